// Firefox's own API, and what docs/moving-in.md says to write where ours differs.

import { describe, expect, it } from "vitest";
import { app, bundleWith } from "../codegen/plugin/plugin-bundlers.js";
import { brief, findingsOf, plain } from "../codegen/projects.js";
import { featuregate } from "../support/processes.js";
import { gatesOf, importGates, manifest, project } from "../support/project.js";

const NOT_IN_RELEASE = "default-value = {default = true, release = false}";
const facts = (byName) => new Map(Object.entries(byName));

describe("the channel esr", () => {
  const buildForEsr = async (lines) => {
    const cwd = project({ "Features.toml": manifest({ a: lines }) });
    return { cwd, ...(await featuregate(cwd, ["build", "--channel", "esr", "--out", "features.gen.js"])) };
  };

  it("is not release, and a build for it says where that changes a value", async () => {
    const { cwd, status, stderr } = await buildForEsr(NOT_IN_RELEASE);
    expect(status).toBe(0);
    expect(stderr).toContain(
      'Features.toml:11:17 warning[esr-is-not-release] default-value of "a" is true on esr but false on release',
    );
    expect(stderr).toContain('add "esr" = false to follow release, or true to keep this value');
    expect((await importGates(cwd)).isEnabled("a")).toBe(true);
  });

  it("draws one warning for each field that is written, with the whole key to add", async () => {
    const table = '{default = false, "win, release" = true}';
    const { stderr } = await buildForEsr(`is-public = ${table}\nlocked = ${table}`);
    expect(stderr.match(/warning\[.*?\] \S+/g)).toEqual([
      "warning[esr-is-not-release] is-public",
      "warning[esr-is-not-release] locked",
    ]);
    expect(stderr).toContain('add "esr,win" = true');
  });

  it.each([true, false])("draws none once the table gives esr %s", async (value) => {
    const { stderr } = await buildForEsr(`default-value = {default = true, release = false, esr = ${value}}`);
    expect(stderr).toBe("");
  });

  it.each([
    ["esr", 1],
    ["beta", 0],
  ])("draws the same from the plugin: on %s, %i", async (channel, count) => {
    const cwd = app({ "Features.toml": manifest({ a: NOT_IN_RELEASE }), "src/main.js": "" });
    const { warnings } = await bundleWith("esbuild", cwd, { out: "src/features.gen.js", channel });
    expect(warnings.filter(({ text }) => text.includes("esr-is-not-release"))).toHaveLength(count);
  });
});

it.each([
  ["win || mac && beta", true],
  ["!(nightly_build && (win || mac && beta))", true],
  ["win && beta || mac", false],
  ["win || (mac && beta)", false],
  ["(win || mac) && beta", false],
])("warns of %s if Firefox groups it otherwise: %s", (expression, warns) => {
  expect(brief(findingsOf(plain(`is-public-jexl = "${expression}"`)))).toEqual(
    warns ? ["Features.toml:11:18 warning mixed-operators"] : [],
  );
});

describe("defaultValueWith and isPublicWith", () => {
  const TABLE = '{default = false, nightly = true, "beta,win" = true, thunderbird = true}';

  it.each([
    [{ channel: "release" }, {}, false],
    [{ channel: "nightly" }, {}, true],
    [{ channel: "release" }, { nightly: true }, true],
    [{ channel: "nightly" }, { nightly: false }, false],
    [{ channel: "nightly" }, { release: true }, true],
    [{ channel: "beta", os: "linux" }, { win: true }, true],
    [{ channel: "release", os: "linux" }, { win: true }, false],
    [{ channel: "release", os: "win" }, { beta: true }, true],
    [{ channel: "release" }, { thunderbird: true }, true],
    [{ conditions: ["thunderbird"] }, { thunderbird: false }, false],
    [{ channel: "release" }, { unheard: true }, false],
  ])("on %j with the facts %j give %s, and change nothing", async (target, extra, expected) => {
    const gates = await gatesOf({ a: `default-value = ${TABLE}`, b: `is-public = ${TABLE}` });
    gates.configure(target);
    const [a, b] = gates.all();
    const before = [a.defaultValue, b.isPublic];
    expect([a.defaultValueWith(facts(extra)), b.isPublicWith(facts(extra))]).toEqual([expected, expected]);
    expect([a.isPublicWith(facts(extra)), b.defaultValueWith(facts(extra))]).toEqual([false, false]);
    expect([a.defaultValue, b.isPublic]).toEqual(before);
  });

  it("give the first of two keys that both hold, and no preference counts", async () => {
    const lines =
      'variants = {x = 1, y = 2, z = 3}\ndefault-value = {default = "x", nightly = "y", release = "z"}';
    const gate = (await gatesOf({ a: lines })).fromId("a");
    gate.setValue("x");
    expect(gate.defaultValueWith(facts({ nightly: true }))).toBe("y");
  });

  it("answer for other channels in a bundle that has the feature fixed", async () => {
    const cwd = app({
      "Features.toml": manifest({ a: "locked = true\ndefault-value = {default = false, nightly = true}" }),
      "src/main.js": `import { FeatureGate } from "./features.gen.js";
        const [gate] = FeatureGate.all();
        console.log(gate.isEnabled({ channel: "nightly" }), gate.defaultValueWith(new Map([["nightly", true]])));`,
    });
    const bundle = await bundleWith("esbuild", cwd, { out: "src/features.gen.js", channel: "release" });
    expect((await bundle.run()).stdout).toBe("false true\n");
  });
});

describe("where the API differs from Firefox's", () => {
  it("removeAllObservers clears those of every caller, and removeObserver only one's own", async () => {
    const gates = await gatesOf({ a: "" });
    const heard = [];
    const [mine, theirs] = ["mine", "theirs"].map((name) => ({ onChange: () => heard.push(name) }));
    gates.fromId("a").addObserver(mine);
    gates.addObserver("a", theirs);
    gates.fromId("a").removeObserver(mine);
    gates.fromId("a").setValue(true);
    gates.fromId("a").removeAllObservers();
    gates.fromId("a").setValue(false);
    expect(heard).toEqual(["theirs"]);
  });

  it("onEnable runs before addObserver returns, unless it starts with an await", async () => {
    const gates = await gatesOf({ a: "default-value = true" });
    const order = [];
    gates.addObserver("a", { onEnable: () => order.push("at once") });
    gates.addObserver("a", {
      async onEnable() {
        await undefined;
        order.push("later");
      },
    });
    order.push("returned");
    await expect.poll(() => order).toEqual(["at once", "returned", "later"]);
  });

  it("reads are no promises, but may be awaited or wrapped in one", async () => {
    const gates = await gatesOf({ a: "default-value = true" });
    expect(() => gates.isEnabled("a").then(() => {})).toThrow(TypeError);
    expect(await (await gates.fromId("a")).isEnabled()).toBe(true);
    expect(await Promise.resolve(gates.isEnabled("a")).then((isOn) => isOn)).toBe(true);
    expect(() => gates.fromId("b")).toThrow('Unknown feature "b"');
  });
});
