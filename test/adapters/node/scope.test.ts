import { createServer } from "node:http";
import { setImmediate as tick } from "node:timers/promises";
import express from "express";
import { requestScope, withRequest } from "featuregate/node";
import { staticRules } from "featuregate/remote";
import { beforeEach, describe, expect, it, vi } from "vitest";
import { builtProject, importGates } from "../../support/project.js";
import { FEATURES, FRAMEWORKS, listening } from "./apps.js";

const folder = builtProject(FEATURES);
const rules = (features) => staticRules({ format: 1, features });
const byHeader = { context: ({ headers }) => ({ userId: headers["x-user"] }) };

let gates: Awaited<ReturnType<typeof importGates>>;
let onError: ReturnType<typeof vi.fn>;
beforeEach(async () => {
  gates = await importGates(folder);
  onError = vi.fn();
  gates.configure({ channel: "release", onError, remote: rules({ internal: { users: { 42: true } } }) });
});

function signal() {
  const made = { fire() {}, fired: undefined };
  made.fired = new Promise((resolve) => Object.assign(made, { fire: resolve }));
  return made;
}

async function readAll() {
  await tick();
  return Object.fromEntries(gates.all().map((gate) => [gate.id, gate.getValue()]));
}

const serve = async (name, handle = readAll, options = byHeader) =>
  listening(await FRAMEWORKS[name](gates, options, handle));

describe.each(Object.keys(FRAMEWORKS))("with %s", (name) => {
  it("gives a read with no argument the request's context, also after a request body", async () => {
    const ask = await serve(name);
    const headers = { "x-user": "42", "content-type": "application/json" };
    expect((await ask("/", headers, tick("{}"))).internal).toBe(true);
    expect((await ask("/", { "x-user": "7" })).internal).toBe(false);
    expect(gates.isEnabled("internal")).toBe(false);
  });

  it("takes overrides from ?feat= and from both headers", async () => {
    const ask = await serve(name);
    const words = "sidebar, -search campaign:green";
    const overridden = { sidebar: true, search: false, campaign: "#0a0" };
    expect(await ask("/?feat=sidebar&feat=-search+campaign%3Agreen")).toMatchObject(overridden);
    expect(await ask("/", { "X-Featuregate-Override": words })).toMatchObject(overridden);
    expect(await ask("/", { "X-Sourcegraph-Override-Feature": words.split(" ") })).toMatchObject(overridden);
    expect(await ask()).toMatchObject({ sidebar: false, search: true, campaign: "#00f" });
  });

  it("lets a header hide ?feat=, and X-Featuregate-Override win over the other", async () => {
    const ask = await serve(name);
    const headers = { "X-Featuregate-Override": "-search", "X-Sourcegraph-Override-Feature": "search" };
    expect(await ask("/?feat=sidebar", headers)).toMatchObject({ sidebar: false, search: false });
  });

  it("overrides only what is overridable and not locked", async () => {
    const ask = await serve(name);
    const values = await ask("/?feat=sidebar,billing,internal,frozen");
    expect(values).toMatchObject({ sidebar: true, billing: false, internal: false, frozen: false });
  });

  it("lists in evaluated() that request's reads alone", async () => {
    const ask = await serve(name, ({ headers }) => {
      gates.getValue(headers["x-read"]);
      gates.snapshot();
      return gates.evaluated();
    });
    gates.isEnabled("billing");
    expect(await ask("/", { "x-read": "campaign" })).toEqual({ campaign: "#00f" });
    expect(await ask("/", { "x-read": "search" })).toEqual({ search: true });
    expect(gates.evaluated()).toEqual({ billing: false });
  });

  it("keeps one ruleset from a request's start to its end", async () => {
    const [begun, changed] = [signal(), signal()];
    const ask = await serve(name, async () => {
      const first = gates.isEnabled("search");
      begun.fire();
      await changed.fired;
      return [first, gates.isEnabled("search"), gates.isEnabled("internal")];
    });
    const slow = ask("/", { "x-user": "42" });
    await begun.fired;
    gates.configure({ remote: rules({ search: { killed: true } }) });
    expect(gates.isEnabled("search")).toBe(false);
    changed.fire();
    expect(await slow).toEqual([true, true, true]);
    expect(await ask("/", { "x-user": "42" })).toEqual([false, false, false]);
  });

  it("leaks nothing between 1,000 interleaved requests", async () => {
    const numbers = Array.from({ length: 1000 }, (_, number) => number);
    const users = Object.fromEntries(numbers.map((number) => [number, number % 3 === 0]));
    gates.configure({ remote: rules({ internal: { users } }) });
    const everyoneIn = signal();
    let arrived = 0;
    const ask = await serve(name, async ({ headers }) => {
      const number = Number(headers["x-user"]);
      gates.isEnabled("sidebar");
      if (++arrived === numbers.length) everyoneIn.fire();
      await everyoneIn.fired;
      for (const id of ["internal", number % 7 ? "campaign" : "search"]) {
        for (let turn = number % 4; turn >= 0; turn--) await tick();
        gates.getValue(id);
      }
      return gates.evaluated();
    });
    const answers = [];
    for (const number of numbers) {
      const feat = number % 2 ? "sidebar" : `campaign:${number % 5 ? "green" : "red"}`;
      answers.push(ask(`/?feat=${feat}`, { "x-user": String(number) }));
      // Some systems queue only 128 connections that a server has yet to accept.
      if (number % 100 === 99) await expect.poll(() => arrived).toBe(number + 1);
    }
    expect(await Promise.all(answers)).toEqual(
      numbers.map((number) => ({
        sidebar: number % 2 === 1,
        internal: number % 3 === 0,
        ...(number % 7 ? { campaign: number % 2 ? "#00f" : number % 5 ? "#0a0" : "#800" } : { search: true }),
      })),
    );
    expect(gates.evaluated()).toEqual({});
  });
});

describe.each(["node:http", "Express", "Fastify"])("the middleware for %s", (name) => {
  it("fills in ip and userAgent unless the app gives them", async () => {
    const when = { ip: { within: ["127.0.0.0/8"] }, userAgent: { contains: ["firefox"] } };
    gates.configure({ remote: rules({ internal: { rules: [{ when, value: true }] } }) });
    const ask = await serve(name, readAll, {});
    const askFromAfar = await serve(name, readAll, { context: () => ({ ip: "192.0.2.1" }) });
    expect((await ask("/", { "user-agent": "Firefox/140" })).internal).toBe(true);
    expect((await ask()).internal).toBe(false);
    expect((await askFromAfar("/", { "user-agent": "Firefox/140" })).internal).toBe(false);
  });

  it("waits for a context that is a promise, or any other thenable", async () => {
    const then = vi.fn((resolve) => resolve({ userId: 42 }));
    for (const context of [() => tick({ userId: 42 }), () => ({ then })]) {
      const ask = await serve(name, readAll, { context });
      expect((await ask()).internal).toBe(true);
    }
    expect(then).toHaveBeenCalledOnce();
  });

  it("reports a context that fails, and serves the request as a stranger's", async () => {
    const failure = new Error("no session");
    const fail = () => {
      throw failure;
    };
    const unreadable = () => Object.defineProperty({}, "userId", { enumerable: true, get: fail });
    for (const context of [fail, async () => fail(), unreadable]) {
      const ask = await serve(name, readAll, { context });
      expect(await ask("/?feat=sidebar")).toMatchObject({ sidebar: true, internal: false });
    }
    expect(onError.mock.calls).toEqual([[failure], [failure], [failure]]);
  });

  it("leaves nothing on a kept-alive connection for the next request", async () => {
    const [sockets, seen] = [new Set(), []];
    const context = ({ socket }) => {
      sockets.add(socket);
      seen.push(gates.snapshot().sidebar);
    };
    const ask = await serve(name, readAll, { context });
    for (const path of ["/?feat=sidebar", "/?feat=sidebar", "/"]) await ask(path).then(tick);
    expect([sockets.size, seen]).toEqual([1, [false, false, false]]);
  });

  it("keeps the response's listeners in the scope, for an event log", async () => {
    const logged = [];
    const ask = await serve(name, (_, response) => {
      response.on("close", () => logged.push(gates.evaluated()));
      return [gates.isEnabled("sidebar")];
    });
    await ask("/?feat=sidebar");
    await ask();
    await expect.poll(() => logged).toEqual([{ sidebar: true }, { sidebar: false }]);
  });
});

it("gives listeners the later scope when a request passes the middleware twice", async () => {
  const logged = signal();
  const app = express().use(requestScope(gates), requestScope(gates, byHeader), (_, response) => {
    response.on("finish", () => logged.fire(gates.evaluated())).json(gates.isEnabled("internal"));
  });
  const ask = await listening(createServer(app));
  await ask("/", { "x-user": "42" });
  expect(await logged.fired).toEqual({ internal: true });
});

describe("withRequest", () => {
  it("takes a fetch Request, or header pairs in any case", () => {
    const request = new Request("https://example.com/?feat=sidebar");
    expect(withRequest(gates, request, () => gates.isEnabled("sidebar"))).toBe(true);
    const headers = [
      ["X-Featuregate-Override", "sidebar"],
      ["x-featuregate-override", "-search"],
    ];
    expect(withRequest(gates, { headers }, gates.snapshot)).toMatchObject({ sidebar: true, search: false });
  });

  it("uses the configured context when it is given none", () => {
    gates.configure({ context: { userId: 42 } });
    expect(withRequest(gates, {}, gates.snapshot).internal).toBe(true);
    expect(withRequest(gates, { context: {} }, gates.snapshot).internal).toBe(false);
  });

  it("keeps the overrides for a read that passes its own context", () => {
    const values = withRequest(gates, { url: "?feat=sidebar" }, () => gates.snapshot({ userId: 42 }));
    expect(values).toMatchObject({ sidebar: true, internal: true });
  });

  it("puts an override above a preference and below the kill switch", () => {
    gates.fromId("sidebar").setValue(false);
    const explain = () =>
      withRequest(gates, { url: "?feat=sidebar" }, () => gates.fromId("sidebar").explain());
    expect(explain()).toMatchObject({ value: true, reason: "request" });
    gates.configure({ remote: rules({ sidebar: { killed: true } }) });
    expect(explain()).toMatchObject({ value: false, reason: "killed" });
  });

  it("leaves another generated module alone", async () => {
    const other = await importGates(folder);
    expect(withRequest(gates, { url: "?feat=sidebar" }, () => other.isEnabled("sidebar"))).toBe(false);
  });

  it("reports exposures with the request's identity", () => {
    const onExposure = vi.fn();
    gates.configure({ onExposure });
    withRequest(gates, { context: { userId: 42 } }, () => gates.isEnabled("internal"));
    expect(onExposure.mock.calls).toEqual([
      [{ feature: "internal", value: true, reason: "user", identity: "42" }],
    ]);
  });
});
