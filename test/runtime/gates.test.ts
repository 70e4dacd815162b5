import { memoryPreferences } from "featuregate";
import { afterEach, describe, expect, it, vi } from "vitest";
import { builtProject, gatesOf, importGates } from "../support/project.js";

const CAMPAIGN = 'variants = {blue = {color = "#00f"}, green = {color = "#0a0"}}\ndefault-value = "blue"';
const TARGETED = 'default-value = {default = false, nightly = true, "beta,win" = true}';

afterEach(() => {
  vi.unstubAllEnvs();
  vi.unstubAllGlobals();
});

describe("a gate", () => {
  it("works with no set-up, and can be awaited", async () => {
    const gates = await gatesOf({ on: "default-value = true", off: "" });
    expect([gates.fromId("on").isEnabled(), gates.isEnabled("off")]).toEqual([true, false]);
    expect(await gates.fromId("on").isEnabled()).toBe(true);
    expect(await gates.ready()).toBeUndefined();
  });

  it("is the same object each time, and `all` keeps the manifest's order", async () => {
    const gates = await gatesOf({ b: "", a: "" });
    expect(gates.all().map(({ id }) => id)).toEqual(["b", "a"]);
    expect(gates.fromId("a")).toBe(gates.all()[1]);
  });

  it("names the nearest id when asked for an unknown one", async () => {
    const gates = await gatesOf({ sidebar: "", "new-checkout": "", search: "" });
    expect(() => gates.fromId("new-chekout")).toThrow('did you mean "new-checkout"');
    for (const id of ["constructor", "__proto__", undefined, 3]) {
      expect(() => gates.fromId(id)).toThrow("Unknown feature");
    }
  });

  it("carries the manifest's fields", async () => {
    const gates = await gatesOf({
      a: `${TARGETED}\nis-public = {default = false, nightly = true}\ngroup = "Writing"\ndescription-links = {docs = "https://example.com"}`,
    });
    gates.configure({ channel: "nightly" });
    expect(gates.fromId("a")).toMatchObject({
      id: "a",
      title: "Title of a",
      description: "About a",
      descriptionLinks: { docs: "https://example.com" },
      group: "Writing",
      type: "boolean",
      bugNumbers: [1],
      isPublic: true,
      defaultValue: true,
      restartRequired: false,
      restartPending: false,
      preference: "features.a.enabled",
    });
  });

  it("gives a variant's payload and name, and refuses `isEnabled`", async () => {
    const gate = (await gatesOf({ campaign: CAMPAIGN })).fromId("campaign");
    gate.setValue("green");
    expect([gate.getValue(), gate.getVariant()]).toEqual([{ color: "#0a0" }, "green"]);
    expect(gate.explain()).toEqual({ value: { color: "#0a0" }, variant: "green", reason: "preference" });
    expect(() => gate.isEnabled()).toThrow("use getValue()");
    for (const wrong of ["red", "toString", true]) expect(() => gate.setValue(wrong)).toThrow("has no value");
  });

  it("has a restart pending only while it differs from its first read", async () => {
    const gate = (await gatesOf({ a: "restart-required = true" })).fromId("a");
    gate.setValue(true);
    expect([gate.restartPending, gate.isEnabled()]).toEqual([false, true]);
    gate.reset();
    expect([gate.restartPending, gate.isEnabled()]).toEqual([true, false]);
    gate.setValue(true);
    expect(gate.restartPending).toBe(false);
  });
});

describe("precedence", () => {
  it("puts a lock above a prerequisite, above a preference, above the default", async () => {
    const gates = await gatesOf({
      base: "",
      a: 'requires = ["base"]\nlocked = {default = false, esr = true}',
    });
    const gate = gates.fromId("a");
    gates.fromId("base").setValue(true);
    expect(gate.explain()).toMatchObject({ value: false, reason: "default" });
    gate.setValue(true);
    expect(gate.explain()).toMatchObject({ value: true, reason: "preference" });
    gates.fromId("base").reset();
    expect(gate.explain()).toMatchObject({ value: false, reason: "prerequisite", prerequisite: "base" });
    gates.configure({ channel: "esr" });
    expect(gate.explain()).toMatchObject({ value: false, reason: "locked" });
  });

  it("follows a chain of 5,000 prerequisites", async () => {
    const chain = Array.from({ length: 5000 }, (_, n) => [
      `f${n}`,
      `default-value = true\n${n ? `requires = ["f${n - 1}"]` : ""}`,
    ]);
    const gates = await gatesOf(Object.fromEntries(chain));
    expect(gates.isEnabled("f4999")).toBe(true);
    gates.fromId("f0").setValue(false);
    expect(gates.isEnabled("f4999")).toBe(false);
  });

  it("ignores a stored value of the wrong type", async () => {
    const gates = await gatesOf({ a: "default-value = true", campaign: CAMPAIGN });
    const stored = { "features.a.enabled": "false", "features.campaign.variant": "retired" };
    gates.configure({ preferences: memoryPreferences(stored) });
    expect(gates.snapshot()).toEqual({ a: true, campaign: { color: "#00f" } });
  });
});

describe("the target", () => {
  it("changes only in the keys given, and gates already handed out follow", async () => {
    const gates = await gatesOf({ a: TARGETED });
    const gate = gates.fromId("a");
    gates.configure({ channel: "beta", os: "mac" });
    expect(gate.isEnabled()).toBe(false);
    gates.configure({ os: "win" });
    expect(gate.isEnabled()).toBe(true);
  });

  it("takes the channel from the build, else the environment, else release", async () => {
    const features = {
      a: 'variants = {r = 1, n = 2, e = 3}\ndefault-value = {default = "r", nightly = "n", esr = "e"}',
    };
    const channelOf = async (options) => (await gatesOf(features, options)).fromId("a").getVariant();
    vi.stubEnv("FEATUREGATE_CHANNEL", "");
    expect(await channelOf()).toBe("r");
    vi.stubEnv("FEATUREGATE_CHANNEL", "nightly");
    expect([await channelOf(), await channelOf({ channel: "esr" })]).toEqual(["n", "e"]);
  });

  it("reports an unknown channel, and runs as release", async () => {
    const gates = await gatesOf({ a: "default-value = {default = false, release = true}" });
    const onError = vi.fn();
    gates.configure({ onError, channel: "nightyl" });
    expect(gates.isEnabled("a")).toBe(true);
    expect(onError.mock.calls[0][0].message).toContain('did you mean "nightly"');
  });

  it("turns on the free conditions that are configured", async () => {
    const features = { a: "default-value = {default = false, enterprise = true}" };
    const gates = await gatesOf(features, { settings: 'conditions = ["enterprise"]' });
    expect(gates.isEnabled("a")).toBe(false);
    gates.configure({ conditions: ["enterprise"] });
    expect(gates.isEnabled("a")).toBe(true);
  });

  it("gives way to a context's channel and system", async () => {
    const gates = await gatesOf({ a: TARGETED });
    gates.configure({ channel: "beta", os: "mac" });
    expect([{}, { os: "win" }, { channel: "nightly" }].map((each) => gates.isEnabled("a", each))).toEqual([
      false,
      true,
      true,
    ]);
  });
});

it("lists in `evaluated` only what was read, which `snapshot` and `explain` do not do", async () => {
  const gates = await gatesOf({ a: "default-value = true", b: "", campaign: CAMPAIGN });
  gates.snapshot();
  gates.fromId("b").explain();
  gates.isEnabled("a");
  gates.getValue("campaign");
  expect(gates.evaluated()).toEqual({ a: true, campaign: { color: "#00f" } });
});

it("shares no state between two generated modules", async () => {
  const folder = builtProject({ a: "" });
  const [one, other] = [await importGates(folder), await importGates(folder)];
  one.fromId("a").setValue(true);
  expect([one.isEnabled("a"), other.isEnabled("a")]).toEqual([true, false]);
});

it("answers whatever the store and `onError` do", async () => {
  const gates = await gatesOf({ a: "default-value = true" });
  const fail = () => {
    throw new Error("broken");
  };
  const onError = vi.fn(fail);
  gates.configure({ onError, preferences: { get: fail, set: fail, subscribe: fail } });
  gates.fromId("a").setValue(false);
  expect(gates.isEnabled("a")).toBe(true);
  expect(onError).toHaveBeenCalledTimes(3);
});
