import { buildClientSchema, getIntrospectionQuery } from "graphql";
import { describe, expect, it } from "vitest";
import { startRedis } from "../../../support/redis.js";
import { ADMIN_TOKEN } from "../../../support/server.js";
import { describeWith } from "../../../support/services.js";
import { base64, boolean, FLAG, OVERRIDE, rollout, sourcegraph, VARIANT } from "./sourcegraph-client.js";

const USERS = Array.from({ length: 10_000 }, (_, userId) => ({ userId }));

const percentOn = (gates, id, context) =>
  Math.round(USERS.filter((user) => gates.isEnabled(id, { ...user, ...context })).length / 500) * 5;

describe("flags", () => {
  it("creates, lists, reads, updates and deletes them", async () => {
    const server = await sourcegraph();
    await server.define("campaign", VARIANT);
    expect(await server.create("b", "value: true")).toEqual(boolean("b", true));
    expect(await server.create("a", "rolloutBasisPoints: 1, value: null")).toEqual(rollout("a", 1));
    expect(await server.ask(`{ featureFlags { ${FLAG} } }`)).toEqual([rollout("a", 1), boolean("b", true)]);

    for (const points of [0, 7, 5701, 10_000]) {
      expect(await server.update("b", `rolloutBasisPoints: ${points}`)).toEqual(rollout("b", points));
    }
    expect(await server.update("b", "value: false")).toEqual(boolean("b", false));
    expect(await server.read("b")).toEqual(boolean("b", false));

    expect(await server.ask('mutation { deleteFeatureFlag(name: "b") { alwaysNil } }')).toEqual({
      alwaysNil: null,
    });
    expect(await server.ask(`{ featureFlags { ${FLAG} } }`)).toEqual([rollout("a", 1)]);
  });

  it("gives half of the users the feature at 5000 basis points", async () => {
    const server = await sourcegraph();
    await server.create("myFeatureFlag", "rolloutBasisPoints: 5000");
    const gates = await server.app({ myFeatureFlag: "" });
    expect(percentOn(gates, "myFeatureFlag")).toBe(50);
    for (const user of USERS.slice(0, 10)) {
      const { body } = await server.request("GET", `/features/production/myFeatureFlag/${user.userId}`);
      expect(body.value).toBe(gates.isEnabled("myFeatureFlag", user));
    }
  });

  it("shows each change in the admin API and the history, where it can be reverted", async () => {
    const server = await sourcegraph();
    await server.create("a", "rolloutBasisPoints: 5000");
    expect((await server.state("a")).rules).toEqual([{ percentage: 50, value: true }]);
    await server.update("a", "value: true");
    const { id } = await server.override("User:1", "a", false);
    await server.ask(`mutation { deleteFeatureFlagOverride(id: "${id}") { alwaysNil } }`);
    await server.ask('mutation { deleteFeatureFlag(name: "a") { alwaysNil } }');

    const { changes } = await server.admin("GET", "/history?feature=a");
    expect(changes.map(({ by, action }) => [by, action])).toEqual(
      ["delete-feature", "remove-override", "set-override", "update-state", "create-feature"].map(
        (action) => ["FEATUREGATE_ADMIN_TOKEN", action],
      ),
    );
    await server.admin("POST", `/history/${changes[0].revision}/revert`);
    expect(await server.read("a")).toEqual(boolean("a", true));
  });

  it("lets a request override a flag that was made here", async () => {
    const server = await sourcegraph();
    await server.create("a", "value: false");
    const { body } = await server.request("GET", "/a", undefined, { "x-sourcegraph-override-feature": "a" });
    expect(body.enabled).toBe(true);
  });

  it("leaves a running app on its compiled default when a flag is deleted", async () => {
    const server = await sourcegraph();
    await server.create("on", "value: false");
    await server.create("off", "value: true");
    const gates = await server.app({ on: "default-value = true", off: "" });
    expect(gates.snapshot()).toEqual({ on: false, off: true });
    await server.ask(`mutation {
      a: deleteFeatureFlag(name: "on") { alwaysNil } b: deleteFeatureFlag(name: "off") { alwaysNil } }`);
    await expect.poll(() => gates.snapshot()).toEqual({ on: true, off: false });
    expect(gates.fromId("on").explain().reason).toBe("default");
  });

  it("changes only the last rule without conditions, and keeps its hash", async () => {
    const server = await sourcegraph();
    await server.define("a");
    const french = { when: { country: ["FR"] }, percentage: 5, value: true };
    const rest = { killed: true, users: { 7: false }, salt: "s", data: { note: "kept" } };
    await server.setState("a", { ...rest, rules: [french] });
    expect(await server.read("a")).toEqual(boolean("a", false));
    await server.update("a", "rolloutBasisPoints: 2500");
    expect(await server.state("a")).toMatchObject({
      ...rest,
      rules: [french, { percentage: 25, value: true }],
    });

    await server.setState("a", { rules: [french, { percentage: 10, hash: "crc32", value: true }] });
    await server.update("a", "value: true");
    await server.update("a", "rolloutBasisPoints: 2000");
    expect((await server.state("a")).rules).toEqual([french, { percentage: 20, hash: "crc32", value: true }]);
  });

  it("reads a ramp at its present step", async () => {
    const server = await sourcegraph();
    await server.define("a");
    const percentage = [
      { at: "2001-01-01T00:00:00Z", percentage: 10 },
      { at: "2999-01-01T00:00:00Z", percentage: 90 },
    ];
    await server.setState("a", { rules: [{ percentage, value: true }] });
    expect(await server.read("a")).toEqual(rollout("a", 1000));
  });

  it("works on the environment that X-Environment names", async () => {
    const server = await sourcegraph();
    const query = 'mutation { createFeatureFlag(name: "a", value: true) { __typename } }';
    const postTo = (name) =>
      server.post({ query }, { authorization: `token ${ADMIN_TOKEN}`, "x-environment": name });
    expect(await postTo("moon")).toMatchObject({
      status: 404,
      body: { errors: [{ message: 'there is no environment "moon"' }] },
    });
    await postTo("staging");
    expect((await server.state("a", "staging")).rules).toEqual([{ value: true }]);
    expect(await server.read("a")).toEqual(boolean("a", false));
  });
});

describe("a feature whose default is on", () => {
  it("turns off the users outside a percentage", async () => {
    const server = await sourcegraph();
    await server.define("a", { type: "boolean", defaultValue: true });
    expect(await server.read("a")).toEqual(boolean("a", true));
    await server.update("a", "rolloutBasisPoints: 9000");
    expect(await server.update("a", "rolloutBasisPoints: 2500")).toEqual(rollout("a", 2500));
    expect((await server.state("a")).rules).toEqual([{ percentage: 25, value: true }, { value: false }]);
    expect(percentOn(await server.app({ a: "default-value = true" }), "a")).toBe(25);
  });

  it("does so too where it is on in one channel only", async () => {
    const server = await sourcegraph();
    await server.define("a", { type: "boolean", defaultValue: { default: false, nightly: true } });
    await server.update("a", "rolloutBasisPoints: 2500");
    const gates = await server.app({ a: "default-value = {default = false, nightly = true}" });
    expect(percentOn(gates, "a", { channel: "nightly" })).toBe(25);
  });

  it("reads as the share of users that has it", async () => {
    const server = await sourcegraph();
    await server.define("a", { type: "boolean", defaultValue: true });
    await server.setState("a", { rules: [{ percentage: 20, value: false }] });
    expect(await server.read("a")).toEqual(rollout("a", 8000));
    await server.setState("a", { rules: [{ percentage: 20, value: true }] });
    expect(await server.read("a")).toEqual(boolean("a", true));
  });

  it("can still be turned off after its default has changed", async () => {
    const server = await sourcegraph();
    await server.define("a", { type: "boolean", defaultValue: true });
    await server.update("a", "rolloutBasisPoints: 2500");
    await server.define("a");
    expect(await server.read("a")).toEqual(rollout("a", 2500));
    await server.update("a", "value: false");
    expect((await server.state("a")).rules).toEqual([{ value: false }]);
  });
});

describe("overrides", () => {
  it("creates, lists, updates and deletes them, with a namespace plain or in base64", async () => {
    const server = await sourcegraph();
    await server.create("a", "value: false");
    const who = "zoë: a,b|c";
    const user = await server.override(`User:${who}`, "a", true);
    const org = await server.override(base64("Org:acme"), "a", false);
    expect(user).toEqual({
      id: expect.any(String),
      value: true,
      targetFlag: boolean("a", false),
      namespace: { id: base64(`User:${who}`), username: who, displayName: who },
    });
    expect(org.namespace).toEqual({ id: base64("Org:acme"), name: "acme" });
    const listed = () =>
      server.ask(`{ featureFlag(name: "a") { ... on FeatureFlagBoolean { overrides { ${OVERRIDE} } } } }`);
    expect(await listed()).toEqual({ overrides: [user, org] });

    expect(
      await server.ask(
        `mutation { updateFeatureFlagOverride(id: "${org.id}", value: true) { ${OVERRIDE} } }`,
      ),
    ).toEqual({ ...org, value: true });
    await server.ask(`mutation { deleteFeatureFlagOverride(id: "${user.id}") { alwaysNil } }`);
    expect(await listed()).toEqual({ overrides: [{ ...org, value: true }] });
    expect(await server.override("Org:acme", "a", false)).toEqual(org);
    expect(await server.state("a")).toMatchObject({ users: {}, orgs: [{ id: "acme", value: false }] });
  });

  it("puts a user's override before their org's, and the newest org's before the others", async () => {
    const server = await sourcegraph();
    await server.create("a", "value: false");
    await server.override("User:42", "a", false);
    await server.override("Org:old", "a", false);
    await server.override("Org:acme", "a", true);
    const gate = (await server.app({ a: "" })).fromId("a");
    expect(gate.explain({ userId: 42, orgs: ["acme"] })).toMatchObject({ value: false, reason: "user" });
    expect(gate.explain({ userId: 43, orgs: ["acme", "old"] })).toMatchObject({ value: true, reason: "org" });
  });

  it("counts an org's override as the newest once it is updated, or created again", async () => {
    const server = await sourcegraph();
    await server.create("a", "value: false");
    const { id } = await server.override("Org:1", "a", false);
    await server.override("Org:2", "a", false);
    const forBoth = () =>
      server.ask('{ evaluateFeatureFlag(flagName: "a") }', {}, { "x-featuregate-orgs": "1,2" });
    await server.ask(`mutation { updateFeatureFlagOverride(id: "${id}", value: true) { id } }`);
    expect(await forBoth()).toBe(true);
    await server.override("Org:2", "a", false);
    expect(await forBoth()).toBe(false);
  });

  it("takes the ids that Sourcegraph gave to its overrides", async () => {
    const server = await sourcegraph();
    await server.create("a", "value: false");
    await server.override("User:7", "a", false);
    await server.override("Org:7", "a", false);
    const user = base64('FeatureFlagOverride:{"UserID":7,"OrgID":null,"FlagName":"a"}');
    const org = base64('FeatureFlagOverride:{"UserID":null,"OrgID":7,"FlagName":"a"}');
    await server.ask(`mutation { updateFeatureFlagOverride(id: "${user}", value: true) { id } }`);
    await server.ask(`mutation { deleteFeatureFlagOverride(id: "${org}") { alwaysNil } }`);
    const { users, orgs } = await server.state("a");
    expect({ users, orgs }).toEqual({ users: { 7: true }, orgs: [] });
  });
});

describe("refusals", async () => {
  const server = await sourcegraph();
  await server.define("a");
  await server.define("campaign", VARIANT);
  await server.define("child", { type: "boolean", requires: ["a"] });
  const absent = base64("FeatureFlagOverride:a:User:1");

  it.each([
    ['createFeatureFlag(name: "n")', "invalid", "exactly one"],
    ['createFeatureFlag(name: "n", value: false, rolloutBasisPoints: 0)', "invalid", "exactly one"],
    ['createFeatureFlag(name: "n", rolloutBasisPoints: 10001)', "invalid", "0 to 10000"],
    ['createFeatureFlag(name: "two words", value: true)', "invalid", "cannot name a feature"],
    ['createFeatureFlag(name: "__proto__", value: true)', "invalid", "cannot name a feature"],
    ['createFeatureFlag(name: "a", value: true)', "conflict", "use updateFeatureFlag"],
    ['createFeatureFlag(name: "A", value: true)', "conflict", "case"],
    ['updateFeatureFlag(name: "a")', "invalid", "exactly one"],
    ['updateFeatureFlag(name: "a", value: true, rolloutBasisPoints: 1)', "invalid", "exactly one"],
    ['updateFeatureFlag(name: "a", rolloutBasisPoints: -1)', "invalid", "0 to 10000"],
    ['updateFeatureFlag(name: "n", value: true)', "not-found", 'no feature "n"'],
    ['updateFeatureFlag(name: "campaign", value: true)', "conflict", "has variants"],
    ['deleteFeatureFlag(name: "n")', "not-found", 'no feature "n"'],
    ['deleteFeatureFlag(name: "campaign")', "conflict", "has variants"],
    ['deleteFeatureFlag(name: "a")', "conflict", "child"],
    ['createFeatureFlagOverride(namespace: "Team:1", flagName: "a", value: true)', "invalid", "User:<id>"],
    ['createFeatureFlagOverride(namespace: "User:", flagName: "a", value: true)', "invalid", "User:<id>"],
    ['createFeatureFlagOverride(namespace: "User:1", flagName: "n", value: true)', "not-found", "no feature"],
    [
      'createFeatureFlagOverride(namespace: "User:1", flagName: "campaign", value: true)',
      "conflict",
      "variants",
    ],
    [
      `createFeatureFlagOverride(namespace: "Org:${"用".repeat(342)}", flagName: "a", value: true)`,
      "invalid",
      "1,024",
    ],
    [`updateFeatureFlagOverride(id: "${absent}", value: true)`, "not-found", "no override"],
    ['updateFeatureFlagOverride(id: "?", value: true)', "not-found", "no override"],
    [`deleteFeatureFlagOverride(id: "${absent}")`, "not-found", "no override"],
    ...["null", "{", '{"FlagName":"a"}', '{"UserID":1}'].map((text) => [
      `deleteFeatureFlagOverride(id: "${base64(`FeatureFlagOverride:${text}`)}")`,
      "not-found",
      "no override",
    ]),
    ['deleteFeatureFlagOverride(id: "")', "not-found", "no override"],
  ])("refuses %s and changes nothing", async (call, code, words) => {
    const before = await server.history();
    expect(await server.post({ query: `mutation { ${call} { __typename } }` }), call).toMatchObject({
      status: 200,
      body: { data: null, errors: [{ message: expect.stringContaining(words), extensions: { code } }] },
    });
    expect(await server.history()).toEqual(before);
  });

  it.each([
    ["constructor", "not-found"],
    ["campaign", "conflict"],
  ])("refuses to read the flag %s: %s", async (name, code) => {
    const { body } = await server.post({ query: `{ featureFlag(name: "${name}") { __typename } }` });
    expect(body).toMatchObject({ data: null, errors: [{ extensions: { code } }] });
  });

  it("takes an admin token in either scheme, and no other", async () => {
    const statusWith = async (authorization) => {
      const { status, body } = await server.post(
        { query: "{ featureFlags { __typename } }" },
        authorization ? { authorization } : {},
      );
      return [status, body.errors?.[0].extensions.code];
    };
    expect(await statusWith(`token ${ADMIN_TOKEN}`)).toEqual([200, undefined]);
    expect(await statusWith(`Bearer ${ADMIN_TOKEN}`)).toEqual([200, undefined]);
    expect(await statusWith()).toEqual([401, "unauthorized"]);
    expect(await statusWith("token wrong")).toEqual([401, "unauthorized"]);
    expect(await statusWith(`token ${await server.sdkToken()}`)).toEqual([403, "forbidden"]);
  });

  const nested = (times) =>
    `{ featureFlags { ${"... on FeatureFlagBoolean { overrides { targetFlag { ".repeat(times)} __typename ${"}}}".repeat(times)} } }`;

  it.each([
    ["a body that is not JSON", "{", "JSON"],
    ["a batch", [], "expected"],
    ["no query", {}, "query"],
    ["variables that are no object", { query: "{ __typename }", variables: 1 }, "variables"],
    ["a missing variable", { query: "query ($n: String!) { featureFlag(name: $n) { __typename } }" }, "$n"],
    ["an unknown operation", { query: "query A { __typename }", operationName: "B" }, '"B"'],
    ["a syntax error", { query: "{ featureFlags" }, "Syntax Error"],
    ["an unknown field", { query: "{ users }" }, "users"],
    ...["evaluatedFeatureFlags", "viewerFeatureFlags", "currentUser", "node"].map((field) => [
      `Sourcegraph's ${field}`,
      { query: `{ ${field} { __typename } }` },
      `"${field}"`,
    ]),
    ["a search of the flags", { query: '{ featureFlags(search: "a") { __typename } }' }, '"search"'],
    ["11 levels", { query: nested(5) }, "10 levels"],
    [
      "21 levels of introspection",
      { query: `{ __type(name: "Org") { ${"ofType { ".repeat(19)} name ${"}".repeat(21)}` },
      "20 levels",
    ],
    ["1,001 fields", { query: `{ ${"__typename ".repeat(1001)} }` }, "1,000 fields"],
    [
      "1,001 fields in an unused fragment",
      { query: `{ __typename } fragment F on Query { ${"a ".repeat(1001)} }` },
      "1,000 fields",
    ],
    [
      "a fragment that spreads itself",
      { query: "{ ...F } fragment F on Query { ...F ...F }" },
      "1,000 fields",
    ],
    ["5,001 tokens", { query: `{ ${"a ".repeat(5001)} }` }, "5000 tokens"],
    ["brackets without end", { query: `{ featureFlag(name: ${"[".repeat(4900)}` }, ""],
  ])("answers 400 to %s", async (_, sent, words) => {
    const { status, body } = await server.post(sent);
    expect([status, body.data, body.errors[0].message]).toEqual([
      400,
      undefined,
      expect.stringContaining(words),
    ]);
  });

  it("takes a query of 10 levels", async () => {
    expect(await server.ask(nested(4))).toHaveLength(2);
  });

  it("answers 413 to a body of over 64 KiB", async () => {
    const { status, body } = await server.post({ query: `{ __typename }${" ".repeat(65_536)}` });
    expect([status, body.errors[0].message]).toEqual([413, expect.stringContaining("64 KiB")]);
  });

  const withDates = nested(2).replace(
    "__typename",
    `... on FeatureFlagBoolean { createdAt ${Array.from({ length: 98 }, (_, index) => `name${index}: name`).join(" ")} }`,
  );

  it.each([
    ["in lists", nested(4)],
    ["with dates among them", withDates],
  ])("stops an answer that multiplies past 1,000,000 fields %s", async (_, query) => {
    await server.setState("a", {
      users: Object.fromEntries(USERS.slice(0, 1000).map(({ userId }) => [userId, true])),
    });
    const { body } = await server.post({ query });
    expect(body).toMatchObject({
      data: null,
      errors: [{ message: expect.stringContaining("1,000,000 fields") }],
    });
  });
});

it("describes its schema to the introspection query of GraphQL tools", async () => {
  const { post } = await sourcegraph();
  const schema = buildClientSchema((await post({ query: getIntrospectionQuery() })).body.data);
  expect(Object.keys(schema.getQueryType().getFields())).toEqual([
    "featureFlags",
    "featureFlag",
    "evaluateFeatureFlag",
    "evaluateFeatureFlags",
    "organizationFeatureFlagValue",
    "organizationFeatureFlagOverrides",
  ]);
  expect(Object.keys(schema.getMutationType().getFields())).toEqual(
    ["", "Override"].flatMap((kind) =>
      ["create", "update", "delete"].map((verb) => `${verb}FeatureFlag${kind}`),
    ),
  );
});

describeWith(["redis"], "while the store is away", () => {
  it("reads from memory, and answers 503 to a change", async () => {
    const redis = await startRedis();
    const server = await sourcegraph({ store: redis.url });
    await server.create("a", "value: true");
    await redis.kill();
    const { status, body } = await server.post({
      query: 'mutation { deleteFeatureFlag(name: "a") { alwaysNil } }',
    });
    expect([status, body.errors[0].extensions.code]).toEqual([503, "unavailable"]);
    expect(await server.read("a")).toEqual(boolean("a", true));
    expect(await server.ask('{ evaluateFeatureFlag(flagName: "a") }')).toBe(true);
    expect(
      await server.post({ query: "{ featureFlags { ... on FeatureFlagBoolean { name createdAt } } }" }),
    ).toMatchObject({
      status: 503,
      body: { data: { featureFlags: [{ name: "a", createdAt: null }] } },
    });
  });
});
