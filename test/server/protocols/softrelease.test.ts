import { staticRules } from "featuregate/remote";
import { beforeAll, describe, expect, it } from "vitest";
import { gatesOf } from "../../support/project.js";
import { embeddedServer, serverProcess } from "../../support/server.js";
import {
  bearer,
  CHROME_ON_ANDROID,
  COLORS,
  DBIP,
  EDGE_ON_MAC,
  FIREFOX_ON_WINDOWS,
  FRANCE,
  FRANCE_V6,
  from,
  GERMANY_V6,
  JAPAN,
  LOOPBACK,
  named,
} from "./callers.js";

const id = expect.stringMatching(/^[\da-f]{8}-[\da-f]{4}-5[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
const always = (payload) => ({ type: "variant", variants: { only: payload }, defaultValue: "only" });

let server;
const get = (path, headers) => server.request("GET", path, undefined, headers);
const answer = async (path, headers) => (await get(path, headers)).body;

beforeAll(async () => {
  server = await embeddedServer({ geoip: DBIP, trustProxy: LOOPBACK });
  await server.define("plain");
  await server.define("campaign", COLORS);
  await server.setState("campaign", { users: { ada: "green" } });
});

it("gives France green and everyone else blue, with the installed database", async () => {
  const served = await serverProcess(["--trust-proxy", "127.0.0.1"]);
  await served.define("campaign", COLORS);
  await served.setState("campaign", { rules: [{ when: { country: ["FR"] }, value: "green" }] });
  const seen = async (headers) => (await served.request("GET", "/campaign", undefined, headers)).body;
  for (const address of [FRANCE, FRANCE_V6])
    expect(await seen(from(address))).toEqual({ color: "green", id });
  for (const headers of [from(JAPAN), from(GERMANY_V6), from("10.0.0.1"), {}])
    expect(await seen(headers)).toEqual({ color: "blue", id });
  expect(served.process.stderr).not.toContain("geo rule");
});

describe("an answer", () => {
  it("says whether a boolean feature is enabled", async () => {
    await server.define("on", { type: "boolean", defaultValue: true });
    const { body, headers } = await get("/on");
    expect(body).toEqual({ enabled: true, id });
    expect(headers.get("x-variant-id")).toBe(body.id);
    expect(headers.get("cache-control")).toBe("no-store");
    expect(await answer("/plain")).toEqual({ enabled: false, id });
  });

  it.each([[{}], [{ color: "é😀", sizes: [1, { a: null }] }], [{ constructor: 1, toJSON: 2 }]])(
    "is the keys of the table %j",
    async (payload) => {
      await server.define("table", always(payload));
      const { text, headers } = await get("/table");
      expect(text).toBe(JSON.stringify({ ...payload, id: headers.get("x-variant-id") }));
    },
  );

  it.each([["text"], [""], [0], [2.5], [true], [null], [[1, 2]]])("wraps the payload %j", async (value) => {
    await server.define("wrapped", always(value));
    expect(await answer("/wrapped")).toEqual({ value, id });
  });

  it("keeps a payload's own id in the body, and ours in the header", async () => {
    await server.define("own", always({ id: 7 }));
    const { body, headers } = await get("/own");
    expect(body).toEqual({ id: 7 });
    expect(headers.get("x-variant-id")).toEqual(id);
  });

  it.each(["features", "ofrep", "constructor", "favicon.ico"])(
    "is given for a feature called %s",
    async (name) => {
      expect((await get(`/${name}`)).status).toBe(404);
      await server.define(name);
      expect(await answer(`/${name}`)).toEqual({ enabled: false, id });
    },
  );

  it("is 404 for an unknown feature or environment", async () => {
    expect(await get("/Plain")).toMatchObject({
      status: 404,
      body: { message: 'there is no feature "Plain"' },
    });
    expect(await get("/plain?env=moon")).toMatchObject({
      status: 404,
      body: { message: 'there is no environment "moon"' },
    });
  });

  it("comes from the environment named, else the token's, else production", async () => {
    await server.setState("plain", { rules: [{ value: true }] }, "staging");
    const token = bearer(await server.sdkToken("staging"));
    expect((await answer("/plain?env=staging")).enabled).toBe(true);
    expect((await answer("/plain", token)).enabled).toBe(true);
    expect((await answer("/plain?env=production", token)).enabled).toBe(false);
    expect((await answer("/plain?env=")).enabled).toBe(false);
  });

  it("follows the channel, and the system of the user agent", async () => {
    await server.define("early", { type: "boolean", defaultValue: { default: false, "beta,win": true } });
    const windows = { "user-agent": FIREFOX_ON_WINDOWS };
    expect((await answer("/early?channel=beta", windows)).enabled).toBe(true);
    expect((await answer("/early", windows)).enabled).toBe(false);
    expect((await answer("/early?channel=beta", { "user-agent": EDGE_ON_MAC })).enabled).toBe(false);
  });
});

describe("a batch", () => {
  it("holds each single answer, and leaves out unknown features", async () => {
    expect(await answer("/?features=plain,%20campaign,nothing,,__proto__&features=plain&user=ada")).toEqual({
      plain: await answer("/plain?user=ada"),
      campaign: await answer("/campaign?user=ada"),
    });
    expect(await answer("/?features=")).toEqual({});
  });

  it("needs its features named", async () => {
    expect(await get("/")).toMatchObject({ status: 400, text: expect.stringContaining("?features=a,b") });
  });
});

describe("an id", () => {
  it("is the same on every node for ever, whoever asks", async () => {
    const other = await embeddedServer();
    await other.define("campaign", { ...COLORS, defaultValue: "green", title: "Another title" });
    const frozen = { color: "green", id: "e0e05c2d-6908-5790-99c2-f4e5031343b1" };
    expect(await answer("/campaign?user=ada")).toEqual(frozen);
    expect((await other.request("GET", "/campaign?env=staging")).body).toEqual(frozen);
  });

  it("differs by feature, variant and payload, and not by the order of keys", async () => {
    const idOf = async (feature, variant, payload) => {
      await server.define(feature, {
        type: "variant",
        variants: { [variant]: payload },
        defaultValue: variant,
      });
      return (await answer(`/${feature}`)).id;
    };
    const ids = [
      await idOf("one", "a", { x: 1, y: 2 }),
      await idOf("two", "a", { x: 1, y: 2 }),
      await idOf("one", "b", { x: 1, y: 2 }),
      await idOf("one", "a", { x: 1, y: 3 }),
    ];
    expect(new Set(ids).size).toBe(ids.length);
    expect(await idOf("one", "a", { y: 2, x: 1 })).toBe(ids[0]);
  });
});

describe("policies", () => {
  it("combine weights, places and user agents as an app's own evaluation does", async () => {
    const rules = [
      { when: { country: ["FR"], browser: ["firefox"] }, percentage: 60, split: { green: 3, red: 1 } },
      { when: { continent: ["AS"], os: ["android"] }, value: "red" },
    ];
    await server.define("mixed", named("blue", "green", "red"));
    await server.setState("mixed", { rules });
    const gates = await gatesOf({
      mixed: 'variants = {blue = "blue", green = "green", red = "red"}\ndefault-value = "blue"',
    });
    gates.configure({ remote: staticRules({ format: 1, features: { mixed: { rules } } }) });

    const users = Array.from({ length: 60 }, (_, index) => `user-${index}`);
    const valuesFor = (address, agent) =>
      Promise.all(
        users.map(
          async (user) => (await answer(`/mixed?user=${user}`, from(address, { "user-agent": agent }))).value,
        ),
      );
    const french = await valuesFor(FRANCE, FIREFOX_ON_WINDOWS);
    expect(french).toEqual(
      users.map((userId) => gates.getValue("mixed", { userId, country: "FR", browser: "firefox" })),
    );
    expect(new Set(french).size).toBe(3);
    expect(new Set(await valuesFor(FRANCE, CHROME_ON_ANDROID))).toEqual(new Set(["blue"]));
    expect(new Set(await valuesFor(JAPAN, FIREFOX_ON_WINDOWS))).toEqual(new Set(["blue"]));
    expect(new Set(await valuesFor(JAPAN, CHROME_ON_ANDROID))).toEqual(new Set(["red"]));
  });

  it.each([
    [{ browser: ["edge"] }, EDGE_ON_MAC],
    [{ browser: ["Microsoft Edge"] }, EDGE_ON_MAC],
    [{ browser: ["chrome"] }, CHROME_ON_ANDROID],
    [{ browserVersion: { atLeast: "127" } }, FIREFOX_ON_WINDOWS],
    [{ userAgent: { contains: ["mobile"] } }, CHROME_ON_ANDROID],
    [{ os: ["mac"] }, EDGE_ON_MAC],
  ])("match %j to one user agent", async (when, wanted) => {
    await server.define("agents");
    await server.setState("agents", { rules: [{ when, value: true }] });
    for (const agent of [EDGE_ON_MAC, CHROME_ON_ANDROID, FIREFOX_ON_WINDOWS, "curl/8.5.0", ""])
      expect((await answer("/agents", { "user-agent": agent })).enabled, agent).toBe(agent === wanted);
  });

  it("bucket a caller without a user by address and user agent, for ever", async () => {
    const BUCKET = 4660;
    const caller = from("192.0.2.1", { "user-agent": FIREFOX_ON_WINDOWS });
    await server.define("gradual");
    const isInAt = async (threshold, headers) => {
      await server.setState("gradual", { rules: [{ percentage: threshold / 100, value: true }] });
      return (await answer("/gradual", headers)).enabled;
    };
    const gates = await gatesOf({ gradual: "" });
    gates.configure({
      remote: staticRules({
        format: 1,
        features: { gradual: { rules: [{ percentage: 99.99, value: true }] } },
      }),
    });
    const anonymousId = `192.0.2.1 ${FIREFOX_ON_WINDOWS}`;
    expect(gates.fromId("gradual").explain({ anonymousId }).bucket).toBe(BUCKET);
    expect([await isInAt(BUCKET, caller), await isInAt(BUCKET + 1, caller)]).toEqual([false, true]);
  });
});

describe("a request's overrides", () => {
  beforeAll(async () => {
    await server.define("open", { type: "boolean", overridable: true });
    await server.define("shade", { ...COLORS, isPublic: true });
  });

  it.each([
    ["feat=open&feat=shade:green", {}, true, "green"],
    ["feat=open,-open+shade:pink", {}, false, "blue"],
    ["feat=open,shade:green,~open", {}, false, "green"],
    ["feat=shade:green", { "x-featuregate-override": "open" }, true, "blue"],
    ["", { "x-sourcegraph-override-feature": "open shade:green" }, true, "green"],
    ["", {}, false, "blue"],
  ])("apply as ?%s with the headers %j", async (query, headers, enabled, color) => {
    expect(await answer(`/?features=open,shade&${query}`, headers)).toMatchObject({
      open: { enabled },
      shade: { color },
    });
  });

  it("do not move a feature that is killed or not overridable", async () => {
    await server.setState("open", { killed: true }, "development");
    expect((await answer("/open?feat=open&env=development")).enabled).toBe(false);
    expect((await answer("/plain?feat=plain")).enabled).toBe(false);
  });
});
