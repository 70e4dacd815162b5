// Which files the plugin takes for scripts, whatever their paths and queries, and whatever a cache holds.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import featuregate from "featuregate/plugin";
import { rollup } from "rollup";
import * as vite from "vite";
import { describe, expect, it, onTestFinished } from "vitest";
import { manifest, write } from "../../support/project.js";
import { app, BUNDLERS, bundleWith, notFolded, watchWith } from "./plugin-bundlers.js";

const MANIFEST = manifest({
  next: "locked = {default = false, release = true}\ndefault-value = {default = false, nightly = true}",
  open: "",
});
const RELEASE = { out: "src/features.gen.js", channel: "release" };
const IMPORT = 'import { FeatureGate } from "./features.gen.js";';
const READS = `${IMPORT} console.log(FeatureGate.isEnabled("next") ? "SECRET" : "old");`;

const appOf = (main, files = {}) =>
  app({ "Features.toml": MANIFEST, "src/main.js": main, "src/reads.js": READS, ...files });
const rollupOptions = (cwd, channel) => ({
  channel,
  manifest: join(cwd, "Features.toml"),
  out: join(cwd, RELEASE.out),
});

describe.each(BUNDLERS)("%s", (bundler) => {
  // Vite and webpack themselves refuse a question mark.
  it.each(["c# app", "100%25 (new)", ...(["rollup", "esbuild"].includes(bundler) ? ["why?"] : [])])(
    "folds in a folder named %s",
    async (name) => {
      const root = app({
        [`${name}/Features.toml`]: MANIFEST,
        [`${name}/src/main.js`]: 'import "./reads.js";',
        [`${name}/src/reads.js`]: READS,
      });
      const bundle = await bundleWith(bundler, join(root, name), RELEASE);
      expect(bundle.text()).toMatch(/\bold\b/);
      expect(bundle.text()).not.toContain("SECRET");
      expect(notFolded(bundle)).toEqual([]);
    },
  );

  it("folds a file with a byte order mark and Windows line endings", async () => {
    const cwd = appOf(
      `\uFEFF${IMPORT}\r\nif (FeatureGate.isEnabled("next"))\r\n  console.log("SECRET");\r\nconsole.log("old");`,
    );
    const bundle = await bundleWith(bundler, cwd, RELEASE);
    expect(bundle.text()).not.toContain("SECRET");
    expect((await bundle.run()).stdout).toBe("old\n");
  });

  it("keeps the effects of an import that only dead TypeScript used", async () => {
    const cwd = appOf('import "./page.ts";', {
      "src/page.ts": `${IMPORT} import { open } from "./editor.js"; if (FeatureGate.isEnabled("next")) open();`,
      "src/editor.js": 'console.log("registered"); export function open() {}',
    });
    expect((await (await bundleWith(bundler, cwd, RELEASE)).run()).stdout).toBe("registered\n");
  });

  it.each(["js", "ts"])(
    "lets a module without side effects go, if only dead code in a .%s file used it",
    async (ending) => {
      const cwd = appOf(`import "./page.${ending}";`, {
        [`src/page.${ending}`]: `${IMPORT} import { open } from "./editor.js"; if (FeatureGate.isEnabled("next")) open();`,
        "src/editor.js": 'export function open() { console.log("SECRET"); }',
      });
      const unminified = { esbuild: { minify: false }, webpack: { optimization: { minimize: false } } }[
        bundler
      ];
      const bundle = await bundleWith(bundler, cwd, RELEASE, unminified);
      expect(bundle.text()).not.toContain("SECRET");
      expect(await bundle.run()).toMatchObject({ status: 0, stderr: "" });
    },
  );

  it("folds an unchanged file anew in watch mode when the wrapper that it calls changes", async () => {
    const wrapper = (id) => ({
      "src/flags.js": `${IMPORT} export const may = () => FeatureGate.isEnabled("${id}");`,
    });
    const cwd = appOf(
      'import { may } from "./flags.js"; console.log(may() ? "SECRET" : "old");',
      wrapper("open"),
    );
    const watcher = await watchWith(bundler, cwd, RELEASE);
    onTestFinished(watcher.stop);
    for (const id of ["open", "next", "open"]) {
      // A watcher may report a build before it has begun to watch, so the change is saved until it is seen.
      const isKept = () => {
        const seen = watcher.builds.at(-1) && watcher.text().includes("SECRET");
        write(cwd, wrapper(id));
        return seen;
      };
      await expect.poll(isKept, { interval: 500 }).toBe(id === "open");
    }
  });
});

it.each(["vite", "esbuild", "webpack"])("folds a script that %s imports with a query", async (bundler) => {
  const bundle = await bundleWith(bundler, appOf('import "./reads.js?copy";'), RELEASE);
  expect(bundle.text()).not.toContain("SECRET");
  expect((await bundle.run()).stdout).toBe("old\n");
});

it.each([
  ["esbuild", '"./reads.js" with { type: "text" }', {}],
  ["esbuild", '"./reads.sample.js"', { loader: { ".sample.js": "text" } }],
  ["vite", '"./reads.js?raw"', {}],
  ["webpack", '"./reads.js" with { type: "text" }', {}],
  ["webpack", '"./reads.sample.js"', { module: { rules: [{ test: /sample/, type: "asset/source" }] } }],
])("leaves alone a script that %s imports as text from %s", async (bundler, source, config) => {
  const cwd = appOf(`import text from ${source}; console.log(text);`, { "src/reads.sample.js": READS });
  const bundle = await bundleWith(bundler, cwd, RELEASE, config);
  expect((await bundle.run()).stdout).toBe(`${READS}\n`);
  expect(notFolded(bundle)).toEqual([]);
});

it.each(["file", "copy"])("leaves alone a script that esbuild gives to its %s loader", async (loader) => {
  const cwd = appOf('import address from "./reads.mjs"; console.log(address);', { "src/reads.mjs": READS });
  const bundle = await bundleWith("esbuild", cwd, RELEASE, { loader: { ".mjs": loader } });
  const copy = readdirSync(bundle.outDir).find((name) => name.endsWith(".mjs"));
  expect(readFileSync(join(bundle.outDir, copy), "utf8")).toBe(READS);
  expect(notFolded(bundle)).toEqual([]);
});

it("leaves alone a script that Rollup imports with a type", async () => {
  const cwd = appOf('import text from "./reads.js" with { type: "text" }; console.log(text);');
  const text = {
    name: "text",
    transform: (code, id) => (id.endsWith("reads.js") ? `export default ${JSON.stringify(code)};` : null),
  };
  const bundle = await bundleWith(
    "rollup",
    cwd,
    {},
    { plugins: [featuregate.rollup(rollupOptions(cwd, "release")), text] },
  );
  expect((await bundle.run()).stdout).toBe(`${READS}\n`);
});

describe("a worker", () => {
  const MAIN = 'new Worker(new URL("./reads.js", import.meta.url), { type: "module" });';

  it("is folded by webpack", async () => {
    const bundle = await bundleWith("webpack", appOf(MAIN), RELEASE);
    expect(bundle.text().match(/SECRET|\bold\b/g)).toEqual(["old"]);
  });

  it.each([
    ["from an address", MAIN, false],
    ["from a query", 'import Reads from "./reads.js?worker"; new Reads();', false],
    ["with the plugin listed for workers too", MAIN, true],
  ])("is folded by Vite %s", async (_, main, isListed) => {
    const warnings = [];
    const rollupOptions = { onwarn: (warning) => warnings.push(warning) };
    const root = appOf(main, { "index.html": '<script type="module" src="/src/main.js"></script>' });
    const { output } = await vite.build({
      root,
      configFile: false,
      logLevel: "silent",
      plugins: [featuregate.vite(RELEASE)],
      worker: { rollupOptions, plugins: () => (isListed ? [featuregate.vite(RELEASE)] : []) },
      build: { write: false, rollupOptions },
    });
    const worker = output.find(({ fileName }) => fileName.includes("reads"));
    expect(String(worker.source ?? worker.code).match(/SECRET|\bold\b/g)).toEqual(["old"]);
    expect(notFolded({ warnings })).toEqual([]);
  });
});

it("does not let Rollup's cache carry one channel into another", async () => {
  const cwd = appOf(READS);
  let cache: unknown;
  for (const channel of ["nightly", "release", "nightly"]) {
    const plugins = [featuregate.rollup(rollupOptions(cwd, channel))];
    const bundle = await rollup({
      input: join(cwd, "src/main.js"),
      external: ["featuregate"],
      plugins,
      cache,
    });
    cache = bundle.cache;
    expect((await bundle.generate({})).output[0].code.includes("SECRET")).toBe(channel === "nightly");
  }
});

it("does not wait for ever on a CommonJS plugin, which loads what it resolves", async () => {
  const cwd = appOf('import "./reads.js";');
  const commonjs = {
    name: "commonjs",
    async resolveId(source, importer, options) {
      if (options.custom?.["node-resolve"]?.isRequire) return null;
      const resolved = await this.resolve(source, importer, options);
      if (resolved && !resolved.external) await this.load(resolved);
      return resolved;
    },
  };
  const plugins = [featuregate.rollup(rollupOptions(cwd, "release")), commonjs];
  const bundle = await bundleWith("rollup", cwd, {}, { plugins });
  expect(bundle.text().match(/SECRET|"old"/g)).toEqual(['"old"']);
});

it("keeps the work of a loader that another webpack plugin puts first", async () => {
  const cwd = appOf(READS, { "shout.cjs": 'module.exports = (code) => code.replace(/"old"/, "`OLD`");' });
  const shout = (compiler) =>
    compiler.hooks.normalModuleFactory.tap("shout", (factory) =>
      factory.hooks.createModule.tap(
        "shout",
        ({ loaders }) => void loaders.push({ loader: join(cwd, "shout.cjs") }),
      ),
    );
  const bundle = await bundleWith("webpack", cwd, {}, { plugins: [featuregate.webpack(RELEASE), shout] });
  expect(bundle.text().match(/SECRET|\bold\b/gi)).toEqual(["OLD"]);
});
