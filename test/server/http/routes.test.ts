// Every route that the server registers, with every kind of caller, in a public and a private environment.

import { subscribe, unsubscribe } from "node:diagnostics_channel";
import Fastify from "fastify";
import { createServer } from "featuregate/server";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { Access } from "../../../dist/src/server/http/access.js";
import { accessTo, ROUTE_TABLE } from "../../../dist/src/server/http/route-table.js";
import { ADMIN_TOKEN, sqliteStore } from "../../support/server.js";
import { onEachStore } from "../../support/stores.js";
import { API, bearer, begin, newToken, signIn } from "./callers.js";

const IN = "let in";

/** By caller, what each need of the table gives. Where there are two, the second is for a private environment. */
const EXPECTED = {
  "no token": { values: [IN, 401], ruleset: 401, metrics: 401, admin: 401 },
  "a wrong token": { values: 401, ruleset: 401, metrics: 401, admin: 401 },
  "a revoked admin token": { values: 401, ruleset: 401, metrics: 401, admin: 401 },
  "a gateway's key": { values: [IN, 401], ruleset: 401, metrics: 401, admin: 401 },
  "a client token": { values: IN, ruleset: 403, metrics: 403, admin: 403 },
  "another environment's client token": { values: [403, 401], ruleset: 403, metrics: 403, admin: 403 },
  "an sdk token": { values: IN, ruleset: IN, metrics: IN, admin: 403 },
  "another environment's sdk token": { values: [IN, 401], ruleset: 403, metrics: IN, admin: 403 },
  "an admin token": { values: IN, ruleset: IN, metrics: IN, admin: IN },
  "the configured token": { values: IN, ruleset: IN, metrics: IN, admin: IN },
  "a session": { values: [IN, 401], ruleset: 401, metrics: 401, admin: IN },
  "an ended session": { values: [IN, 401], ruleset: 401, metrics: 401, admin: 401 },
  "the admin token as a cookie": { values: [IN, 401], ruleset: 401, metrics: 401, admin: 401 },
};

onEachStore(({ newServer }) => {
  const routes = [];
  let server;
  let callers;

  beforeAll(async () => {
    const watch = ({ fastify }) =>
      fastify.addHook("onRoute", ({ method, url }) =>
        routes.push(...[method].flat().map((one) => ({ method: one, url }))),
      );
    subscribe("fastify.initialization", watch);
    server = await newServer().finally(() => unsubscribe("fastify.initialization", watch));
    await server.define("a");
    const token = async (...facts) => bearer(await newToken(server, ...facts));
    callers = {
      "no token": {},
      "a wrong token": bearer("wrong"),
      "a revoked admin token": await token("admin", undefined, "gone"),
      "a gateway's key": { "x-api-key": "the-gateway's-own" },
      "a client token": await token("client", "staging"),
      "another environment's client token": await token("client", "production"),
      "an sdk token": await token("sdk", "staging"),
      "another environment's sdk token": await token("sdk", "production"),
      "an admin token": await token("admin"),
      "the configured token": bearer(ADMIN_TOKEN),
      "a session": await signIn(server, ADMIN_TOKEN),
      "an ended session": await signIn(server, ADMIN_TOKEN),
      "the admin token as a cookie": {
        cookie: `featuregate_session=${Buffer.from(ADMIN_TOKEN).toString("base64url")}`,
        origin: server.url,
      },
    };
    await server.admin("DELETE", "/tokens/gone");
    await server.request("DELETE", `${API}/session`, undefined, callers["an ended session"]);
  });

  /** It asks about staging. A write that is let in then fails on its body or its version, and changes nothing. */
  async function outcomeOf({ method, url }, headers) {
    const path = url.replace(":env", "staging").replace(":revision", "999").replace(/:\w+/g, "none");
    const response = await begin(`${server.url}${path}?env=staging&features=a`, {
      method,
      headers: { ...headers, "x-environment": "staging", "if-match": '"none"' },
      body: ["PUT", "POST"].includes(method) ? { context: {} } : undefined,
    });
    response.destroy();
    expect(response.statusCode).toBeLessThan(500);
    return [401, 403].includes(response.statusCode) ? response.statusCode : IN;
  }

  it("has each registered route in the table, and no other", () => {
    const listed = routes.filter(({ method }) => !["HEAD", "OPTIONS"].includes(method));
    expect(listed.map(({ method, url }) => `${method} ${url}`).sort()).toEqual(
      Object.keys(ROUTE_TABLE).sort(),
    );
    expect(routes.filter(({ method, url }) => !accessTo(method, url))).toEqual([]);
  });

  describe.each(["public", "private"])("in a %s environment", (visibility) => {
    beforeAll(() => server.admin("PUT", "/environments/staging", { public: visibility === "public" }));

    it.each(Object.keys(EXPECTED))("gives %s what the table says, on every route", async (caller) => {
      const { revision } = await server.admin("GET", "/status");
      const [outcomes, expected] = [{}, {}];
      // Signing in and out are open, and have tests of their own.
      for (const route of routes.filter(({ url }) => url !== `${API}/session`)) {
        const name = `${route.method} ${route.url}`;
        const [whenPublic, whenPrivate = whenPublic] = [
          EXPECTED[caller][accessTo(route.method, route.url).need] ?? IN,
        ].flat();
        // OFREP answers for the environment of an sdk token, whatever the header says.
        const followsToken = name.startsWith("POST /ofrep") && caller === "another environment's sdk token";
        expected[name] = followsToken ? IN : visibility === "public" ? whenPublic : whenPrivate;
        outcomes[name] = await outcomeOf(route, callers[caller]);
      }
      expect(outcomes).toEqual(expected);
      expect((await server.admin("GET", "/status")).revision).toBe(revision);
    });
  });

  it("opens to callers without a token only the routes that the manual names", () => {
    const open = Object.keys(ROUTE_TABLE).filter((route) =>
      ["nothing", "values"].includes(ROUTE_TABLE[route].need),
    );
    expect(open.filter((route) => route.includes("/_api/") || route.includes("/.api/"))).toEqual([
      `GET ${API}/openapi.json`,
      `POST ${API}/session`,
      `DELETE ${API}/session`,
      `POST ${API}/environments/:env/values`,
      `POST ${API}/environments/:env/values/stream`,
    ]);
  });

  it("describes each route of the API in the OpenAPI document, with the token that it needs", async () => {
    const { openapi, paths } = (await server.request("GET", `${API}/openapi.json`)).body;
    expect(openapi).toBe("3.1.0");
    for (const [route, { need }] of Object.entries(ROUTE_TABLE).filter(
      ([name]) => !name.includes("/_admin"),
    )) {
      const [method, url] = route.split(" ");
      const operation = paths[url.replace(/:(\w+)/g, "{$1}")]?.[method.toLowerCase()];
      const security = { nothing: [], values: [{}, { token: [] }] }[need] ?? [{ token: [] }];
      expect(operation, route).toMatchObject({ summary: expect.any(String), security });
    }
  });

  it.each([
    "/_health",
    "/_ready",
    "/_metrics",
    `${API}/status`,
    "/a",
    `${API}/environments/production/ruleset/stream`,
  ])("lets no cache keep %s, nor its refusal", async (path) => {
    for (const headers of [bearer(ADMIN_TOKEN), {}]) {
      const response = await begin(server.url + path, { headers });
      response.destroy();
      expect(response.headers["cache-control"]).toContain("no-store");
    }
  });

  it("shows an sdk token the metrics of its own environment only", async () => {
    await server.define("unreleased");
    for (const path of ["production/unreleased", "staging/a"])
      await server.request("GET", `/features/${path}/7`, undefined, bearer(ADMIN_TOKEN));
    const metrics = async (caller) =>
      (await server.request("GET", "/_metrics", undefined, callers[caller])).text;
    expect(await metrics("an sdk token")).toContain('environment="staging",feature="a"');
    expect(await metrics("an sdk token")).not.toMatch(/production|unreleased/);
    expect(await metrics("an admin token")).toContain('environment="production",feature="unreleased"');
  });
});

it("closes a route that is not in the table, even to an admin", async () => {
  const app = Fastify();
  new Access(undefined, undefined, { adminToken: ADMIN_TOKEN }).guard(app);
  app.get("/_api/v1/new", () => "secret");
  const { body } = await app.inject({ url: "/_api/v1/new", headers: bearer(ADMIN_TOKEN) });
  expect(body).toContain("not in the table of routes");
});

it("leaves alone a route that an embedding program adds", async () => {
  const app = await createServer({ store: sqliteStore(), adminToken: ADMIN_TOKEN, log: false, geoip: false });
  onTestFinished(() => app.close());
  app.get("/own/page", () => "hello");
  expect((await app.inject("/own/page")).body).toBe("hello");
});
