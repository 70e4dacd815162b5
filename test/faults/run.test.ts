// Writers and apps carry on while nodes and Redis die. SEED draws the faults, and DURATION is in seconds.
// Every value only rises, so an app that goes back by even one write shows it.

import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, it } from "vitest";
import { featuregate, startScript } from "../support/processes.js";
import { builtProject } from "../support/project.js";
import { ADMIN_TOKEN } from "../support/server.js";
import { describeWith } from "../support/services.js";
import { onRedis, onSqlite } from "./installations.js";

const DURATION_MS = Number(process.env.DURATION ?? 8) * 1000;
/** The most writes of each kind, which spreads them over a run of any length. */
const STEPS = Math.min(Math.ceil(DURATION_MS / 25), 3000);
const KILLS = Math.ceil(STEPS / 8);
/** Longer than an app's longest wait between retries. */
const SETTLING = { timeout: 45_000, interval: 100 };
const PRODUCTION = "/environments/production";

const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);
const COUNTER = `variants = {${[0, ...upTo(STEPS)].map((step) => `v${step} = ${step}`)}}\ndefault-value = "v0"`;
const FEATURES = {
  state: COUNTER,
  override: COUNTER,
  members: "",
  ...Object.fromEntries(upTo(KILLS).map((step) => [`kill-${step}`, "default-value = true"])),
};

/** For each kind of write: how many at most, the request of one step, and the text that it leaves in the history. */
const WRITES = {
  state: {
    most: STEPS,
    request: (step) => ["PUT", "state", { rules: [{ value: `v${step}` }] }],
    trace: (step) => `"v${step}"`,
  },
  override: {
    most: STEPS,
    request: (step) => ["PUT", "override/users/me", { value: `v${step}` }],
    trace: (step) => `"v${step}"`,
  },
  members: {
    most: STEPS,
    request: (step) => ["PUT", `members/users/member-${step}`, { value: true }],
    trace: (step) => `"member-${step}"`,
  },
  kill: { most: KILLS, request: (step) => ["POST", `kill-${step}/kill`], trace: (step) => `"kill-${step}"` },
};

async function send({ url }, method, path, body) {
  const response = await fetch(`${url}/_api/v1${path}`, {
    method,
    headers: { authorization: `Bearer ${ADMIN_TOKEN}`, ...(path.endsWith("/state") && { "if-match": "*" }) },
    body: JSON.stringify(body),
  });
  return { status: response.status, text: await response.text() };
}

async function admin(...request) {
  const { status, text } = await send(...request);
  expect(status, text).toBeLessThan(300);
  return JSON.parse(text);
}

/** Gives the steps that were acknowledged. One that fails is sent again, to the next node. */
async function keepWriting(nodes, { most, request }, until) {
  let step = 1;
  for (let turn = 0; step <= most; turn++) {
    expect(Date.now(), "writes are still refused").toBeLessThan(until + SETTLING.timeout);
    const [method, path, body] = request(step);
    const [answer] = await Promise.all([
      send(nodes[turn % nodes.length], method, `${PRODUCTION}/features/${path}`, body).catch(() => undefined),
      sleep(DURATION_MS / most),
    ]);
    if (answer) expect([200, 503], answer.text).toContain(answer.status);
    if (answer?.status !== 200) continue;
    if (Date.now() > until) return upTo(step);
    step++;
  }
  return upTo(most);
}

/** In rounds that have each fault once, in a drawn order. Faults overlap, but none with itself. */
async function keepBreaking(faults, until) {
  const names = Object.keys(faults);
  const milliseconds = fc.array(fc.noBias(fc.nat(1000)), { minLength: 10, maxLength: 10 });
  const order = fc.shuffledSubarray(names, { minLength: names.length });
  const counts = {};
  const underWay = {};
  for (const [round, waits] of fc.sample(fc.tuple(order, milliseconds), Math.ceil(DURATION_MS / 1000))) {
    for (const name of round) {
      await underWay[name];
      await sleep(500 + 2 * waits.pop());
      if (Date.now() > until && counts[name]) break;
      const outage = 100 + waits.pop();
      counts[name] = (counts[name] ?? 0) + 1;
      underWay[name] = faults[name](() => sleep(outage));
    }
    if (Date.now() > until) break;
  }
  await Promise.all(Object.values(underWay));
  return counts;
}

async function startApp(cwd, source, options) {
  const running = startScript(
    cwd,
    `import { ${source} } from "featuregate/remote";
     import { FeatureGate } from "./features.gen.js";
     const say = (line) => console.log(JSON.stringify(line));
     FeatureGate.configure({
       context: { userId: "me" },
       remote: ${source}(${JSON.stringify({ ...options, timeout: 1000, pollInterval: 250 })}),
       onError: ({ message }) => say({ error: message }),
     });
     for (const gate of FeatureGate.all()) gate.addObserver({ onChange: (value) => say({ id: gate.id, value }) });
     await FeatureGate.ready();
     say({ isReady: true });
     for await (const _ of process.stdin);
     const steps = Array.from({ length: ${STEPS} }, (_, index) => index + 1);
     say({ members: steps.filter((step) => FeatureGate.isEnabled("members", { userId: "member-" + step })) });`,
  );
  await expect.poll(() => running.stderr || running.stdout).toContain("isReady");
  const lines = () =>
    running.stdout
      .split("\n")
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  return {
    name: `${source} at ${options.url}`,
    hasRules: source === "remoteRules",
    running,
    lines,
    updates: () => lines().filter(({ id }) => id),
  };
}

function stepsBack(updates) {
  const last = {};
  return updates.flatMap(({ id, value }) => {
    const before = last[id];
    last[id] = value;
    return value === true || value < before ? [`${id} went from ${before} to ${value}`] : [];
  });
}

/** The values for "me" that are not the defaults. */
function valuesIn({ features: { state, override, members, ...killed } }) {
  return {
    state: Number(state.rules[0].value.slice(1)),
    override: Number(override.users.me.slice(1)),
    ...Object.fromEntries(Object.keys(killed).map((id) => [id, false])),
  };
}

async function historyOf(node) {
  const changes = [];
  for (let before = ""; ; before = `&before=${changes.at(-1).revision}`) {
    const page = (await admin(node, "GET", `/history?limit=500${before}`)).changes;
    if (page.length === 0) return changes;
    changes.push(...page);
  }
}

async function run({ name, nodes, appUrls, faults }) {
  const cwd = builtProject(FEATURES);
  const server = { FEATUREGATE_URL: nodes[0].url, FEATUREGATE_ADMIN_TOKEN: ADMIN_TOKEN };
  expect(await featuregate(cwd, ["push"], server)).toMatchObject({ status: 0 });
  const { token } = await admin(nodes[0], "POST", "/tokens", {
    name: "apps",
    kind: "sdk",
    environment: "production",
  });
  const apps = await Promise.all(
    appUrls.flatMap((url) => [
      startApp(cwd, "remoteRules", { url, token }),
      startApp(cwd, "remoteValues", { url }),
    ]),
  );

  const until = Date.now() + DURATION_MS;
  const [faultCounts, ...steps] = await Promise.all([
    keepBreaking(faults, until),
    ...Object.values(WRITES).map((kind) => keepWriting(nodes, kind, until)),
  ]);
  const acknowledged = Object.fromEntries(Object.keys(WRITES).map((kind, index) => [kind, steps[index]]));

  for (const node of nodes) {
    expect(node.crashes).toEqual([]);
    await expect.poll(async () => (await send(node, "GET", "/history?limit=1")).status, SETTLING).toBe(200);
  }
  const rulesets = await Promise.all(nodes.map((node) => admin(node, "GET", `${PRODUCTION}/ruleset`)));
  const [ruleset] = rulesets;
  expect(rulesets).toEqual(nodes.map(() => ruleset));

  // A later state hides the loss of an earlier one, which only the history shows.
  const edits = (await historyOf(nodes[0])).flatMap((change) => change.edits);
  for (const [kind, { trace }] of Object.entries(WRITES)) {
    const written = JSON.stringify(
      edits.filter((edit) => edit.environment && edit.feature?.startsWith(kind)),
    );
    const lost = acknowledged[kind].filter((step) => !written.includes(trace(step)));
    expect(lost, `${kind}: steps that the history lacks`).toEqual([]);
  }
  const { members } = acknowledged;
  const values = {
    state: acknowledged.state.at(-1),
    override: acknowledged.override.at(-1),
    ...Object.fromEntries(acknowledged.kill.map((step) => [`kill-${step}`, false])),
  };
  expect(valuesIn(ruleset)).toEqual(values);
  expect(ruleset.features.members.users).toEqual(
    Object.fromEntries(members.map((step) => [`member-${step}`, true])),
  );

  // One more write, so that an app which has it also has the members, which no observer hears of.
  await admin(nodes[0], "PUT", `${PRODUCTION}/features/members/users/me`, { value: true });
  for (const app of apps) {
    const latest = () => Object.fromEntries(app.updates().map(({ id, value }) => [id, value]));
    await expect
      .poll(() => app.running.stderr || latest(), { ...SETTLING, message: app.name })
      .toEqual({ ...values, members: true });
    app.running.child.stdin.end();
    expect(await app.running.ended, app.name).toMatchObject({ status: 0, stderr: "" });
    expect(stepsBack(app.updates().filter(({ id }) => id !== "members")), app.name).toEqual([]);
    if (app.hasRules) expect(app.lines().at(-1), app.name).toEqual({ members });
  }

  const errors = apps.flatMap((app) => app.lines().flatMap(({ error }) => error ?? []));
  const counts = {
    "writes acknowledged": steps.flat().length,
    ...faultCounts,
    "app updates": apps.flatMap((app) => app.updates()).length,
    "outages reported": errors.length,
    "of them, older answers refused": errors.filter((error) => error.includes("is older")).length,
  };
  if (process.env.DURATION) console.log(name, counts);
}

const PROMISE = "loses no acknowledged write, takes no app back, and ends in agreement";
const TIMEOUT_MS = DURATION_MS + 180_000;

it(`one node on SQLite ${PROMISE}`, async () => run(await onSqlite()), TIMEOUT_MS);

describeWith(["redis"], "two nodes on Redis", () => {
  it(PROMISE, async () => run(await onRedis()), TIMEOUT_MS);
});
