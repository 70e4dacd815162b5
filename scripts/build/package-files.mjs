// The fields of each package.json that follow from the table of entry points.

import { readFileSync, writeFileSync } from "node:fs";
import { COMMAND, ENTRY_POINTS, PLATFORM_IMPORTS } from "./entry-points.mjs";
import { formatJson } from "./files.mjs";

export function readRootPackageFile() {
  return JSON.parse(readFileSync("package.json", "utf8"));
}

export function updateRootPackageFile() {
  const current = readRootPackageFile();
  const fields = entryFields(ENTRY_POINTS);
  const updated = { ...current, ...fields, sideEffects: [`./dist/${COMMAND}`, ...fields.sideEffects] };
  if (formatJson(updated) === formatJson(current)) return;
  writeFileSync("package.json", formatJson(updated));
  console.error("Updated package.json from scripts/build/entry-points.mjs.");
}

export function entryFields(entries) {
  const main = entries.find(({ path }) => path === ".");
  const subpaths = entries.filter((entry) => entry !== main);
  return {
    sideEffects: entries
      .filter(({ hasSideEffects }) => hasSideEffects)
      .flatMap(({ source }) => [`./dist/${source}.js`, `./dist/cjs/${source}.cjs`]),
    exports: {
      ...Object.fromEntries(entries.map((entry) => [entry.path, conditionsOf(entry)])),
      "./package.json": "./package.json",
    },
    imports: platformImports(),
    // These three are for TypeScript's `node10` resolution, which does not read `exports`.
    main: `./dist/cjs/${main.source}.cjs`,
    types: `./dist/cjs/${main.source}.d.cts`,
    typesVersions: {
      "*": Object.fromEntries(
        subpaths.map(({ path, source }) => [path.slice("./".length), [`./dist/cjs/${source}.d.cts`]]),
      ),
    },
  };
}

/**
 * Whoever can `require` an ES module is given that: Node by `module-sync`, Bun, and bundlers by `module`. So a
 * program that both imports and requires the package has one copy of its classes and state.
 */
function conditionsOf({ source, nodeBundle }) {
  const modules = `./dist/${source}.js`;
  const esm = nodeBundle ? { node: `./dist/${nodeBundle}`, default: modules } : modules;
  return {
    require: {
      types: `./dist/cjs/${source}.d.cts`,
      module: esm,
      "module-sync": esm,
      bun: esm,
      default: `./dist/cjs/${source}.cjs`,
    },
    types: `./dist/${source}.d.ts`,
    default: esm,
  };
}

function platformImports() {
  const targetOf = (source, condition) => {
    const esm = `./dist/${source}.js`;
    // A bundler, which sets `module`, takes the ES module even for `require`.
    return condition === "module" ? esm : { require: `./dist/cjs/${source}.cjs`, default: esm };
  };
  return mapValues(PLATFORM_IMPORTS, (sources) => mapValues(sources, targetOf));
}

function mapValues(object, change) {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));
}
