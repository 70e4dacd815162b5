// The four bundlers behind one interface. Each bundles src/main.* for Node into `outDir`, as main.js and its chunks.

import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, join } from "node:path";
import * as esbuild from "esbuild";
import featuregate from "featuregate/plugin";
import * as rollup from "rollup";
import * as vite from "vite";
import { vi } from "vitest";
import webpack from "webpack";
import { start } from "../../support/processes.js";
import { project } from "../../support/project.js";

const EXTERNAL = /^(featuregate|react)/;
const STRIPPED = { loader: "tsx", jsx: "automatic", sourcemap: true };
const LOADER = `module.exports = function (code, map) {
  const inline = map ? "\\n//# sourceMappingURL=data:application/json;base64," + Buffer.from(JSON.stringify(map)).toString("base64") : "";
  const result = require("esbuild").transformSync(code + inline, { ...${JSON.stringify(STRIPPED)}, sourcefile: this.resourcePath });
  this.callback(null, result.code, JSON.parse(result.map));
};`;

/** A stand-in for a framework's compiler. */
const withoutMarkup = (text) => /<script>(.*)<\/script>/s.exec(text)?.[1] ?? text;
const scriptOf = (path) => withoutMarkup(readFileSync(path, "utf8"));
const rollupLoader = (files) => ({
  name: "earlier",
  enforce: "pre",
  load: (id) => (files.test(id) ? scriptOf(id) : null),
});

export function app(files) {
  return project(
    { "strip-types.cjs": LOADER, "script-of.cjs": `module.exports = ${withoutMarkup};`, ...files },
    ["esbuild", "react", "react-dom"],
  );
}

const entryOf = (cwd) =>
  join(
    cwd,
    "src",
    readdirSync(join(cwd, "src")).find((name) => name.startsWith("main.")),
  );

/** Rollup has no root but the working directory, which the plugin notes when it is made. */
function inFolder(cwd, make) {
  const spy = vi.spyOn(process, "cwd").mockReturnValue(cwd);
  try {
    return make();
  } finally {
    spy.mockRestore();
  }
}

/**
 * `options` are the plugin's. `later` is a function from code to code that runs after it on each .js file.
 * `earlier` matches the files that another plugin, listed first, loads as scripts.
 */
const CONFIGS = {
  vite: (cwd, outDir, options, { warnings, later, earlier }) => ({
    root: cwd,
    configFile: false,
    logLevel: "silent",
    resolve: { alias: { "@": join(cwd, "src") } },
    oxc: { jsx: { development: false } },
    plugins: [
      earlier && rollupLoader(earlier),
      featuregate.vite(options),
      later && { name: "later", enforce: "pre", transform: later },
    ],
    build: {
      outDir,
      ssr: entryOf(cwd),
      minify: true,
      sourcemap: true,
      rollupOptions: { external: EXTERNAL, onwarn: (warning) => warnings.push(warning) },
    },
  }),
  rollup: (cwd, outDir, options, { warnings, later, earlier }) => ({
    input: entryOf(cwd),
    external: EXTERNAL,
    onwarn: (warning) => /featuregate/.test(warning.plugin) && warnings.push(warning),
    output: { dir: outDir, sourcemap: true },
    plugins: [
      earlier && rollupLoader(earlier),
      inFolder(cwd, () => featuregate.rollup(options)),
      later && { name: "later", transform: later },
      {
        name: "typescript",
        resolveId: (id) =>
          id.startsWith("@/")
            ? join(cwd, "src", id.slice(2))
            : id.startsWith("@")
              ? createRequire(entryOf(cwd)).resolve(id)
              : null,
        transform: (code, id) =>
          /\.(ts|tsx|jsx)$/.test(id) ? esbuild.transform(code, { ...STRIPPED, sourcefile: id }) : null,
      },
    ],
  }),
  esbuild: (cwd, outdir, options, { later, earlier }) => ({
    absWorkingDir: cwd,
    entryPoints: [entryOf(cwd)],
    outdir,
    bundle: true,
    splitting: true,
    minify: true,
    sourcemap: true,
    format: "esm",
    jsx: "automatic",
    logLevel: "silent",
    alias: { "@": "./src" },
    external: ["featuregate", "react", "react-dom"],
    plugins: [
      {
        name: "earlier",
        setup: (build) =>
          earlier && build.onLoad({ filter: earlier }, ({ path }) => ({ contents: scriptOf(path) })),
      },
      featuregate.esbuild(options),
      {
        name: "later",
        setup: (build) =>
          later &&
          build.onLoad({ filter: /\.js$/ }, ({ path }) => ({ contents: later(readFileSync(path, "utf8")) })),
      },
    ],
  }),
  webpack: (cwd, path, options, { later, earlier }) => ({
    context: cwd,
    entry: entryOf(cwd),
    mode: "production",
    target: "node20",
    devtool: "source-map",
    experiments: { outputModule: true },
    output: { path, filename: "main.js", chunkFilename: "[id].js", module: true },
    externals: EXTERNAL,
    resolve: { alias: { "@": join(cwd, "src") } },
    module: {
      rules: [
        { test: /\.(ts|tsx|jsx)$/, loader: join(cwd, "strip-types.cjs") },
        earlier && { test: earlier, loader: join(cwd, "script-of.cjs") },
        later && { test: /\.js$/, loader: join(cwd, "later.cjs") },
      ],
    },
    plugins: [featuregate.webpack(options)],
  }),
};

const BUILDS = {
  vite: (config) => vite.build(config),
  rollup: async (config) => (await rollup.rollup(config)).write(config.output),
  esbuild: async (config, warnings) => warnings.push(...(await esbuild.build(config)).warnings),
  webpack: (config, warnings) =>
    new Promise((resolve, reject) => {
      const compiler = webpack(config, (error, stats) => {
        const report = stats?.toJson({ all: false, errors: true, warnings: true });
        warnings.push(...(report?.warnings ?? []));
        const failure =
          error ?? (stats.hasErrors() && Object.assign(new Error(report.errors[0].message), report));
        compiler.close(() => (failure ? reject(failure) : resolve()));
      });
    }),
};

/** Each calls `onBuild` with whether a build went well, and gives a function that stops it. */
const WATCHES = {
  vite: async (config, onBuild) =>
    follow(await vite.build({ ...config, build: { ...config.build, watch: {} } }), onBuild),
  rollup: (config, onBuild) => follow(rollup.watch(config), onBuild),
  async esbuild(config, onBuild) {
    const report = {
      name: "report",
      setup: (build) => build.onEnd(({ errors }) => void onBuild(errors.length === 0)),
    };
    const context = await esbuild.context({ ...config, plugins: [...config.plugins, report] });
    await context.watch();
    return () => context.dispose();
  },
  webpack(config, onBuild) {
    const watching = webpack({ ...config, cache: true }).watch({}, (error, stats) =>
      onBuild(!error && !stats.hasErrors()),
    );
    return () => new Promise((resolve) => watching.close(resolve));
  },
};

function follow(watcher, onBuild) {
  watcher.on("event", ({ code }) => /^(BUNDLE_END|ERROR)$/.test(code) && onBuild(code !== "ERROR"));
  return () => watcher.close();
}

export const BUNDLERS = Object.keys(CONFIGS);

let outputs = 0;

function outputIn(cwd) {
  const outDir = join(cwd, `dist/${outputs++}`);
  const chunks = () => readdirSync(outDir, { recursive: true }).filter((name) => name.endsWith(".js"));
  return {
    outDir,
    chunks,
    text: () =>
      chunks()
        .map((name) => readFileSync(join(outDir, name), "utf8"))
        .join("\n"),
    run: (env) => start(process.execPath, ["--enable-source-maps", join(outDir, "main.js")], { env }).ended,
  };
}

export async function bundleWith(bundler, cwd, options, { later, earlier, ...config } = {}) {
  const [output, warnings] = [outputIn(cwd), []];
  await BUILDS[bundler](
    { ...CONFIGS[bundler](cwd, output.outDir, options, { warnings, later, earlier }), ...config },
    warnings,
  );
  return { ...output, warnings };
}

/** The plugin's `not-folded` warnings, each as `file:line:column message`. Columns count from 1. */
export function notFolded({ warnings }) {
  return warnings.flatMap(({ message, text = message, file, loc, location }) => {
    if (!text.includes("[not-folded]")) return [];
    const place = location ?? loc;
    const position = file ? loc : `${place.line}:${place.column + 1}`;
    return `${basename(file ?? place.file)}:${position} ${/\[not-folded\] (.*)/.exec(text)[1]}`;
  });
}

export async function watchWith(bundler, cwd, options) {
  const [output, builds] = [outputIn(cwd), []];
  const config = CONFIGS[bundler](cwd, output.outDir, options, { warnings: [] });
  return { ...output, builds, stop: await WATCHES[bundler](config, (ok) => builds.push(ok)) };
}
