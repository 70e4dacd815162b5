import { remoteRules } from "featuregate/remote";
import { Rollout } from "featuregate/rollout";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { startScript } from "../../support/processes.js";
import { gatesOf, project } from "../../support/project.js";
import { freePort, startRedis } from "../../support/redis.js";
import { embeddedServer, sqliteStore } from "../../support/server.js";
import { describeWith } from "../../support/services.js";
import { activeAmong, BLANK, IDS, open } from "./rollout-instances.js";

function script(store, lines) {
  const head = `import { Rollout } from "featuregate/rollout"; const rollout = new Rollout(${JSON.stringify(store)});`;
  return startScript(project(), `${head}\n${lines}`);
}

function verbs(newStore) {
  it("turns a feature on and off for everyone, and sees its own writes at once", async () => {
    const rollout = open(newStore());
    const answers = async () => [await rollout.isActive("chat"), await rollout.isActive("chat", 1)];
    expect(await answers()).toEqual([false, false]);
    await rollout.activate("chat");
    expect(await answers()).toEqual([true, true]);
    await rollout.deactivate("chat");
    expect(await answers()).toEqual([false, false]);
    await rollout.set("chat", true);
    expect(await answers()).toEqual([true, true]);
    await rollout.set("chat", false);
    expect(await answers()).toEqual([false, false]);
  });

  it("keeps a list of users", async () => {
    const rollout = open(newStore());
    await rollout.activateUser("chat", { id: 0 });
    await rollout.activateUsers("chat", [1, "2", 3n, { id: "4" }, 1]);
    expect(await activeAmong(rollout, "chat")).toEqual([0, 1, 2, 3, 4]);
    await rollout.deactivateUser("chat", "1");
    await rollout.deactivateUsers("chat", [2, { id: 3 }, 99]);
    expect((await rollout.get("chat")).users).toEqual(["0", "4"]);
    await rollout.setUsers("chat", [4, 5]);
    expect(await activeAmong(rollout, "chat")).toEqual([4, 5]);
    expect(await rollout.isActive("chat")).toBe(false);
  });

  it("keeps ids and groups that hold any text apart", async () => {
    const store = newStore();
    const ids = ["a,b", "c|d", "__proto__", '"\n\0', "用户七", "\ud800"];
    await open(store).activateUsers("chat", ids);
    await open(store).activateGroup("chat", "x,y|z");
    const rollout = open(store);
    expect(await activeAmong(rollout, "chat", [...ids, "a", "b", "c", "d", "constructor"])).toEqual(ids);
    expect((await rollout.get("chat")).groups).toEqual(["x,y|z"]);
  });

  it("keeps everyone in as a percentage rises, and needs a user below 100%", async () => {
    const rollout = open(newStore());
    await rollout.activatePercentage("chat", 20);
    const early = await activeAmong(rollout, "chat");
    expect(early.length / IDS.length).toBeCloseTo(0.2, 1);
    await rollout.activatePercentage("chat", 99.99);
    expect(await activeAmong(rollout, "chat", early)).toEqual(early);
    expect(await rollout.isActive("chat", null)).toBe(false);
    await rollout.deactivateUser("chat", early[0]);
    expect(await rollout.isActive("chat", early[0])).toBe(true);
    await rollout.activateUser("chat", 7);
    await rollout.deactivatePercentage("chat");
    expect(await activeAmong(rollout, "chat")).toEqual([7]);
  });

  it("lets in the groups that are defined in code, and all", async () => {
    const rollout = open(newStore());
    const [staff, guest] = [{ id: 1, isStaff: true }, { id: 2 }];
    await rollout.defineGroup("staff", async (user) => user.isStaff);
    await rollout.defineGroup("unused", () => expect.unreachable());
    await rollout.activateGroup("chat", "undefined-here");
    await rollout.activateGroup("chat", "staff");
    await rollout.activateGroup("chat", "staff");
    expect(await activeAmong(rollout, "chat", [staff, guest, undefined])).toEqual([staff]);
    await rollout.activateGroup("chat", "all");
    expect((await rollout.get("chat")).groups).toEqual(["all", "undefined-here", "staff"]);
    expect(await activeAmong(rollout, "chat", [staff, guest, undefined])).toEqual([staff, guest]);
    await rollout.deactivateGroup("chat", "all");
    await rollout.deactivateGroup("chat", "staff");
    expect(await activeAmong(rollout, "chat", [staff, guest])).toEqual([]);
  });

  it("merges data, and keeps it when deactivate clears the rest", async () => {
    const rollout = open(newStore());
    await rollout.activatePercentage("chat", 12.5);
    await rollout.activateUser("chat", 7);
    await rollout.activateGroup("chat", "staff");
    await rollout.setFeatureData("chat", { a: "x|y", b: [1] });
    await rollout.setFeatureData("chat", { a: "z" });
    (await rollout.get("chat")).data.b.push(2);
    const data = { a: "z", b: [1] };
    expect(await rollout.get("chat")).toEqual({
      name: "chat",
      percentage: 12.5,
      users: ["7"],
      groups: ["staff"],
      data,
    });
    await rollout.deactivate("chat");
    expect(await rollout.get("chat")).toEqual({ name: "chat", ...BLANK, data });
    await rollout.clearFeatureData("chat");
    expect(await rollout.get("chat")).toEqual({ name: "chat", ...BLANK });
  });

  it("lists features until they are deleted", async () => {
    const rollout = open(newStore());
    await rollout.activateUser("b", 7);
    await rollout.activate("constructor");
    await rollout.deactivate("a");
    expect(await rollout.features()).toEqual(["a", "b", "constructor"]);
    expect(await rollout.featureStates(7)).toEqual({ a: false, b: true, constructor: true });
    expect([await rollout.activeFeatures(7), await rollout.activeFeatures()]).toEqual([
      ["b", "constructor"],
      ["constructor"],
    ]);
    expect(await rollout.multiGet("b", "unknown")).toEqual([
      { name: "b", ...BLANK, users: ["7"] },
      { name: "unknown", ...BLANK },
    ]);
    await rollout.delete("b");
    await rollout.delete("unknown");
    expect([await rollout.exists("a"), await rollout.exists("b"), await rollout.isActive("b", 7)]).toEqual([
      true,
      false,
      false,
    ]);
    expect(await rollout.features()).toEqual(["a", "constructor"]);
  });

  it("keeps namespaces apart", async () => {
    const store = newStore();
    const [ours, theirs] = [open(store, { namespace: "tenant-1" }), open(store)];
    expect([await ours.features(), await ours.isActive("chat", 1)]).toEqual([[], false]);
    await ours.activateUser("chat", 1);
    await theirs.activateUser("chat", 2);
    expect(await activeAmong(theirs, "chat")).toEqual([2]);
    await theirs.delete("chat");
    expect(await theirs.exists("chat")).toBe(false);
    expect(await activeAmong(open(store, { namespace: "tenant-1" }), "chat")).toEqual([1]);
  });

  it("loses none of the users that two instances add at once", async () => {
    const store = newStore();
    const pair = [open(store), open(store)];
    const ids = IDS.slice(0, 100);
    await Promise.all(ids.map((id) => pair[id % 2].activateUser("chat", id)));
    for (const rollout of pair) await expect.poll(() => activeAmong(rollout, "chat")).toEqual(ids);
  });

  it("gives the answers of a server and its apps on the same store", async () => {
    const store = newStore();
    const [rollout, server, gates] = [
      open(store),
      await embeddedServer({ store }),
      await gatesOf({ chat: "" }),
    ];
    onTestFinished(() => server.app.close());
    gates.configure({ remote: remoteRules({ url: server.url, token: await server.sdkToken() }) });
    onTestFinished(() => gates.close());
    await rollout.defineGroup("staff", (id) => id < 10);
    await rollout.activatePercentage("chat", 30);
    await rollout.activateUsers("chat", [11, 12, 13]);
    await rollout.activateGroup("chat", "staff");
    const active = await activeAmong(rollout, "chat");
    await expect
      .poll(() =>
        IDS.filter((userId) => gates.isEnabled("chat", { userId, groups: userId < 10 ? ["staff"] : [] })),
      )
      .toEqual(active);
    for (const id of IDS.slice(10, 30))
      expect((await server.request("GET", `/features/production/chat/${id}`)).body.value).toBe(
        active.includes(id),
      );
    expect((await server.admin("GET", "/history?limit=1")).changes[0].by).toBe("Rollout");

    await server.command(["kill", "chat"]);
    await expect.poll(() => activeAmong(rollout, "chat")).toEqual([]);
  });

  it("stores the changes that were asked for before close", async () => {
    const store = newStore();
    const rollout = open(store);
    await rollout.features();
    await Promise.all([rollout.activateUser("chat", 1), rollout.activateUser("chat", 2), rollout.close()]);
    await expect(rollout.isActive("chat")).rejects.toThrow("closed");
    expect((await open(store).get("chat")).users).toEqual(["1", "2"]);
  });

  it("lets a script end without close, once its changes are stored", async () => {
    const store = newStore();
    const lines = 'console.log(await rollout.isActive("chat")); rollout.activate("chat");';
    expect(await script(store, lines).ended).toEqual({ status: 0, stdout: "false\n", stderr: "" });
    expect(await open(store).isActive("chat")).toBe(true);
  });
}

describe("on SQLite", () => verbs(sqliteStore));

describeWith(["redis"], "on Redis", () => {
  let redis;
  let databases = 0;
  beforeAll(async () => {
    redis = await startRedis("--databases", "32");
  });
  verbs(() => `${redis.url}/${databases++}`);

  it.each([
    ["is gone", "SIGKILL"],
    ["is silent", "SIGSTOP"],
  ])("answers from memory, refuses changes and lets a script end while Redis %s", async (_, signal) => {
    const own = await startRedis();
    const running = script(
      own.url,
      `await rollout.activate("chat");
       console.log("stored");
       for await (const _ of process.stdin);
       console.log(await rollout.deactivate("chat").catch((error) => error.code), await rollout.isActive("chat"));`,
    );
    await expect.poll(() => running.stdout + running.stderr).toBe("stored\n");
    own.process.child.kill(signal);
    running.child.stdin.end();
    expect(await running.ended).toEqual({ status: 0, stdout: "stored\nunavailable true\n", stderr: "" });
  });

  it.concurrent("rejects, and lets a script end, when Redis is down from the start", async ({ expect }) => {
    const store = `redis://127.0.0.1:${await freePort()}`;
    const { status, stdout } = await script(
      store,
      'await rollout.isActive("chat").catch((error) => console.log(error.message));',
    ).ended;
    expect([status, stdout]).toEqual([0, expect.stringContaining(`cannot open the store ${store}`)]);
  });

  it.concurrent("opens the store on a later call once Redis is up", async ({ expect }) => {
    const own = await startRedis();
    await own.kill();
    const rollout = new Rollout(own.url);
    await expect(rollout.activate("chat")).rejects.toThrow("ECONNREFUSED");
    await own.start();
    await rollout.activate("chat");
    expect(await rollout.isActive("chat")).toBe(true);
    await rollout.close();
  });
});

it("finds a user's id by a property, a method or a function", async () => {
  const store = sqliteStore();
  const user = {
    email: "a@example.com",
    key() {
      return this.email.toUpperCase();
    },
  };
  for (const idUserBy of ["email", "key", ({ email }) => email.length])
    await open(store, { idUserBy }).activateUser("chat", user);
  expect((await open(store).get("chat")).users.sort()).toEqual(["13", "A@EXAMPLE.COM", "a@example.com"]);
});

describe("beside a server", () => {
  async function both(definition) {
    const store = sqliteStore();
    const server = await embeddedServer({ store });
    await server.admin("PUT", "/manifest", { features: { chat: definition } });
    return [open(store), server];
  }

  it("keeps the rules and the off overrides that the gem has no word for", async () => {
    const [rollout, server] = await both({ type: "boolean" });
    const french = { when: { country: ["FR"] }, value: true };
    await server.setState("chat", { users: { 1: false, 2: true }, rules: [french] });
    await rollout.activate("chat");
    await rollout.setUsers("chat", [3]);
    const { users, rules } = await server.state("chat");
    expect([users, rules]).toEqual([{ 1: false, 3: true }, [french, { percentage: 100, value: true }]]);
    expect(await activeAmong(rollout, "chat", [1, 2])).toEqual([2]);
  });

  it("narrows a feature whose default is on, and delete gives it back its default", async () => {
    const [rollout] = await both({ type: "boolean", defaultValue: true });
    expect(await rollout.isActive("chat")).toBe(true);
    await rollout.activatePercentage("chat", 20);
    expect((await activeAmong(rollout, "chat")).length / IDS.length).toBeCloseTo(0.2, 1);
    await rollout.deactivate("chat");
    await rollout.activateGroup("chat", "staff");
    await rollout.defineGroup("staff", (id) => id === 5);
    expect(await activeAmong(rollout, "chat")).toEqual([5]);
    await rollout.delete("chat");
    expect(await rollout.isActive("chat")).toBe(true);
  });

  it("refuses a feature with variants, and leaves it out of lists", async () => {
    const [rollout, server] = await both({ type: "variant", variants: { a: 1 }, defaultValue: "a" });
    await server.setState("chat", { rules: [{ value: "a" }] });
    for (const verb of ["activate", "delete", "isActive", "get"])
      await expect(rollout[verb]("chat")).rejects.toThrow("has variants");
    expect(await rollout.featureStates(1)).toEqual({});
  });
});

describe("bad input", () => {
  const cyclic = {};
  cyclic.self = cyclic;

  it.each([
    ["activate", ["two words"], "cannot name a feature"],
    ["activate", [undefined], "the name of a feature"],
    ["activatePercentage", ["chat", 101], "0 to 100"],
    ["activatePercentage", ["chat", "20"], "0 to 100"],
    ["activatePercentage", ["chat", Number.NaN], "0 to 100"],
    ["activatePercentage", ["chat", 0.001], "steps of 0.01"],
    ["activateUser", ["chat", { name: "no id" }], "idUserBy"],
    ["activateUser", ["chat", "用".repeat(342)], "1,024 bytes"],
    ["activateUsers", ["chat", [1, ""]], "needs an id"],
    ["setUsers", ["chat", "12"], "a list of users"],
    ["activateGroup", ["chat", undefined], "the name of a group"],
    ["defineGroup", ["staff", true], "a function"],
    ["setFeatureData", ["chat", [1]], "an object"],
    ["setFeatureData", ["chat", cyclic], "32 levels"],
  ])("makes %s reject, and stores nothing (%#)", async (verb, given, words) => {
    const rollout = open(sqliteStore());
    await expect(rollout[verb](...given)).rejects.toThrow(words);
    expect(await rollout.features()).toEqual([]);
  });

  it("makes the constructor throw", () => {
    expect(() => new Rollout({})).toThrow("redis:// URL");
    expect(() => new Rollout(sqliteStore(), { namespace: "app:flags" })).toThrow("cannot name a namespace");
  });
});
