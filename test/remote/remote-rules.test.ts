import { readdirSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { remoteRules } from "featuregate/remote";
import { describe, expect, it } from "vitest";
import { recorder } from "../support/observers.js";
import { emptyFolder, read, write } from "../support/project.js";
import { mockServer, ruleset, startApp } from "./mock-server.js";

it("downloads the environment's ruleset with the token, under a path prefix", async () => {
  const server = await mockServer(ruleset({ a: true }));
  const remote = remoteRules({ url: `${server.url}/flags/`, token: "secret\n", environment: "staging" });
  const { gates, errors } = await startApp({ remote });
  await gates.ready();
  expect([gates.isEnabled("a"), errors]).toEqual([true, []]);
  await expect.poll(() => server.streams.size).toBe(1);
  const [path, headers] = ["/flags/_api/v1/environments/staging/ruleset", { authorization: "Bearer secret" }];
  expect(server.polls).toMatchObject([{ url: path, headers }]);
  expect(server.streamRequests).toMatchObject([{ url: `${path}/stream`, headers }]);
});

it("follows whole answers and patches, and forgets the ETag when an event has none", async () => {
  const server = await mockServer(ruleset({}));
  const { gates, errors } = await startApp({ remote: remoteRules(server) });
  const observer = recorder();
  gates.addObserver("a", observer);
  await expect.poll(() => server.streams.size).toBe(1);
  server.push({ changed: 101, etag: '"x"', body: ruleset({ a: true, b: false }) });
  const features = { a: null, color: { rules: [{ segment: "fr", value: "green" }] } };
  server.push({ changed: 102, patch: true, body: { segments: { fr: { country: ["FR"] } }, features } });
  await expect.poll(() => observer.calls).toEqual([true, "enable", false, "disable"]);
  expect(gates.snapshot({ country: "FR" })).toEqual({ a: false, b: false, color: { hex: "#0a0" } });

  server.changed = 102;
  server.dropStreams();
  await expect.poll(() => server.polls.length).toBe(2);
  expect([server.polls[1].headers["if-none-match"], errors]).toEqual([undefined, []]);
});

it("only polls a .json address, which may redirect, compress and start with a byte-order mark", async () => {
  const [origin, cdn] = [await mockServer(), await mockServer()];
  let value = true;
  origin.onPoll = (response) => response.writeHead(302, { location: `${cdn.url}/copy` }).end();
  cdn.onPoll = (response) =>
    response
      .writeHead(200, { "content-encoding": "gzip" })
      .end(gzipSync(`\uFEFF${JSON.stringify(ruleset({ a: value }))}`));
  const remote = remoteRules({ url: `${origin.url}/rules.json?v=1`, token: "secret", pollInterval: 20 });
  const { gates, errors } = await startApp({ remote });
  await gates.ready();
  expect(gates.isEnabled("a")).toBe(true);
  value = false;
  await expect.poll(() => gates.isEnabled("a")).toBe(false);
  expect([origin.polls[0].url, origin.streamRequests, errors]).toEqual(["/rules.json?v=1", [], []]);
  expect(cdn.polls[0].headers).not.toHaveProperty("authorization");
});

it("sends a .json address its ETag and no query, even from a cached copy", async () => {
  const server = await mockServer(ruleset({ a: true }));
  const options = { url: `${server.url}/rules.json`, cache: join(emptyFolder(), "rules.json") };
  for (let run = 0; run < 2; run++) {
    const { gates, errors } = await startApp({ remote: remoteRules(options) });
    await gates.ready();
    expect([gates.isEnabled("a"), errors]).toEqual([true, []]);
    gates.close();
  }
  expect(server.polls).toMatchObject([
    { url: "/rules.json" },
    { url: "/rules.json", headers: { "if-none-match": expect.any(String) } },
  ]);
});

it("obeys the Retry-After of a .json address", async () => {
  const server = await mockServer();
  server.onPoll = (response) => response.writeHead(429, { "retry-after": 60 }).end();
  const { gates } = await startApp({ remote: remoteRules({ url: `${server.url}/rules.json` }) });
  await gates.ready();
  await gates.ready();
  expect([gates.status().state, server.polls.length]).toEqual(["stale", 1]);
});

it.each([undefined, "\n"])("says how to make a token when it is refused with one of %j", async (token) => {
  const server = await mockServer();
  server.onPoll = (response) => response.writeHead(401).end();
  const { gates, errors } = await startApp({ remote: remoteRules({ url: server.url, token }) });
  await gates.ready();
  expect(errors).toEqual([expect.stringContaining("remoteRules was given no token")]);
});

it("names the address and the server's message, and never a secret", async () => {
  const server = await mockServer();
  server.onPoll = (response) => response.writeHead(401).end('{"message": "The token s3cret is revoked."}');
  const url = `${server.url.replace("//", "//me:password@")}/rules.json?signature=1`;
  const { gates, errors } = await startApp({ remote: remoteRules({ url, token: "s3cret" }) });
  await gates.ready();
  expect(errors).toEqual([`${server.url}/rules.json: status 401: The token <token> is revoked.`]);
});

it.each([undefined, "", "flags"])("reports the url %j, and runs on the defaults", async (url) => {
  const { gates, errors } = await startApp({ remote: remoteRules({ url }) });
  await gates.ready();
  expect([gates.isEnabled("b"), errors]).toEqual([true, [expect.stringContaining("must start with http")]]);
});

it("keeps two apps apart when they share a source", async () => {
  const server = await mockServer(ruleset({}));
  const remote = remoteRules(server);
  const [first, second] = [await startApp({ remote }), await startApp({ remote })];
  await expect.poll(() => server.streams.size).toBe(2);
  first.gates.close();
  await expect.poll(() => server.streams.size).toBe(1);
  server.push({ changed: 101, body: ruleset({ a: true }) });
  await expect.poll(() => second.gates.isEnabled("a")).toBe(true);
  expect([first.gates.isEnabled("a"), first.errors]).toEqual([false, []]);
});

describe("the cache", () => {
  async function warmed() {
    const [server, folder] = [await mockServer(ruleset({ a: true })), emptyFolder()];
    const options = { url: server.url, cache: join(folder, "deep/rules.json") };
    const { gates } = await startApp({ remote: remoteRules(options) });
    await gates.ready();
    gates.close();
    return { server, folder, options };
  }

  it("is in force at once, and the app still subscribes", async () => {
    const { server, folder, options } = await warmed();
    const { gates, errors } = await startApp({ remote: remoteRules(options) });
    expect(gates.isEnabled("a")).toBe(true);
    await gates.ready();
    expect(server.polls[1].headers).toHaveProperty("if-none-match");
    await expect
      .poll(() => {
        server.push({ changed: 101, patch: true, body: ruleset({ b: false }) });
        return gates.snapshot();
      })
      .toMatchObject({ a: true, b: false });
    expect([readdirSync(join(folder, "deep")), errors]).toEqual([["rules.json"], []]);
  });

  it("is not replaced by a store that came back empty", async () => {
    const { server, options } = await warmed();
    Object.assign(server, { changed: 0, body: ruleset({}) });
    const { gates, errors } = await startApp({ remote: remoteRules(options) });
    await gates.ready();
    expect([gates.isEnabled("a"), errors]).toEqual([true, [expect.stringContaining("older")]]);
  });

  it("does not apply to another environment", async () => {
    const { options } = await warmed();
    const { gates } = await startApp({ remote: remoteRules({ ...options, environment: "staging" }) });
    expect(gates.isEnabled("a")).toBe(false);
  });

  it.each([
    ["cut short", (text) => text.slice(0, 40)],
    ["another kind of file", () => "null"],
    ["newer", (text) => text.replace('"cacheFormat":1', '"cacheFormat":2')],
    ["holding broken rules", (text) => text.replace('"format":1', '"format":"x"')],
  ])("is reported and ignored when it is %s", async (_, damage) => {
    const { folder, options } = await warmed();
    write(folder, { "deep/rules.json": damage(read(folder, "deep/rules.json")) });
    const { gates, errors } = await startApp({ remote: remoteRules(options) });
    expect(gates.isEnabled("a")).toBe(false);
    await gates.ready();
    expect(gates.isEnabled("a")).toBe(true);
    expect(errors).toEqual([expect.stringContaining(`${options.cache}: the cache is ignored`)]);
  });

  it("is reported once when it cannot be written, and the rules still apply", async () => {
    const server = await mockServer(ruleset({}));
    const { gates, errors } = await startApp({
      remote: remoteRules({ url: server.url, cache: emptyFolder() }),
    });
    await expect.poll(() => server.streams.size).toBe(1);
    server.push({ changed: 101, body: ruleset({ a: true }) });
    await expect.poll(() => gates.isEnabled("a")).toBe(true);
    expect(errors.filter((message) => message.includes("cannot be written"))).toHaveLength(1);
  });
});
