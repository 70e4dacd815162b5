import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { build } from "featuregate/codegen";
import { expect, it } from "vitest";
import { featuregate } from "../support/processes.js";
import { builtProject, importGates, manifest, project, read, write } from "../support/project.js";

const FEATURES = { sidebar: "default-value = {default = false, nightly = true}" };
const OUT = "src/features.gen.ts";
const fresh = (settings) => project({ "Features.toml": manifest(FEATURES, settings) });

it("writes src/features.gen.ts, and leaves it alone until something changes", async () => {
  const cwd = fresh();
  const stdout = `Wrote ${OUT} (1 feature).\n`;
  expect(await featuregate(cwd, ["build"])).toEqual({ status: 0, stdout, stderr: "" });
  const { ino, mtimeMs } = statSync(join(cwd, OUT));
  expect((await featuregate(cwd, ["build"])).stdout).toBe(`${OUT} is up to date.\n`);
  expect(statSync(join(cwd, OUT))).toMatchObject({ ino, mtimeMs });
  write(cwd, { "Features.toml": manifest({ other: "" }) });
  expect(build({ cwd }).outputs).toEqual([{ file: OUT, written: true }]);
  expect(readdirSync(join(cwd, "src"))).toEqual(["features.gen.ts"]);
});

it("takes --out over the manifest's setting, and starts the module on --channel", async () => {
  const cwd = fresh('out = "set.js"');
  await featuregate(cwd, ["build", "--out", "a/b/flag.js", "--channel", "nightly"]);
  expect(existsSync(join(cwd, "set.js"))).toBe(false);
  expect((await importGates(cwd, "a/b/flag.js")).isEnabled("sidebar")).toBe(true);
  build({ cwd });
  expect((await importGates(cwd, "set.js")).isEnabled("sidebar")).toBe(false);
});

it("joins the manifests that it is given, in their order", async () => {
  const plain = (id) => manifest({ [id]: "" }).replace("[_settings]\nlocales = false", "");
  const cwd = project({ "a.toml": plain("a"), "b.toml": plain("b") });
  await featuregate(cwd, ["build", "b.toml", "a.toml", "--no-locales", "--out", "f.json"]);
  expect(Object.keys(JSON.parse(read(cwd, "f.json")))).toEqual(["b", "a"]);
});

it("fails --check on a missing or stale output, and writes nothing", async () => {
  const cwd = fresh();
  expect(build({ cwd, check: true }).diagnostics).toMatchObject([
    { code: "stale-output", message: `${OUT} does not exist` },
  ]);
  expect(existsSync(join(cwd, "src"))).toBe(false);
  build({ cwd });
  const before = read(cwd, OUT);
  expect((await featuregate(cwd, ["build", "--check"])).status).toBe(0);
  expect(await featuregate(cwd, ["build", "--check", "--channel", "beta"])).toEqual({
    status: 1,
    stdout: "",
    stderr: expect.stringContaining("error[stale-output]"),
  });
  expect(read(cwd, OUT)).toBe(before);
});

it("passes --check after git has changed the line endings, but not after an edit of the .d.ts", () => {
  const cwd = builtProject(FEATURES, { out: "f.js" });
  write(cwd, { "f.js": read(cwd, "f.js").replaceAll("\n", "\r\n"), "f.d.ts": `${read(cwd, "f.d.ts")}//` });
  expect(build({ cwd, out: "f.js", check: true }).diagnostics).toMatchObject([{ file: "f.d.ts" }]);
});

it("keeps the previous output after an error", () => {
  const cwd = builtProject(FEATURES, { out: OUT });
  const before = read(cwd, OUT);
  write(cwd, { "Features.toml": manifest({ sidebar: "default-value = 3" }) });
  expect(build({ cwd })).toMatchObject({ ok: false, outputs: [] });
  expect(read(cwd, OUT)).toBe(before);
});

it("writes neither file of a pair when one cannot be written, and names that one", () => {
  const cwd = fresh();
  write(cwd, { "out/f.d.ts/in-the-way": "" });
  expect(build({ cwd, out: "out/f.js" }).diagnostics).toMatchObject([
    { code: "unwritable-file", message: expect.stringContaining("f.d.ts") },
  ]);
  expect(readdirSync(join(cwd, "out"))).toEqual(["f.d.ts"]);
});
