// What `init` writes and prints in each kind of project. The printed lines are run, word for word, with real tools.

import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { init } from "featuregate/codegen";
import { expect, it } from "vitest";
import { featuregate, start } from "../support/processes.js";
import { project, ROOT, read, write } from "../support/project.js";
import { describeWith, services } from "../support/services.js";

const READ = 'console.log(FeatureGate.isEnabled("demo-feature"));';
const PRINTS_FALSE = { status: 0, stdout: "false\n", stderr: "" };
const NEXT = { dependencies: { next: "*" } };
const VITE = { devDependencies: { vite: "*" } };

async function initialized(packageFile, files = {}, flags = []) {
  const cwd = project({ "package.json": JSON.stringify(packageFile), ...files });
  const { stdout, stderr } = await featuregate(cwd, ["init", ...flags]);
  /** The indented lines under the first heading that matches. */
  const under = (heading) => new RegExp(`${heading}.*:\\n((?:  .*\\n)+)`).exec(stderr)[1];
  const build = async () => expect(await featuregate(cwd, ["build"])).toMatchObject({ status: 0 });
  const app = () => `${under("Then, in")}${under("To follow")}${READ}`;
  return { cwd, stdout, stderr, under, build, app };
}

const node = (cwd, ...args) => start(process.execPath, args, { cwd, env: { NO_COLOR: "1" } }).ended;
const tool = (cwd, name, ...args) => start(join(ROOT, "node_modules/.bin", name), args, { cwd }).ended;

function tsconfig(options) {
  const compilerOptions = { module: "nodenext", strict: true, rootDir: "src", outDir: "dist", ...options };
  return JSON.stringify({ compilerOptions, include: ["src"] });
}

async function compileAndRun(cwd) {
  expect(await tool(cwd, "tsc")).toMatchObject({ status: 0, stdout: "" });
  return node(cwd, "dist/app.js");
}

const COMMONJS = [
  ["after npm init", { type: "commonjs" }, {}],
  ["in a JavaScript package with no type", {}, { "index.js": "" }],
];

it.each(COMMONJS)("gives Node a module that it can require %s", async (_, packageFile, files) => {
  const { cwd, build, app } = await initialized(packageFile, files);
  await build();
  write(cwd, { "src/app.js": app() });
  expect(await node(cwd, "src/app.js")).toEqual(PRINTS_FALSE);
});

describeWith(["jest"], "with Jest's default settings", () => {
  it.each(COMMONJS)("gives a module that loads %s", async (_, packageFile, files) => {
    const { cwd, build, app } = await initialized(packageFile, files);
    await build();
    write(cwd, { "src/app.test.js": `${app()}\ntest("loads", () => {});` });
    const { status, stderr } = await node(cwd, services.jest);
    expect(status, stderr).toBe(0);
  });
});

it.each([{ type: "commonjs" }, { type: "module" }, {}])(
  "still lets TypeScript import ./features.gen.js in the new package %j",
  async (packageFile) => {
    const { cwd, build } = await initialized(packageFile);
    await build();
    write(cwd, { "src/app.ts": `import { FeatureGate } from "./features.gen.js"; ${READ}` });
    expect(await tool(cwd, "tsx", "src/app.ts")).toEqual(PRINTS_FALSE);
  },
);

it.each([{ type: "module" }, {}])(
  "keeps .ts in the new package %j, and says how to do without",
  async (file) => {
    const { cwd, under, build } = await initialized(file);
    await build();
    expect(readdirSync(join(cwd, "src"))).toEqual(["features.gen.ts"]);
    write(cwd, {
      "Features.toml": read(cwd, "Features.toml") + under("For plain JavaScript"),
      "src/app.js": under("in a JavaScript file") + READ,
    });
    await build();
    expect(await node(cwd, "src/app.js")).toEqual(PRINTS_FALSE);
  },
);

it.each([
  ["an ES module", { type: "module" }, { "tsconfig.json": tsconfig({ verbatimModuleSyntax: true }) }],
  ["CommonJS", { type: "commonjs" }, { "tsconfig.json": tsconfig({}) }],
  ["verbatim CommonJS", { type: "commonjs" }, { "tsconfig.json": tsconfig({ verbatimModuleSyntax: true }) }],
  [
    "verbatim CommonJS through extends, with no type",
    {},
    { "base.json": tsconfig({ verbatimModuleSyntax: true }), "tsconfig.json": '{"extends": "./base.json"}' },
  ],
])("gives tsc a module that it compiles into its outDir as %s", async (_, packageFile, files) => {
  const { cwd, build, app } = await initialized(packageFile, files);
  await build();
  write(cwd, { "src/app.ts": app() });
  expect(await compileAndRun(cwd)).toEqual(PRINTS_FALSE);
});

it("says what tsc needs in order to copy a JavaScript --out", async () => {
  const files = { "tsconfig.json": tsconfig({}) };
  const { cwd, stderr, build, app } = await initialized({ type: "commonjs" }, files, ["--out", "src/f.js"]);
  await build();
  write(cwd, { "src/app.ts": app() });
  expect(await compileAndRun(cwd)).toMatchObject({ status: 1 });
  expect(stderr).toContain('"allowJs": true');
  write(cwd, { "tsconfig.json": tsconfig({ allowJs: true }) });
  expect(await compileAndRun(cwd)).toEqual(PRINTS_FALSE);
});

async function bundleAndRun({ cwd, app }) {
  write(cwd, { "src/app.js": app() });
  // With no `featuregate build` before it, this passes only if the plugin runs.
  const { status, stderr } = await tool(cwd, "vite", "build", "--ssr", "src/app.js");
  expect(status, stderr).toBe(0);
  return node(cwd, join("dist", readdirSync(join(cwd, "dist"))[0]));
}

it.each(["module", "commonjs", undefined])(
  "writes a config that Vite builds with, for the type %s",
  async (type) => {
    const started = await initialized({ ...VITE, type });
    expect(started.stdout).toContain("Created vite.config.mjs.");
    expect(started.stderr).not.toContain("In vite.config");
    expect(await bundleAndRun(started)).toEqual(PRINTS_FALSE);
  },
);

it.each([
  ["vite.config.ts", "// featuregate.vite()\r\nexport default { plugins: [HERE] };", "first in `plugins`"],
  ["vite.config.js", "module.exports = { HERE };", "in the config object"],
])("leaves %s alone, and prints the lines that it lacks", async (name, template, where) => {
  const config = template.replace("HERE", "");
  const started = await initialized(VITE, { [name]: config });
  const { cwd, under } = started;
  expect([read(cwd, name), existsSync(join(cwd, "vite.config.mjs"))]).toEqual([config, false]);
  write(cwd, { [name]: under("at the top") + template.replace("HERE", under(where)) });
  expect(await bundleAndRun(started)).toEqual(PRINTS_FALSE);
  expect((await featuregate(cwd, ["init"])).stderr).not.toContain(name);
});

it("writes no Vite config for a package that has Vite only for its tests", () => {
  const cwd = project({ "package.json": JSON.stringify({ devDependencies: { vite: "*", vitest: "*" } }) });
  expect(init({ cwd }).created).toEqual(["Features.toml", "locales/en-US/features.ftl"]);
});

it("gives Next a JavaScript module, a config, and the import as its routes need it", async () => {
  const files = { "tsconfig.json": "{}", "app/page.tsx": "" };
  const { cwd, under, build } = await initialized({ ...NEXT, ...VITE }, files);
  await build();
  expect(readdirSync(join(cwd, "src"))).toEqual(["features.gen.d.ts", "features.gen.js"]);
  expect(under("in a file in app/")).toBe('  import { FeatureGate } from "../src/features.gen.js";\n');
  expect(read(cwd, "next.config.mjs")).toMatch(
    /^import { withFeaturegate } from "featuregate\/next\/config";.*export default withFeaturegate\(nextConfig\);\n$/s,
  );
});

it("tells a Next project after npm init to drop the type that Turbopack refuses", async () => {
  expect((await initialized({ ...NEXT, type: "commonjs" })).under("Turbopack")).toBe(
    "  npm pkg delete type\n",
  );
  expect((await initialized(NEXT)).stderr).not.toContain("Turbopack");
});

const IMPORT = 'import { withFeaturegate } from "featuregate/next/config";';
const REQUIRE = 'const { withFeaturegate } = require("featuregate/next/config");';

it.each([
  ["next.config.ts", "export default config;\n", [IMPORT, "export default withFeaturegate(config);"]],
  [
    "next.config.js",
    "module.exports = withMDX(c)\r\n",
    [REQUIRE, "module.exports = withFeaturegate(withMDX(c));"],
  ],
  [
    "next.config.mjs",
    "export default {\n};",
    [IMPORT, "const nextConfig =", "export default withFeaturegate(nextConfig);"],
  ],
  ["next.config.mjs", `${IMPORT}\nexport default c;`, ["export default withFeaturegate(c);"]],
  ["next.config.mjs", `${IMPORT}\nexport default withFeaturegate({});`, []],
])("leaves %s alone when it holds %j, and prints what it lacks", async (name, config, lines) => {
  const { cwd, stderr } = await initialized(NEXT, { [name]: config });
  expect([...stderr.matchAll(/^In next\.config.*\n {2}(.*)/gm)].map(([, line]) => line)).toEqual(lines);
  expect(readdirSync(cwd).filter((file) => file.startsWith("next.config"))).toEqual([name]);
  expect(read(cwd, name)).toBe(config);
});

it("lets --out win over what fits", async () => {
  const { cwd, build } = await initialized(NEXT, {}, ["--out", "lib/flags.ts"]);
  await build();
  expect([existsSync(join(cwd, "lib/flags.ts")), existsSync(join(cwd, "src"))]).toEqual([true, false]);
});

it("prints an app's imports from featuregate-runtime if the package depends on it, but not the plugin's", async () => {
  const packageFile = { ...VITE, dependencies: { "featuregate-runtime": "*" } };
  const { under } = await initialized(packageFile, { "vite.config.ts": "export default {};" });
  expect(under("To follow")).toContain('from "featuregate-runtime/remote"');
  expect(under("at the top")).toContain('from "featuregate/plugin"');
});
