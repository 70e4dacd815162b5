import { memoryPreferences } from "featuregate";
import { expect, it, vi } from "vitest";
import { recorder } from "../support/observers.js";
import { gatesOf } from "../support/project.js";

it("returns the value on adding, and calls `onEnable` but never `onDisable`", async () => {
  const gates = await gatesOf({ on: "default-value = true", off: "" });
  const [on, off] = [recorder(), recorder()];
  expect([gates.addObserver("on", on), gates.addObserver("off", off)]).toEqual([true, false]);
  expect([on.calls, off.calls]).toEqual([["enable"], []]);
});

it("calls `onChange`, then `onEnable` or `onDisable`, only when the value changes", async () => {
  const gate = (await gatesOf({ a: "" })).fromId("a");
  const observer = recorder();
  gate.addObserver(observer);
  for (const value of [false, true, true]) gate.setValue(value);
  gate.reset();
  expect(observer.calls).toEqual([true, "enable", false, "disable"]);
});

it("tells of a change from any cause", async () => {
  const gates = await gatesOf({
    base: "default-value = true",
    a: 'requires = ["base"]\ndefault-value = {default = false, nightly = true}',
  });
  const [preferences, onChange] = [memoryPreferences({ "features.a.enabled": false }), vi.fn()];
  gates.addObserver("a", { onChange });
  gates.configure({ channel: "nightly" });
  gates.configure({ preferences });
  preferences.set("features.a.enabled", undefined);
  gates.fromId("base").setValue(false);
  expect(onChange.mock.calls.flat()).toEqual([true, false, true, false]);
});

it("gives a variant's payload to `onChange` alone", async () => {
  const gate = (await gatesOf({ a: 'variants = {x = 1, y = 2}\ndefault-value = "x"' })).fromId("a");
  const observer = recorder();
  expect(gate.addObserver(observer)).toBe(1);
  gate.setValue("y");
  expect(observer.calls).toEqual([2]);
});

it("sends a throw or a rejection to `onError`, and still calls the others", async () => {
  const gates = await gatesOf({ a: "" });
  const [onError, last] = [vi.fn(), recorder()];
  gates.configure({ onError });
  gates.addObserver("a", {
    onChange: () => JSON.parse("{"),
    onEnable: () => Promise.reject(new Error("late")),
  });
  gates.addObserver("a", last);
  gates.fromId("a").setValue(true);
  expect(last.calls).toEqual([true, "enable"]);
  await expect.poll(() => onError.mock.calls.map(([error]) => error.name)).toEqual(["SyntaxError", "Error"]);
});

it("leaves every observer with the final value when one of them changes the gate", async () => {
  const gate = (await gatesOf({ a: "" })).fromId("a");
  const observer = recorder();
  gate.addObserver(observer);
  gate.addObserver({ onEnable: () => gate.setValue(false) });
  gate.setValue(true);
  expect(observer.calls).toEqual([true, "enable", false, "disable"]);
});

it.each([
  ["addObserver", "removeObserver", "removeAllObservers"],
  ["addListener", "removeListener", "removeAllListeners"],
])("adds with %s, and stops with %s and %s", async (add, remove, removeAll) => {
  const gate = (await gatesOf({ a: "" })).fromId("a");
  const [first, second] = [recorder(), recorder()];
  gate[add](first);
  gate[add](second);
  gate[remove](first);
  gate.setValue(true);
  gate[removeAll]();
  gate.setValue(false);
  expect([first.calls, second.calls]).toEqual([[], [true, "enable"]]);
});
