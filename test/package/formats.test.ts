// Each packed package as ES modules and as CommonJS.

import { readFileSync, symlinkSync } from "node:fs";
import { join, posix } from "node:path";
import { build } from "esbuild";
import { publint } from "publint";
import { describe, expect, it } from "vitest";
import { start } from "../support/processes.js";
import { emptyFolder, ROOT, read, write } from "../support/project.js";
import { PACKAGE_NAMES, tarballOf, unpackInto } from "../support/tarballs.js";

/** Gives the project's folder, and the package's import paths. Only featuregate has its dependencies. */
function installed(name) {
  const cwd = emptyFolder();
  const folder = unpackInto(cwd, name);
  if (name === "featuregate") symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  for (const peer of ["react", "@openfeature", "@types"])
    symlinkSync(join(ROOT, "node_modules", peer), join(cwd, "node_modules", peer));
  const paths = Object.keys(JSON.parse(read(folder, "package.json")).exports);
  const entries = paths.filter((path) => path !== "./package.json").map((path) => posix.join(name, path));
  // This one loads only beside Next, so test/adapters/next loads it.
  return { cwd, entries, loadable: entries.filter((entry) => entry !== `${name}/next`) };
}

async function node(cwd, ...args) {
  const { status, stdout, stderr } = await start(process.execPath, args, { cwd }).ended;
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

async function browserBundle(resolveDir, contents) {
  const options = {
    bundle: true,
    // Short names would follow how often each letter occurs in the sources, import paths included.
    minifyWhitespace: true,
    minifySyntax: true,
    logLevel: "error",
    format: "esm",
    write: false,
    metafile: true,
    external: ["react"],
  };
  const { outputFiles, metafile } = await build({ ...options, stdin: { contents, resolveDir } });
  return { text: outputFiles[0].text, inputs: Object.keys(metafile.inputs) };
}

describe.each(PACKAGE_NAMES)("%s", (name) => {
  it("has nothing for publint to report", async () => {
    const tarball = new Uint8Array(readFileSync(tarballOf(name))).buffer;
    expect((await publint({ pack: { tarball }, strict: true })).messages).toEqual([]);
  });

  it("gives Node one copy of each entry point, whether it is imported or required", async () => {
    const { cwd, loadable: entries } = installed(name);
    const script = `Promise.all(${JSON.stringify(entries)}.map(async (entry) => {
      for (const [key, value] of Object.entries(await import(entry))) assert.equal(require(entry)[key], value, entry);
      return entry;
    })).then((checked) => console.log(checked.length))`;
    expect(await node(cwd, "-e", script)).toBe(`${entries.length}\n`);
  });

  it("has the same exports in CommonJS, for a loader that cannot require an ES module", async () => {
    const { cwd, loadable: entries } = installed(name);
    const script = `for (const entry of ${JSON.stringify(entries)})
      console.log(entry, Object.keys(require(entry)).filter((key) => key !== "__esModule").sort().join())`;
    expect(await node(cwd, "--no-experimental-require-module", "-e", script)).toBe(
      await node(cwd, "-e", script),
    );
  });

  it.each(["cts", "mts"])("has declarations that check from a .%s file", async (ending) => {
    const { cwd, entries } = installed(name);
    const compilerOptions = { strict: true, module: "node16", noEmit: true, types: ["node"] };
    const imports = entries.map((entry, index) => `export * as entry${index} from "${entry}";`).join("\n");
    write(cwd, { "tsconfig.json": JSON.stringify({ compilerOptions }), [`all.${ending}`]: imports });
    await node(cwd, join(ROOT, "node_modules/typescript/bin/tsc"));
  });

  it("gives a bundler the ES modules and the browser's transport, even for require", async () => {
    const { inputs } = await browserBundle(installed(name).cwd, `console.log(require("${name}/remote"))`);
    expect(inputs).toContainEqual(expect.stringContaining("dist/src/remote/transport.js"));
    expect(inputs.filter((path) => /node-transport|\.cjs$/.test(path))).toEqual([]);
  });
});

it.each([
  ["the runtime", 'import { createFeatureGate } from "NAME"; console.log(createFeatureGate);'],
  ["one source", 'import { remoteValues } from "NAME/remote"; console.log(remoteValues);'],
  ["Labs", 'import "NAME/labs";'],
  ["an unused import", 'import "NAME/remote"; import "NAME/react";'],
])("bundles %s to the same size from either package", async (_, source) => {
  const [whole, runtime] = await Promise.all(
    PACKAGE_NAMES.map((name) => browserBundle(installed(name).cwd, source.replaceAll("NAME", name))),
  );
  expect(runtime.text.length).toBe(whole.text.length);
});
