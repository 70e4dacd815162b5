// The options that both sources take.

import { once } from "node:events";
import { createServer } from "node:https";
import { setTimeout as sleep } from "node:timers/promises";
import { remoteRules, remoteValues } from "featuregate/remote";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { appProcess } from "../support/app-process.js";
import { localhostCertificate } from "../support/certificate.js";
import { builtProject, ROOT, read } from "../support/project.js";
import { freePort } from "../support/redis.js";
import { describeWith } from "../support/services.js";
import { FEATURES, mockServer, ruleset, startApp } from "./mock-server.js";
import { startProxy } from "./proxy-server.js";

const { version } = JSON.parse(read(ROOT, "package.json"));
const NOT_DURATIONS = [Number.NaN, Infinity, -1, 2 ** 31, "5000", null];

function setProxyVariables(variables) {
  for (const name of ["HTTP_PROXY", "HTTPS_PROXY", "NO_PROXY"]) {
    vi.stubEnv(name, undefined);
    vi.stubEnv(name.toLowerCase(), undefined);
  }
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());
}

describe.each([
  ["remoteRules", remoteRules, (value) => ruleset({ a: value })],
  ["remoteValues", remoteValues, (value) => ({ features: { a: { value, reason: "rule" } } })],
])("%s", (name, source, answer) => {
  async function ready(options, server) {
    server ??= await mockServer(answer(true));
    const app = await startApp({ remote: source({ url: server.url, ...options }) });
    await app.gates.ready();
    return { server, ...app };
  }

  it.each([
    ...["timeout", "pollInterval"].flatMap((option) => [...NOT_DURATIONS, 0].map((value) => [option, value])),
    ...NOT_DURATIONS.map((value) => ["maxAge", value]),
    ...["key: s3cret", { key: "s3cret\nmore" }, { key: undefined }, [["key", "s3cret"]]].map((value) => [
      "headers",
      value,
    ]),
    ...["s3cret.example", "socks5://me:s3cret@127.0.0.1:1", 1].map((value) => ["proxy", value]),
    ...[["s3cret"], { token: "s3cret" }, 1, null].map((value) => ["token", value]),
    ["fetch", "fetch"],
    ["environment", 1],
  ])("reports %s of %o by name, and follows at a sane pace", async (option, value) => {
    const server = await mockServer(answer(true));
    server.onStream = (response) => response.writeHead(501).end();
    const { gates, errors } = await ready({ [option]: value }, server);
    await sleep(50);
    await gates.ready();
    expect([gates.isEnabled("a"), server.polls.length, errors]).toEqual([
      true,
      1,
      [expect.stringContaining(`"${option}"`)],
    ]);
    expect(errors[0]).not.toContain("s3cret");
  });

  it("sends `headers` and its version with every request", async () => {
    const { server } = await ready({ headers: { "X-Gateway-Key": "key\n" } });
    await expect.poll(() => server.streams.size).toBe(1);
    const headers = { "x-gateway-key": "key", "user-agent": `featuregate/${version}` };
    expect([...server.polls, ...server.streamRequests]).toMatchObject([{ headers }, { headers }]);
  });

  it("sends `token` with its poll and its stream, without the blanks around it", async () => {
    const { server, errors } = await ready({ token: " s3cret\n", headers: { "x-key": "key" } });
    await expect.poll(() => server.streams.size).toBe(1);
    const headers = { authorization: "Bearer s3cret", "x-key": "key" };
    expect([server.polls, server.streamRequests, errors]).toMatchObject([[{ headers }], [{ headers }], []]);
  });

  it.each([undefined, "", " \n", 1])("sends no Authorization header for a `token` of %j", async (token) => {
    const { server } = await ready({ token });
    await expect.poll(() => server.streams.size).toBe(1);
    const requests = [...server.polls, ...server.streamRequests];
    expect(requests.map(({ headers }) => headers.authorization)).toEqual([undefined, undefined]);
  });

  it("leaves `token` out of a report when the server quotes it", async () => {
    const server = await mockServer(answer(true));
    server.onPoll = (response) => response.writeHead(401).end('{"message": "The token s3cret is revoked."}');
    const { gates, errors } = await ready({ token: "s3cret" }, server);
    expect(errors).toEqual([expect.stringContaining("status 401: The token <token> is revoked.")]);
    expect(gates.status()).toMatchObject({ state: "stale", error: { message: errors[0] } });
  });

  it.each([
    ["node:http", undefined],
    ["fetch", fetch],
  ])("leaves `token` out of a report when %s cannot send it", async (_, fetch) => {
    const { server, errors } = await ready({ token: "s3cret\nmore", fetch });
    expect([server.polls, errors]).toEqual([[], [expect.stringMatching(/header/i)]]);
    expect(errors[0]).not.toContain("s3cret");
  });

  it("keeps `headers` from another origin that it is redirected to", async () => {
    const [server, other] = [await mockServer(answer(true)), await mockServer(answer(true))];
    server.onPoll = (response) => response.writeHead(307, { location: other.url }).end();
    const { gates } = await ready({ headers: { "X-Gateway-Key": "key" } }, server);
    expect([gates.isEnabled("a"), other.polls[0].headers["x-gateway-key"]]).toEqual([true, undefined]);
  });

  it("streams through the app's own `fetch`, past any cache", async () => {
    const own = vi.fn(fetch);
    const { server, gates } = await ready({ fetch: own, headers: { "x-key": "key" } });
    await expect.poll(() => server.streams.size).toBe(1);
    server.push({ changed: 101, body: answer(false) });
    await expect.poll(() => gates.isEnabled("a")).toBe(false);
    const request = [expect.any(String), { cache: "no-store", headers: { "x-key": "key" } }];
    expect(own.mock.calls).toMatchObject([request, request]);
  });

  it.each([undefined, null])("polls when `fetch` gives a body of %s, as in React Native", async (body) => {
    async function buffering(...request) {
      const response = await fetch(...request);
      const text = await response.text();
      return { status: response.status, headers: response.headers, body, text: async () => text };
    }
    const { server, gates, errors } = await ready({ fetch: buffering, pollInterval: 20, timeout: 600_000 });
    expect(gates.isEnabled("a")).toBe(true);
    await expect.poll(() => server.polls.length).toBeGreaterThan(3);
    Object.assign(server, { body: answer(false), changed: 101 });
    await expect.poll(() => gates.isEnabled("a")).toBe(false);
    expect([server.streamRequests, errors]).toEqual([[], []]);
  });

  it.each([
    ["never settles, and ignores its signal", () => new Promise(() => {}), "timed out"],
    ["rejects with text", () => Promise.reject("offline"), "offline"],
    ["throws", () => JSON.parse("{"), "JSON"],
  ])("is stale when `fetch` %s", async (_, fetch, cause) => {
    const { gates, errors } = await ready({ fetch, timeout: 100 });
    expect([gates.status().state, errors]).toEqual(["stale", [expect.stringContaining(cause)]]);
  });

  it("ignores events of other names", async () => {
    const { server, gates, errors } = await ready();
    await expect.poll(() => server.streams.size).toBe(1);
    const [stream] = server.streams;
    stream.write(
      `event: ping\ndata: pong\n\ndata: ${JSON.stringify({ changed: 200, body: answer(true) })}\nevent: ping\n\n`,
    );
    stream.write("event: heartbeat\ndata: a proxy's own\n\n");
    server.push({ changed: 101, body: answer(false) });
    await expect.poll(() => gates.isEnabled("a")).toBe(false);
    expect([errors, server.streamRequests.length]).toEqual([[], 1]);
  });

  it("goes through `proxy`, with its password", async () => {
    const proxy = await startProxy();
    const { server, gates } = await ready({ proxy: proxy.url.replace("//", "//me:p%40ss@") });
    await expect.poll(() => server.streams.size).toBe(1);
    const request = {
      target: expect.stringContaining(server.url),
      headers: { "proxy-authorization": `Basic ${btoa("me:p@ss")}` },
    };
    expect([gates.isEnabled("a"), proxy.requests]).toMatchObject([true, [request, request]]);
  });

  it.each([
    [undefined, "", false],
    [true, "", true],
    [true, "example.com, 27.0.0.1 127.0.0.1:1,10.0.0.0/8", true],
    ...["*", "a.example,127.0.0.1", "127.0.0.0/8"].map((exempt) => [true, exempt, false]),
  ])("with a `proxy` of %s and NO_PROXY=%j, uses HTTP_PROXY: %s", async (option, exempt, isUsed) => {
    const proxy = await startProxy();
    setProxyVariables({ HTTP_PROXY: proxy.url, no_proxy: exempt });
    const { gates } = await ready({ proxy: option });
    expect([gates.isEnabled("a"), proxy.requests.length > 0]).toEqual([true, isUsed]);
  });

  it.each([
    ["is refused", async () => ({ url: `http://127.0.0.1:${await freePort()}` })],
    ["gets no answer", async () => Object.assign(await mockServer({}), { onPoll() {} })],
  ])("names the option when a direct connection %s and a proxy is set", async (_, server) => {
    setProxyVariables({ HTTPS_PROXY: "http://me:s3cret@127.0.0.1:1" });
    const { errors } = await ready({ timeout: 300 }, await server());
    expect(errors).toEqual([expect.stringMatching(/HTTPS_PROXY is set.*`proxy: true`/)]);
    expect(errors[0]).not.toContain("s3cret");
  });

  describeWith(["openssl"], "over HTTPS", () => {
    async function secureApp(options, { isTrusted = true } = {}) {
      const { file, ...certificate } = localhostCertificate();
      const names = [];
      const server = createServer(certificate, (request, response) => {
        names.push(request.socket.servername);
        if (request.url.endsWith("/stream")) response.write(":\n\n");
        else response.end(JSON.stringify(answer(true)));
      });
      await once(server.listen(0, "127.0.0.1"), "listening");
      onTestFinished(() => server.close().closeAllConnections());
      const url = `https://localhost:${server.address().port}`;
      const env = isTrusted ? { NODE_EXTRA_CA_CERTS: file } : {};
      return { names, url, app: appProcess(builtProject(FEATURES), name, { url, ...options }, { env }) };
    }

    it.each(["directly", "through a tunnel"])(
      "connects %s with SNI, and lets the process end",
      async (way) => {
        const proxy = await startProxy();
        const { app, names, url } = await secureApp(way === "directly" ? {} : { proxy: proxy.url });
        expect(await app.call()).toMatchObject({ values: { a: true }, errors: [] });
        await expect.poll(() => names).toEqual(["localhost", "localhost"]);
        const tunnel = { method: "CONNECT", target: new URL(url).host };
        expect(proxy.requests).toMatchObject(way === "directly" ? [] : [tunnel, tunnel]);
        app.process.child.stdin.end();
        expect((await app.process.ended).status).toBe(0);
      },
    );

    it("checks the certificate at the tunnel's end", async () => {
      const { app } = await secureApp({ proxy: (await startProxy()).url }, { isTrusted: false });
      expect((await app.call()).errors).toEqual([expect.stringContaining("certificate")]);
    });

    it("names a proxy that refuses, and not its password", async () => {
      const proxy = Object.assign(await startProxy(), { refusal: 407 });
      const { app } = await secureApp({ proxy: proxy.url.replace("//", "//me:s3cret@") });
      const { errors } = await app.call();
      expect(errors).toEqual([
        expect.stringContaining(`through the proxy ${new URL(proxy.url).host}: status 407`),
      ]);
      expect(errors[0]).not.toContain("s3cret");
    });
  });
});
