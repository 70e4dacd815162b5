import { envPreferences } from "featuregate/node";
import { force } from "featuregate/testing";
import { afterEach, expect, it, vi } from "vitest";
import { packedProject } from "../../platforms/packed.js";
import { start, startScript } from "../../support/processes.js";
import { builtProject, emptyFolder, gatesOf, write } from "../../support/project.js";
import { describeWith, services } from "../../support/services.js";

const FEATURES = {
  sidebar: "",
  sync: 'default-value = true\npreference = "browser.sync"',
  theme: 'variants = {blue = "blue", green = "green"}\ndefault-value = "blue"',
  unfinished: "locked = {default = true, nightly = false}",
  extra: 'requires = ["unfinished"]',
};
const DEFAULTS = { sidebar: false, sync: true, theme: "blue" };
const CHOSEN = { sidebar: true, sync: false, theme: "green" };
const SCRIPT = `
  import { envPreferences } from "featuregate/node";
  import { FeatureGate } from "./features.gen.js";
  FeatureGate.configure({ preferences: envPreferences(), onError: ({ message }) => console.error(message) });
  console.log(FeatureGate.isEnabled("sidebar"));`;

afterEach(() => vi.unstubAllEnvs());

async function open(variable, { features = FEATURES, before = () => {} } = {}) {
  vi.stubEnv("FEATUREGATE_FEATURES", variable);
  const gates = await gatesOf(features);
  const errors = [];
  const prepared = before(gates);
  gates.configure({ preferences: envPreferences(), onError: ({ message }) => errors.push(message) });
  return { gates, errors, prepared };
}

function valuesOf(gates) {
  return Object.fromEntries(Object.keys(DEFAULTS).map((id) => [id, gates.getValue(id)]));
}

it.each([
  "sidebar,-sync,theme:green",
  " sidebar , - sync, theme : green ,",
  '"sidebar,-sync,theme:green"\r',
  "'sidebar' '-sync'\r\ntheme:green\r\n",
  "-sidebar,sidebar,-sync,theme:green,~unfinished",
])("sets features by id, whatever their preferences are named, from %j", async (variable) => {
  const { gates, errors } = await open(variable);
  expect([valuesOf(gates), errors]).toEqual([CHOSEN, []]);
  expect(gates.fromId("sync").explain().reason).toBe("preference");
});

it.each([undefined, "", '""', " ,\r", "sidebar,~sidebar"])("changes nothing for %j", async (variable) => {
  const { gates, errors } = await open(variable);
  expect([valuesOf(gates), errors]).toEqual([DEFAULTS, []]);
});

it.each([
  ["sidebr", 'did you mean "sidebar"?'],
  ["-snyc", 'Unknown feature "snyc"'],
  ["theme:gren", 'did you mean "green"?'],
  ["theme", '"theme:blue" or "theme:green"'],
  ["sync:off", 'write "sync" or "-sync"'],
  ["sync=false", 'Write "id", "-id" or "id:variant"'],
  ["-sync:off", 'Write "id"'],
  ["--sync", 'Write "id"'],
  ["theme:", 'Write "id"'],
  ["unfinished", "locked on release"],
  ["extra", 'requires "unfinished", which is locked off'],
])("reports %j, and follows the other words", async (word, reason) => {
  const { gates, errors } = await open(`${word},sidebar`);
  expect(valuesOf(gates)).toEqual({ ...DEFAULTS, sidebar: true });
  expect(errors).toEqual([expect.stringContaining(reason)]);
  expect(errors[0]).toContain(`FEATUREGATE_FEATURES: "${word}" is ignored.`);
});

it("reports a word once, however often the module is configured", async () => {
  const { gates, errors } = await open("nope");
  await gates.configure({ context: { userId: 1 } });
  await gates.configure({ preferences: envPreferences() });
  expect(errors).toHaveLength(1);
});

it("judges a lock by the channel that the app settles on", async () => {
  vi.stubEnv("FEATUREGATE_FEATURES", "unfinished");
  const [gates, onError] = [await gatesOf(FEATURES), vi.fn()];
  gates.configure({ preferences: envPreferences(), onError });
  await gates.configure({ channel: "nightly" });
  expect([gates.isEnabled("unfinished"), onError.mock.calls]).toEqual([true, []]);
  await gates.configure({ channel: "beta" });
  expect(onError.mock.calls[0][0].message).toContain("locked on beta");
});

it("keeps setValue and reset in memory, over the variable and through a later configure", async () => {
  const { gates } = await open("sidebar,-sync,theme:green");
  gates.fromId("theme").setValue("blue");
  gates.fromId("sidebar").reset();
  gates.configure({ context: { userId: 1 } });
  expect(valuesOf(gates)).toEqual({ sidebar: false, sync: false, theme: "blue" });
});

it("serves two modules, and reports only the ids that neither has", async () => {
  vi.stubEnv("FEATUREGATE_FEATURES", "sidebar,search,serch");
  const [app, library] = [await gatesOf(FEATURES), await gatesOf({ search: "", sidebar: "" })];
  const [preferences, onError] = [envPreferences(), vi.fn()];
  app.configure({ preferences, onError });
  await library.configure({ preferences, onError });
  expect([app.isEnabled("sidebar"), library.isEnabled("search")]).toEqual([true, true]);
  expect(onError.mock.calls).toMatchObject([[{ message: expect.stringContaining('mean "search"') }]]);
  app.fromId("sidebar").setValue(false);
  expect(library.isEnabled("sidebar")).toBe(false);
});

it("gives way to force, and does not take it for a lock or a default", async () => {
  const before = (gates) => force(gates, { sidebar: false, theme: "green" });
  const { gates, errors, prepared: restore } = await open("sidebar,-theme", { before });
  expect(valuesOf(gates)).toMatchObject({ sidebar: false, theme: "green" });
  restore();
  expect([valuesOf(gates), errors]).toEqual([{ ...DEFAULTS, sidebar: true }, []]);
});

it("reads a manifest so large that its module holds the definitions as text", async () => {
  const features = Object.fromEntries(Array.from({ length: 101 }, (_, index) => [`f${index}`, ""]));
  const { gates, errors } = await open("f100", { features });
  expect([gates.isEnabled("f100"), errors]).toEqual([true, []]);
});

it("says so when a store that wraps it leaves out the host", async () => {
  const { gates, errors } = await open("sidebar");
  const inner = envPreferences();
  gates.configure({
    preferences: { ...inner, subscribe: (onChange, onError) => inner.subscribe(onChange, onError) },
  });
  expect(errors).toEqual([expect.stringContaining("FEATUREGATE_FEATURES is ignored")]);
});

it("reports a word even if the program exits at once", async () => {
  const env = { FEATUREGATE_FEATURES: "sidebr" };
  const { stderr } = await startScript(builtProject(FEATURES), `${SCRIPT} process.exit();`, env).ended;
  expect(stderr).toMatch(/^FEATUREGATE_FEATURES: "sidebr" is ignored[^\n]*\n$/);
});

describeWith(["deno"], "in Deno", () => {
  it("reads the variable with the permission, and says what it lacks without it", async () => {
    const cwd = packedProject(FEATURES);
    write(cwd, { "read.js": SCRIPT });
    const env = { FEATUREGATE_FEATURES: "sidebar", DENO_NO_UPDATE_CHECK: "1", DENO_DIR: emptyFolder() };
    const run = (...flags) =>
      start(services.deno, ["run", "--no-prompt", ...flags, "read.js"], { cwd, env }).ended;
    const flag = "--allow-env=FEATUREGATE_FEATURES";
    expect(await run(flag)).toEqual({ status: 0, stdout: "true\n", stderr: "" });
    expect(await run()).toEqual({ status: 0, stdout: "false\n", stderr: expect.stringContaining(flag) });
  });
});
