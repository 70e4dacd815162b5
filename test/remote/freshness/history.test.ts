// What an app does when the store's history is not the one that it has followed.

import { join } from "node:path";
import { remoteRules } from "featuregate/remote";
import { describe, expect, it } from "vitest";
import { startRelay } from "../../faults/relay.js";
import { movableClock } from "../../support/clock.js";
import { emptyFolder, read, write } from "../../support/project.js";
import { snapshot, startRedis } from "../../support/redis.js";
import { embeddedServer } from "../../support/server.js";
import { describeWith } from "../../support/services.js";
import { startApp } from "../mock-server.js";
import { HOUR, installation, SOURCES } from "./installation.js";

const VALUES = "/_api/v1/environments/production/values";
const wentBack = (kills) => expect.stringMatching(new RegExp(`went back.*kills lifted: ${kills}$`));
const notes = (node, count) =>
  Promise.all(
    Array.from({ length: count }, (_, note) => node.setState("a", { killed: true, data: { note } })),
  );

describe.each(SOURCES)("%s", (_, source) => {
  it.each([
    ["fewer", 0],
    ["as many", 1],
    ["more", 5],
  ])(
    "follows a kill after a restore, with %s changes than it lost, though the clock was once ahead",
    async (_, count) => {
      const setClock = movableClock();
      const site = await installation();
      setClock(24 * HOUR);
      await site.node.setState("b", { data: { note: "ahead" } });
      const earlier = site.copyOfStore();
      await site.node.setState("b", {});
      await site.node.kill("b");
      setClock(0);
      const { gates, errors } = await site.follow(source);
      await site.restartOn(earlier, async (node) => {
        await node.kill("a");
        await notes(node, count);
      });
      await expect.poll(() => gates.snapshot()).toMatchObject({ a: false, b: true });
      expect([gates.status().state, errors]).toEqual(["live", [wentBack("b")]]);
    },
  );

  it("hears of a restore from a node that started after it had taken more changes", async () => {
    const site = await installation();
    const earlier = site.copyOfStore();
    await site.node.kill("b");
    const { gates, errors } = await site.follow(source);
    const between = await embeddedServer({ store: earlier });
    await notes(between, 3);
    await between.app.close();
    await site.restartOn(earlier);
    await expect.poll(() => gates.snapshot()).toMatchObject({ a: false, b: true });
    expect(errors).toEqual([wentBack("b")]);
  });

  it("reports nothing when a restarted node lifts a kill in the same history", async () => {
    const site = await installation();
    await site.node.kill("b");
    const { gates, errors } = await site.follow(source);
    const store = site.copyOfStore();
    const between = await embeddedServer({ store });
    await between.restore("b");
    await between.app.close();
    await site.restartOn(store);
    await expect.poll(() => gates.isEnabled("b")).toBe(true);
    expect(errors).toEqual([]);
  });

  it("follows an environment that is deleted and made again", async () => {
    const setClock = movableClock();
    const site = await installation();
    await site.node.admin("PUT", "/environments/qa");
    setClock(HOUR);
    await site.node.kill("b", "qa");
    setClock(0);
    const { gates, errors } = await site.follow(source, { environment: "qa" });
    await site.node.admin("DELETE", "/environments/qa");
    await site.node.admin("PUT", "/environments/qa");
    await site.node.setState("a", { rules: [{ value: true }] }, "qa");
    await expect.poll(() => gates.snapshot()).toMatchObject({ a: true, b: true });
    expect(errors.at(-1)).toEqual(wentBack("b"));
  });

  it("hears that an environment was made again from a node that started afterwards", async () => {
    const site = await installation();
    await site.node.kill("b", "staging");
    const { gates, errors } = await site.follow(source, { environment: "staging" });
    const store = site.copyOfStore();
    const between = await embeddedServer({ store });
    await between.admin("DELETE", "/environments/staging");
    await between.admin("PUT", "/environments/staging");
    for (const value of [true, false, true]) await between.setState("a", { rules: [{ value }] }, "staging");
    await between.app.close();
    await site.restartOn(store);
    await expect.poll(() => gates.snapshot()).toMatchObject({ a: true, b: true });
    expect(errors).toEqual([wentBack("b")]);
  });

  it("keeps its rules while an emptied store's environment has never been changed", async () => {
    const site = await installation();
    await site.node.kill("b");
    const { gates, errors } = await site.follow(source);
    await site.restartOn();
    await expect.poll(() => errors).toEqual([expect.stringContaining("no one has changed")]);
    expect([gates.snapshot(), gates.status().state]).toMatchObject([{ a: true, b: false }, "stale"]);
    await site.node.define("a");
    await site.node.kill("a");
    await expect.poll(() => gates.snapshot()).toMatchObject({ a: false, b: true });
    expect([gates.status().state, errors[1]]).toEqual(["live", wentBack("b")]);
  });

  describeWith(["redis"], "on a node that is cut off from Redis", () => {
    async function nodes() {
      const redis = await startRedis();
      const healthy = await embeddedServer({ store: redis.url });
      for (const id of ["a", "b"]) await healthy.define(id, { type: "boolean", defaultValue: true });
      const token = await healthy.sdkToken();
      const route = { node: healthy };
      const front = await startRelay(() => [route.node.port]);
      return {
        redis,
        healthy,
        follow: () => startApp({ remote: source({ url: `http://${front.address}`, token }) }),
        async cutOffNode() {
          const link = await startRelay(() => [redis.port]);
          const node = await embeddedServer({ store: `redis://${link.address}` });
          link.isCut = true;
          link.dropConnections();
          return node;
        },
        moveTo(node) {
          route.node = node;
          front.dropConnections();
        },
      };
    }

    it("keeps a kill that the node has missed", async () => {
      const { healthy, follow, cutOffNode, moveTo } = await nodes();
      const lagging = await cutOffNode();
      await healthy.kill("a");
      const { gates, errors } = await follow();
      await gates.ready();
      moveTo(lagging);
      await expect.poll(() => errors).toEqual([expect.stringContaining("status 503")]);
      expect([gates.isEnabled("a"), gates.status().state]).toEqual([false, "stale"]);
    });

    it("keeps a kill from the restored store, though the node has more changes and later ones", async () => {
      const setClock = movableClock();
      const { redis, healthy, follow, cutOffNode, moveTo } = await nodes();
      const restore = await snapshot(redis);
      setClock(HOUR);
      for (const note of [1, 2, 3]) await healthy.setState("b", { killed: true, data: { note } });
      setClock(0);
      const lagging = await cutOffNode();
      await healthy.app.close();
      await restore();
      const fresh = await embeddedServer({ store: redis.url });
      await fresh.kill("a");
      moveTo(fresh);
      const { gates } = await follow();
      await gates.ready();
      moveTo(lagging);
      await expect.poll(() => gates.status().state).toBe("stale");
      expect(gates.snapshot()).toMatchObject({ a: false, b: false });
      moveTo(fresh);
      await expect.poll(() => gates.snapshot()).toMatchObject({ a: false, b: true });
    });
  });
});

it.each([
  ["names its copy", (text) => text],
  ["is from the first release", (text) => text.replace(/"name":"[^"]*",/, "")],
])("follows a restored store from a cache that %s", async (_, age) => {
  const site = await installation();
  const earlier = site.copyOfStore();
  await site.node.kill("b");
  const folder = emptyFolder();
  const cache = join(folder, "rules.json");
  (await site.follow(remoteRules, { cache })).gates.close();
  write(folder, { "rules.json": age(read(folder, "rules.json")) });
  await site.restartOn(earlier);
  const { gates, errors } = await site.follow(remoteRules, { cache });
  expect([gates.isEnabled("b"), errors]).toEqual([true, [wentBack("b")]]);
});

it("keeps `changed` from falling when a backup from a clock that was ahead is loaded", async () => {
  const setClock = movableClock();
  const { node } = await installation();
  setClock(HOUR);
  await node.kill("a");
  setClock(0);
  const other = await embeddedServer();
  await other.admin("PUT", "/backup", await node.admin("GET", "/backup"));
  const changedAt = async (server) =>
    Number((await server.request("POST", VALUES)).headers.get("x-featuregate-changed"));
  expect(await changedAt(other)).toBeGreaterThanOrEqual(await changedAt(node));
});

it("reads the store only for a copy that the node cannot place, and marks that answer", async () => {
  const { node } = await installation();
  async function ask(held) {
    const { status, headers } = await node.request("POST", held ? `${VALUES}?held=${held}` : VALUES);
    return {
      status,
      checked: headers.has("x-featuregate-checked"),
      ...JSON.parse(headers.get("x-featuregate-freshness")),
    };
  }
  const { name: earlier } = await ask();
  await node.kill("a");
  const { name } = await ask();
  for (const held of [earlier, name])
    expect(await ask(held)).toMatchObject({ status: 200, checked: false, history: "continued", name });
  for (const [part, other] of ["another-store", 99, "another-stamp"].entries()) {
    const held = name.split(".").with(part, other).join(".");
    expect(await ask(held)).toMatchObject({ status: 200, checked: true, history: "replaced", age: 0, name });
    expect((await node.request("POST", `${VALUES}/stream?held=${held}`)).status).toBe(409);
  }
  expect(await ask("%00junk")).toMatchObject({ status: 200, checked: true, history: "unknown" });
});
