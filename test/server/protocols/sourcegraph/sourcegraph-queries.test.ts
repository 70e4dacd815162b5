import { describe, expect, it, onTestFinished, vi } from "vitest";
import { startRedis } from "../../../support/redis.js";
import { describeWith } from "../../../support/services.js";
import { AS_ADMIN, base64, boolean, FLAG, rollout, sourcegraph, VARIANT } from "./sourcegraph-client.js";

const USER = "x-sourcegraph-actor-uid";
const ANONYMOUS = "x-sourcegraph-actor-anonymous-uid";
const ORGS = "x-featuregate-orgs";

const EVALUATE = "query ($name: String!) { evaluateFeatureFlag(flagName: $name) }";
const FOR_ORG =
  "query ($org: ID!, $name: String!) { organizationFeatureFlagValue(orgID: $org, flagName: $name) }";

describe("evaluation", async () => {
  const server = await sourcegraph();
  await server.define("campaign", VARIANT);
  await server.create("on", "value: true");
  await server.create("off", "value: false");
  for (const [name, points] of Object.entries({ none: 0, half: 5000, all: 10_000, killed: 5000 }))
    await server.create(name, `rolloutBasisPoints: ${points}`);
  await server.kill("killed");
  await server.define("usually", { type: "boolean", defaultValue: true });
  await server.update("usually", "rolloutBasisPoints: 5000");
  await server.override("Org:1", "on", false);
  await server.override("Org:1", "none", true);
  await server.override("Org:2", "none", false);
  await server.override("Org:a,é", "off", true);
  await server.override("User:7", "none", false);
  await server.override("User:zoë", "off", true);
  await server.override("User:none", "off", true);

  it.each([
    ["on", {}, true],
    ["off", {}, false],
    ["unknown", { [USER]: "1" }, null],
    ["constructor", {}, null],
    ["all", { [USER]: "1" }, true],
    ["none", { [USER]: "1" }, false],
    ["all", { [ANONYMOUS]: "x" }, true],
    ["all", {}, null],
    ["half", {}, null],
    ["usually", {}, null],
    ["half", { [USER]: "internal" }, null],
    ["off", { [USER]: "none" }, false],
    ["killed", {}, false],
    ["none", { [USER]: "1", [ORGS]: "1" }, true],
    ["none", { [USER]: "1", [ORGS]: "2, 1" }, false],
    ["none", { [USER]: "7", [ORGS]: "1" }, false],
    ["off", { [USER]: "zo%C3%AB" }, true],
    ["off", { [ANONYMOUS]: "zo%C3%AB" }, false],
    ["off", { [ORGS]: "3,a%2C%C3%A9" }, true],
    ["on", { "x-sourcegraph-override-feature": "-on" }, false],
    ["half", { "x-sourcegraph-override-feature": "half" }, true],
    ["killed", { "x-sourcegraph-override-feature": "killed" }, false],
    ["on", { "x-environment": "staging" }, false],
  ])("gives %s with the headers %j as %s", async (name, headers, value) => {
    expect(await server.ask(EVALUATE, { name }, headers)).toBe(value);
  });

  it("follows ?feat= beside the operation's name, which Sourcegraph's clients put in the address", async () => {
    const sent = { query: EVALUATE, variables: { name: "off" }, operationName: null };
    const { body } = await server.request("POST", "/.api/graphql?Evaluate&feat=off", sent, AS_ADMIN);
    expect(body).toEqual({ data: { evaluateFeatureFlag: true } });
  });

  it("puts each user and visitor where an app does", async () => {
    const gates = await server.app({ half: "" });
    const ids = Array.from({ length: 20 }, (_, index) => `${index}`);
    for (const [header, key] of [
      [USER, "userId"],
      [ANONYMOUS, "anonymousId"],
    ]) {
      const values = await Promise.all(
        ids.map((id) => server.ask(EVALUATE, { name: "half" }, { [header]: id })),
      );
      expect(values).toEqual(ids.map((id) => gates.isEnabled("half", { [key]: id })));
      expect(new Set(values)).toEqual(new Set([true, false]));
    }
  });

  it("evaluates several flags, and leaves out those without a value", async () => {
    const query = '{ evaluateFeatureFlags(flagNames: ["on", "unknown", "half", "off"]) { name value } }';
    expect(await server.ask(query)).toEqual([
      { name: "on", value: true },
      { name: "off", value: false },
    ]);
  });

  it.each([
    ["on", "Org:1", false],
    ["on", "Org:2", true],
    ["off", "Org:2", false],
    ["none", base64("Org:1"), true],
    ["killed", "Org:1", false],
    ["unknown", "Org:1", false],
  ])("gives %s for %s as %s, whatever the request overrides", async (name, org, value) => {
    const headers = { "x-sourcegraph-override-feature": value ? `-${name}` : name };
    expect(await server.ask(FOR_ORG, { name, org }, headers)).toBe(value);
  });

  const OVERRIDES = `{ organizationFeatureFlagOverrides {
    value namespace { id namespaceName ... on Org { displayName } } targetFlag { ${FLAG} } } }`;

  it("lists the overrides of the user's orgs", async () => {
    const namespace = { id: "T3JnOjE=", namespaceName: "1", displayName: "1" };
    expect(await server.ask(OVERRIDES, {}, { [ORGS]: "1,9,1" })).toEqual([
      { namespace, targetFlag: rollout("none", 0), value: true },
      { namespace, targetFlag: boolean("on", true), value: false },
    ]);
    expect(await server.ask(OVERRIDES, {}, { [ORGS]: "" })).toEqual([]);
  });

  it.each([
    ["a variant feature", EVALUATE, { name: "campaign" }, {}, "conflict", "has variants"],
    [
      "a variant feature for an org",
      FOR_ORG,
      { name: "campaign", org: "Org:1" },
      {},
      "conflict",
      "has variants",
    ],
    ["a rollout for an org", FOR_ORG, { name: "half", org: "Org:1" }, {}, "conflict", "has no override"],
    ["a user as an org", FOR_ORG, { name: "on", org: "User:1" }, {}, "invalid", "orgID: expected Org:<id>"],
    ["overrides without orgs", OVERRIDES, {}, { [USER]: "7" }, "invalid", "X-Featuregate-Orgs"],
    ["an id that is not encoded", EVALUATE, { name: "off" }, { [USER]: "zoë" }, "invalid", USER],
    ["an id that is badly encoded", EVALUATE, { name: "off" }, { [ORGS]: "1,50%" }, "invalid", ORGS],
    ["too long an id", EVALUATE, { name: "off" }, { [USER]: "x".repeat(1025) }, "invalid", "1,024"],
  ])("refuses %s", async (_, query, variables, headers, code, words) => {
    const { body } = await server.post({ query, variables }, { ...AS_ADMIN, ...headers });
    expect(body.errors).toMatchObject([{ message: expect.stringContaining(words), extensions: { code } }]);
  });
});

const DATES = `... on FeatureFlagBoolean { createdAt updatedAt } ... on FeatureFlagRollout { createdAt updatedAt }`;
const day = (number) => `2040-01-0${number}T09:30:00Z`;
const dates = (created, updated) => ({ createdAt: created && day(created), updatedAt: day(updated) });
const datesOf = (server) => server.ask(`{ featureFlag(name: "a") { ${DATES} } }`);

function setDay(number) {
  vi.setSystemTime(Date.parse(day(number)) + 250);
  onTestFinished(() => vi.useRealTimers());
}

/** The flag `a` is made on day 1, and updated on day 2. */
async function withUpdatedFlag(options) {
  const server = await sourcegraph(options);
  setDay(1);
  await server.create("a", "value: true");
  setDay(2);
  await server.update("a", "rolloutBasisPoints: 10");
  setDay(3);
  return server;
}

describe("a flag's dates", () => {
  it("are those of its creation and of its last update in this environment", async () => {
    const server = await withUpdatedFlag();
    await server.override("User:1", "a", true);
    await server.setState("a", { rules: [{ value: true }] }, "staging");
    await server.create("b", "value: true");
    expect(await server.ask(`{ featureFlags { ${DATES} } }`)).toEqual([dates(1, 2), dates(3, 3)]);
  });

  it("are in the list that Sourcegraph's admin page asks for, whose entries it sends back as variables", async () => {
    const server = await withUpdatedFlag();
    const { id } = await server.override(base64("User:1"), "a", true);
    const [listed] = await server.ask(`query List { featureFlags { ...Flag } }
      fragment Flag on FeatureFlag { ${FLAG} ${DATES} ... on FeatureFlagRollout { overrides { ...Override } } }
      fragment Override on FeatureFlagOverride { id value }`);
    expect(listed).toEqual({ ...rollout("a", 10), ...dates(1, 2), overrides: [{ id, value: true }] });
    const update = `mutation ($name: String!, $value: Boolean, $rolloutBasisPoints: Int) {
      updateFeatureFlag(name: $name, value: $value, rolloutBasisPoints: $rolloutBasisPoints) { ${FLAG} } }`;
    expect(await server.ask(update, { ...listed, rolloutBasisPoints: 20 })).toEqual(rollout("a", 20));
  });

  it("follow each mutation of one request", async () => {
    const server = await withUpdatedFlag();
    const { body } = await server.post({
      query: `mutation {
        before: createFeatureFlagOverride(namespace: "User:1", flagName: "a", value: true) { targetFlag { ${DATES} } }
        after: updateFeatureFlag(name: "a", value: false) { ${DATES} } }`,
    });
    expect(body.data).toEqual({ before: { targetFlag: dates(1, 2) }, after: dates(1, 3) });
  });

  it("start again when it is deleted and made again", async () => {
    const server = await withUpdatedFlag();
    await server.admin("DELETE", "/features/a");
    setDay(4);
    await server.create("a", "value: true");
    expect(await datesOf(server)).toEqual(dates(4, 4));
  });

  it("are found in changes that are too large to be read whole", async () => {
    const server = await withUpdatedFlag();
    const users = Object.fromEntries(Array.from({ length: 3000 }, (_, id) => [id, true]));
    await server.setState("a", { users, rules: [{ value: false }] });
    expect(await datesOf(server)).toEqual(dates(1, 3));
  });

  it("come with a backup", async () => {
    const backup = await (await withUpdatedFlag()).admin("GET", "/backup");
    const restored = await sourcegraph();
    await restored.admin("PUT", "/backup", backup);
    expect(await datesOf(restored)).toEqual(dates(1, 2));
  });

  it("are null once their change is pruned", async () => {
    const server = await withUpdatedFlag();
    await server.admin("POST", "/prune-history", { before: day(2) });
    expect(await datesOf(server)).toEqual(dates(null, 2));
  });
});

describeWith(["redis"], "a flag's dates on Redis", () => {
  it("are the same", async () => {
    const { url } = await startRedis();
    expect(await datesOf(await withUpdatedFlag({ store: url }))).toEqual(dates(1, 2));
  });
});
