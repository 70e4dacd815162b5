// Real apps, each in a process, follow real nodes on one Redis through a seeded sequence of faults.

import { createRequire } from "node:module";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import fc from "fast-check";
import { expect, it } from "vitest";
import { startRelay } from "../../faults/relay.js";
import { appProcess } from "../../support/app-process.js";
import { movableClock } from "../../support/clock.js";
import { ROOT } from "../../support/project.js";
import { snapshot, startRedis } from "../../support/redis.js";
import { buildFirstRelease, projectOn } from "../../support/released.js";
import { embeddedServer } from "../../support/server.js";
import { describeWith } from "../../support/services.js";
import { HOUR } from "./installation.js";

const IDS = ["a", "b", "c"];
const MAX_AGE = 300;
const ROUNDS = Number(process.env.ROUNDS ?? 3);

/** Every feature is on unless it is killed. Only the second node is ever cut off from the store. */
async function startWorld(packageFolder, pick) {
  const entry = createRequire(join(packageFolder, "package.json")).resolve("featuregate/server");
  const { createServer } = await import(pathToFileURL(entry).href);
  const setClock = movableClock();
  const redis = await startRedis("--appendonly", "no");
  const link = await startRelay(() => [redis.port]);
  const stores = [redis.url, `redis://${link.address}`];
  const startNode = (at) => embeddedServer({ store: stores[at] }, createServer);
  const nodes = [await startNode(0), await startNode(1)];
  for (const id of IDS) await nodes[0].define(id, { type: "boolean", defaultValue: true });
  await nodes[0].setState("a", { data: { note: "the environment is in use" } });
  const token = await nodes[0].sdkToken();
  const copies = [await snapshot(redis)];

  const cwd = await projectOn(
    packageFolder,
    Object.fromEntries(IDS.map((id) => [id, "default-value = true"])),
  );
  const apps = [];
  for (const source of ["remoteRules", "remoteValues"]) {
    const app = { source, node: 0, clockOffset: 0, confirmedKills: new Set() };
    app.relay = await startRelay(() => [nodes[app.node].port]);
    const options = { url: `http://${app.relay.address}`, token, maxAge: MAX_AGE, timeout: 2000 };
    apps.push(Object.assign(app, appProcess(cwd, source, options)));
  }

  async function storedValues() {
    const fields = IDS.map((id) => `:${JSON.stringify(["killed", "production", id])}`);
    const kills = await redis.call("HMGET", "featuregate:state", ...fields);
    return Object.fromEntries(IDS.map((id, at) => [id, kills[at] === null]));
  }
  async function flip() {
    const id = pick(IDS);
    await ((await storedValues())[id] ? nodes[0].kill(id) : nodes[0].restore(id));
  }
  function cutLink() {
    link.isCut = true;
    link.dropConnections();
  }
  async function mendLink() {
    link.isCut = false;
    await expect.poll(async () => (await nodes[1].request("GET", "/_ready")).body.store).toBe("up");
  }

  const steps = {
    "kill or lift": flip,
    async "kill or lift, and copy the store"() {
      await flip();
      copies.push(await snapshot(redis));
    },
    // A node that is cut off stays up, in the history that the store leaves.
    async "restore an earlier copy"() {
      const restarted = link.isCut ? [0] : [0, 1];
      for (const at of restarted) await nodes[at].app.close();
      await pick(copies)();
      for (const at of restarted) nodes[at] = await startNode(at);
    },
    async "jump the nodes' clock"() {
      setClock(pick([-24, 24, 48]) * HOUR);
      await flip();
      setClock(0);
    },
    "jump an app's clock"() {
      pick(apps).clockOffset = pick([-24, 0, 24]) * HOUR;
    },
    async "let a node lag"() {
      cutLink();
      await flip();
    },
    "let it catch up": mendLink,
    "move an app to the other node"() {
      const app = pick(apps);
      app.node = 1 - app.node;
      app.relay.dropConnections();
    },
    async "freeze the apps"() {
      for (const app of apps) app.freeze();
      await flip();
    },
    async "let connections die unseen"() {
      for (const app of apps) app.relay.silenceConnections();
      await flip();
    },
  };
  return { apps, steps, storedValues, mendLink };
}

/** Gives each broken promise, with the steps that led to it, and how many calls were live. */
async function simulate(packageFolder, { stopAtFirst = false } = {}) {
  const numbers = fc.sample(fc.noBias(fc.nat()), 100 * ROUNDS).values();
  const pick = (choices) => choices[numbers.next().value % choices.length];
  const { apps, steps, storedValues, mendLink } = await startWorld(packageFolder, pick);
  const result = { faults: [], calls: 0, liveCalls: 0 };
  const taken = [];

  async function check() {
    // A node that comes back may still write its memory to the store, so both readings count.
    const before = await storedValues();
    await sleep(MAX_AGE);
    const answers = await Promise.all(apps.map(({ call, clockOffset }) => call({ clockOffset })));
    const after = await storedValues();
    for (const [at, { values, state, errors, turnedOn }] of answers.entries()) {
      const { source, confirmedKills } = apps[at];
      const fault = (what) => result.faults.push(`${source} ${what}, after: ${taken.join("; ")}`);
      // The first release has no status, so a report counts as one.
      apps[at].hasReported ||= errors.length > 0;
      const isStale = state ? state === "stale" : apps[at].hasReported;
      result.calls++;
      if (!isStale) result.liveCalls++;
      for (const id of IDS) {
        const isKilled = !before[id] && !after[id];
        if (!isStale && ![before[id], after[id]].includes(values[id]))
          fault(`is wrong about ${id} in silence`);
        if (isKilled && confirmedKills.has(id) && turnedOn.includes(id))
          fault(`went back from the kill of ${id}`);
        if (!isKilled) confirmedKills.delete(id);
        else if (!isStale && !values[id]) confirmedKills.add(id);
      }
    }
  }

  await check();
  for (let round = 0; round < ROUNDS; round++) {
    for (const left = Object.keys(steps); left.length > 0; ) {
      const [name] = left.splice(left.indexOf(pick(left)), 1);
      taken.push(name);
      await steps[name]();
      await check();
      if (stopAtFirst && result.faults.length > 0) return result;
    }
  }
  // An app that always said `stale` would pass so far.
  await mendLink();
  for (const app of apps) {
    const settled = { state: "live", values: await storedValues() };
    await expect.poll(() => app.call(), { interval: 200 }).toMatchObject(settled);
  }
  return result;
}

describeWith(
  ["redis"],
  "through kills, restores, clock jumps, lagging nodes, freezes and dead connections",
  () => {
    it("an app has the store's value or says stale, and keeps every kill that the store holds", {
      timeout: ROUNDS * 60_000,
    }, async () => {
      const { faults, calls, liveCalls } = await simulate(ROOT);
      expect(faults).toEqual([]);
      expect(liveCalls).toBeGreaterThan(calls / 3);
    });

    describeWith(["git history"], "the first release", () => {
      it("does not, which shows that the simulation can fail", async () => {
        const { faults } = await simulate(await buildFirstRelease(), { stopAtFirst: true });
        expect(faults[0]).toMatch(/in silence|went back/);
      });
    });
  },
);
