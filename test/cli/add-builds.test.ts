import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { add, build } from "featuregate/codegen";
import { expect, it } from "vitest";
import { featuregate } from "../support/processes.js";
import { manifest, project, ROOT, read, write } from "../support/project.js";

const OUT = "src/features.gen.ts";
const ADDED = 'Added "next" to Features.toml.\n';
const MANY = Object.fromEntries(Array.from({ length: 101 }, (_, index) => [`f${index}`, ""]));

const started = (files = {}, features = { a: "" }) =>
  project({ "Features.toml": manifest(features), ...files });
const isCurrent = (cwd, options) => build({ cwd, check: true, ...options }).ok;

/** Runs the command that a warning gives. */
function follow(cwd, warning) {
  return featuregate(cwd, /`npx featuregate (.+?)`/.exec(warning)[1].split(" "));
}

it("builds the module, and says so", async () => {
  const cwd = started();
  const stderr = `Wrote ${OUT} (2 features).\n`;
  expect(await featuregate(cwd, ["add", "next"])).toEqual({ status: 0, stdout: ADDED, stderr });
  expect(isCurrent(cwd)).toBe(true);
});

it("builds to the output of the settings, or of --out", async () => {
  const cwd = project({ "Features.toml": manifest({ a: "" }, 'out = "lib/flags.js"') });
  await featuregate(cwd, ["add", "next"]);
  expect(isCurrent(cwd)).toBe(true);
  await featuregate(cwd, ["add", "last", "--out", "flags.json"]);
  expect([isCurrent(cwd, { out: "flags.json" }), existsSync(join(cwd, OUT))]).toEqual([true, false]);
});

it("does not build with --no-build, or as a function", async () => {
  const cwd = started();
  expect((await featuregate(cwd, ["add", "next", "--no-build"])).stderr).toBe(
    "Next: npx featuregate build\n",
  );
  add("last", { cwd });
  expect(existsSync(join(cwd, OUT))).toBe(false);
});

it.each([
  ["TypeScript", OUT, { a: "" }],
  ["CommonJS", "flags.cjs", { a: "" }],
  ["a large module", "flags.js", MANY],
  ["a module with no features", OUT, {}],
])("keeps the channel that %s was built with", async (_, out, features) => {
  const cwd = started({}, features);
  build({ cwd, out, channel: "dev-edition" });
  await featuregate(cwd, ["add", "next", "--out", out]);
  expect(isCurrent(cwd, { out, channel: "dev-edition" })).toBe(true);
});

it("keeps the channel of a module that is out of date, and that a formatter has been over", async () => {
  const cwd = started();
  build({ cwd, channel: "beta" });
  const formatted = read(cwd, OUT).replace(', "beta");', ',\n  "beta",\n)').replaceAll('"', "'");
  write(cwd, { [OUT]: formatted.replaceAll("\n", "\r\n"), "Features.toml": manifest({ a: "", b: "" }) });
  await featuregate(cwd, ["add", "next"]);
  expect(isCurrent(cwd, { channel: "beta" })).toBe(true);
});

it("adds the feature but leaves someone's file alone, and says what happened", async () => {
  const cwd = started({ [OUT]: "export const mine = 1;" });
  const stderr = expect.stringMatching(/foreign-output.*"next" is added, but the build failed/s);
  expect(await featuregate(cwd, ["add", "next"])).toEqual({ status: 0, stdout: ADDED, stderr });
  expect([read(cwd, OUT), read(cwd, "Features.toml")]).toEqual([
    "export const mine = 1;",
    expect.stringContaining("[next]"),
  ]);
});

it("does not drop the features of a manifest that it was not given", async () => {
  const cwd = started({ "more.toml": manifest({ b: "" }) });
  build({ cwd, manifests: ["Features.toml", "more.toml"] });
  const before = read(cwd, OUT);
  const { stderr } = await featuregate(cwd, ["add", "next"]);
  expect(stderr).toContain(`${OUT} lacks "next". It is not rebuilt, because it has "b"`);
  expect(read(cwd, OUT)).toBe(before);
});

it("gives the command for a module that was built to another --out, and makes no second one", async () => {
  const [cwd, options] = [started(), { out: "lib/flags.js", channel: "nightly" }];
  build({ cwd, ...options });
  const { stderr } = await featuregate(cwd, ["add", "next"]);
  expect(stderr).toMatch(/^warning: lib\/flags\.js lacks "next": run [^\n]*\n$/);
  await follow(cwd, stderr);
  expect([isCurrent(cwd, options), existsSync(join(cwd, OUT))]).toEqual([true, false]);
});

it("warns of an output that git ignores and a script builds, but not of another manifest's", async () => {
  const scripts = { flags: "featuregate build && featuregate build --out=gen/flags.json" };
  const cwd = started({
    "package.json": JSON.stringify({ scripts }),
    ".gitignore": "gen\nnode_modules\n",
    "other.toml": manifest({ b: "" }),
    "example/Features.toml": manifest({ a: "" }),
  });
  execFileSync("git", ["init", "-q"], { cwd });
  for (const out of [OUT, "gen/flags.json"]) build({ cwd, out });
  build({ cwd, manifests: ["other.toml"], out: "src/other.ts" });
  build({ cwd: join(cwd, "example") });
  const { stderr } = await featuregate(cwd, ["add", "next"]);
  expect(stderr).toMatch(/^Wrote [^\n]*\nwarning: gen\/flags\.json lacks "next"[^\n]*\n$/);
});

it("does not take what tsc compiled from the module for another output", async () => {
  const compilerOptions = { module: "nodenext", declaration: true, skipLibCheck: true };
  const cwd = started({ "tsconfig.json": JSON.stringify({ compilerOptions }) });
  build({ cwd });
  execFileSync(join(ROOT, "node_modules/.bin/tsc"), { cwd });
  expect((await featuregate(cwd, ["add", "next"])).stderr).toBe(`Wrote ${OUT} (2 features).\n`);
});

it("builds the module of the workspace package that holds the manifest", async () => {
  const root = project({
    "flags/package.json": '{"name": "flags", "type": "module"}',
    "flags/Features.toml": manifest({ a: "" }),
    "app/package.json": '{"dependencies": {"flags": "*"}}',
  });
  const [flags, app] = [join(root, "flags"), join(root, "app")];
  build({ cwd: flags });
  await featuregate(app, ["add", "next", "--manifest", "../flags/Features.toml"]);
  expect([isCurrent(flags), existsSync(join(app, OUT))]).toEqual([true, false]);
});
