// A package's dist/cjs: its modules again, file for file, for loaders such as Jest's that cannot require an ES module.

import { readFileSync } from "node:fs";
import { posix } from "node:path";
import { transform } from "esbuild";
import { ENTRY_POINTS } from "./entry-points.mjs";
import { replaceFolder } from "./files.mjs";
import { isDeclaration, isRelative, reachedFiles, rewriteImports } from "./module-graph.mjs";

const MODULE_URL = "__moduleUrl";

/** Writes featuregate's own dist/cjs. */
export async function writeCommonJs() {
  const files = reachedFiles(ENTRY_POINTS, (path) => readFileSync(`dist/${path}`, "utf8"));
  replaceFolder("dist/cjs", await toCommonJs(files));
}

/** Takes and gives texts by path. Those that it gives belong in dist/cjs. */
export async function toCommonJs(files) {
  const converted = [...files].map(async ([path, text]) => [commonJsName(path), await convert(path, text)]);
  return new Map(await Promise.all(converted));
}

function commonJsName(path) {
  return path.replace(/\.js$/, ".cjs").replace(/\.d\.ts$/, ".d.cts");
}

async function convert(path, text) {
  if (commonJsName(path) === path) return text;
  const linked = rewriteImports(path, text, (specifier) =>
    isRelative(specifier) ? commonJsName(specifier) : specifier,
  );
  if (isDeclaration(path)) return withModuleTypeImports(linked);

  const { code } = await transform(linked, {
    // With this ending, a default import of a CommonJS module means what it does in Node.
    sourcefile: path.replace(/\.js$/, ".mjs"),
    format: "cjs",
    // This leaves `process.env` as it is written, and lists the exports where Node's `import` finds them.
    platform: "node",
    // Jest refuses `import()` unless Node is given a flag.
    supported: { "dynamic-import": false },
    define: { "import.meta.url": MODULE_URL },
    logOverride: { "empty-import-meta": "error" },
    // ES modules are strict, and so must these be.
    tsconfigRaw: { compilerOptions: { alwaysStrict: true } },
  });
  // After the directives, and only where it is used, since a browser has no `node:url`.
  return code.includes(MODULE_URL) ? code.replace(/^("use \w+";\n)*/, `$&${declareModuleUrl(path)}`) : code;
}

/** Fluent's packages load in both formats, but declare their types only as ES modules. */
function withModuleTypeImports(declarations) {
  return declarations.replace(
    /^import (?:type )?(\{.*\}) from ("@fluent\/\w+");/gm,
    (_, names, specifier) =>
      `import type ${names.replace(/\btype /g, "")} from ${specifier} with { "resolution-mode": "import" };`,
  );
}

/** It is the URL of the ES module, so that a file which is found from there, such as a webpack loader, exists. */
function declareModuleUrl(path) {
  const original = posix.relative(posix.join("cjs", posix.dirname(path)), path);
  return `var ${MODULE_URL} = new URL("${original}", require("node:url").pathToFileURL(__filename)).href;\n`;
}
