// Each limit at its edge and one past it, in processes that have only the heap that docs/limits.md states.

import { request } from "node:http";
import { beforeEach, describe, expect, it } from "vitest";
import { EN, localized, plain, TITLE } from "../codegen/projects.js";
import { mockServer } from "../remote/mock-server.js";
import { featuregate, startScript } from "../support/processes.js";
import { builtProject, manifest, project } from "../support/project.js";
import { ADMIN_TOKEN, serverProcess } from "../support/server.js";

const heap = (mebibytes) => ({ NODE_OPTIONS: `--max-old-space-size=${mebibytes}` });
const [BUILD_HEAP, SERVER_HEAP, APP_HEAP] = [heap(1024), heap(512), heap(256)];

const KIB = 1024;
const FILE = 32 * KIB * KIB;
const LONGEST_ID = "😀".repeat(KIB / 4);

const listOf = (length, item) => Array.from({ length }, (_, index) => item(index));
const tableOf = (length, value, key = (index) => `n${index}`) =>
  Object.fromEntries(listOf(length, (index) => [key(index), value]));

/** Padding is cheap to read, so nearly all of the size must come from `text`. */
function filled(text, padding = " ") {
  const room = FILE - Buffer.byteLength(text);
  expect(room).toBeLessThan(FILE / 50);
  return text + padding.repeat(room);
}

/** About 32 MiB, with every count at its limit. */
function fullState({ overrides = 100_000, rules = 200 } = {}) {
  return {
    users: { ...tableOf(overrides - 1, true, (index) => `${index}`.padEnd(322, "x")), [LONGEST_ID]: true },
    rules: listOf(rules, (index) => ({ when: { plan: [`plan-${index}`] }, value: true })),
  };
}

describe("build", () => {
  const build = (files) => featuregate(project(files), ["build"], BUILD_HEAP);
  const refusal = (limit) => ({ status: 1, stderr: expect.stringContaining(limit) });
  const nested = (levels) =>
    `variants = {x = ${"[".repeat(levels - 2)}${"]".repeat(levels - 2)}}\ndefault-value = "x"`;

  it("takes a manifest of 32 MiB with 50,000 features and 32 levels, and no more of any", async () => {
    const lines = `default-value = {default = false, nightly = true}\ndescription-links = {}`;
    const text = manifest({ ...tableOf(49_999, lines), deep: nested(32) });
    const full = filled(text.replaceAll("About", "word ".repeat(94)), "\n");
    expect(await build({ "Features.toml": full })).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("50,000 features"),
    });
    expect(await build({ "Features.toml": `${full}\n` })).toMatchObject(refusal("32 MiB"));
    expect(await build({ "Features.toml": manifest(tableOf(50_001, "")) })).toMatchObject(refusal("50,000"));
    expect(await build(plain(nested(33)))).toMatchObject(refusal("32 deep"));
  }, 180_000);

  it("takes an .ftl file of 32 MiB with 32 levels, and no more of either", async () => {
    const about = (levels) => `a-about = ${"{ ".repeat(levels)}"x"${" }".repeat(levels)}\n`;
    const messages = listOf(100_000, (index) => `m${index} = ${"word ".repeat(64)}\n`).join("");
    const full = filled(TITLE + about(32) + messages, "\n");
    expect((await build(localized({ [EN]: full }))).status).toBe(0);
    expect(await build(localized({ [EN]: `${full}\n` }))).toMatchObject(refusal("32 MiB"));
    expect(await build(localized({ [EN]: TITLE + about(33) }))).toMatchObject(refusal("32 deep"));
  });
});

describe("the server", () => {
  const STATE = "/environments/production/features/a";
  const VALUES = "/_api/v1/environments/production/values";
  const refusal = (status, limit) => ({ status, text: expect.stringContaining(limit) });

  let server;
  beforeEach(async () => {
    server = await serverProcess(["--store", "store.db"], { cwd: project(), env: SERVER_HEAP });
    await server.define("a");
    return () => server.process.stop();
  });
  const save = (state) => server.api("PUT", STATE, state, { "if-match": "*" });

  it("takes 32 MiB with 100,000 overrides, 200 rules and an id of 1,024 bytes, and no more of any", async () => {
    expect((await save(filled(JSON.stringify(fullState())))).status).toBe(200);
    const valueFor = (userId) => server.request("POST", VALUES, { context: { userId } });
    expect((await valueFor(LONGEST_ID)).body.features.a).toEqual({ value: true, reason: "user" });
    expect(await valueFor(`${LONGEST_ID}x`)).toMatchObject(refusal(400, "1,024 bytes"));
    expect(await save(fullState({ overrides: 100_001 }))).toMatchObject(refusal(400, "100,000 overrides"));
    expect(await save(fullState({ rules: 201 }))).toMatchObject(refusal(400, "200 rules"));

    await server.define("b");
    const more = { data: "x".repeat(FILE / 50) };
    expect(
      await server.api("PUT", "/environments/production/features/b", more, { "if-match": "*" }),
    ).toMatchObject(refusal(413, "32 MiB"));
    const { features } = await server.admin("GET", "/environments/production/ruleset");
    expect(Object.keys(features.a.users).length).toBe(100_000);

    // The server answers from the stated length and closes, which `fetch` can take for a broken connection.
    const headers = { authorization: `Bearer ${ADMIN_TOKEN}`, "content-length": FILE + 1 };
    const sending = request(`${server.url}/_api/v1${STATE}`, { method: "PUT", headers });
    const response = await new Promise((resolve, reject) =>
      sending.on("response", resolve).on("error", reject).flushHeaders(),
    );
    const text = (await response.toArray()).join("");
    sending.destroy();
    expect({ status: response.statusCode, text }).toMatchObject(refusal(413, "32 MiB"));
  });

  it("takes 50,000 features, 1,000 of them named and an evaluation of 64 KiB, and no more of any", async () => {
    await server.admin("PUT", "/manifest", { features: tableOf(49_999, { type: "boolean" }) });
    expect(await server.api("PUT", "/features/over", { type: "boolean" })).toMatchObject(
      refusal(413, "50,000 features"),
    );

    const named = (count) => server.request("GET", `/?features=${listOf(count, (index) => `n${index}`)}`);
    expect(Object.keys((await named(1000)).body).length).toBe(1000);
    expect(await named(1001)).toMatchObject(refusal(400, "1,000 features"));

    const body = JSON.stringify({ context: { groups: listOf(8000, (index) => `g${index}`) } });
    expect((await server.request("POST", VALUES, body.padEnd(64 * KIB))).status).toBe(200);
    expect(await server.request("POST", VALUES, body.padEnd(64 * KIB + 1))).toMatchObject(
      refusal(413, "64 KiB"),
    );
  });
});

describe("an app on remoteRules", () => {
  const rulesetText = (state) => JSON.stringify({ format: 1, features: { a: state } });

  it.each([
    ["takes 32 MiB with every count at its limit", () => filled(rulesetText(fullState())), undefined],
    ["refuses one more byte", () => `${filled(rulesetText(fullState()))} `, "32 MiB"],
    ["refuses one more override", () => rulesetText(fullState({ overrides: 100_001 })), "100,000 overrides"],
    ["refuses one more rule", () => rulesetText(fullState({ rules: 201 })), "200 rules"],
    ["refuses a longer id", () => rulesetText({ users: { [`${LONGEST_ID}x`]: true } }), "1,024 bytes"],
  ])("%s", async (_, ruleset, limit) => {
    const [server, text] = [await mockServer(), ruleset()];
    server.onPoll = (response) => response.end(text);
    const { status, stdout, stderr } = await startScript(
      builtProject({ a: "" }),
      `import { remoteRules } from "featuregate/remote";
       import { FeatureGate } from "./features.gen.js";
       FeatureGate.configure({ remote: remoteRules({ url: "${server.url}/rules.json", timeout: 50_000 }) });
       await FeatureGate.ready();
       console.log(FeatureGate.isEnabled("a", { userId: "${LONGEST_ID}" }));`,
      APP_HEAP,
    ).ended;
    expect({ status, stdout, stderr }).toEqual({
      status: 0,
      stdout: `${!limit}\n`,
      stderr: limit ? expect.stringContaining(limit) : "",
    });
  });
});
