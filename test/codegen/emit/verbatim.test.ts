// A CommonJS package whose TypeScript has `verbatimModuleSyntax`, as `npm init` and `tsc --init` leave it.

import { cpSync } from "node:fs";
import { join } from "node:path";
import { watch } from "featuregate/codegen";
import { expect, it, onTestFinished } from "vitest";
import { start } from "../../support/processes.js";
import { builtProject, ROOT, read, write } from "../../support/project.js";
import { openInEditor } from "../../support/typescript.js";

const FEATURES = { a: "default-value = true" };
const OPTIONS = {
  strict: true,
  verbatimModuleSyntax: true,
  target: "es2022",
  rootDir: "src",
  outDir: "out",
  types: [],
};
const tsconfig = (module) => JSON.stringify({ compilerOptions: { ...OPTIONS, module }, include: ["src"] });
const mainImporting = (path) => `import generated = require("${path}");
  import testing = require("featuregate/testing");
  const id: generated.FeatureId = "a";
  console.log(generated.FeatureGate.isEnabled(id));
  testing.force(generated.FeatureGate, { a: false });
  console.log(generated.FeatureGate.isEnabled(id));
  // @ts-expect-error
  () => generated.FeatureGate.isEnabled("b");`;

async function compileAndRun(cwd) {
  const node = (...args) => start(process.execPath, args, { cwd }).ended;
  expect(await node(join(ROOT, "node_modules/typescript/bin/tsc"))).toMatchObject({ status: 0, stdout: "" });
  // The compiler does not copy JavaScript that has declarations.
  cpSync(join(cwd, "src"), join(cwd, "out"), { recursive: true });
  expect(await node("out/main.js")).toMatchObject({ status: 0, stdout: "true\nfalse\n" });
}

const CASES = ["nodenext", "node16", "commonjs"].flatMap((module) =>
  ['{"type": "commonjs"}', "{}"].flatMap((packageFile) =>
    [".ts", ".js", ".cjs"].map((ending) => [ending, module, packageFile]),
  ),
);

it.each(CASES)(
  "compiles and runs the %s form with module %s in the package %s",
  async (ending, module, packageFile) => {
    const files = {
      "package.json": packageFile,
      "tsconfig.json": tsconfig(module),
      "src/main.ts": mainImporting(`./features.gen${ending.replace("ts", "js")}`),
    };
    await compileAndRun(builtProject(FEATURES, { out: `src/features.gen${ending}`, files }));
  },
);

it.each([
  [
    "comes from a file that it extends",
    { "tsconfig.json": '{"extends": "./base"}', "base.json": tsconfig("nodenext") },
  ],
  [
    "is in UTF-16, with comments",
    { "tsconfig.json": Buffer.from(`\uFEFF// Ours\r\n${tsconfig("nodenext")}`, "utf16le") },
  ],
])("compiles when the setting %s", async (_, configs) => {
  const files = { "package.json": "{}", "src/main.ts": mainImporting("./features.gen.js"), ...configs };
  await compileAndRun(builtProject(FEATURES, { out: "src/features.gen.ts", files }));
});

it("shows no error in an editor", async () => {
  const files = { "package.json": "{}", "tsconfig.json": tsconfig("nodenext") };
  const editor = await openInEditor(builtProject(FEATURES, { out: "src/features.gen.ts", files }));
  expect(editor.errors()).toEqual([]);
});

it.each([
  ["an app for a bundler, which has no type", "{}", tsconfig("esnext")],
  ["a package of ES modules", '{"type": "module"}', tsconfig("nodenext")],
  [
    "a CommonJS package without the setting",
    "{}",
    tsconfig("nodenext").replace(/(?<=Syntax":)true/, "false"),
  ],
  ["a package whose tsconfig.json is half saved", "{}", '{"extends'],
])("waives nothing in %s", (_, packageFile, config) => {
  const cwd = builtProject(FEATURES, {
    out: "f.ts",
    files: { "package.json": packageFile, "tsconfig.json": config },
  });
  expect(read(cwd, "f.ts")).not.toContain("@ts-");
});

it("follows tsconfig.json while it watches", async () => {
  const cwd = builtProject(FEATURES, { files: { "package.json": "{}" } });
  onTestFinished(watch({ cwd, out: "f.ts" }, () => {}).close);
  write(cwd, { "tsconfig.json": tsconfig("nodenext") });
  await expect.poll(() => read(cwd, "f.ts")).toContain("@ts-ignore");
});
