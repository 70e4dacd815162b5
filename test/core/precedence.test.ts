import { memoryPreferences } from "featuregate";
import { withRequest } from "featuregate/node";
import { expect, it } from "vitest";
import { openApp } from "./app.js";

const LAYERS = Object.entries({
  locked: "blue",
  killed: "blue",
  prerequisite: "blue",
  request: "red",
  preference: "a",
  user: "b",
  org: "c",
  rule: "red",
});

it("lets the first row of the table that applies decide, in every combination", async () => {
  const { gates, apply, errors } = await openApp();
  for (let mask = 0; mask < 2 ** LAYERS.length; mask++) {
    const present = LAYERS.filter((_, index) => mask & (1 << index));
    const on = Object.fromEntries(present);
    gates.configure({
      channel: on.locked ? "esr" : "beta",
      preferences: memoryPreferences({ "features.layered.variant": on.preference }),
    });
    apply({
      flag: { rules: [{ value: !on.prerequisite }] },
      layered: {
        killed: "killed" in on,
        users: on.user && { 42: on.user },
        orgs: on.org && [{ id: "acme", value: on.org }],
        rules: on.rule && [{ value: on.rule }],
      },
    });
    const [reason, variant] = present[0] ?? ["default", "green"];
    const request = { context: { userId: 42, orgs: ["acme"] }, url: on.request && "/?feat=layered:red" };
    withRequest(gates, request, () => {
      expect(gates.fromId("layered").explain(), Object.keys(on).join()).toMatchObject({ reason, variant });
      expect(gates.fromId("layered").getVariant()).toBe(variant);
    });
  }
  expect(errors).toEqual([]);
});

it("lets a request override only what is overridable, which a public feature is", async () => {
  const { gates } = await openApp({ flag: { rules: [{ value: true }] } });
  withRequest(gates, { url: "/?feat=-flag,child" }, () => {
    expect(gates.fromId("flag").explain()).toMatchObject({ value: true, reason: "rule" });
    expect(gates.fromId("child").explain()).toMatchObject({ value: true, reason: "request" });
  });
});

it("evaluates prerequisites, and theirs, for the same context", async () => {
  const { gates } = await openApp({ flag: { users: { 1: true } }, child: { rules: [{ value: true }] } });
  expect(gates.isEnabled("grandchild", { userId: 1 })).toBe(true);
  expect(gates.fromId("grandchild").explain({ userId: 2 })).toMatchObject({
    value: false,
    reason: "prerequisite",
    prerequisite: "flag",
  });
});

it("takes the newest org override, whatever the order of the context's orgs", async () => {
  const orgs = [
    { id: "acme", value: "a" },
    { id: 7, value: "b" },
    { id: "other", value: "c" },
  ];
  const { campaign } = await openApp({ campaign: { orgs } });
  expect(campaign.explain({ orgs: ["acme", "7"] })).toMatchObject({ variant: "b", org: "7" });
  expect(campaign.explain({ orgs: [7, "acme"] })).toMatchObject({ variant: "b", org: "7" });
});

it("stops at the first rule that matches, even one that says false", async () => {
  const { flag } = await openApp({
    flag: { rules: [{ when: { country: ["FR"] }, value: false }, { value: true }] },
  });
  expect(flag.explain({ country: "FR" })).toMatchObject({ value: false, reason: "rule", rule: 0 });
  expect(flag.explain({ country: "DE" })).toMatchObject({ value: true, reason: "rule", rule: 1 });
});

it("replaces the configured context with one that is passed", async () => {
  const { gates, flag } = await openApp({ flag: { users: { 1: true } } });
  gates.configure({ context: { userId: 1 } });
  expect([flag.isEnabled(), flag.isEnabled({ country: "FR" }), flag.isEnabled()]).toEqual([
    true,
    false,
    true,
  ]);
});
