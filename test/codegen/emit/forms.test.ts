import { readdirSync } from "node:fs";
import { join } from "node:path";
import { transformSync } from "esbuild";
import { build } from "featuregate/codegen";
import { expect, it } from "vitest";
import { startScript } from "../../support/processes.js";
import { builtProject, importGates, read, write } from "../../support/project.js";

const FEATURES = {
  zebra: "default-value = {default = false, nightly = true}",
  apple: 'variants = {red = {size = 1}, green = {size = 2}}\ndefault-value = "green"',
};
const VALUES = { zebra: false, apple: { size: 2 } };

it.each([
  ["f.ts", ["f.ts"]],
  ["f.mts", ["f.mts"]],
  ["f.js", ["f.d.ts", "f.js"]],
  ["f.mjs", ["f.d.mts", "f.mjs"]],
  ["f.cjs", ["f.cjs", "f.d.cts"]],
  ["f.json", ["f.json"]],
])("writes the same bytes for %s in any folder, in the manifest's order", (name, files) => {
  const [one, other] = [1, 2].map(() => builtProject(FEATURES, { out: `out/${name}` }));
  expect(readdirSync(join(one, "out")).sort()).toEqual(files);
  for (const file of files) {
    const text = read(one, `out/${file}`);
    expect(text).toBe(read(other, `out/${file}`));
    expect([...new Set(text.match(/zebra|apple/g))]).toEqual(["zebra", "apple"]);
  }
});

it("gives the same values from the TypeScript and the JavaScript form", async () => {
  const cwd = builtProject(FEATURES);
  build({ cwd, out: "typed.ts" });
  write(cwd, { "typed.js": transformSync(read(cwd, "typed.ts"), { loader: "ts" }).code });
  expect((await importGates(cwd)).snapshot()).toEqual(VALUES);
  expect((await importGates(cwd, "typed.js")).snapshot()).toEqual(VALUES);
});

it("writes JSON as camel-cased definitions by id, with numeric ids in their place", () => {
  const cwd = builtProject({ ...FEATURES, "3d": "" }, { out: "f.json" });
  write(cwd, { "Features.toml": read(cwd, "Features.toml").replaceAll("3d", "42") });
  build({ cwd, out: "f.json" });
  const text = read(cwd, "f.json");
  expect(text.match(/(?<=^ {2}")\w+/gm)).toEqual(["zebra", "apple", "42"]);
  expect(JSON.parse(text).zebra).toMatchObject({
    bugNumbers: [1],
    restartRequired: false,
    preference: "features.zebra.enabled",
    defaultValue: { default: false, nightly: true },
  });
  expect(JSON.parse(read(builtProject({}, { out: "f.json" }), "f.json"))).toEqual({});
});

it.each([
  ["f.js", '{"type": "module"}'],
  ["f.js", '{"type": "commonjs"}'],
  ["f.js", '\uFEFF{"type": "commonjs"}'],
  ["f.js", '{"config": {"type": "commonjs"}, "type": "module"}'],
  ["f.js", "{}"],
  ["f.cjs", '{"type": "module"}'],
  ["f.mjs", '{"type": "commonjs"}'],
])("loads %s by import and by require when package.json is %s", async (name, packageJson) => {
  const cwd = builtProject(FEATURES, { out: `src/${name}`, files: { "package.json": packageJson } });
  const source = `import { createRequire } from "node:module";
    import { FeatureGate } from "./src/${name}";
    const required = createRequire(process.cwd() + "/")("./src/${name}").FeatureGate;
    console.log(JSON.stringify([FeatureGate.snapshot(), required.snapshot()]));`;
  const { stdout, stderr } = await startScript(cwd, source).ended;
  expect(stdout, stderr).toBe(`${JSON.stringify([VALUES, VALUES])}\n`);
});
