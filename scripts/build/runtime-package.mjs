// featuregate-runtime: the files of dist/ that an app's entry points reach, ready for `npm pack`.

import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { posix } from "node:path";
import { toCommonJs } from "./commonjs.mjs";
import { ENTRY_POINTS, PLATFORM_IMPORTS } from "./entry-points.mjs";
import { formatJson, replaceFolder } from "./files.mjs";
import { isRelative, reachedFiles, rewriteImports, specifiersIn } from "./module-graph.mjs";
import { entryFields, readRootPackageFile } from "./package-files.mjs";

const FOLDER = "packages/runtime";

/** Libraries whose ES modules are copied into dist/vendor. Each needs its notice in THIRD-PARTY-NOTICES.txt. */
const VENDORED = ["@fluent/bundle", "@fluent/langneg"];

export async function buildRuntimePackage() {
  const root = readRootPackageFile();
  const entries = ENTRY_POINTS.filter(({ inApp }) => inApp);
  const files = reachedFiles(entries, readWithVendoredImports);
  requireNoDependencies(files, Object.keys(root.peerDependencies));
  const bundles = entries.flatMap(({ nodeBundle }) => nodeBundle ?? []);
  const commonJs = await toCommonJs(files);
  replaceFolder(
    `${FOLDER}/dist`,
    new Map([
      ...files,
      ...bundles.map((path) => [path, readFileSync(originOf(path))]),
      ...[...commonJs].map(([path, text]) => [`cjs/${path}`, text]),
    ]),
  );
  writeFileSync(`${FOLDER}/package.json`, formatJson(packageFile(root, entries)));
  copyFileSync("LICENSE", `${FOLDER}/LICENSE`);
}

function packageFile({ version, keywords, engines, peerDependencies, peerDependenciesMeta }, entries) {
  return {
    name: "featuregate-runtime",
    version,
    description: "The part of featuregate that runs in an app. It has no dependencies.",
    keywords,
    license: "MIT AND Apache-2.0",
    type: "module",
    engines,
    files: ["dist", "THIRD-PARTY-NOTICES.txt"],
    ...entryFields(entries),
    peerDependencies,
    peerDependenciesMeta,
  };
}

function readWithVendoredImports(path) {
  return rewriteImports(path, readFileSync(originOf(path), "utf8"), (specifier) =>
    VENDORED.includes(specifier)
      ? `./${posix.relative(posix.dirname(path), `vendor/${specifier}/index.js`)}`
      : specifier,
  );
}

function originOf(path) {
  const library = VENDORED.find((name) => path.startsWith(`vendor/${name}/`));
  return library ? path.replace(`vendor/${library}/`, `node_modules/${library}/esm/`) : `dist/${path}`;
}

function requireNoDependencies(files, peers) {
  const isProvided = (specifier) =>
    isRelative(specifier) ||
    specifier in PLATFORM_IMPORTS ||
    specifier.startsWith("node:") ||
    peers.some((peer) => specifier === peer || specifier.startsWith(`${peer}/`));
  for (const [path, text] of files) {
    const missing = specifiersIn(path, text).find((specifier) => !isProvided(specifier));
    if (missing)
      throw new Error(
        `dist/${path} imports "${missing}", but featuregate-runtime may have only optional peers`,
      );
  }
}
