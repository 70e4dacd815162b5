// The gem's options, ids, groups, logging and observers. rollout-gem.test.ts compares them with the gem itself.

import { crc32 } from "node:zlib";
import { describe, expect, it } from "vitest";
import { startScript } from "../../support/processes.js";
import { project } from "../../support/project.js";
import { embeddedServer, sqliteStore } from "../../support/server.js";
import { activeAmong, BLANK, IDS, open } from "./rollout-instances.js";

async function besideServer(features, options) {
  const store = sqliteStore();
  const server = await embeddedServer({ store });
  await server.admin("PUT", "/manifest", { features });
  return [open(store, options), server];
}

/** The warnings of a program that goes on to its end. */
async function warningsOf(lines, store = sqliteStore()) {
  const head = `import { Rollout } from "featuregate/rollout"; const store = ${JSON.stringify(store)};`;
  const { status, stderr } = await startScript(project(), `${head}\n${lines}`).ended;
  expect(status, stderr).toBe(0);
  return [...stderr.matchAll(/FeaturegateWarning: (.*)/g)].map(([, message]) => message);
}

describe("an id that is an object", () => {
  /** Like MongoDB's, it has a property `id` with its bytes. */
  class ObjectId {
    constructor(hex) {
      this.id = Buffer.from(hex, "hex");
    }
    toString() {
      return this.id.toString("hex");
    }
  }
  // The bytes of the second are valid UTF-8.
  const HEX = ["507f1f77bcf86cd799439011", "616263646566676869303132"];

  it.each([
    ["a property", {}, (hex) => ({ id: new ObjectId(hex) })],
    ["the user itself", {}, (hex) => new ObjectId(hex)],
    ["the user itself, beside idUserBy", { idUserBy: (user) => user._id }, (hex) => new ObjectId(hex)],
    ["what a method gives", { idUserBy: "key" }, (hex) => ({ key: () => new ObjectId(hex) })],
    ["what a function gives", { idUserBy: (user) => user._id }, (hex) => ({ _id: new ObjectId(hex) })],
    ["bytes of text", {}, (hex) => ({ id: Buffer.from(hex) })],
  ])("is compared as its text when it is %s", async (_, options, userOf) => {
    const rollout = open(sqliteStore(), options);
    await rollout.activateUsers("chat", HEX.map(userOf));
    expect((await rollout.get("chat")).users).toEqual(HEX);
    await rollout.deactivateUser("chat", userOf(HEX[0]));
    expect(await Promise.all(HEX.map((hex) => rollout.isActive("chat", userOf(hex))))).toEqual([false, true]);
    await rollout.activatePercentage("half", 50);
    for (const hex of IDS.slice(0, 20).map((id) => `${id}`.padStart(24, "f")))
      expect(await rollout.isActive("half", userOf(hex))).toBe(await rollout.isActive("half", hex));
  });

  it.each([
    { id: {} },
    { id: Object.create(null) },
    { id: [1] },
    { id: new Date(0) },
    { id: Promise.resolve(1) },
    { id: Buffer.from([0xff]) },
    { id: { toString: () => `user ${{}}` } },
    { id: null, toString: () => "an unsaved user" },
    { toString: () => "Guest" },
    {},
  ])("is none when its text does not tell users apart (%#)", async (user) => {
    const rollout = open();
    await expect(rollout.activateUser("chat", user)).rejects.toThrow("needs an id");
    await rollout.activateUser("chat", "[object Object]");
    await rollout.activatePercentage("chat", 99.99);
    await rollout.activateGroup("chat", "all");
    expect([await rollout.isActive("chat", user), await rollout.activeInGroup("all", user)]).toEqual([
      false,
      false,
    ]);
  });

  it("is not the text of a user who lacks what idUserBy names", async () => {
    for (const idUserBy of ["email", (user) => user.email])
      await expect(
        open(sqliteStore(), { idUserBy }).activateUser("chat", { id: 1, toString: () => "Ann" }),
      ).rejects.toThrow("needs an id");
  });

  it("gets one warning when it is passed in place of the user", async () => {
    const lines = `const rollout = new Rollout(store); await rollout.activate("chat");
      for (const id of "ab") await rollout.isActive("chat", { toString: () => id });`;
    expect(await warningsOf(lines)).toEqual([expect.stringContaining("pass { id }")]);
  });

  it("gets one warning when it has no text", async () => {
    const lines = `const rollout = new Rollout(store); await rollout.activate("chat");
      for (const id of [{}, {}]) await rollout.isActive("chat", { id });`;
    expect(await warningsOf(lines)).toEqual([expect.stringContaining("toString")]);
  });
});

it("refuses to answer for a feature's name that is no text", async () => {
  await expect(open().isActive(undefined, 1)).rejects.toThrow("expected the name of a feature");
});

describe("groups", () => {
  it("follows a redefined all in a feature that was stored before, through later changes", async () => {
    const [rollout, server] = await besideServer({
      chat: { type: "boolean" },
      video: { type: "boolean", requires: ["chat"] },
    });
    await server.setState("chat", { rules: [{ when: { userId: { notIn: [] } }, value: true }] });
    await rollout.activate("video");
    expect(await activeAmong(rollout, "video")).toEqual(IDS);
    await rollout.defineGroup("all", (user) => user === 3 || user.isGuest);
    expect(await activeAmong(rollout, "video")).toEqual([3]);
    expect(await rollout.isActive("chat", { isGuest: true })).toBe(true);
    await rollout.activateUser("chat", 5);
    expect(await activeAmong(rollout, "chat")).toEqual([3, 5]);
    await server.command(["kill", "chat"]);
    await expect.poll(() => activeAmong(rollout, "chat")).toEqual([]);
  });

  it("runs no predicate for a user who is already in, or for false", async () => {
    const rollout = open();
    await rollout.defineGroup("staff", (user) => user.isStaff());
    await rollout.activateGroup("chat", "staff");
    await rollout.activateUser("chat", 7);
    expect([await rollout.isActive("chat", 7), await rollout.isActive("chat", false)]).toEqual([true, false]);
    await expect(rollout.isActive("chat", 8)).rejects.toThrow("isStaff");
  });

  it("runs the predicate of a group that a rule turns off", async () => {
    const [rollout, server] = await besideServer({ chat: { type: "boolean" } });
    await server.setState("chat", { rules: [{ when: { groups: ["banned"] }, value: false }] });
    await rollout.activate("chat");
    await rollout.defineGroup("banned", (id) => id === 1);
    expect(await activeAmong(rollout, "chat", [1, 2])).toEqual([2]);
  });
});

it("has isInactive, userInActiveUsers, activeInGroup and groups", async () => {
  const rollout = open();
  await rollout.defineGroup("staff", async (id) => id === 1);
  await rollout.activateGroup("chat", "staff");
  await rollout.activateUser("chat", 2);
  const ask = (verb, name) => Promise.all([1, 2, 3].map((id) => rollout[verb](name, id)));
  expect(await rollout.groups()).toEqual(["all", "staff"]);
  expect(await ask("isInactive", "chat")).toEqual([false, false, true]);
  expect(await ask("userInActiveUsers", "chat")).toEqual([false, true, false]);
  expect(await ask("activeInGroup", "staff")).toEqual([true, false, false]);
  expect(await ask("activeInGroup", "all")).toEqual([true, true, true]);
  expect(await ask("activeInGroup", "unknown")).toEqual([false, false, false]);
});

it("clears its own namespace, as one change", async () => {
  const store = sqliteStore();
  const [ours, theirs] = [open(store), open(store, { namespace: "staging" })];
  await theirs.activate("chat");
  await ours.activateUser("chat", 1);
  await ours.setFeatureData("video", { a: 1 });
  await ours.clear();
  expect([await ours.features(), await ours.get("video")]).toEqual([[], { name: "video", ...BLANK }]);
  const server = await embeddedServer({ store });
  const { changes } = await server.admin("GET", "/history");
  await server.admin("POST", `/history/${changes.find(({ by }) => by === "Rollout").revision}/revert`);
  await expect.poll(() => ours.features()).toEqual(["chat", "video"]);
  expect(await theirs.isActive("chat")).toBe(true);
});

describe("options", () => {
  const inGem = (salt) => IDS.filter((id) => crc32(`${id}${salt}`) < ((2 ** 32 - 1) / 100) * 20.125);

  it.each([true, false])("gives new features the gem's buckets with randomizePercentage: %s", async (is) => {
    const [rollout] = await besideServer(
      { on: { type: "boolean", defaultValue: true } },
      { randomizePercentage: is },
    );
    await rollout.deactivate("cleared");
    await rollout.activateGroup("on", "staff");
    for (const name of ["chat", "cleared", "on"]) {
      await rollout.activatePercentage(name, 20.125);
      expect(await activeAmong(rollout, name)).toEqual(inGem(is ? name : ""));
    }
  });

  it.each([
    [undefined, true],
    [undefined, false],
    [true, false],
    [false, true],
  ])("moves nobody when randomizePercentage goes from %s to %s, and says so once", async (was, is) => {
    const store = sqliteStore();
    const first = open(store, { randomizePercentage: was });
    await first.activatePercentage("chat", 20);
    const early = await activeAmong(first, "chat");
    const lines = `const rollout = new Rollout(store, { randomizePercentage: ${is} });
      await rollout.isActive("chat", 1);
      await rollout.deactivate("chat");
      for (const name of ["chat", "new"]) await rollout.activatePercentage(name, 20);`;
    expect(await warningsOf(lines, store)).toEqual([expect.stringMatching(/^"chat" .*randomizePercentage/)]);
    expect(await activeAmong(open(store), "chat")).toEqual(early);
  });

  it("names each option that it does not follow, and goes on", async () => {
    const lines = `await new Rollout(store, { useSets: true, migrate: true, unset: undefined, randomize_percentage: true,
      randomizePercentage: "yes", logging: { storage: {}, historyLength: -1 } }).activate("chat");`;
    expect((await warningsOf(lines)).map((warning) => /"(.*?)"/.exec(warning)[1])).toEqual([
      "useSets",
      "migrate",
      "randomize_percentage",
      "randomizePercentage",
      "logging.storage",
      "logging.historyLength",
    ]);
  });

  it("refuses id_user_by, since it would answer for other users", () => {
    expect(() => open(sqliteStore(), { id_user_by: "email" })).toThrow("write idUserBy");
  });
});

describe("logging", () => {
  const changesIn = (events) => events.map(({ feature, data }) => [feature, data.before, data.after]);

  it("is there only when asked for, and refuses by name what the history cannot do", () => {
    expect(open().logging).toBeUndefined();
    for (const verb of ["withContext", "without", "delete"])
      expect(() => open(sqliteStore(), { logging: true }).logging[verb]()).toThrow(
        `logging.${verb} is not supported`,
      );
  });

  it("gives the latest events of its namespace, whoever made them", async () => {
    const store = sqliteStore();
    const writer = open(store);
    await writer.activatePercentage("chat", 25);
    await writer.activateUsers("chat", [1, 2]);
    await open(store, { namespace: "staging" }).activate("chat");
    await writer.deactivateUser("chat", 1);
    await writer.setFeatureData("video", { note: "x" });
    await writer.deactivateUser("chat", 99);
    const { logging } = open(store, { logging: { historyLength: 2, global: true } });
    const added = ["chat", { users: [] }, { users: ["1", "2"] }];
    const removed = ["chat", { users: ["1", "2"] }, { users: ["2"] }];
    expect(changesIn(await logging.events("chat"))).toEqual([added, removed]);
    expect(changesIn(await logging.globalEvents())).toEqual([
      removed,
      ["video", { "data.note": null }, { "data.note": "x" }],
    ]);
    const last = await logging.lastEvent("chat");
    expect(last).toEqual({
      feature: "chat",
      name: "update",
      data: { before: removed[1], after: removed[2] },
      context: {},
      createdAt: expect.any(Date),
    });
    expect([await logging.updatedAt("chat"), await logging.updatedAt("other")]).toEqual([
      last.createdAt,
      undefined,
    ]);
    expect(await open(store, { logging: true }).logging.globalEvents()).toEqual([]);
  });

  it("forgets an erased user, and passes over a feature with variants", async () => {
    const theme = { type: "variant", variants: { a: 1 }, defaultValue: "a" };
    const [rollout, server] = await besideServer({ theme }, { logging: { global: true } });
    await rollout.activateUsers("chat", ["ann", "bob"]);
    await server.setState("theme", { rules: [{ value: "a" }] });
    await server.admin("POST", "/erase-user", { id: "ann" });
    await expect
      .poll(async () => changesIn(await rollout.logging.globalEvents()))
      .toEqual([["chat", { users: [] }, { users: ["bob"] }]]);
  });
});

describe("withFeature", () => {
  it("keeps what others change while it runs", async () => {
    const rollout = open();
    await rollout.setFeatureData("chat", { old: 1 });
    await rollout.withFeature("chat", async (feature) => {
      await rollout.activatePercentage("chat", 30);
      await rollout.activateUser("chat", 1);
      await rollout.activateGroup("chat", "theirs");
      await rollout.setFeatureData("chat", { theirs: 1 });
      feature.addUser({ id: 2 });
      feature.groups.push("ours");
      feature.data = { ours: 1 };
    });
    expect(await rollout.get("chat")).toEqual({
      name: "chat",
      percentage: 30,
      users: ["1", "2"],
      groups: ["theirs", "ours"],
      data: { theirs: 1, ours: 1 },
    });
  });

  it.each([
    [{ percentage: "20" }, "0 to 100"],
    [{ users: [{}] }, "needs an id"],
    [{ groups: "staff" }, "a list of groups"],
    [{ data: null }, "an object"],
  ])("stores nothing of %j", async (fields, words) => {
    const rollout = open();
    await expect(rollout.withFeature("chat", (feature) => Object.assign(feature, fields))).rejects.toThrow(
      words,
    );
    expect(await rollout.features()).toEqual([]);
  });
});

it("tells observers of each stored change until they are deleted", async () => {
  const rollout = open();
  const heard = [];
  const observer = (event, before, after) => heard.push([event, before.percentage, after.percentage]);
  await rollout.addObserver(observer);
  await Promise.all([rollout.activatePercentage("chat", 10), rollout.activate("chat"), rollout.clear()]);
  await expect(rollout.activate("two words")).rejects.toThrow();
  await rollout.deleteObserver(observer);
  await rollout.activate("chat");
  expect(heard).toEqual([
    ["update", 0, 10],
    ["update", 10, 100],
    ["update", 100, 0],
  ]);
  await rollout.addObserver(observer);
  expect(await rollout.countObservers()).toBe(1);
  await rollout.deleteObservers();
  expect(await rollout.countObservers()).toBe(0);
  await expect(rollout.addObserver({})).rejects.toThrow("a function");
});
