import { existsSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { featuregate } from "../../support/processes.js";
import { emptyFolder, read, write } from "../../support/project.js";
import { startRedis } from "../../support/redis.js";
import { embeddedServer, serverProcess, sqliteStore } from "../../support/server.js";
import { describeWith } from "../../support/services.js";

const ODD_IDS = ["42", "7", "a\0b", "\ud800", "🦊", "__proto__", 'say "hi"\n'];
const STATE = {
  users: Object.fromEntries(ODD_IDS.map((id) => [id, true])),
  orgs: ["zeta", ...ODD_IDS].map((id) => ({ id, value: false })),
  rules: [
    { segment: "office", value: true },
    { when: { country: ["FR"] }, percentage: 12.5, value: true },
  ],
  data: { note: "café \0 \udc00", small: 1e-7 },
};

/** Gives the server a record of every kind. */
async function fill(server) {
  await server.define("a");
  await server.define("b", {
    type: "variant",
    variants: { blue: { n: 1 }, green: null },
    defaultValue: "blue",
  });
  await server.admin("PUT", "/environments/production/segments/office", { ip: { within: ["192.0.2.0/24"] } });
  await server.admin("PUT", "/environments/qa");
  await server.setState("a", STATE);
  await server.setState("b", { killed: true, rules: [{ split: { green: 1, blue: 3 } }] }, "qa");
  return server.sdkToken();
}

async function succeeds(server, args, cwd) {
  const { status, stdout, stderr } = await server.command(args, cwd);
  expect(status, stderr).toBe(0);
  return stdout;
}

const rulesetsOf = (server) =>
  Promise.all(
    ["production", "qa"].map(async (name) => (await server.api("GET", `/environments/${name}/ruleset`)).text),
  );
const statusWith = async (server, token) =>
  (
    await server.api("GET", "/environments/production/ruleset", undefined, {
      authorization: `Bearer ${token}`,
    })
  ).status;
const actionsOf = async (server) =>
  (await server.admin("GET", "/history?limit=500")).changes.map(({ action }) => action);

describeWith(["redis"], "between SQLite and Redis", () => {
  it("exports the same state as the same bytes", async () => {
    const exports = [];
    for (const store of [sqliteStore(), (await startRedis()).url]) {
      const writer = await embeddedServer({ store });
      await fill(writer);
      const reader = await embeddedServer({ store });
      exports.push(await succeeds(reader, ["export"]));
      expect(await rulesetsOf(reader)).toEqual(await rulesetsOf(writer));
    }
    expect(exports[0]).toBe(exports[1]);
    expect(Object.keys(JSON.parse(exports[0]).features.a.users).sort()).toEqual(ODD_IDS.toSorted());
  });

  it("moves everything to Redis and back, with tokens, versions and history", async () => {
    const cwd = emptyFolder();
    const first = await embeddedServer();
    const token = await fill(first);
    await succeeds(first, ["backup", "--out", "one.json"], cwd);
    expect(read(cwd, "one.json")).not.toContain(token);

    const store = (await startRedis()).url;
    const [loader, second] = [await embeddedServer({ store }), await embeddedServer({ store })];
    expect(await succeeds(loader, ["load-backup", "one.json"], cwd)).toContain("with its tokens and history");
    write(cwd, { "two.json": await succeeds(second, ["backup"]) });
    const loaded = await featuregate(cwd, ["load-backup", "two.json", "--store", "new/store.db"]);
    expect(loaded).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("with its tokens and history"),
    });
    const third = await embeddedServer({ store: join(cwd, "new/store.db") });

    for (const server of [second, third]) {
      expect(await rulesetsOf(server)).toEqual(await rulesetsOf(first));
      expect(await server.state("a")).toEqual(await first.state("a"));
      expect(await statusWith(server, token)).toBe(200);
      expect((await actionsOf(server)).join()).toContain((await actionsOf(first)).join());
      const { changes } = await server.admin("GET", "/history?feature=a");
      const { revision } = changes.find(({ action }) => action === "update-state");
      await server.admin("POST", `/history/${revision}/revert`);
      expect((await server.state("a")).rules).toEqual([]);
    }
  });
});

describe("a backup", () => {
  it("is one change that can be reverted in a store that is in use, and brings back no token", async () => {
    const server = await embeddedServer();
    const token = await fill(server);
    const cwd = emptyFolder();
    await succeeds(server, ["backup", "--out", "backup.json"], cwd);
    const then = await server.state("a");
    await server.admin("DELETE", "/tokens/sdk-production");
    await server.admin("DELETE", "/environments/qa");
    await server.define("later");
    const now = await server.setState("a", { killed: true });

    const [, revision] = /as change (\d+)/.exec(await succeeds(server, ["load-backup", "backup.json"], cwd));
    expect(await server.state("a")).toEqual({ ...then, version: now.version + 1 });
    expect((await server.state("b", "qa")).killed).toBe(true);
    expect([(await server.api("GET", "/features/later")).status, await statusWith(server, token)]).toEqual([
      404, 401,
    ]);
    expect(await succeeds(server, ["load-backup", "backup.json"], cwd)).toContain("already holds the same");

    await server.admin("POST", `/history/${revision}/revert`);
    expect(await server.state("a")).toMatchObject({ ...now, version: expect.any(Number) });
    expect((await server.api("GET", "/features/later")).status).toBe(200);
  });

  it("brings back no token when revoking it left the store looking new", async () => {
    const server = await embeddedServer();
    const token = await server.sdkToken();
    const backup = await server.admin("GET", "/backup");
    await server.admin("DELETE", "/tokens/sdk-production");
    await server.admin("PUT", "/backup", backup);
    expect(await statusWith(server, token)).toBe(401);
  });

  it("leaves the first admin token of a new server working, under a name of its own", async () => {
    const old = await embeddedServer();
    const { token: theirs } = await old.admin("POST", "/tokens", { name: "admin", kind: "admin" });
    const server = await serverProcess(["--no-geoip"], { env: { FEATUREGATE_ADMIN_TOKEN: "" } });
    const ours = /fg_admin_\S+/.exec(server.process.stdout)[0];
    const headers = { authorization: `Bearer ${ours}` };
    await server.admin("PUT", "/backup", await old.admin("GET", "/backup"), headers);
    expect(await statusWith(server, theirs)).toBe(200);
    await server.admin("DELETE", "/tokens/admin", undefined, headers);
    expect([await statusWith(server, theirs), await statusWith(server, ours)]).toEqual([401, 200]);
  });

  it("holds a history of many pages", async () => {
    const [server, next] = [await embeddedServer(), await embeddedServer()];
    await server.define("a");
    for (let count = 0; count < 33; count++) await server.setState("a", { salt: `${count}` });
    const backup = await server.admin("GET", "/backup");
    expect(backup.history.map(({ revision }) => revision)).toEqual(
      Array.from({ length: 35 }, (_, at) => 35 - at),
    );
    await next.admin("PUT", "/backup", backup);
    expect(await actionsOf(next)).toEqual(["load-backup", ...(await actionsOf(server)), "create-store"]);
  });
});

describe("a backup file", () => {
  let source;
  let text;
  let blank;
  beforeAll(async () => {
    [source, blank] = [await embeddedServer(), await embeddedServer()];
    await fill(source);
    text = (await source.api("GET", "/backup")).text;
  });

  it("loads as a Windows shell saves it", async () => {
    const cwd = emptyFolder();
    write(cwd, { "backup.json": Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le") });
    const server = await embeddedServer();
    await succeeds(server, ["load-backup", "backup.json"], cwd);
    expect(await rulesetsOf(server)).toEqual(await rulesetsOf(source));
  });

  it.each([
    ["cut short", () => text.slice(0, -40), /backup\.json is not JSON/],
    ["a ruleset", () => '{"format": 1, "features": {}}', /backup\.json: .*not a backup/],
    [
      "from a later release",
      () => text.replace('"format":2', '"format":3'),
      /backup\.json: .*upgrade featuregate/,
    ],
  ])("is refused before a store is made when it is %s", async (_, content, cause) => {
    const cwd = emptyFolder();
    write(cwd, { "backup.json": content() });
    const { status, stderr } = await featuregate(cwd, ["load-backup", "backup.json", "--store", "store.db"]);
    expect([status, stderr]).toEqual([1, expect.stringMatching(cause)]);
    expect(existsSync(join(cwd, "store.db"))).toBe(false);
  });

  const find = ({ records }, kind) => records.find(([key]) => key[0] === kind);
  const drop = (kind, name) => (backup) => {
    backup.records = backup.records.filter(([key]) => key[0] !== kind || key.at(-1) !== name);
  };

  it.each([
    [
      "an unknown kind of record",
      (backup) => backup.records.push([["constructor", "a"], {}]),
      /records\[\d+\]/,
    ],
    ["a record twice", (backup) => backup.records.push(find(backup, "rollout")), /twice/],
    ["a broken definition", (backup) => Object.assign(find(backup, "feature")[1], { type: "x" }), /type/],
    ["a broken rule", (backup) => Object.assign(find(backup, "rollout")[1], { rules: [7] }), /rules/],
    [
      "a value that the feature lacks",
      (backup) => Object.assign(find(backup, "user")[1], { value: 1 }),
      /users/,
    ],
    [
      "a token of no kind",
      (backup) => Object.assign(find(backup, "token")[1], { kind: "x" }),
      /records\[\d+\]/,
    ],
    ["a state without its feature", drop("feature", "a"), /no feature "a"/],
    ["a state without its environment", drop("environment", "qa"), /no environment "qa"/],
    ["a rule without its segment", drop("segment", "office"), /office/],
    ["a change twice", ({ history }) => history.push(history[0]), /history\[\d+\]\.revision/],
    ["a change by no one", ({ history }) => Object.assign(history[1], { by: null }), /history\[1\]/],
  ])("changes nothing when it has %s", async (_, damage, cause) => {
    const backup = JSON.parse(text);
    damage(backup);
    const { status, body } = await blank.api("PUT", "/backup", backup);
    expect([400, 409]).toContain(status);
    expect(body.message).toMatch(cause);
    expect(await actionsOf(blank)).toEqual(["create-store"]);
  });
});
