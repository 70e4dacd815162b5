import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Database from "libsql";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { openStore } from "../../../dist/src/server/stores/open.js";
import { featuregate, startScript } from "../../support/processes.js";
import { emptyFolder, ROOT } from "../../support/project.js";
import { freePort, startRedis } from "../../support/redis.js";
import { embeddedServer, sqliteStore } from "../../support/server.js";
import { describeWith } from "../../support/services.js";

const ODD = [
  "",
  " ",
  "a 1",
  "a\0b",
  "\ud800",
  "\udc00",
  "🦊",
  "é",
  "e\u0301",
  `'"\\`,
  "\r\n",
  "*",
  "__proto__",
];

async function open(location) {
  const store = await openStore(location);
  onTestFinished(() => store.close());
  return store;
}

const headAt = (revision, stamp = `stamp-${revision}`) => ({ store: "one", revision, stamp, format: 2 });
const entry = (revision, ...subjects) => ({ revision, subjects, text: `${revision}` });
const commitOf = (revision, writes = [], entries = []) => ({ head: headAt(revision), writes, entries });
const textsOf = async (store, query) => (await store.log(query)).map(({ text }) => text);
const recordsOf = async (store) => new Map((await store.read()).records);

function contract(newLocation) {
  it("starts with nothing", async () => {
    const store = await open(newLocation());
    expect(await store.head()).toBeUndefined();
    expect(await store.read()).toEqual({ head: undefined, records: [] });
    expect(await store.log({ limit: 10 })).toEqual([]);
  });

  it("writes, replaces and deletes records, and has them when it is opened again", async () => {
    const location = newLocation();
    const store = await open(location);
    await store.commit(undefined, commitOf(1, Object.entries({ a: "1", b: "2", stamp: "007" })));
    await store.commit(headAt(1), commitOf(2, Object.entries({ a: "1.50", b: null, absent: null })));
    await store.close();
    const again = await open(location);
    expect(await again.head()).toEqual(headAt(2));
    expect(await recordsOf(again)).toEqual(new Map(Object.entries({ a: "1.50", stamp: "007" })));
  });

  it("keeps any text apart from any other", async () => {
    const store = await open(newLocation());
    const writes = ODD.map((text) => [JSON.stringify([text]), JSON.stringify({ text })]);
    const entries = [...ODD, "a"].map((text, at) => ({ ...entry(at + 1, text), text: JSON.stringify(text) }));
    await store.commit(undefined, commitOf(20, writes, entries));
    expect(await recordsOf(store)).toEqual(new Map(writes));
    for (const { subjects, text } of entries)
      expect(await textsOf(store, { subject: subjects[0], limit: 50 })).toEqual([text]);
  });

  it("takes 100,000 records and an entry of 8 MB in one commit", async () => {
    const store = await open(newLocation());
    const writes = Array.from({ length: 100_000 }, (_, at) => [`["user","${at}"]`, `{"value":${at}}`]);
    const subjects = writes.slice(0, 20_000).map((_, at) => `feature-${at}`);
    const text = JSON.stringify("é".repeat(4_000_000));
    await store.commit(undefined, commitOf(1, writes, [{ revision: 1, subjects, text }]));
    const records = await recordsOf(store);
    expect([records.size, writes.every(([key, value]) => records.get(key) === value)]).toEqual([
      100_000,
      true,
    ]);
    expect((await textsOf(store, { subject: "feature-19999", limit: 1 }))[0] === text).toBe(true);
  });

  it("writes nothing when the head has moved, even to the same revision", async () => {
    const store = await open(newLocation());
    const late = commitOf(2, [["late", "1"]], [entry(2)]);
    expect(await store.commit(headAt(1), late)).toBe(false);
    expect(await store.commit(undefined, commitOf(1))).toBe(true);
    expect(await store.commit(undefined, late)).toBe(false);
    expect(await store.commit(headAt(1, "another"), late)).toBe(false);
    expect(await store.read()).toEqual({ head: headAt(1), records: [] });
    expect(await store.log({ limit: 10 })).toEqual([]);
  });

  it("gives the log newest first, by subject and by page", async () => {
    const store = await open(newLocation());
    const entries = [entry(1, "a"), entry(2, "ab"), entry(9, "a", "b"), entry(10), entry(100, "a")];
    await store.commit(undefined, commitOf(100, [], entries));
    const revisions = async (query) => (await textsOf(store, { limit: 50, ...query })).map(Number);
    expect(await revisions({})).toEqual([100, 10, 9, 2, 1]);
    expect(await revisions({ before: 100, limit: 2 })).toEqual([10, 9]);
    expect(await revisions({ subject: "a" })).toEqual([100, 9, 1]);
    expect(await revisions({ subject: "a", before: 9 })).toEqual([1]);
    expect(await revisions({ subject: "A" })).toEqual([]);
    expect(await revisions({ before: 1 })).toEqual([]);
  });

  it("gives an entry's excerpt in its place, and stops a page short once it is large", async () => {
    const store = await open(newLocation());
    const large = (revision) => ({
      ...entry(revision),
      text: "x".repeat(2_000_000),
      excerpts: ["all", "some"],
    });
    await store.commit(undefined, commitOf(3, [], [entry(1), large(2), large(3)]));
    expect(await textsOf(store, { limit: 9, excerpt: 1 })).toEqual(["some", "some", "1"]);
    expect((await store.log({ limit: 9 })).map(({ revision }) => revision)).toEqual([3]);
  });

  it("replaces and drops entries with their excerpts, unless one has changed meanwhile", async () => {
    const store = await open(newLocation());
    const [first, second] = [entry(1, "a"), { ...entry(2, "a", "b"), excerpts: ["short"] }];
    await store.commit(undefined, commitOf(2, [], [first, second]));
    const amendments = [{ old: first }, { old: second, next: { ...entry(2, "b"), text: "new" } }];
    expect(await store.amendLog([{ old: first }, { old: { ...second, text: "other" } }])).toBe(false);
    expect(await textsOf(store, { limit: 9 })).toEqual(["2", "1"]);
    expect(await store.amendLog(amendments)).toBe(true);
    expect(await textsOf(store, { limit: 9, excerpt: 0 })).toEqual(["new"]);
    expect(await textsOf(store, { limit: 9, subject: "a" })).toEqual([]);
  });

  it("keeps sessions apart from the records", async () => {
    const store = await open(newLocation());
    expect(await store.sessions()).toEqual([]);
    await store.writeSessions(Object.entries({ a: "1", b: "2" }));
    await store.writeSessions([["a", null]]);
    expect([await store.sessions(), await store.read()]).toEqual([
      [["b", "2"]],
      { head: undefined, records: [] },
    ]);
  });

  it("loses no commit when three processes make it and write at once", async () => {
    const location = newLocation();
    const source = `import { openStore } from "./dist/src/server/stores/open.js";
      const store = await openStore(process.env.LOCATION);
      for (let done = 0; done < 40; ) {
        const base = await store.head();
        const [revision, stamp] = [(base?.revision ?? 0) + 1, process.pid + "-" + done];
        const entries = [{ revision, subjects: [], text: stamp }];
        done += await store.commit(base, { head: { store: "one", revision, stamp, format: 2 }, writes: [[stamp, "1"]], entries });
      }
      await store.close();`;
    const ends = await Promise.all(
      [1, 2, 3].map(() => startScript(ROOT, source, { LOCATION: location }).ended),
    );
    expect(ends).toEqual(Array(3).fill({ status: 0, stdout: "", stderr: "" }));
    const store = await open(location);
    expect((await store.head()).revision).toBe(120);
    expect((await recordsOf(store)).size).toBe(120);
    expect(new Set(await textsOf(store, { limit: 200 })).size).toBe(120);
  });

  it("fails once it is closed", async () => {
    const store = await open(newLocation());
    await store.close();
    await expect(store.commit(undefined, commitOf(1))).rejects.toThrow();
  });
}

const serve = (store) => featuregate(emptyFolder(), ["serve", "--port", "0", "--store", store]);

describe("the SQLite store", () => {
  contract(sqliteStore);

  let sound;
  beforeAll(async () => {
    const path = sqliteStore();
    const server = await embeddedServer({ store: path });
    await server.define("a");
    await server.setState("a", {
      users: Object.fromEntries(Array.from({ length: 300 }, (_, id) => [id, true])),
    });
    await server.app.close();
    sound = readFileSync(path);
  });

  const changed = (change) => (path) => {
    const bytes = Buffer.from(sound);
    writeFileSync(path, change(bytes) ?? bytes);
  };
  const foreign = (sql) => (path) => new Database(path).exec(sql);

  it.each([
    [
      "from a later release",
      changed((bytes) => void bytes.writeUInt32BE(3, 60)),
      /format 3.*upgrade featuregate/,
    ],
    ["of another program", foreign("CREATE TABLE head (id)"), /another program's/],
    ["that another program has only marked", foreign("PRAGMA user_version = 1"), /another program's/],
    ["of text", changed(() => "[demo-feature]\n".repeat(99)), /not a database/],
    ["that is cut short", changed((bytes) => bytes.subarray(0, bytes.length / 2)), /damaged/],
    ["with a page of zeros", changed((bytes) => bytes.fill(0, 3 * 4096, 4 * 4096)), /damaged/],
    [
      "with a garbled record",
      changed((bytes) => void bytes.write("}", bytes.indexOf('"299"]{') + 6)),
      /damaged/,
    ],
    [
      "with a record that is not UTF-8",
      changed((bytes) => void bytes.writeUInt8(0xff, bytes.indexOf('"299"]{') + 9)),
      /damaged/,
    ],
  ])("refuses a file %s, and leaves its bytes alone", async (_, make, cause) => {
    const path = sqliteStore();
    make(path);
    const before = readFileSync(path);
    const { status, stderr } = await serve(path);
    expect(stderr).toMatch(cause);
    expect(stderr).toContain(path);
    expect([status, readFileSync(path).equals(before)]).toEqual([1, true]);
  });

  it("refuses a folder, and an address of another kind", async () => {
    const path = join(emptyFolder(), "data");
    mkdirSync(path);
    await expect(openStore(path)).rejects.toThrow(`${path}: it is a folder`);
    await expect(openStore("postgres://user:secret@127.0.0.1/flags")).rejects.toThrow(
      "postgres://127.0.0.1/flags: give a file's path or a redis:// URL",
    );
  });
});

describeWith(["redis"], "the Redis store", () => {
  let redis;
  let databases = 0;
  const at = (password, path = "") => redis.url.replace("//", `//:${encodeURIComponent(password)}@`) + path;
  const newLocation = () => at("p@ss/word#1", `/${++databases}`);
  beforeAll(async () => {
    redis = await startRedis("--requirepass", "p@ss/word#1", "--databases", "32");
  });

  contract(newLocation);

  it("tells other nodes of a commit", async () => {
    const location = newLocation();
    const [writer, reader] = [await open(location), await open(location)];
    let hints = 0;
    reader.onChange(() => hints++);
    await expect.poll(() => hints).toBe(1);
    await writer.commit(undefined, commitOf(1));
    await expect.poll(() => hints).toBe(2);
  });

  it("names the cause of a refusal, and never the password", async () => {
    const failure = (location) => openStore(location).catch(({ message }) => message);
    expect(await failure(at("secret"))).toContain(`cannot open the store ${redis.url}: WRONGPASS`);
    expect(await failure(redis.url)).toContain("NOAUTH");
    expect(await failure(at("p@ss/word#1", "/32"))).toContain(
      `${redis.url}/32: ERR DB index is out of range`,
    );
    expect(await failure(at("p@ss/word#1", "/flags"))).toContain(`${redis.url}/flags: expected redis://`);
    expect((await open(at("p@ss/word#1"))).name).toBe(redis.url);
  });

  it("gives up on a Redis that is not there at the start", async () => {
    const { status, stderr } = await serve(`redis://127.0.0.1:${await freePort()}`);
    expect([status, stderr]).toEqual([1, expect.stringContaining("ECONNREFUSED")]);
  });

  it("refuses a store from a later release, and leaves it alone", async () => {
    const later = await startRedis();
    await later.call("HSET", "featuregate:state", "format", "3", "unknown", "field");
    const before = await later.call("DUMP", "featuregate:state");
    const { status, stderr } = await serve(later.url);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/format 3.*upgrade featuregate/)]);
    expect(await later.call("DUMP", "featuregate:state")).toBe(before);
    expect(await later.call("DBSIZE")).toBe(1);
  });
});
