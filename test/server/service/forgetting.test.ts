import { remoteRules } from "featuregate/remote";
import Database from "libsql";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { movableClock } from "../../support/clock.js";
import { gatesOf } from "../../support/project.js";
import { startRedis } from "../../support/redis.js";
import { embeddedServer, sqliteStore } from "../../support/server.js";
import { describeWith } from "../../support/services.js";
import { onEachStore } from "../../support/stores.js";
import { everything } from "../protocols/admin/served.js";

const DAY = 24 * 3_600_000;
const A = "/environments/production/features/a";
const changesOf = async (server, query = "") => (await server.admin("GET", `/history?${query}`)).changes;

/** Puts the id in each kind of place, some of which only the history then remembers. */
async function scatter(server, id) {
  await server.define("a");
  await server.define("gone");
  const crowd = Object.fromEntries(Array.from({ length: 3000 }, (_, at) => [`other-${at}`, true]));
  await server.setState("gone", { users: { [id]: true, ...crowd } });
  await server.admin("DELETE", "/features/gone");
  await server.admin("PUT", "/environments/staging/segments/testers", { email: { in: [id, "bob"] } });
  await server.admin("PUT", `/environments/staging/features/a/users?id=${encodeURIComponent(id)}`, {
    value: true,
  });
  await server.admin("DELETE", `/environments/staging/features/a/users?id=${encodeURIComponent(id)}`);
  await server.setState("a", {
    users: { [id]: true, bob: true },
    orgs: [{ id, value: true }],
    rules: [
      { when: { userId: [id] }, value: true },
      { when: { userId: { notIn: ["bob", id] }, country: ["FR"] }, value: true },
    ],
    data: { note: `Asked for by ${id}.`, votes: { [id]: 1 } },
  });
}

onEachStore(({ newServer, newNodes, contentsOf }) => {
  describe("erase-user", () => {
    it.each(["ann@example.com", 'zoë "x/y" (?) \\ 🦊'])(
      "leaves %s in no record, history entry or backup, on any node",
      async (id) => {
        const [one, other] = await newNodes();
        await scatter(one, id);
        await other.admin("GET", "/status");
        const trace = id.slice(0, 4);
        expect(await contentsOf(one.store)).toContain(trace);

        const { status, stdout, stderr } = await one.command(["erase-user", id]);
        expect([status, stderr]).toEqual([0, expect.not.stringContaining("still mentioned")]);
        for (const place of [
          "the rules of a in production",
          "the segment testers in staging",
          "6 changes in the history",
        ])
          expect(stdout).toContain(place);
        expect(await contentsOf(one.store)).not.toContain(trace);
        for (const node of [one, other, await embeddedServer({ store: one.store })]) {
          for (const path of [
            "/backup",
            "/history",
            "/history?feature=gone",
            "/environments/production/ruleset",
          ])
            expect((await node.api("GET", path)).text, path).not.toContain(trace);
          expect(JSON.stringify(node.logs)).not.toContain(trace);
          expect(await node.state("a")).toMatchObject({
            users: { bob: true },
            orgs: [],
            rules: [{ when: { userId: [] } }, { when: { userId: { notIn: ["bob"] }, country: ["FR"] } }],
            data: { note: "Asked for by [erased].", votes: { "[erased]": 1 } },
          });
        }
        const [entry] = await changesOf(other);
        expect(entry).toMatchObject({
          action: "erase-user",
          by: "FEATUREGATE_ADMIN_TOKEN",
          detail: "from 4 places and the history",
        });
        expect((await one.api("POST", `/history/${entry.revision}/revert?force=true`)).status).toBe(409);
      },
    );

    it("keeps the rest of the history whole, so that it reverts and moves to a new store", async () => {
      const [server, next] = [await newServer(), await newServer()];
      await scatter(server, "ann");
      await server.admin("POST", "/erase-user", { id: "ann" });
      const deletion = (await changesOf(server, "feature=gone"))[0];
      expect(deletion.editCount).toBe(3001);
      await server.admin("POST", `/history/${deletion.revision}/revert`);
      expect(Object.keys((await server.state("gone")).users)).toHaveLength(3000);
      await next.admin("PUT", "/backup", await server.admin("GET", "/backup"));
      expect(await everything(next)).toEqual(await everything(server));
    });

    it("reaches an app that follows another node, with no report", async () => {
      const [one, other] = await newNodes();
      await one.define("a");
      await one.setState("a", { users: { ann: true } });
      const [app, onError] = [await gatesOf({ a: "" }), vi.fn()];
      app.configure({ remote: remoteRules({ url: other.url, token: await one.sdkToken() }), onError });
      onTestFinished(app.close);
      await expect.poll(() => app.isEnabled("a", { userId: "ann" })).toBe(true);
      await one.admin("POST", "/erase-user", { id: "ann" });
      await expect.poll(() => app.isEnabled("a", { userId: "ann" })).toBe(false);
      expect(onError).not.toHaveBeenCalled();
    });

    it("leaves ids that only look alike, and names where a number may mean something else", async () => {
      const server = await newServer();
      await server.define("a");
      const rules = (userId, seats) => [{ when: { userId, seats }, percentage: 42, value: true }];
      await server.setState("a", {
        users: { 42: true, 142: true, "42-b": true },
        orgs: [{ id: 42, value: true }],
        rules: rules([42, "42", 420], [42]),
      });
      const { stderr } = await server.command(["erase-user", "42"]);
      expect(stderr).toMatch(
        /still mentioned in:\n.*the rules of a.*\n.*the override for org "42".*\n.*the history, in change 3\n.*--everywhere/,
      );
      expect(await server.state("a")).toEqual({
        killed: false,
        users: { 142: true, "42-b": true },
        orgs: [{ id: "42", value: true }],
        rules: rules([420], [42]),
        version: 2,
      });
      expect((await server.command(["erase-user", "42", "--everywhere"])).stderr).not.toContain(
        "still mentioned",
      );
      expect(await server.state("a")).toMatchObject({ orgs: [], rules: rules([420], []) });
    });

    it("names mentions inside other words and in another case, and takes them out of notes with --everywhere", async () => {
      const server = await newServer();
      await server.define("a");
      const rules = [{ when: { email: { contains: ["U8812"] } }, value: true }];
      await server.setState("a", {
        rules,
        data: ["user_u8812", "/users/id-U8812", "顧客u8812の依頼", "u88123"],
      });
      expect((await server.admin("POST", "/erase-user", { id: "u8812" })).left).toContain(
        "the rules of a in production",
      );
      expect((await server.admin("POST", "/erase-user", { id: "u8812", everywhere: true })).left).toEqual([]);
      expect(await server.state("a")).toMatchObject({
        rules: [{ when: { email: { contains: [] } } }],
        data: ["user_[erased]", "/users/id-[erased]", "顧客[erased]の依頼", "u88123"],
      });
    });

    it("names a token, a definition and an author that hold the id, which it cannot change", async () => {
      const server = await newServer();
      const { token } = await server.admin("POST", "/tokens", { name: "ann@example.com", kind: "admin" });
      await server.admin(
        "PUT",
        "/features/a",
        { type: "boolean", owner: "ann@example.com" },
        { authorization: `Bearer ${token}` },
      );
      expect((await server.admin("POST", "/erase-user", { id: "ann@example.com" })).left).toEqual([
        "the definition of a",
        'the token "ann@example.com"',
        "the history, in changes 3, 2",
      ]);
    });

    it("changes nothing in a dry run, for an id that is nowhere, or for bad input", async () => {
      const server = await newServer();
      await scatter(server, "ann");
      const before = (await server.api("GET", "/backup")).text;
      expect((await server.command(["erase-user", "ann", "--dry-run"])).stdout).toContain(
        "Would erase the id from:",
      );
      expect((await server.command(["erase-user", "nobody"])).stdout).toBe("There is nothing to erase\n");
      for (const body of [
        {},
        { id: "" },
        { id: ["ann"] },
        { id: "ann", dryrun: true },
        { id: "ann", dryRun: "yes" },
      ])
        expect((await server.api("POST", "/erase-user", body)).status).toBe(400);
      expect((await server.api("GET", "/backup")).text).toBe(before);
    });

    it("erases two ids from the same entries at once, through two nodes", async () => {
      const nodes = await newNodes();
      await nodes[0].define("a");
      for (let round = 0; round < 20; round++)
        await nodes[0].setState("a", {
          users: { "first-id": round % 2 === 0, "second-id": round % 2 === 0, [round]: true },
        });
      await Promise.all(
        nodes.map((node, at) => node.admin("POST", "/erase-user", { id: ["first-id", "second-id"][at] })),
      );
      expect(await contentsOf(nodes[0].store)).not.toMatch(/first-id|second-id/);
    });
  });

  describe("history --prune-before", () => {
    const dayAt = (offset) => new Date(Date.now() + offset).toISOString().slice(0, 10);

    it("drops older changes for good, keeps the rest and every record, and says so in the history", async () => {
      const setClock = movableClock();
      setClock(-10 * DAY);
      const [one, other] = await newNodes();
      await scatter(one, "ann@example.com");
      await one.setState("a", {});
      await one.admin("DELETE", "/environments/staging/segments/testers");
      setClock(0);
      await one.kill("a");
      const before = await everything(one);
      const { stdout } = await one.command(["history", "--prune-before", dayAt(-2 * DAY)]);
      expect(stdout).toMatch(/^Dropped 11 changes from before/);
      for (const node of [one, other]) expect(await everything(node)).toEqual(before);
      expect((await changesOf(other)).map(({ action }) => action)).toEqual(["prune-history", "kill"]);
      expect(await changesOf(other, "feature=gone")).toEqual([]);
      expect(await contentsOf(one.store)).not.toMatch(/ann@example|other-2999|testers/);
      expect((await one.api("POST", "/history/4/revert")).status).toBe(404);
      await other.admin("POST", "/history/12/revert");
      expect((await one.state("a")).killed).toBe(false);
    });

    it("does not let a used store pass for new, nor give a version out again", async () => {
      const server = await newServer();
      const { token } = await server.admin("POST", "/tokens", { name: "old", kind: "admin" });
      const backup = await server.admin("GET", "/backup");
      await server.admin("DELETE", "/tokens/old");
      await server.define("a");
      await server.admin("DELETE", "/features/a");
      await server.admin("POST", "/prune-history", { before: dayAt(2 * DAY) });
      expect((await server.admin("PUT", "/backup", backup)).whole).toBe(false);
      expect(
        (await server.api("GET", "/status", undefined, { authorization: `Bearer ${token}` })).status,
      ).toBe(401);
      await server.define("a");
      expect((await server.api("PUT", A, {}, { "if-match": '"0"' })).status).toBe(412);
    });

    it("makes a revert ask first when a later change is no longer there to compare", async () => {
      const setClock = movableClock();
      const server = await newServer();
      await server.define("a");
      await server.kill("a");
      setClock(-10 * DAY);
      await server.restore("a");
      await server.kill("a");
      setClock(0);
      await server.admin("POST", "/prune-history", { before: dayAt(-2 * DAY) });
      expect(await server.api("POST", "/history/3/revert")).toMatchObject({
        status: 412,
        text: expect.stringContaining("no longer has"),
      });
    });

    it("drops nothing for what is not a date, or with a filter", async () => {
      const server = await newServer();
      for (const date of [
        "yesterday",
        "2099",
        "2099-02-30",
        "2099-13-01",
        "01/02/2099",
        "2099-01-01T10:00",
        "",
      ])
        expect((await server.command(["history", "--prune-before", date])).stderr, date).toContain(
          "a date such as",
        );
      for (const filter of [["a"], ["-e", "staging"]])
        expect((await server.command(["history", ...filter, "--prune-before", "2099-01-01"])).status).toBe(2);
      expect(
        (await server.admin("POST", "/prune-history", { before: "2001-01-01T00:00:00+02:00" })).dropped,
      ).toBe(0);
      expect(await changesOf(server)).toHaveLength(1);
    });
  });
});

it("says so when another program's reading keeps an erased id in a SQLite file, and clears it on the next run", async () => {
  const store = sqliteStore();
  const server = await embeddedServer({ store });
  await scatter(server, "ann");
  const reader = new Database(store, { timeout: 5000 });
  reader.exec("PRAGMA journal_mode = WAL; BEGIN; SELECT count(*) FROM records");
  const erase = async () => (await server.admin("POST", "/erase-user", { id: "ann" })).warnings;
  expect(await erase()).toEqual([expect.stringContaining("still hold what was deleted")]);
  reader.exec("ROLLBACK");
  expect(await erase()).toEqual([]);
});

describeWith(["redis"], "a Redis user with only the first release's permissions", () => {
  it("can sign in, erase and prune, and is told of Redis's own files", async () => {
    const redis = await startRedis();
    const commands =
      "select info eval hget hmget hgetall hset hdel zadd zrevrangebylex publish subscribe".split(" ");
    await redis.call(
      "ACL",
      "SETUSER",
      "fg",
      "on",
      ">pw",
      "~featuregate:*",
      "&featuregate:*",
      ...commands.map((one) => `+${one}`),
    );
    const server = await embeddedServer({ store: redis.url.replace("//", "//fg:pw@") });
    const { token } = await server.admin("POST", "/tokens", { name: "me", kind: "admin" });
    expect((await server.request("POST", "/_api/v1/session", { token }, { origin: server.url })).status).toBe(
      204,
    );
    await scatter(server, "ann");
    expect((await server.admin("POST", "/erase-user", { id: "ann" })).warnings).toEqual([
      expect.stringContaining("BGREWRITEAOF"),
    ]);
    await server.admin("POST", "/prune-history", { before: "2099-01-01" });
    expect([(await changesOf(server)).length, await changesOf(server, "feature=a")]).toEqual([1, []]);
  });
});
