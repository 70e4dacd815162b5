import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { Ajv2020 } from "ajv/dist/2020.js";
import { beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { parse } from "yaml";
import { embeddedServer, sqliteStore } from "../../support/server.js";
import { describeWith, shared } from "../../support/services.js";
import { bearer, COLORS, FIREFOX_ON_WINDOWS } from "./callers.js";
import { listenTo } from "./listener.js";

const FLAGS = "/ofrep/v1/evaluate/flags";
const PAYLOADS = { text: "a", whole: 3, fraction: 0.5, table: { a: [1] }, nothing: null };

let server;
const single = (key, context = {}, headers) =>
  server.request("POST", `${FLAGS}/${key}`, { context }, headers);
const bulk = (context = {}, headers) => server.request("POST", FLAGS, { context }, headers);

beforeAll(async () => {
  server = await embeddedServer();
  await server.define("sidebar");
  await server.setState("sidebar", {
    users: { 42: true },
    orgs: [{ id: "acme", value: true }],
    rules: [{ when: { plan: ["pro"] }, value: true }],
  });
  await server.define("campaign", COLORS);
  await server.setState("campaign", { rules: [{ split: { green: 1 } }] });
  await server.define("stopped", { type: "boolean", defaultValue: true });
  await server.setState("stopped", { killed: true });
  await server.define("dependent", { type: "boolean", defaultValue: true, requires: ["stopped"] });
  for (const [key, only] of Object.entries(PAYLOADS))
    await server.define(key, { type: "variant", variants: { only }, defaultValue: "only" });
});

describe("one flag", () => {
  it.each([
    ["sidebar", {}, false, "off", "STATIC", "default"],
    ["sidebar", { targetingKey: "42" }, true, "on", "TARGETING_MATCH", "user"],
    ["sidebar", { targetingKey: 42, userId: "7" }, true, "on", "TARGETING_MATCH", "user"],
    ["sidebar", { targetingKey: null, userId: 42 }, true, "on", "TARGETING_MATCH", "user"],
    ["sidebar", { orgs: ["acme"] }, true, "on", "TARGETING_MATCH", "org"],
    ["sidebar", { plan: "pro" }, true, "on", "TARGETING_MATCH", "rule"],
    ["campaign", { targetingKey: "7" }, { color: "green" }, "green", "SPLIT", "rule"],
    ["campaign", {}, { color: "blue" }, "blue", "STATIC", "default"],
    ["stopped", {}, false, "off", "DISABLED", "killed"],
    ["dependent", {}, false, "off", "DISABLED", "prerequisite"],
  ])("%s for %j has its value, variant and reason", async (key, context, value, variant, reason, ours) => {
    expect((await single(key, context)).body).toEqual({
      key,
      value,
      variant,
      reason,
      metadata: { reason: ours },
    });
  });

  it("comes from the sdk token's environment, else X-Environment", async () => {
    const token = await server.sdkToken("staging");
    const valueWith = async (headers) => (await single("stopped", {}, headers)).body.value;
    expect(await valueWith({ "x-environment": "staging" })).toBe(true);
    expect(await valueWith({ ...bearer(token), "x-environment": "production" })).toBe(true);
    expect(await valueWith({ "x-api-key": token })).toBe(true);
    expect(await valueWith({})).toBe(false);
  });

  it.each(["", {}, { context: null }])(
    "is answered for no one in particular if the body is %j",
    async (body) => {
      expect((await server.request("POST", `${FLAGS}/sidebar`, body)).body.value).toBe(false);
    },
  );

  it("takes a request's overrides", async () => {
    await server.define("open", { type: "boolean", overridable: true });
    const { body } = await single("open", {}, { "x-featuregate-override": "open" });
    expect(body).toMatchObject({ value: true, metadata: { reason: "request" } });
  });

  it("has the context's channel and system, else the user agent's system", async () => {
    await server.define("early", { type: "boolean", defaultValue: { default: false, "beta,win": true } });
    const windows = { "user-agent": FIREFOX_ON_WINDOWS };
    expect((await single("early", { channel: "beta", os: "win" })).body.value).toBe(true);
    expect((await single("early", { channel: "beta" }, windows)).body.value).toBe(true);
    expect((await single("early", { channel: "beta", userAgent: FIREFOX_ON_WINDOWS })).body.value).toBe(true);
    expect((await single("early", { channel: "beta", os: "mac" }, windows)).body.value).toBe(false);
    expect((await single("early", { channel: "beta", os: "tizen" }, windows)).body.value).toBe(false);
  });

  it("lets rules test a channel or system of the caller's own", async () => {
    await server.define("web");
    await server.setState("web", { rules: [{ when: { channel: ["web"], os: ["tizen"] }, value: true }] });
    expect((await single("web", { channel: "web", os: "tizen" })).body.value).toBe(true);
    expect((await single("web", { channel: "web" })).body.value).toBe(false);
  });
});

describe("every flag", () => {
  it("is as it is alone", async () => {
    const context = { targetingKey: "42" };
    const { flags } = (await bulk(context)).body;
    expect(flags.length).toBe((await server.admin("GET", "/features")).features.length);
    for (const flag of flags) expect(flag).toEqual((await single(flag.key, context)).body);
  });

  it("has an ETag that holds until the caller's answer changes", async () => {
    const context = { targetingKey: "1" };
    const etag = (await bulk(context)).headers.get("etag");
    const again = (asker, tag = etag) => bulk(asker, { "if-none-match": tag });
    expect(await again(context)).toMatchObject({ status: 304, text: "" });
    expect((await again(context, `"other", W/${etag}`)).status).toBe(304);
    expect((await again({ targetingKey: "42" })).status).toBe(200);
    await server.admin("PUT", "/environments/production/features/sidebar/users/2", { value: true });
    expect((await again(context)).status).toBe(304);
    await server.admin("PUT", "/environments/production/features/sidebar/users/1", { value: true });
    expect((await again(context)).status).toBe(200);
  });
});

describe("a request that follows an event", () => {
  it.each([
    ["?flagConfigEtag=abc", {}],
    ["?flagConfigLastModified=1771622898", {}],
    ["", { "if-none-match": '"abc"' }],
  ])("sees what another node has just changed, with %j and %j", async (query, headers) => {
    const store = sqliteStore();
    const [writer, reader] = [await embeddedServer({ store }), await embeddedServer({ store })];
    await writer.define("a");
    for (const value of [true, false, true]) {
      await writer.setState("a", { rules: [{ value }] });
      // A node that read its store in the last 5 ms does not read it again.
      await sleep(10);
      expect((await reader.request("POST", FLAGS + query, {}, headers)).body.flags).toMatchObject([
        { value },
      ]);
    }
  });
});

describe("the event stream", () => {
  const REFETCH = { type: "refetchEvaluation" };

  it("is named in the answer, and speaks at once and on each change", async () => {
    const [{ endpoint }] = (await bulk({}, { "x-environment": "development" })).body.eventStreams;
    const stream = await listenTo(server.url + endpoint.requestUri);
    expect(stream.headers["content-type"]).toBe("text/event-stream");
    expect(await stream.next()).toEqual(REFETCH);
    await server.setState("sidebar", { killed: true }, "development");
    expect(await stream.next()).toEqual(REFETCH);
  });

  it("speaks when a ramp takes a step, even on a node that has evaluated nothing", async () => {
    const node = await embeddedServer();
    const at = Date.now() + 3_600_000;
    await node.define("ramped");
    const percentage = [{ at: new Date(at).toISOString(), percentage: 100 }];
    await node.setState("ramped", { rules: [{ percentage, value: true }] });
    const stream = await listenTo(`${node.url}/ofrep/v1/events`);
    await stream.next();
    onTestFinished(() => void vi.useRealTimers());
    vi.setSystemTime(at);
    expect(await stream.next()).toEqual(REFETCH);
  });

  it("answers HEAD and ends", async () => {
    const { status, headers } = await server.request("HEAD", "/ofrep/v1/events");
    expect([status, headers.get("content-type")]).toEqual([200, "text/event-stream"]);
  });
});

const FAILURES = [
  ["{", {}, 400, "PARSE_ERROR", "not JSON"],
  ["[]", {}, 400, "INVALID_CONTEXT", "expected an object"],
  [{ context: 3 }, {}, 400, "INVALID_CONTEXT", "context: expected an object"],
  [{ targetingKey: "42" }, {}, 400, "INVALID_CONTEXT", 'context: it is missing, and "targetingKey"'],
  [{ context: { targetingKey: {} } }, {}, 400, "INVALID_CONTEXT", "targetingKey: expected text"],
  [{ context: {} }, { "x-environment": "moon" }, 400, "GENERAL", 'no environment "moon"'],
  [{ context: {} }, bearer("wrong"), 401, "GENERAL", "unknown or revoked"],
];

describe("a failure", () => {
  it.each(FAILURES)(
    "of %j with %j has its code and cause",
    async (body, headers, status, errorCode, cause) => {
      const failure = { errorCode, errorDetails: expect.stringContaining(cause) };
      expect(await server.request("POST", FLAGS, body, headers)).toMatchObject({ status, body: failure });
      expect(await server.request("POST", `${FLAGS}/sidebar`, body, headers)).toMatchObject({
        status,
        body: { key: "sidebar", ...failure },
      });
    },
  );

  it("to find a flag is 404", async () => {
    expect(await single("absent")).toMatchObject({
      status: 404,
      body: { key: "absent", errorCode: "FLAG_NOT_FOUND" },
    });
  });
});

describeWith(["FEATUREGATE_SHARED"], "the specification", () => {
  let ajv;
  let specification;
  const faultsOf = ({ $ref }, value) => (ajv.validate({ $ref: `ofrep${$ref}` }, value) ? [] : ajv.errors);

  function expectConforming(path, { status, body }) {
    const { schema } = specification.paths[path].post.responses[status].content["application/json"];
    expect(faultsOf(schema, body), JSON.stringify(body)).toEqual([]);
  }

  beforeAll(() => {
    specification = parse(readFileSync(shared("ofrep/openapi.yaml"), "utf8"));
    // As published, no answer with a value can pass its `oneOf`: every object is a codeDefaultFlag, and
    // every integer a float. These two lines say what its descriptions say.
    const { codeDefaultFlag, floatFlag } = specification.components.schemas;
    codeDefaultFlag.not = { required: ["value"] };
    floatFlag.properties.value.not = { type: "integer" };
    ajv = new Ajv2020({ strict: false, validateFormats: false }).addSchema(specification, "ofrep");
  });

  it("holds for every kind of answer", async () => {
    for (const context of [{ targetingKey: "42" }, { targetingKey: "7", plan: "pro" }]) {
      const all = await bulk(context);
      expectConforming(FLAGS, all);
      for (const { key } of all.body.flags) expectConforming(`${FLAGS}/{key}`, await single(key, context));
    }
    const success = { $ref: "#/components/schemas/evaluationSuccess" };
    expect(faultsOf(success, { key: "a", reason: "STATIC", value: null })).not.toEqual([]);
  });

  it("holds for failures", async () => {
    for (const key of ["absent", "team/flag", "%", ""]) expectConforming(`${FLAGS}/{key}`, await single(key));
    for (const [body, headers] of FAILURES.filter(([, , status]) => status === 400)) {
      expectConforming(FLAGS, await server.request("POST", FLAGS, body, headers));
      expectConforming(`${FLAGS}/{key}`, await server.request("POST", `${FLAGS}/sidebar`, body, headers));
    }
  });

  it("holds for events", async () => {
    const stream = await listenTo(`${server.url}/ofrep/v1/events`);
    expect(faultsOf({ $ref: "#/components/schemas/sseEventData" }, await stream.next())).toEqual([]);
    const fields = Object.fromEntries(
      [...stream.text.matchAll(/^(\w+): (.*)/gm)].map((line) => line.slice(1)),
    );
    expect(faultsOf({ $ref: "#/components/schemas/sseEvent" }, fields)).toEqual([]);
    expect(fields.event).toBe("message");
  });
});
