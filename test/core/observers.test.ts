import { afterEach, expect, it, vi } from "vitest";
import { recorder } from "../support/observers.js";
import { startScript } from "../support/processes.js";
import { folder, openApp, rulesetOf } from "./app.js";

const DAY = 86_400_000;
const ramp = (...steps) => ({
  flag: {
    salt: "hello",
    rules: [{ value: true, percentage: steps.map(([at, percentage]) => ({ at, percentage })) }],
  },
});

afterEach(() => vi.useRealTimers());

/** The user is in bucket 5953 of the salt "hello". */
async function watch(id = "flag") {
  const app = await openApp();
  const observer = recorder();
  app.gates.configure({ context: { userId: 1 } });
  app.gates.addObserver(id, observer);
  vi.useFakeTimers({ now: Date.parse("2027-01-01T00:00:00Z") });
  return { ...app, told: () => observer.calls.splice(0) };
}

it("tells observers of a new ruleset only when it changes the value", async () => {
  const { gates, apply, told } = await watch();
  apply({ flag: { users: { 2: true } }, "flag-a": { rules: [{ value: true }] } });
  expect(told()).toEqual([]);
  apply({ flag: { users: { 1: true } } });
  expect(told()).toEqual([true, "enable"]);
  apply({ flag: { rules: [{ value: true }] } });
  apply({ flag: { killed: "yes" } });
  expect(told()).toEqual([]);
  gates.configure({ remote: undefined });
  expect(told()).toEqual([false, "disable"]);
});

it("tells them of a new context only when it changes the value", async () => {
  const { gates, campaign, apply, told } = await watch("campaign");
  apply({ campaign: { rules: [{ when: { country: ["FR", "DE"] }, value: "red" }] } });
  campaign.getValue({ country: "FR" });
  expect(told()).toEqual([]);
  for (const country of ["FR", "DE", "GB", "US"]) gates.configure({ context: { country } });
  expect(told()).toEqual([3, 1]);
});

it("tells them when a prerequisite is killed", async () => {
  const { apply, told } = await watch("child");
  const on = { rules: [{ value: true }] };
  apply({ flag: on, child: on });
  apply({ flag: { ...on, killed: true }, child: on });
  expect(told()).toEqual([true, "enable", false, "disable"]);
});

it("tells them of a ramp's step, in order of time, only when it changes the value", async () => {
  const { flag, apply, told } = await watch();
  apply(
    ramp(
      ["2027-01-01T03:00:00+01:00", 60],
      ["2027-01-01T01:00Z", 10],
      ["2027-01-01T03:00:00Z", 100],
      ["2027-02-01T00:00:00Z", 0],
    ),
  );
  expect(flag.explain().skipped[0].threshold).toBe(0);
  vi.advanceTimersByTime(2 * 3_600_000 - 1);
  expect([flag.explain().skipped[0].threshold, told()]).toEqual([1000, []]);
  vi.advanceTimersByTime(1);
  expect([flag.isEnabled(), told()]).toEqual([true, [true, "enable"]]);
  vi.advanceTimersByTime(30 * DAY);
  expect(told()).toEqual([]);
  vi.advanceTimersByTime(DAY);
  expect([told(), vi.getTimerCount()]).toEqual([[false, "disable"], 0]);
});

it("catches up within a minute when the clock jumps, even after a broken ruleset", async () => {
  const { apply, load, told } = await watch();
  apply(ramp(["2027-01-10T00:00:00Z", 100]));
  load(null);
  vi.setSystemTime(Date.now() + 10 * DAY);
  vi.advanceTimersByTime(60_000);
  expect(told()).toEqual([true, "enable"]);
});

it("drops the ramp of a ruleset that is replaced or removed", async () => {
  const { gates, apply, told } = await watch();
  for (const end of [() => apply({}), () => gates.configure({ remote: undefined })]) {
    apply(ramp([new Date(Date.now() + 1000).toJSON(), 100]));
    end();
    vi.advanceTimersByTime(DAY);
    expect(told()).toEqual([]);
  }
});

it("lets a process exit while a ramp waits", async () => {
  const source = `import { staticRules } from "featuregate/remote";
    import { FeatureGate } from "./features.gen.js";
    FeatureGate.configure({ remote: staticRules(${JSON.stringify(rulesetOf(ramp(["2999-01-01T00:00Z", 5])))}) });
    await FeatureGate.ready();`;
  expect(await startScript(folder(), source).ended).toEqual({ status: 0, stdout: "", stderr: "" });
});
