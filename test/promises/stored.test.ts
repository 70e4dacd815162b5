// What users stored with any release opens, whole. scripts/freeze-formats.mjs wrote the fixtures: never edit them.

import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { check } from "featuregate/codegen";
import { filePreferences } from "featuregate/node";
import { remoteRules, remoteValues, staticRules } from "featuregate/remote";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { importGates, project, ROOT, read, write } from "../support/project.js";
import { startRedis } from "../support/redis.js";
import { embeddedServer } from "../support/server.js";
import { describeWith } from "../support/services.js";
import { openInEditor } from "../support/typescript.js";

const STORED = join(ROOT, "test/fixtures/stored");

describe.each(readdirSync(STORED))("what was stored as %s", (name) => {
  const json = (file) => JSON.parse(read(join(STORED, name), file));
  const expected = json("expected.json");
  const contexts = expected.values.map(([context]) => context);
  const snapshots = expected.values.map(([, values]) => values);

  function copy() {
    const cwd = project();
    cpSync(join(STORED, name), cwd, { recursive: true });
    return cwd;
  }

  async function expectWhole(server, { token, clientToken, answers }) {
    for (const [path, answer] of Object.entries(answers))
      expect(await server.admin("GET", path)).toMatchObject(answer);
    const ruleset = await server.request("GET", "/_api/v1/environments/production/ruleset", undefined, {
      authorization: `Bearer ${token}`,
    });
    expect(ruleset.body).toEqual(json("ruleset.json"));
    const values = async (headers) =>
      (await server.request("POST", "/_api/v1/environments/qa/values", {}, headers)).status;
    expect(await values()).toBe(clientToken ? 401 : 200);
    if (clientToken) expect(await values({ authorization: `Bearer ${clientToken}` })).toBe(200);
    const kill = answers["/history"].changes.find(({ action }) => action === "kill");
    await server.admin("POST", `/history/${kill.revision}/revert`);
    expect((await server.state("legacy")).killed).toBe(false);
  }

  it("opens the SQLite store, with its tokens and history", async () => {
    await expectWhole(await embeddedServer({ store: join(copy(), "store.db") }), expected.sqlite);
  });

  it("opens the SQLite store just as whole once it is upgraded", async () => {
    const server = await embeddedServer({ store: join(copy(), "store.db") });
    const { from, to } = await server.admin("POST", "/upgrade-store");
    const { "/history": history, ...answers } = expected.sqlite.answers;
    for (const [path, answer] of Object.entries(answers))
      expect(await server.admin("GET", path)).toMatchObject(answer);
    expect((await server.admin("GET", "/history")).changes.slice(to - from)).toMatchObject(history.changes);
  });

  describeWith(["redis"], "in Redis", () => {
    it("opens the dump, with its tokens and history", async () => {
      const redis = await startRedis("--appendonly", "no", "--dir", copy());
      await expectWhole(await embeddedServer({ store: redis.url }), expected.redis);
    });
  });

  it("loads the backup", async () => {
    const server = await embeddedServer();
    expect(await server.admin("PUT", "/backup", json("backup.json"))).toMatchObject({ whole: true });
    expect(await server.admin("GET", "/environments/production/ruleset")).toEqual(json("ruleset.json"));
  });

  it.each(["features.gen.js", "large.gen.js"])(
    "gives every user the same values from %s and the ruleset",
    async (module) => {
      const gates = await importGates(copy(), module);
      gates.configure({ remote: staticRules(json("ruleset.json")) });
      expect(contexts.map((context) => gates.snapshot(context))).toMatchObject(snapshots);
    },
  );

  it("still accepts the manifest, and type-checks the generated modules", async () => {
    const cwd = copy();
    expect(check({ cwd }).diagnostics).toEqual([]);
    const uses = (module) => `import { FeatureGate } from "../${module}.gen.js";
      export const color: string = FeatureGate.fromId("campaign").getValue().color;
      // @ts-expect-error
      FeatureGate.fromId("side-bar");`;
    write(cwd, { "src/one.ts": uses("typed"), "src/other.ts": uses("features") });
    expect((await openInEditor(cwd)).errors()).toEqual([]);
  });

  it("reads the preference file", async () => {
    const cwd = copy();
    const gates = await importGates(cwd);
    const onExposure = vi.fn();
    gates.configure({ preferences: filePreferences(join(cwd, "preferences.json")), onExposure });
    onTestFinished(gates.close);
    expect([gates.isEnabled("sidebar"), gates.fromId("campaign").getVariant()]).toEqual([true, "green"]);
    expect(onExposure.mock.calls[0][0].identity).toBe(expected.anonymousId);
  });

  // Copies are tied to the address of a server that is gone. Each source is closed before it can ask anything.

  it("starts from the rules cache", async () => {
    const cwd = copy();
    const gates = await importGates(cwd);
    gates.configure({ remote: remoteRules({ url: expected.url, cache: join(cwd, "rules-cache.json") }) });
    gates.close();
    expect(contexts.map((context) => gates.snapshot(context))).toEqual(snapshots);
  });

  it("starts from a browser's copy of its values", async () => {
    const stored = json("local-storage.json");
    vi.stubGlobal("localStorage", { getItem: (key) => stored[key] ?? null });
    onTestFinished(() => vi.unstubAllGlobals());
    const gates = await importGates(copy());
    gates.configure({ context: { userId: "zoë" }, remote: remoteValues({ url: expected.url }) });
    gates.close();
    expect(gates.snapshot()).toEqual(snapshots[contexts.findIndex(({ userId }) => userId === "zoë")]);
  });
});
