import { force, restoreAll } from "featuregate/testing";
import { expect, it } from "vitest";
import { recorder } from "../support/observers.js";
import { gatesOf } from "../support/project.js";

const FEATURES = {
  base: "",
  a: 'requires = ["base"]\nlocked = true',
  size: 'variants = {s = 1, m = 2, l = 3}\ndefault-value = "s"',
};

it("forces values over locks, prerequisites and preferences, until restored", async () => {
  const gates = await gatesOf(FEATURES);
  const observer = recorder();
  gates.addObserver("a", observer);
  gates.fromId("size").setValue("m");
  const restore = force(gates, { a: true, size: "l" });
  expect(gates.snapshot()).toEqual({ base: false, a: true, size: 3 });
  restore();
  expect(gates.snapshot()).toEqual({ base: false, a: false, size: 2 });
  expect(observer.calls).toEqual([true, "enable", false, "disable"]);
});

it("nests, in any order of restoring", async () => {
  const gates = await gatesOf(FEATURES);
  const outer = force(gates, { base: true, size: "m" });
  force(gates, { size: "l" });
  outer[Symbol.dispose]();
  expect(gates.snapshot()).toEqual({ base: false, a: false, size: 3 });
  restoreAll(gates);
  expect(gates.getValue("size")).toBe(1);
});

it("refuses an unknown id or value, and forces nothing", async () => {
  const gates = await gatesOf(FEATURES);
  expect(() => force(gates, { base: true, siez: "m" })).toThrow('did you mean "size"');
  expect(() => force(gates, { base: true, size: "xl" })).toThrow('"size" has no value "xl"');
  expect(gates.isEnabled("base")).toBe(false);
});
