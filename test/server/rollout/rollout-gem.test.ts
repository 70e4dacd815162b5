// The same random calls go to Ruby's rollout gem, on a real Redis, and to featuregate/rollout.

import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { Redis } from "ioredis";
import { afterAll, beforeAll, beforeEach, expect, it } from "vitest";
import { featuregate } from "../../support/processes.js";
import { emptyFolder } from "../../support/project.js";
import { startRedis } from "../../support/redis.js";
import { sqliteStore } from "../../support/server.js";
import { describeWith } from "../../support/services.js";
import { open } from "./rollout-instances.js";

const FEATURES = ["chat", "new_search", "v2.beta"];
const IDS = [0, 1, "1", 2, 42, 77, "user-72", "zoë", "用户七"];
const HEX = ["507f1f77bcf86cd799439011", "507f191e810c19729de860e2"];
const USERS = [
  ...IDS,
  ...[...IDS, ...HEX.map((hex) => ({ hex }))].map((id, at) => ({ id, email: `${at}@example.com` })),
];

const feature = fc.constantFrom(...FEATURES);
const user = fc.constantFrom(...USERS);
const anyone = fc.constantFrom(...USERS, null, false);
const users = fc.array(user, { maxLength: 3 });
const group = fc.constantFrom("all", "staff", "never_defined");
const percentage = fc.integer({ min: 0, max: 100_000 }).map((thousandths) => thousandths / 1000);
const data = fc.dictionary(fc.constantFrom("a", "b|c"), fc.constantFrom(1, "x,y", true, [1]));
const call = (verb, ...given) => fc.tuple(fc.constant(verb), ...given);

const step = fc.oneof(
  call("percentage=", percentage),
  call("data=", data),
  call("add_user", user),
  call("remove_user", user),
  call("add_group", group),
  call("remove_group", group),
  call("clear"),
);
const change = fc.oneof(
  ...["activate", "deactivate", "delete", "deactivate_percentage"].map((verb) => call(verb, feature)),
  ...["activate_user", "deactivate_user"].map((verb) => call(verb, feature, user)),
  ...["activate_users", "deactivate_users", "set_users"].map((verb) => call(verb, feature, users)),
  ...["activate_group", "deactivate_group"].map((verb) => call(verb, feature, group)),
  { weight: 3, arbitrary: call("activate_percentage", feature, percentage) },
  call("set", feature, fc.boolean()),
  call("set_feature_data", feature, data),
  call("with_feature", feature, step, step, step),
);
const question = fc.oneof(
  ...["active?", "inactive?"].map((verb) => call(verb, feature, anyone)),
  ...["feature_states", "active_features"].map((verb) => call(verb, anyone)),
  ...["get", "exists?", "events"].map((verb) => call(verb, feature)),
  ...["features", "groups", "heard"].map((verb) => call(verb)),
  call("user_in_active_users?", feature, user),
  call("active_in_group?", group, user),
  call("multi_get", feature, feature),
);
const EVERY_ANSWER = [...USERS, null].map((one) => ["feature_states", one]);

/** `deactivate` keeps the data here, so that is emptied first. */
const drawChanges = (count) =>
  fc
    .sample(change, count)
    .map((one) =>
      one[0] === "deactivate" || (one[0] === "set" && !one[2])
        ? [["clear_feature_data", one[1]], one]
        : [one],
    );

const IRREGULAR = { "active?": "isActive", "inactive?": "isInactive" };
const camelCase = (name) =>
  IRREGULAR[name] ?? name.replace(/[?!=]$/, "").replace(/_(.)/g, (_, letter) => letter.toUpperCase());

function revive(value) {
  if (Array.isArray(value)) return value.map(revive);
  return value?.id?.hex ? { ...value, id: { toString: () => value.id.hex } } : value;
}

async function ourAnswers(store, options, calls) {
  const rollout = open(store, {
    ...Object.fromEntries(Object.entries(options).map(([name, value]) => [camelCase(name), value])),
    logging: { global: true, historyLength: 10_000 },
  });
  const heard = [];
  await rollout.addObserver((...update) => heard.push(update));
  const bare = (events) => events.map(({ feature, name, data }) => ({ feature, name, data }));
  const special = {
    define_group: (name, ...endings) =>
      rollout.defineGroup(name, (one) => endings.some((ending) => `${one.id ?? one}`.endsWith(ending))),
    with_feature: (name, ...steps) =>
      rollout.withFeature(name, (edited) => {
        for (const [verb, value] of steps) {
          if (verb.endsWith("=")) edited[camelCase(verb)] = value;
          else edited[camelCase(verb)](value);
        }
      }),
    events: (name) => rollout.logging.events(name).then(bare),
    global_events: () => rollout.logging.globalEvents().then(bare),
    heard: () => heard.splice(0),
  };
  const answers = [];
  for (const [verb, ...given] of revive(calls))
    answers.push(await (special[verb] ? special[verb](...given) : rollout[camelCase(verb)](...given)));
  return answers;
}

/** Lists of names are sorted here, and in the order of adding there, where a new order is also an event. */
function unordered(value) {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value))
    return value.every((item) => typeof item === "string")
      ? value.toSorted()
      : value.map(unordered).filter((item) => item !== undefined);
  const copy = Object.fromEntries(Object.entries(value).map(([key, item]) => [key, unordered(item)]));
  if (copy.name !== "update") return copy;
  const { before, after } = copy.data;
  for (const key of ["users", "groups"])
    if (isDeepStrictEqual(before[key], after[key])) for (const side of [before, after]) delete side[key];
  return Object.keys(after).length > 0 ? copy : undefined;
}

function expectSame(calls, ours, theirs) {
  for (const [at, one] of calls.entries()) {
    // Changes give nothing here. For a group that is not defined, the gem gives nil.
    if (ours[at] === undefined && !one[0].endsWith("?")) continue;
    expect(unordered(ours[at]), `call ${at}: ${JSON.stringify(one)}`).toEqual(unordered(theirs[at] ?? false));
  }
}

describeWith(["redis", "Ruby's rollout"], "beside the real gem", () => {
  let redis;
  let keys;
  beforeAll(async () => {
    redis = await startRedis();
    keys = new Redis(redis.url);
  });
  afterAll(() => keys.disconnect());
  beforeEach(() => keys.flushall());

  const gemAnswers = (options, calls) =>
    JSON.parse(
      execFileSync("ruby", ["-E", "UTF-8", join(import.meta.dirname, "rollout-gem.rb")], {
        input: JSON.stringify({ url: redis.url, options, calls }),
        maxBuffer: 1 << 26,
      }),
    );

  const MODES = [{ randomize_percentage: false }, { randomize_percentage: true, id_user_by: "email" }];

  it.each(MODES)("gives the same answers, events and updates with %j", async (options) => {
    const questions = fc.sample(question, 1200);
    const rounds = drawChanges(300).map((changes) => [...changes, ...questions.splice(0, 4)]);
    const calls = [
      ["define_group", "staff", "1"],
      ...rounds.slice(0, 150).flat(),
      ["define_group", "all", "2", "7"],
      ...rounds.slice(150).flat(),
      ...EVERY_ANSWER,
      ...[["global_events"], ["heard"], ["clear!"], ["features"], ["multi_get", ...FEATURES]],
    ];
    expectSame(calls, await ourAnswers(sqliteStore(), options, calls), gemAnswers(options, calls));
  });

  it.each(MODES)("goes on from an import as the gem goes on, with %j", async (options) => {
    const changes = drawChanges(120);
    const shares = FEATURES.map((name) => ["activate_percentage", name, 40]);
    gemAnswers(options, [...changes.slice(0, 60).flat(), ...shares]);
    // As when two of the gem's processes each add a feature at once.
    await keys.set("feature:__features__", FEATURES[0]);
    const store = sqliteStore();
    const flags = options.randomize_percentage ? ["--randomize-percentage"] : [];
    expect(
      await featuregate(emptyFolder(), ["import", "rollout", redis.url, "--store", store, ...flags]),
    ).toMatchObject({ status: 0, stderr: "" });
    const everyActive = FEATURES.flatMap((name) => USERS.map((one) => ["active?", name, one]));
    const calls = [
      ["define_group", "staff", "1"],
      ["define_group", "all", "2"],
      ["multi_get", ...FEATURES],
      ...everyActive,
      ...changes.slice(60).flatMap((some) => [...some, ...everyActive]),
    ];
    expectSame(calls, await ourAnswers(store, options, calls), gemAnswers(options, calls));
  });
});
