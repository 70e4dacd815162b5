// What one caller without a secret token can take, and what all of them can.

import { once } from "node:events";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { remoteValues } from "featuregate/remote";
import { expect, it, onTestFinished, vi } from "vitest";
import { movableClock } from "../../support/clock.js";
import { gatesOf } from "../../support/project.js";
import { ADMIN_TOKEN, serverProcess } from "../../support/server.js";
import { onEachStore } from "../../support/stores.js";
import { listenTo } from "../protocols/listener.js";
import { API, bearer, begin, from, newToken, VALUES } from "./callers.js";

const LARGE = {
  text: { note: "é".repeat(31_500) },
  values: { list: Array.from({ length: 4999 }, (_, at) => ({ [at]: {} })) },
};

async function metricsOf(server, name) {
  const { text: all } = await server.request("GET", "/_metrics", undefined, bearer(ADMIN_TOKEN));
  return all.split("\n").filter((line) => line.startsWith(`featuregate_${name}`));
}

/** Opens streams until one is refused. They close when the test ends. */
async function streamsUntilRefused(server, { headers, context = {} } = {}) {
  const streams = [];
  onTestFinished(() => streams.forEach((stream) => void stream.destroy()));
  for (;;) {
    const response = await begin(`${server.url}${VALUES}/stream`, { body: { context }, headers });
    if (response.statusCode !== 200) return { streams, response, refusal: JSON.parse(await text(response)) };
    streams.push(response);
  }
}

async function socketTo({ port }) {
  const socket = connect(port, "127.0.0.1").on("error", () => {});
  onTestFinished(() => void socket.destroy());
  await once(socket, "connect");
  return socket;
}

onEachStore(({ newServer, newStore }) => {
  it("an address gets 200 streams without an sdk token, and past that its app polls", async () => {
    const server = await newServer({ trustProxy: ["127.0.0.1"] });
    await server.define("a");
    const { streams, response, refusal } = await streamsUntilRefused(server);
    expect([streams.length, response.statusCode, response.headers["retry-after"]]).toEqual([200, 429, "60"]);
    expect(refusal.message).toContain("limit of 200 streams");
    expect(server.logs.filter(({ level }) => level === "warn")).toMatchObject([
      { msg: expect.stringContaining("--trust-proxy") },
    ]);

    const statusWith = async (headers, path = `${VALUES}/stream`) =>
      (await listenTo(server.url + path, { body: path.includes("values") ? {} : undefined, headers }))
        .response.statusCode;
    expect(await statusWith({}, "/ofrep/v1/events")).toBe(429);
    expect(await statusWith(bearer(await newToken(server, "client", "production")))).toBe(429);
    expect(await statusWith(bearer(await server.sdkToken()))).toBe(200);
    expect(await statusWith(from("192.0.2.1"))).toBe(200);

    const [app, onError] = [await gatesOf({ a: "default-value = true" }), vi.fn()];
    app.configure({ remote: remoteValues({ url: server.url, pollInterval: 200 }), onError });
    onTestFinished(app.close);
    await app.ready();
    await server.kill("a");
    await expect.poll(() => app.isEnabled("a")).toBe(false);
    expect(onError).not.toHaveBeenCalled();

    streams[0].destroy();
    await expect.poll(() => statusWith({})).toBe(200);
  });

  it.each(Object.keys(LARGE))(
    "a node with a heap of 512 MiB refuses the streams of large %s that would not fit, and takes a kill",
    async (shape) => {
      const env = { NODE_OPTIONS: "--max-old-space-size=512" };
      const server = await serverProcess(["--store", newStore(), "--trust-proxy", "127.0.0.1"], { env });
      onTestFinished(() => server.process.stop("SIGKILL"));
      await server.define("a");
      const filled = [];
      while (filled.at(-1)?.streams.length !== 0)
        filled.push(
          await streamsUntilRefused(server, {
            headers: from(`192.0.2.${filled.length}`),
            context: LARGE[shape],
          }),
        );
      expect(filled[0].refusal.message).toContain("from one address");
      expect(filled.at(-1).refusal.message).toContain("this node's limit of streams");
      const rules = await listenTo(`${server.url}${API}/environments/production/ruleset/stream`, {
        headers: bearer(ADMIN_TOKEN),
      });
      let heard = "";
      filled[0].streams[0].on("data", (bytes) => {
        heard += bytes;
      });
      await server.kill("a");
      await expect
        .poll(() => [heard, rules.text].map((all) => all.includes('"killed":true')))
        .toEqual([true, true]);
    },
  );

  it.each([VALUES, `${VALUES}/stream`, "/ofrep/v1/evaluate/flags", "/ofrep/v1/evaluate/flags/a"])(
    "%s refuses a context of over 10,000 values, in any shape, with a token or without",
    async (path) => {
      const server = await newServer();
      await server.define("a");
      const call = (context, headers) => begin(server.url + path, { body: { context }, headers });
      for (const headers of [{}, bearer(await server.sdkToken())]) {
        for (const context of [
          { orgs: Array(32_000).fill(1) },
          { a: Array(5001).fill([[]]) },
          { a: Array(5001).fill({ b: 1 }) },
        ]) {
          const response = await call(context, headers);
          expect([response.statusCode, await text(response)]).toEqual([
            413,
            expect.stringContaining("limit of 10,000 values"),
          ]);
        }
        expect((await call({ orgs: Array(9998).fill("[,") }, headers)).destroy().statusCode).toBe(200);
      }
    },
  );

  it("an address that has had its share of the node's time gets 429, and others do not", async () => {
    const server = await newServer({ rateLimit: 1000, trustProxy: ["127.0.0.1"] });
    await server.define("a");
    // Each reading of the clock is a second later, so each evaluation takes at least one.
    let now = performance.now();
    const clock = vi.spyOn(performance, "now").mockImplementation(() => (now += 1000));
    const answers = [];
    try {
      for (const address of [...Array(12).fill("192.0.2.1"), "192.0.2.2"])
        answers.push(await server.app.inject({ url: "/a", headers: from(address) }));
    } finally {
      clock.mockRestore();
    }
    expect([answers[0], ...answers.slice(-2)].map(({ statusCode }) => statusCode)).toEqual([200, 429, 200]);
    expect(answers.at(-2).json().message).toContain("limit of 10 seconds of evaluation a minute");
  });

  it("an address cannot hold over 16 MiB in bodies that never finish, and gets it back when they end", async () => {
    const server = await newServer();
    const sockets = await Promise.all(Array.from({ length: 130 }, () => socketTo(server)));
    for (const socket of sockets)
      socket.write(`POST ${VALUES} HTTP/1.1\r\nhost: a\r\ncontent-length: 65000\r\n\r\n{`);
    const call = () => server.request("POST", VALUES, { context: { note: "x".repeat(65_000) } });
    await expect.poll(async () => (await call()).text).toContain("limit of 16 MiB of unanswered requests");
    await server.define("a");
    for (const socket of sockets) socket.destroy();
    await expect.poll(async () => (await call()).status).toBe(200);
  });

  it("streams that were pipelined on one connection all end with it", async () => {
    const server = await newServer();
    const socket = await socketTo(server);
    socket.write(
      `GET /ofrep/v1/events HTTP/1.1\r\nhost: a\r\nauthorization: Bearer ${ADMIN_TOKEN}\r\n\r\n`.repeat(50),
    );
    await expect.poll(() => metricsOf(server, "streams")).toEqual(["featuregate_streams 50"]);
    socket.destroy();
    await expect.poll(() => metricsOf(server, "streams")).toEqual(["featuregate_streams 0"]);
  });

  it("requests cannot pile up behind a stream, or behind one another", async () => {
    const server = await newServer();
    const [streaming, pipelining] = [await socketTo(server), await socketTo(server)];
    streaming.write("GET /ofrep/v1/events HTTP/1.1\r\nhost: a\r\n\r\n");
    await once(streaming, "data");
    streaming.write("GET /_health HTTP/1.1\r\nx-never-ends: ");
    await once(streaming, "close");
    const both = (await socketTo(server)).resume();
    both.write("GET /ofrep/v1/events HTTP/1.1\r\nhost: a\r\n\r\n".repeat(2));
    await once(both, "close");
    pipelining.resume().write("GET /_health HTTP/1.1\r\nhost: a\r\n\r\n".repeat(100));
    await once(pipelining, "close");
    expect(server.logs.at(-1).msg).toContain("limit of 256 KiB of pipelined requests");
  });

  it("past 2,000 connections an address loses its oldest, but not a stream", async () => {
    const server = await serverProcess(["--store", newStore()]);
    const stream = await listenTo(`${server.url}/ofrep/v1/events`);
    const oldest = text(await socketTo(server));
    for (let count = 0; count < 2000; count++) await socketTo(server);
    expect(await oldest).toMatch(/^HTTP\/1.1 429 .*limit of 2,000 connections/s);
    await server.define("a");
    expect(stream.isEnded).toBe(false);
  });

  it("an address that pipelines thousands of requests at once loses its connections, on any route", async () => {
    const server = await serverProcess(["--store", newStore()]);
    const sockets = await Promise.all(Array.from({ length: 300 }, () => socketTo(server)));
    const request = "GET /_health HTTP/1.1\r\nhost: a\r\n\r\n";
    for (const socket of sockets) {
      socket.write(request);
      await once(socket, "data");
    }
    // Stopped, so that all have arrived before it reads any.
    server.process.child.kill("SIGSTOP");
    await Promise.all(
      sockets.map((socket) => new Promise((resolve) => socket.write(request.repeat(50), resolve))),
    );
    server.process.child.kill("SIGCONT");
    await expect.poll(() => server.process.stderr).toContain("limit of 2,500 pipelined requests");
    await expect.poll(() => sockets.every(({ destroyed }) => destroyed)).toBe(true);
    await server.define("a");
  });

  it.each([
    ["bodies", "content-length: 60000\r\n\r\n{"],
    ["headers", ""],
  ])(
    "connections with many headers, whose %s never end, are closed before the heap runs out",
    async (_, ending) => {
      const server = await serverProcess(["--store", newStore(), "--trust-proxy", "127.0.0.1"], {
        env: { NODE_OPTIONS: "--max-old-space-size=128" },
      });
      const headers = Array.from(
        { length: 900 },
        (_, at) => `x-${`${at}`.padEnd(30, "n")}: ${"v".repeat(30)}\r\n`,
      ).join("");
      for (let count = 0; count < 1500; count++) {
        const socket = await socketTo(server);
        await new Promise((resolve) =>
          socket.write(`POST ${API}/session HTTP/1.1\r\nhost: a\r\n${headers}${ending}`, resolve),
        );
      }
      await expect.poll(() => server.process.stderr).toContain("limit of memory for connections");
      await server.define("a");
    },
  );

  it("signing out of a session that never was counts against the rate limit", async () => {
    const server = await newServer({ rateLimit: 1 });
    const signOut = async () =>
      (
        await server.request("DELETE", `${API}/session`, undefined, {
          origin: server.url,
          cookie: "featuregate_session=x",
        })
      ).status;
    expect([await signOut(), await signOut()]).toEqual([204, 429]);
  });

  it("a stream that another user's override passed over still hears the next step of a ramp", async () => {
    const setClock = movableClock();
    const server = await newServer();
    await server.define("a");
    const at = new Date(Date.now() + 3_600_000).toISOString();
    await server.setState("a", { rules: [{ percentage: [{ at, percentage: 100 }], value: true }] });
    const stream = await listenTo(`${server.url}${VALUES}/stream`, { body: { context: { userId: "ann" } } });
    await stream.next();
    await server.admin("PUT", "/environments/production/features/a/users/bob", { value: false });
    await server.admin("GET", "/status");
    setClock(3_700_000);
    expect((await stream.next()).body.features).toEqual({ a: { value: true, reason: "rule" } });
  });

  it("callers that never read their answers are cut off before the heap runs out", async () => {
    const server = await serverProcess(["--store", newStore()], {
      env: { NODE_OPTIONS: "--max-old-space-size=256" },
    });
    await server.define("a", { type: "variant", variants: { x: "é".repeat(2_000_000) }, defaultValue: "x" });
    (await socketTo(server)).pause().write("GET /a HTTP/1.1\r\nhost: a\r\n\r\n".repeat(50));
    await expect.poll(() => server.process.stderr).toContain("limit of memory for unread answers");
    await server.kill("a");
    expect((await server.request("GET", "/a")).status).toBe(200);
  });

  it("a change evaluates again only the streams and the features that it can affect", async () => {
    const server = await newServer();
    const segment = (name, groups) =>
      server.admin("PUT", `/environments/production/segments/${name}`, { groups });
    await segment("used", ["staff"]);
    await server.define("hidden", { type: "boolean", serverOnly: true, defaultValue: true });
    for (const id of ["a", "b", "c"]) {
      await server.define(id, { type: "boolean", requires: id === "c" ? ["hidden"] : [] });
      await server.setState(id, {
        rules: [{ value: false, segment: id === "a" ? "used" : undefined }, { value: true }],
      });
    }
    const streams = {};
    for (const userId of ["ann", "bob"]) {
      streams[userId] = await listenTo(`${server.url}${VALUES}/stream`, {
        body: { context: { userId, orgs: [`${userId}-inc`], groups: ["admins"] } },
      });
      await streams[userId].next();
    }
    const events = await listenTo(`${server.url}/ofrep/v1/events`);
    const evaluations = async () =>
      (await metricsOf(server, "evaluations_total")).reduce(
        (sum, line) => sum + Number(line.split(" ")[1]),
        0,
      );
    const heard = async (who) => Object.keys((await streams[who].next()).body.features);

    await segment("unused", ["staff"]);
    await segment("unused", ["admins"]);
    await server.kill("a", "staging");
    await server.sdkToken();
    expect([await evaluations(), events.text.match(/refetch/g).length]).toEqual([6, 1]);

    await server.define("lonely", { type: "boolean", serverOnly: true });
    await server.kill("lonely");
    await server.admin("PUT", "/environments/production/features/b/users/ann", { value: false });
    expect(await heard("ann")).toEqual(["b"]);
    await server.admin("PUT", "/environments/production/features/c/orgs/bob-inc", { value: false });
    expect(await heard("bob")).toEqual(["c"]);
    await segment("used", ["admins"]);
    expect([await heard("ann"), await heard("bob")]).toEqual([["a"], ["a"]]);
    await server.kill("hidden");
    expect([await heard("ann"), await heard("bob")]).toEqual([["c"], ["c"]]);
    expect(await evaluations()).toBe(12);
  });
});
