import { expect, it } from "vitest";
import { openApp, userIds } from "./app.js";

async function exposing(features) {
  const app = await openApp(features);
  const exposures = [];
  app.gates.configure({ onExposure: (exposure) => exposures.push(exposure) });
  return { ...app, exposures };
}

it("reports the feature, value, variant, reason and identity of a read", async () => {
  const { campaign, flag, exposures } = await exposing({ campaign: { users: { 42: "red" } } });
  campaign.getValue({ userId: 42 });
  flag.isEnabled();
  expect(exposures).toEqual([
    { feature: "campaign", value: 3, variant: "red", reason: "user", identity: "42" },
    { feature: "flag", value: false, variant: undefined, reason: "default", identity: undefined },
  ]);
});

it("drops repeats, but not another identity, value or reason", async () => {
  const { flag, apply, exposures } = await exposing();
  for (const state of [{}, {}, { rules: [{ value: false }] }, { rules: [{ value: true }] }]) {
    apply({ flag: state });
    for (const userId of [1, "1", 2]) flag.isEnabled({ userId });
  }
  expect(exposures.map(({ identity, value, reason }) => `${identity} ${value} ${reason}`)).toEqual(
    ["false default", "false rule", "true rule"].flatMap((answer) => [`1 ${answer}`, `2 ${answer}`]),
  );
});

it("remembers 10,000 exposures and no more", async () => {
  const { flag, exposures } = await exposing();
  for (const userId of [...userIds(10_000), "user-0"]) flag.isEnabled({ userId });
  expect(exposures).toHaveLength(10_000);
  for (const userId of ["one more", "user-0"]) flag.isEnabled({ userId });
  expect(exposures).toHaveLength(10_002);
});

it("does not count explain, snapshot, an observer or a prerequisite", async () => {
  const { gates, flag, exposures } = await exposing();
  flag.explain();
  gates.snapshot();
  flag.addObserver({});
  gates.isEnabled("child");
  expect(exposures.map(({ feature }) => feature)).toEqual(["child"]);
});

it("still answers when onExposure throws or rejects", async () => {
  const { gates, flag, errors } = await openApp({ flag: { rules: [{ value: true }] } });
  const failure = new Error("the log is full");
  const fail = () => {
    throw failure;
  };
  for (const [userId, onExposure] of [fail, async () => fail()].entries()) {
    gates.configure({ onExposure });
    expect(flag.isEnabled({ userId })).toBe(true);
  }
  await expect.poll(() => errors).toEqual([failure, failure]);
});
