import { existsSync, readdirSync } from "node:fs";
import { crc32 } from "node:zlib";
import fc from "fast-check";
import { Redis } from "ioredis";
import { afterAll, beforeAll, beforeEach, expect, it } from "vitest";
import { featuregate } from "../../support/processes.js";
import { emptyFolder, ROOT, read } from "../../support/project.js";
import { startRedis } from "../../support/redis.js";
import { embeddedServer, sqliteStore } from "../../support/server.js";
import { describeWith } from "../../support/services.js";
import { open } from "./rollout-instances.js";

const GEM = JSON.parse(read(ROOT, "test/fixtures/rollout-gem.json"));

/** In the shape of the fixture's answers. */
async function answersOf(rollout, ids = GEM.ids) {
  const answers = {};
  for (const name of await rollout.features()) {
    const states = await Promise.all(ids.map((id) => rollout.isActive(name, id)));
    answers[name] = { global: await rollout.isActive(name), active: ids.filter((_, at) => states[at]) };
  }
  return answers;
}

describeWith(["redis"], "featuregate import rollout", () => {
  let redis;
  let gem;
  beforeAll(async () => {
    redis = await startRedis();
    gem = new Redis(redis.url);
  });
  afterAll(() => gem.disconnect());
  beforeEach(async () => {
    await gem.flushall();
    await gem.mset(GEM.redis);
  });

  const run = (store, ...flags) =>
    featuregate(emptyFolder(), ["import", "rollout", redis.url, "--store", store, ...flags]);

  async function imported(store, ...flags) {
    const { status, stdout, stderr } = await run(store, ...flags);
    expect([status, stderr]).toEqual([0, ""]);
    return stdout;
  }

  async function replaceKeys(values) {
    await gem.flushall();
    await gem.set("feature:__features__", Object.keys(values).join());
    for (const [name, value] of Object.entries(values)) await gem.set(`feature:${name}`, value);
  }

  it.each([
    ["plain", []],
    ["randomize_percentage", ["--randomize-percentage"]],
  ])("gives every user, and a call without one, the gem's answer: %s", async (mode, flags) => {
    for (const store of [sqliteStore(), `${redis.url}/1`]) {
      await imported(store, ...flags);
      const rollout = open(store);
      expect(await answersOf(rollout)).toEqual(GEM.answers[mode]);
      expect((await rollout.get("chat")).data).toEqual({ description: "a|b, c", release_date: "2027-01-01" });
    }
  });

  it("reaches a running server as one change, and a second run changes nothing", async () => {
    const store = sqliteStore();
    const server = await embeddedServer({ store });
    expect(await imported(store)).toContain("Imported 7 features into production");
    const history = await server.admin("GET", "/history");
    expect(history.changes.map(({ action }) => action)).toEqual(["import-rollout", "create-store"]);
    for (const id of GEM.ids.slice(0, 30)) {
      const { body } = await server.request("GET", `/features/production/chat/${id}`);
      expect(body.value).toBe(GEM.answers.plain.chat.active.includes(id));
    }
    expect(await imported(store)).toContain("Nothing to change in production");
    expect(await server.admin("GET", "/history")).toEqual(history);
  });

  it("keeps the gem's buckets through later changes, and a later run replaces those", async () => {
    const store = sqliteStore();
    await imported(store);
    const rollout = open(store);
    await rollout.deactivate("new_search");
    await rollout.activatePercentage("new_search", 12.5);
    expect(await answersOf(rollout)).toEqual(GEM.answers.plain);
    await rollout.activateUser("beta", 4);
    await rollout.activate("ours");
    expect(await imported(store)).toMatch(/^beta +replaced .*Imported 1 feature /ms);
    expect(await answersOf(open(store))).toEqual({ ...GEM.answers.plain, ours: GEM.answers.plain.everyone });
  });

  it("gives the gem's answers for a feature whose default is on", async () => {
    const store = sqliteStore();
    const server = await embeddedServer({ store });
    for (const id of Object.keys(GEM.answers.plain))
      await server.define(id, { type: "boolean", defaultValue: true });
    await imported(store);
    expect(await answersOf(open(store))).toEqual(GEM.answers.plain);
    expect(await imported(store)).toContain("Nothing to change");
  });

  it("shows in a dry run what it would make and which groups the app must supply, and writes nothing", async () => {
    const cwd = emptyFolder();
    const { status, stdout } = await featuregate(cwd, ["import", "rollout", redis.url, "--dry-run"]);
    expect([status, readdirSync(cwd)]).toEqual([0, []]);
    expect(stdout).toBe(`feature     state  percentage  users  groups
chat        new    20%         1
new_search  new    12.5%       0
everyone    new    100%        0
all_users   new    0%          0      all
staff_only  new    0%          0      caretakers
beta        new    0%          2
gone        new    0%          0

Would import 7 features into production
The app must supply these groups, by defineGroup or in a context's groups: caretakers
`);
    await imported(redis.url, "--dry-run");
    expect(await gem.dbsize()).toBe(Object.keys(GEM.redis).length);

    const store = sqliteStore();
    await open(store).activate("chat");
    expect(await imported(store, "--dry-run")).toMatch(/^chat +replaced/m);
    expect(Object.keys(await answersOf(open(store)))).toEqual(["chat"]);
  });

  it("needs only to read the gem's keys, even when the store is in the same database", async () => {
    await gem.call("ACL", "SETUSER", "reader", "on", ">secret", "~feature:*", "+get", "+info");
    const url = redis.url.replace("//", "//reader:secret@");
    const runAsReader = () => featuregate(emptyFolder(), ["import", "rollout", url, "--store", redis.url]);
    expect(await runAsReader()).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(
        /^warning: features that feature:__features__ does not list .*SCAN.*NOPERM/,
      ),
    });
    await gem.call("ACL", "SETUSER", "reader", "+scan");
    expect(await runAsReader()).toMatchObject({ status: 0, stderr: "" });
    const keys = await gem.keys("feature:*");
    expect(Object.fromEntries((await gem.mget(keys)).map((value, at) => [keys[at], value]))).toEqual(
      GEM.redis,
    );
    expect(await answersOf(open(redis.url))).toEqual(GEM.answers.plain);
  });

  it("reads a namespace into the environment of that name, or into another", async () => {
    await gem.flushall();
    for (const [key, value] of Object.entries(GEM.redis))
      await gem.mset(`shop:${key}`, value, `a:b:${key}`, value);
    const store = sqliteStore();
    expect(await run(store)).toMatchObject({ status: 1, stderr: expect.stringContaining("--namespace") });
    expect(await run(store, "--namespace", "a:b")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("--environment"),
    });
    await imported(store, "--namespace", "shop");
    await imported(store, "--namespace", "a:b", "--environment", "staging");
    for (const namespace of ["shop", "staging"])
      expect(await answersOf(open(store, { namespace }))).toEqual(GEM.answers.plain);
    expect(await open(store).features()).toEqual([]);
  });

  it("imports the keys that the gem's list lacks, even when there is no list", async () => {
    await gem.mset(Object.fromEntries(Array.from({ length: 3000 }, (_, at) => [`session:${at}`, ""])));
    await gem.set("feature:__features__", "chat,everyone,all_users,staff_only,gone");
    const [store, other] = [sqliteStore(), sqliteStore()];
    expect(await imported(store)).toContain("its list of features lacks them: beta, new_search\n");
    await gem.del("feature:__features__");
    await imported(other);
    for (const one of [store, other]) expect(await answersOf(open(one))).toEqual(GEM.answers.plain);
  });

  it("passes over the gem's logs, and names the unlisted keys that are no features", async () => {
    await gem.zadd("feature:chat:logging:events", 1, "{}");
    await gem.zadd("feature:_global_:logging:events", 1, "{}");
    await gem.sadd("feature:chat:users", 1);
    await gem.mset("feature:cached", "<p>", "feature:ready?", "100|||{}");
    await gem.set(Buffer.from("feature:zo\xeb", "latin1"), "100|||{}");
    const store = sqliteStore();
    const { status, stderr } = await run(store);
    const named = [...stderr.matchAll(/^warning: .* "feature:(.*?)": /gm)].map(([, name]) => name);
    expect([status, named]).toEqual([0, ["cached", "chat:users", "ready?", "zo\ufffd"]]);
    expect(await answersOf(open(store))).toEqual(GEM.answers.plain);
  });

  it.each(["a*", "a?", "[ab]b", "a\\b"])("takes the namespace %s literally", async (namespace) => {
    await gem.mset(`${namespace}:feature:ours`, "100|||", "ab:feature:theirs", "?");
    const store = sqliteStore();
    await imported(store, "--namespace", namespace, "--environment", "production");
    expect(await open(store).activeFeatures()).toEqual(["ours"]);
  });

  it("says which percentages became the group all", async () => {
    await replaceKeys({ over: "150|||{}", full: "100|||{}" });
    expect(await imported(sqliteStore())).toContain("in place of a percentage: over\n");
  });

  it("gives a redefined all the users of an imported feature", async () => {
    const store = sqliteStore();
    await imported(store);
    const rollout = open(store);
    await rollout.defineGroup("all", (id) => id === "2");
    expect((await answersOf(rollout, ["1", "2"])).all_users).toEqual({ global: false, active: ["2"] });
  });

  it("names every malformed key, and writes nothing", async () => {
    const malformed = {
      short: "20|1",
      words: "half|||{}",
      marked: "\ufeff20|||{}",
      "pipe-in-id": "0|a|b||{}",
      list: "0|||[]",
      deep: `0|||${'{"a":'.repeat(32)}1${"}".repeat(32)}`,
      bytes: Buffer.from("0|zo\xeb||{}", "latin1"),
      long: `0|${"x".repeat(1025)}||{}`,
      crowd: `0|${Array.from({ length: 100_001 }, (_, id) => id)}||{}`,
      "two words": "0|||{}",
      [`${"long-name".repeat(14)}`]: "?",
      hash: "",
    };
    await replaceKeys({ good: "100|||{}", ...malformed });
    await gem.multi().del("feature:hash").hset("feature:hash", "a", "b").exec();
    const store = sqliteStore();
    const { status, stdout, stderr } = await run(store);
    expect([status, stdout, existsSync(store)]).toEqual([1, "", false]);
    expect([...stderr.matchAll(/"feature:(.*?)": /g)].map(([, name]) => name).sort()).toEqual(
      Object.keys(malformed).sort(),
    );
  });

  it("writes nothing when one feature does not fit the store", async () => {
    const store = sqliteStore();
    const server = await embeddedServer({ store });
    await server.define("gone", { type: "variant", variants: { a: 1 }, defaultValue: "a" });
    expect(await run(store)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('"gone" has variants'),
    });
    expect(await open(store).features()).toEqual([]);
  });

  it("exits 2 on wrong usage, and 1 without showing a password that Redis refuses", async () => {
    expect((await featuregate(emptyFolder(), ["import", "rollout", "flags.db"])).status).toBe(2);
    expect(await run(sqliteStore(), "--gem-version", "2.3.0")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("2.4.0"),
    });
    const { status, stderr } = await featuregate(emptyFolder(), [
      "import",
      "rollout",
      redis.url.replace("//", "//nobody:hunter2@"),
    ]);
    expect([status, stderr]).toEqual([1, expect.stringContaining(`cannot read ${redis.url}`)]);
    expect(stderr).not.toContain("hunter2");
  });

  const word = fc
    .string({ unit: "grapheme", minLength: 1, maxLength: 4 })
    .filter((text) => !/[,|]/.test(text));
  const features = fc.record({
    percentage: fc.oneof(
      fc.constantFrom("", "0", "100", "100.0", "150", "-5", "1.0e-05"),
      fc.integer({ min: 0, max: 100_000 }).map((thousandths) => `${thousandths / 1000}`),
    ),
    users: fc.array(fc.oneof(word, fc.constantFrom(...GEM.ids)), { maxLength: 3 }),
    groups: fc.array(fc.oneof(word, word, fc.constant("all")), { maxLength: 2 }),
    data: fc.oneof(
      fc.constantFrom("", "|", "| "),
      fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 2 })).map((data) => `|${JSON.stringify(data)}`),
    ),
  });
  const keyOf = ({ percentage, users, groups, data }) => `${percentage}|${users}|${groups}${data}`;

  it.each([
    ["2.6.0", (checksum, percentage) => checksum < ((2 ** 32 - 1) / 100) * percentage],
    ["2.4.1", (checksum, percentage) => checksum % 100_000 < percentage * 1000],
  ])("follows the formula of gem %s for random keys", async (version, isInside) => {
    const drawn = fc.sample(features, 150);
    await replaceKeys(Object.fromEntries(drawn.map((feature, at) => [`f${at}`, keyOf(feature)])));
    await gem.append("feature:__features__", ",keyless,f0");
    const store = sqliteStore();
    const flags = ["--gem-version", version, "--randomize-percentage"];
    await imported(store, ...flags);
    const rollout = open(store);
    const ids = [...new Set([...GEM.ids, ...drawn.flatMap(({ users }) => users)])];
    const answers = await answersOf(rollout, ids);
    expect(answers.keyless).toEqual({ global: false, active: [] });
    for (const [at, feature] of drawn.entries()) {
      const { percentage, users, groups, data } = feature;
      const isIn = (id) =>
        isInside(crc32(`${id}f${at}`), Number(percentage)) || users.includes(id) || groups.includes("all");
      expect(answers[`f${at}`], keyOf(feature)).toEqual({
        global: Number(percentage) === 100,
        active: ids.filter(isIn),
      });
      expect((await rollout.get(`f${at}`)).data).toEqual(JSON.parse(data.slice(1).trim() || "{}"));
    }
    expect(await imported(store, ...flags)).toContain("Nothing to change");
  });

  it("either names a damaged key or imports it", async () => {
    const damaged = fc
      .tuple(
        features.map(keyOf),
        fc.nat(),
        fc.nat(2),
        fc.constantFrom("", "|", ",", '"', "}", "\0", "e9", "-"),
      )
      .map(([key, place, cut, added]) => [...key].toSpliced(place % key.length, cut, added).join(""));
    const values = Object.fromEntries(fc.sample(damaged, 60).map((value, at) => [`f${at}`, value]));
    const store = sqliteStore();
    for (;;) {
      await replaceKeys(values);
      const { status, stderr } = await run(store);
      if (status === 0) break;
      const named = [...stderr.matchAll(/^ {2}"feature:(f\d+)": expected/gm)];
      expect([status, named.length > 0, existsSync(store)], stderr).toEqual([1, true, false]);
      for (const [, name] of named) delete values[name];
    }
    expect(await open(store).features()).toEqual(Object.keys(values).sort());
    expect(Object.keys(values).length).toBeLessThan(60);
  });
});
