import { connect } from "node:net";
import fc from "fast-check";
import { beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { embeddedServer } from "../../support/server.js";
import { bearer, COLORS, DBIP, from, LOOPBACK } from "./callers.js";
import { listenTo } from "./listener.js";

const FLAGS = "/ofrep/v1/evaluate/flags";
const VALUES = "/_api/v1/environments/production/values";
const GETS = ["/sidebar", "/?features=sidebar", "/features/production/sidebar/1"];
const POSTS = [FLAGS, `${FLAGS}/sidebar`, VALUES];
const ORIGIN = { origin: "https://app.example" };
const KIB = 1024;

let server;
const get = (path, headers) => server.request("GET", path, undefined, headers);
const refusal = (status, cause) => ({ status, text: expect.stringContaining(cause) });

/** For what `fetch` would mend or refuse to send. */
async function rawAnswer(text) {
  const socket = connect(new URL(server.url).port, "127.0.0.1").setEncoding("utf8");
  socket.write(text, "latin1");
  return (await socket.toArray()).join("");
}

beforeAll(async () => {
  server = await embeddedServer({ geoip: DBIP, trustProxy: LOOPBACK });
  await server.define("sidebar", { ...COLORS, overridable: true });
  await server.setState("sidebar", {
    orgs: [{ id: "acme", value: "green" }],
    rules: [
      ...["country", "region", "browser", "channel", "os", "groups", "constructor"].map((attribute) => ({
        when: { [attribute]: ["x"] },
        value: "green",
      })),
      { when: { ip: { within: ["10.0.0.0/8"] } }, value: "green" },
      { when: { version: { atLeast: "2.0" } }, value: "green" },
      { when: { userAgent: { contains: ["x"] } }, value: "green" },
      { percentage: 50, split: { blue: 1, green: 1 } },
    ],
  });
});

describe("any origin", () => {
  it.each([...GETS, ...POSTS, `${VALUES}/stream`, "/ofrep/v1/events"])(
    "passes the preflight of %s",
    async (path) => {
      const { status, headers } = await server.request("OPTIONS", path, undefined, {
        ...ORIGIN,
        "access-control-request-method": "POST",
        "access-control-request-headers": "authorization,content-type",
      });
      expect(status).toBe(204);
      expect(Object.fromEntries(headers)).toMatchObject({
        "access-control-allow-origin": "*",
        "access-control-allow-methods": "GET, POST",
        "access-control-allow-headers": expect.stringMatching(/authorization, content-type, if-none-match/),
      });
      expect(headers.has("access-control-allow-credentials")).toBe(false);
    },
  );

  it("may read answers, with their headers, and streams", async () => {
    const answers = await Promise.all([
      ...GETS.map((path) => get(path, ORIGIN)),
      ...POSTS.map((path) => server.request("POST", path, {}, ORIGIN)),
    ]);
    for (const { status, headers } of answers) {
      expect([status, headers.get("access-control-allow-origin")]).toEqual([200, "*"]);
      expect(headers.get("access-control-expose-headers")).toBe(
        "etag, retry-after, x-variant-id, x-featuregate-changed, x-featuregate-checked, x-featuregate-freshness, age",
      );
    }
    const stream = await listenTo(`${server.url}${VALUES}/stream`, { body: {}, headers: ORIGIN });
    expect(stream.headers["access-control-allow-origin"]).toBe("*");
  });

  it.each([
    ["an unknown feature", 404, "GET", "/absent"],
    ["Hathor's empty answer", 404, "GET", "/features/production/absent/1"],
    ["an unknown route", 404, "GET", "/features/production/sidebar"],
    ["an unknown channel", 400, "GET", "/sidebar?channel=x"],
    ["a broken address", 400, "GET", "/features/production/sidebar/50%"],
    ["a long address", 431, "GET", `/sidebar?${"x".repeat(64 * KIB)}`],
    ["a wrong token", 401, "GET", "/sidebar", undefined, bearer("wrong")],
    ["broken JSON", 400, "POST", FLAGS, "{"],
    ["a long body", 413, "POST", VALUES, " ".repeat(65 * KIB)],
  ])("may read the refusal of %s", async (_, expected, method, path, body, more) => {
    const { status, headers } = await server.request(method, path, body, { ...ORIGIN, ...more });
    expect([status, headers.get("access-control-allow-origin")]).toEqual([expected, "*"]);
  });

  it("may not read the admin API or a ruleset", async () => {
    for (const path of ["/features", "/environments/production/ruleset"]) {
      const { status, headers } = await server.api("GET", path, undefined, ORIGIN);
      expect([status, headers.get("access-control-allow-origin")]).toEqual([200, null]);
    }
  });
});

describe("the rate limit", () => {
  async function limited(options) {
    const node = await embeddedServer({ rateLimit: 2, ...options });
    await node.define("sidebar");
    const statusesOf = async (...callers) => {
      const statuses = [];
      for (const headers of callers)
        statuses.push((await node.request("GET", "/sidebar", undefined, headers)).status);
      return statuses;
    };
    return { ...node, statusesOf };
  }

  it("refuses every evaluation route until Retry-After has passed", async () => {
    const { request, statusesOf } = await limited();
    onTestFinished(() => void vi.useRealTimers());
    vi.setSystemTime(Date.now());
    expect(await statusesOf({}, {})).toEqual([200, 200]);
    vi.setSystemTime(Date.now() + 20_000);
    for (const path of [...GETS, "/ofrep/v1/events", ...POSTS, `${VALUES}/stream`]) {
      const answer = await request(/flags|values/.test(path) ? "POST" : "GET", path, undefined, ORIGIN);
      expect(answer, path).toMatchObject(refusal(429, "limit of 2 requests a minute"));
      expect(answer.headers.get("retry-after")).toBe("40");
      expect(answer.headers.get("access-control-allow-origin")).toBe("*");
    }
    vi.setSystemTime(Date.now() + 40_000);
    expect(await statusesOf({})).toEqual([200]);
  });

  it("starts again when the clock is set back", async () => {
    const { statusesOf } = await limited();
    expect(await statusesOf({}, {}, {})).toEqual([200, 200, 429]);
    onTestFinished(() => void vi.useRealTimers());
    vi.setSystemTime(Date.now() - 3_600_000);
    expect(await statusesOf({})).toEqual([200]);
  });

  it("spares tokens, preflights and health checks, and counts wrong tokens", async () => {
    const { request, statusesOf, sdkToken } = await limited();
    const [token, wrong] = [bearer(await sdkToken()), bearer("wrong")];
    expect(await statusesOf(wrong, wrong, wrong, {}, token)).toEqual([401, 401, 429, 429, 200]);
    expect((await request("OPTIONS", "/sidebar")).status).toBe(204);
    for (const path of ["/_health", "/_ready"]) expect((await request("GET", path)).status).toBe(200);
  });

  it("counts each address behind a trusted proxy, and an IPv6 /64 as one", async () => {
    const { statusesOf } = await limited({ trustProxy: LOOPBACK });
    const of = (...addresses) => statusesOf(...addresses.map((address) => from(address)));
    expect(await of("192.0.2.1", "192.0.2.1", "192.0.2.9, 192.0.2.1", "192.0.2.2")).toEqual([
      200, 200, 429, 200,
    ]);
    expect(await of("2001:db8::1", "2001:db8::2", "2001:DB8:0::3", "2001:db8:0:1::1")).toEqual([
      200, 200, 429, 200,
    ]);
  });

  it("counts the socket's address when no proxy is trusted", async () => {
    const { statusesOf } = await limited();
    expect(await statusesOf(from("192.0.2.1"), from("192.0.2.2"), from("192.0.2.3"))).toEqual([
      200, 200, 429,
    ]);
  });
});

describe("the limits", () => {
  it.each(POSTS)("let %s take 64 KiB and no more", async (path) => {
    expect((await server.request("POST", path, "{}".padEnd(64 * KIB))).status).toBe(200);
    expect(await server.request("POST", path, "{}".padEnd(64 * KIB + 1))).toMatchObject(
      refusal(413, "64 KiB"),
    );
  });

  it("hold for a stream, a preflight and a body of no stated length", async () => {
    const body = "{}".padEnd(64 * KIB + 1);
    expect(await server.request("POST", `${VALUES}/stream`, body)).toMatchObject(refusal(413, "64 KiB"));
    expect(await server.request("OPTIONS", VALUES, body)).toMatchObject(refusal(413, "64 KiB"));
    const chunked = await fetch(server.url + VALUES, {
      method: "POST",
      body: new Blob([body]).stream(),
      duplex: "half",
    });
    expect(chunked.status).toBe(413);
  });

  it("let an address and its headers take 64 KiB", async () => {
    expect((await get(`/sidebar?${"x".repeat(63 * KIB)}`)).status).toBe(200);
    expect((await get("/sidebar", { "user-agent": "x ".repeat(31 * KIB) })).status).toBe(200);
    expect(await get(`/sidebar?${"x".repeat(64 * KIB)}`)).toMatchObject(refusal(431, "64 KiB"));
  });

  it("let a batch name 1,000 features", async () => {
    const names = Array.from({ length: 999 }, (_, index) => `feature-${index}`);
    expect(Object.keys((await get(`/?features=${names},sidebar`)).body)).toEqual(["sidebar"]);
    expect(await get(`/?features=${names},sidebar&features=more`)).toMatchObject(
      refusal(400, "1,000 features"),
    );
  });

  it.each(["x".repeat(KIB), "😀".repeat(KIB / 4)])(
    "let an identity take 1,024 bytes (%#)",
    async (longest) => {
      const answersFor = (id) =>
        Promise.all([
          get(`/sidebar?user=${id}`),
          get(`/?features=sidebar&user=${id}`),
          get(`/features/production/sidebar/${id}`),
          server.request("POST", FLAGS, { context: { targetingKey: id } }),
          server.request("POST", VALUES, { context: { userId: id } }),
          server.request("POST", VALUES, { context: { anonymousId: id } }),
        ]);
      for (const { status } of await answersFor(longest)) expect(status).toBe(200);
      for (const answer of await answersFor(`${longest}x`))
        expect(answer).toMatchObject(refusal(400, "1,024 bytes"));
    },
  );

  it("refuse a body that nests deeply", async () => {
    const nested = (depth) => `{"context":{"a":${"[".repeat(depth)}${"]".repeat(depth)}}}`;
    expect((await server.request("POST", VALUES, nested(30))).status).toBe(200);
    expect(await server.request("POST", VALUES, nested(30_000))).toMatchObject(refusal(400, "nesting"));
  });
});

describe("a bad request", () => {
  it.each([
    ["GET", "/sidebar?channel=Nightly", undefined, 400, "use release, beta"],
    ["GET", "/%E0%A4", undefined, 400, "percent-encoding"],
    ["GET", "/ofrep/v1/events?env=moon", undefined, 404, "no environment"],
    ["DELETE", "/sidebar", "{", 404, "no such route for DELETE"],
    ["POST", "/_api/v1/environments/moon/values", {}, 404, "no environment"],
    ["POST", VALUES, '{\n"context": }', 400, "line 2"],
    ["POST", VALUES, { context: [] }, 400, "context: expected an object"],
    ["POST", VALUES, { context: { userId: true } }, 400, "userId: expected text or a number"],
  ])("%s %s with %j is told why", async (method, path, body, status, cause) => {
    expect(await server.request(method, path, body)).toMatchObject(refusal(status, cause));
  });

  it("that is not HTTP, or not UTF-8, is told so", async () => {
    expect(await rawAnswer("hello\r\n\r\n")).toMatch(/^HTTP\/1.1 400 .*not valid HTTP/s);
    const head = `POST ${VALUES} HTTP/1.1\r\nhost: localhost\r\nconnection: close\r\ncontent-length: 3`;
    expect(await rawAnswer(`${head}\r\n\r\n"\xff"`)).toMatch(/^HTTP\/1.1 400 .*utf-8/s);
  });

  it("never gets a 500, and always a cause", async () => {
    const word = fc.oneof(
      fc.constantFrom(
        "sidebar",
        "production",
        "beta",
        "__proto__",
        "constructor",
        "",
        "%",
        "%00",
        "::",
        "FR",
        "-",
        "(/",
      ),
      fc.string(),
      fc.ipV4(),
      fc.ipV6(),
    );
    const keys =
      "targetingKey userId anonymousId orgs groups country region ip userAgent browser version channel os toString";
    const context = fc.dictionary(
      fc.constantFrom("__proto__", ...keys.split(" ")),
      fc.oneof(
        word,
        fc.string({ unit: "binary" }),
        fc.jsonValue({ maxDepth: 2 }),
        fc.constant({ toString: 1 }),
      ),
    );
    const body = fc.oneof(
      { arbitrary: context.map((value) => JSON.stringify({ context: value })), weight: 5 },
      fc.json(),
      fc.string(),
    );
    const names =
      "user-agent x-forwarded-for cf-ipcountry cf-region-code x-featuregate-override if-none-match cookie";
    const usual = fc.dictionary(fc.constantFrom(...names.split(" ")), word);
    const unusual = fc.dictionary(fc.constantFrom("content-type", "authorization", "x-environment"), word);
    const token = fc.constant(bearer(await server.sdkToken()));
    const headers = fc
      .tuple(usual, fc.oneof(fc.constant({}), token, unusual))
      .map((parts) => Object.assign({}, ...parts));
    const query = fc
      .array(fc.tuple(fc.constantFrom("user", "env", "channel", "feat", "features", "__proto__"), word), {
        maxLength: 3,
      })
      .map((pairs) => pairs.map((pair) => pair.join("=")).join("&"));
    const path = fc.tuple(
      fc.constantFrom("/", "/sidebar?", "/?features=", "/features/production/sidebar/"),
      word,
      query,
    );
    const call = fc.oneof(
      fc.tuple(
        fc.constant("GET"),
        path.map(([start, part, rest]) => `${start}${part}${start.includes("?") ? "&" : "?"}${rest}`),
        fc.constant(undefined),
      ),
      { arbitrary: fc.tuple(fc.constant("POST"), fc.constantFrom(...POSTS), body), weight: 2 },
      fc.tuple(fc.constantFrom("PUT", "OPTIONS", "PATCH", "POST"), fc.constantFrom(...GETS, ...POSTS), body),
    );

    await fc.assert(
      fc.asyncProperty(call, headers, async (parts, sent) => {
        const { status, body } = await server.request(...parts, sent);
        expect(status).toBeLessThan(500);
        if (status >= 400) expect(body.message ?? body.errorDetails).toMatch(/\w \w/);
      }),
      { numRuns: 1000 },
    );
    expect(server.logs.filter(({ level }) => level === "error")).toEqual([]);
  });
});
