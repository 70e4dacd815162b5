// `ready()` and `status()`, against a real node.

import { setTimeout as sleep } from "node:timers/promises";
import { remoteRules, staticRules } from "featuregate/remote";
import { describe, expect, it, onTestFinished } from "vitest";
import { FRAMEWORKS, listening } from "../../adapters/node/apps.js";
import { startRelay } from "../../faults/relay.js";
import { appProcess } from "../../support/app-process.js";
import { listen } from "../../support/browser.js";
import { movableClock } from "../../support/clock.js";
import { builtProject } from "../../support/project.js";
import { startRedis } from "../../support/redis.js";
import { embeddedServer } from "../../support/server.js";
import { describeWith } from "../../support/services.js";
import { FEATURES, mockServer, ruleset, startApp } from "../mock-server.js";
import { HOUR, installation, SOURCES } from "./installation.js";

/** Whether the promise resolves before any timer or socket has had a turn. */
const isImmediate = (promise) =>
  Promise.race([promise.then(() => true), new Promise((resolve) => setImmediate(resolve, false))]);

const streaming = (site) => expect.poll(() => site.relay.connections).toBe(2);

describe.each(SOURCES)("%s", (name, source) => {
  it("is starting, then live, and stale once it is closed", async () => {
    const site = await installation();
    const { gates } = await startApp({ remote: source(site.options) });
    expect(gates.status()).toEqual({ state: "starting", age: Infinity });
    await gates.ready();
    expect(gates.status()).toEqual({ state: "live", age: expect.toSatisfy((age) => age >= 0 && age < 5000) });
    gates.close();
    expect([gates.status().state, await isImmediate(gates.ready())]).toEqual(["stale", true]);
  });

  it("is kept current by heartbeats, so that `ready()` makes no request", async () => {
    const site = await installation();
    const { gates } = await site.follow(source, { maxAge: 3000 });
    await streaming(site);
    await sleep(3500);
    expect([await isImmediate(gates.ready()), site.relay.connections]).toEqual([true, 2]);
  });

  it("asks when its stream has died unseen, once for all who wait", async () => {
    const site = await installation();
    const { gates, errors } = await site.follow(source, { maxAge: 1000 });
    await streaming(site);
    site.relay.silenceConnections();
    await site.node.kill("a");
    await sleep(1100);
    const reads = Array.from({ length: 20 }, () => gates.ready().then(() => gates.isEnabled("a")));
    expect([await Promise.all(reads), errors]).toEqual([Array(20).fill(false), []]);
    await expect.poll(() => site.relay.connections).toBe(4);
  });

  it("replaces a stream that has died unseen, in an app that never asks", async () => {
    const site = await installation();
    const { gates } = await site.follow(source, { maxAge: 500 });
    await streaming(site);
    site.relay.silenceConnections();
    await site.node.kill("a");
    await expect.poll(() => gates.isEnabled("a"), { timeout: 10_000 }).toBe(false);
  });

  it.each([
    ["its connection has died", (site) => site.relay.silenceConnections()],
    [
      "heartbeats wait in its socket, and then the connection has died",
      (site) => sleep(800).then(site.relay.silenceConnections),
    ],
    ["its connection lives", () => {}],
  ])("is off in the first call after a freeze, when %s", async (_, meanwhile) => {
    const site = await installation();
    const app = appProcess(builtProject(FEATURES), name, { ...site.options, maxAge: 1000 });
    expect((await app.call()).values.a).toBe(true);
    await streaming(site);
    app.freeze();
    await meanwhile(site);
    await site.node.kill("a");
    await sleep(1100);
    expect(await app.call()).toMatchObject({ values: { a: false }, state: "live", errors: [] });
  });

  it("asks again, and reports nothing, when it is frozen for longer than `timeout` while it waits", async () => {
    const site = await installation();
    const app = appProcess(builtProject(FEATURES), name, { ...site.options, maxAge: 0, timeout: 2000 });
    await app.call();
    await sleep(200);
    const { connections } = Object.assign(site.relay, { isSilent: true });
    const pending = app.call();
    await expect.poll(() => site.relay.connections, { interval: 5 }).toBeGreaterThan(connections);
    app.freeze();
    site.relay.isSilent = false;
    await site.node.kill("a");
    await sleep(2500);
    app.thaw();
    expect(await pending).toMatchObject({ values: { a: false }, state: "live", errors: [] });
  });

  it("asks after a machine's sleep, which only the wall clock shows, and is not fooled by one set back", async () => {
    const setClock = movableClock();
    const site = await installation();
    const { gates } = await site.follow(source, { maxAge: 60_000 });
    await streaming(site);
    site.relay.silenceConnections();
    await site.node.kill("a");
    setClock(-HOUR);
    expect(gates.status().age).toBeGreaterThanOrEqual(0);
    setClock(HOUR);
    await gates.ready();
    expect(gates.isEnabled("a")).toBe(false);
  });

  it("in an outage is stale with its last values, and waits once in five seconds", async () => {
    const setClock = movableClock();
    const site = await installation();
    const { gates, errors } = await site.follow(source, { maxAge: 0, timeout: HOUR });
    site.relay.isCut = true;
    site.relay.dropConnections();
    await expect.poll(() => gates.status().state).toBe("stale");
    expect([gates.isEnabled("a"), errors]).toEqual([true, [expect.stringContaining(site.options.url)]]);
    expect(gates.status().error.message).toContain(site.options.url);

    Object.assign(site.relay, { isCut: false, isSilent: true });
    const first = gates.ready();
    expect([await isImmediate(gates.ready()), await isImmediate(first)]).toEqual([true, false]);
    // The request would not time out for an hour.
    await first;
    expect(await isImmediate(gates.ready())).toBe(true);

    site.relay.isSilent = false;
    await site.node.kill("a");
    setClock(2 * HOUR);
    await gates.ready();
    expect([gates.isEnabled("a"), gates.status().state, errors.length]).toEqual([false, "live", 1]);
  });

  it("fetches again when an event goes missing on the way", async () => {
    const site = await installation();
    let isListening = false;
    const url = await listen(async (request, response) => {
      const { method, headers } = request;
      const body = method === "POST" ? '{"context": {}}' : undefined;
      const sent = { method, headers: { authorization: headers.authorization ?? "" }, body };
      const answer = await fetch(site.node.url + request.url, sent);
      response.writeHead(answer.status, Object.fromEntries(answer.headers));
      isListening ||= request.url.includes("/stream");
      for await (const piece of answer.body)
        if (!/"patch":true.*killed/.test(Buffer.from(piece).toString())) response.write(piece);
      response.end();
    });
    const { gates, errors } = await site.follow(source, { url, maxAge: 1000 });
    await expect.poll(() => isListening).toBe(true);
    await site.node.kill("a");
    await expect.poll(() => gates.isEnabled("a")).toBe(false);
    expect(errors).toEqual([]);
  });

  it("keeps its connection when it is configured again with the same options, and asks again", async () => {
    const site = await installation();
    const { gates } = await startApp();
    const calls = Array.from({ length: 10 }, async () => {
      gates.configure({ remote: source({ ...site.options }) });
      await gates.ready();
      return gates.isEnabled("a");
    });
    expect(await Promise.all(calls)).toEqual(Array(10).fill(true));
    await streaming(site);
    site.relay.silenceConnections();
    await site.node.kill("a");
    gates.configure({ remote: source({ ...site.options }) });
    await gates.ready();
    expect(gates.isEnabled("a")).toBe(false);
  });

  it("does not starve `ready()` when a busy handler configures it each time", async () => {
    const site = await installation();
    const { gates, errors } = await startApp();
    const configure = () => gates.configure({ remote: source({ ...site.options, timeout: HOUR }) });
    const traffic = setInterval(configure, 1);
    onTestFinished(() => clearInterval(traffic));
    for (let call = 0; call < 20; call++) {
      configure();
      await gates.ready();
    }
    clearInterval(traffic);
    expect([gates.isEnabled("a"), errors]).toEqual([true, []]);
    // Each call needs one request and one stream, and the traffic between calls at most as many again.
    expect(site.relay.connections).toBeLessThanOrEqual(80);
  });

  it("does not take up an invalid `fetch` when it is configured again", async () => {
    const site = await installation();
    const { gates, errors } = await site.follow(source, { fetch: "no" });
    await site.node.kill("a");
    gates.configure({ remote: source({ ...site.options, fetch: "no" }) });
    await gates.ready();
    expect([gates.isEnabled("a"), errors]).toEqual([false, [expect.stringContaining('"fetch"')]]);
  });

  it("goes on waiting when another source takes its place", async () => {
    const site = await installation();
    const { gates } = await startApp({ remote: source({ ...site.options, environment: "staging" }) });
    const ready = gates.ready();
    gates.configure({ remote: source(site.options) });
    await ready;
    expect(gates.isEnabled("a")).toBe(true);
  });

  describeWith(["redis"], "on a node that loses its store", () => {
    it("is stale for as long as that lasts, and its age grows", async () => {
      const redis = await startRedis();
      const toStore = await startRelay(() => [redis.port]);
      const node = await embeddedServer({ store: `redis://${toStore.address}` });
      await node.define("a");
      await node.setState("a", { rules: [{ value: true }] });
      const { gates, errors } = await startApp({
        remote: source({ url: node.url, token: await node.sdkToken(), maxAge: 1000 }),
      });
      await gates.ready();
      toStore.isCut = true;
      toStore.dropConnections();
      await expect.poll(() => gates.status().age).toBeGreaterThan(2000);
      expect([gates.status().state, gates.isEnabled("a")]).toEqual(["stale", true]);
      toStore.isCut = false;
      await expect.poll(() => gates.status().state).toBe("live");
      expect(errors).toEqual([expect.stringContaining("the server has lost its store")]);
    });
  });
});

it("is local without a server", async () => {
  const { gates } = await startApp();
  expect(gates.status()).toEqual({ state: "local", age: 0 });
  gates.configure({ remote: staticRules(ruleset({ a: true })) });
  expect([gates.status(), await isImmediate(gates.ready())]).toEqual([{ state: "local", age: 0 }, true]);
});

it("takes a ramp's step in `ready()` when its timer has stood still", async () => {
  const setClock = movableClock();
  const percentage = [{ at: new Date(Date.now() + HOUR).toISOString(), percentage: 100 }];
  const features = { a: { rules: [{ percentage, value: true }] } };
  const { gates } = await startApp({ context: { userId: 1 }, remote: staticRules({ format: 1, features }) });
  setClock(2 * HOUR);
  expect(gates.isEnabled("a")).toBe(false);
  await gates.ready();
  expect(gates.isEnabled("a")).toBe(true);
});

it("follows `pollInterval` for a .json address, and believes it whatever its headers say", async () => {
  const setClock = movableClock();
  const server = await mockServer(ruleset({ a: true }));
  const remote = remoteRules({ url: `${server.url}/rules.json`, maxAge: 0, pollInterval: HOUR });
  const { gates, errors } = await startApp({ remote });
  await gates.ready();
  Object.assign(server, { body: ruleset({ a: false }), changed: 0 });
  expect(await isImmediate(gates.ready())).toBe(true);
  setClock(2 * HOUR);
  await gates.ready();
  expect([gates.isEnabled("a"), server.polls.length, errors]).toEqual([false, 2, []]);
});

it("tells caches to stand aside, and is stale if one answers all the same", async () => {
  const server = await mockServer();
  server.onPoll = (response) =>
    response.writeHead(200, { age: 600 }).end(JSON.stringify(ruleset({ a: true })));
  server.onStream = (response) => response.writeHead(501).end();
  const { gates, errors } = await startApp({ remote: remoteRules({ url: server.url }) });
  await gates.ready();
  expect(server.polls[0].headers["cache-control"]).toBe("no-cache");
  expect([gates.status().state, errors]).toEqual(["stale", [expect.stringContaining("out of date")]]);
  expect(gates.status().age).toBeGreaterThanOrEqual(600_000);
});

it("does not ask over and over when a cache's answer is only a little too old", async () => {
  const server = await mockServer();
  server.onPoll = (response) => response.writeHead(200, { age: 6 }).end(JSON.stringify(ruleset({ a: true })));
  server.onStream = (response) => response.writeHead(501).end();
  const { gates, errors } = await startApp({ remote: remoteRules({ url: server.url }) });
  await gates.ready();
  expect([server.polls.length, errors]).toEqual([2, [expect.stringContaining("out of date")]]);
});

it("lets a slow answer end an outage, though no call waits that long", async () => {
  const setClock = movableClock();
  const server = await mockServer(ruleset({ a: true }));
  server.onPoll = (response) => response.writeHead(500).end();
  const { gates } = await startApp({ remote: remoteRules({ url: server.url, timeout: HOUR }) });
  await gates.ready();
  const slow = [];
  server.onPoll = (response) => slow.push(response);
  for (const later of [6000, 12_000]) {
    setClock(later);
    await gates.ready();
  }
  expect(slow).toHaveLength(1);
  slow[0].end(JSON.stringify(ruleset({ a: true })));
  await expect.poll(() => [gates.isEnabled("a"), gates.status().state]).toEqual([true, "live"]);
});

it("polls, and opens no stream, for as long as a refused stream's Retry-After says", async () => {
  const setClock = movableClock();
  const server = await mockServer(ruleset({ a: true }));
  server.onStream = (response) => response.writeHead(429, { "retry-after": 600 }).end();
  const { gates, errors } = await startApp({
    remote: remoteRules({ url: server.url, maxAge: 0, pollInterval: 20 }),
  });
  await expect.poll(() => server.polls.length).toBeGreaterThan(3);
  Object.assign(server, { body: ruleset({ a: false }), changed: 101 });
  await gates.ready();
  expect([gates.isEnabled("a"), server.streamRequests.length, errors]).toEqual([false, 1, []]);
  server.onStream = undefined;
  setClock(HOUR);
  await expect.poll(() => server.streams.size).toBe(1);
});

describe.each(["node:http", "Express", "Fastify"])("the middleware for %s", (framework) => {
  it("waits for a copy that is not current, and only then", async () => {
    const setClock = movableClock();
    const site = await installation();
    const { gates } = await startApp({ remote: remoteRules({ ...site.options, maxAge: 60_000 }) });
    const ask = await listening(await FRAMEWORKS[framework](gates, {}, () => ({ a: gates.isEnabled("a") })));
    expect(await ask()).toEqual({ a: true });
    await streaming(site);
    site.relay.silenceConnections();
    await site.node.kill("a");
    expect([await ask(), site.relay.connections]).toEqual([{ a: true }, 2]);
    setClock(HOUR);
    expect(await ask()).toEqual({ a: false });
  });
});
