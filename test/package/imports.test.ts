import { readdirSync } from "node:fs";
import { join, posix } from "node:path";
import { ts } from "ts-morph";
import { expect, it } from "vitest";
import { findCycles } from "../../dist/src/core/checks/cycles.js";
import { PLATFORM_IMPORTS } from "../../scripts/build/entry-points.mjs";
import { ROOT, read } from "../support/project.js";

/** What each part may import besides itself. The first part that a file is in applies. */
const ALLOWED = {
  "src/core/": [],
  "src/runtime/": ["src/core/"],
  "src/remote/": ["src/core/", "src/runtime/"],
  "src/files/": ["src/core/", "node:"],
  "codegen/plugin/": ["codegen/", "src/core/", "src/files/", "node:", "package:"],
  "codegen/": ["src/core/", "src/files/", "node:", "package:"],
  "src/adapters/labs/": ["src/core/", "src/runtime/", "package:@fluent/"],
  "src/adapters/react/": ["src/core/", "src/adapters/public-snapshot", "src/runtime/", "package:react"],
  "src/adapters/next/": [
    "src/core/",
    "src/adapters/public-snapshot",
    "src/adapters/request-view",
    "src/runtime/",
    "src/remote/",
    "package:react",
    "package:next/",
  ],
  "src/adapters/openfeature/": ["src/core/", "src/runtime/", "src/remote/", "package:@openfeature/core"],
  "src/server/rollout/": [
    "src/core/",
    "src/server/service/",
    "src/server/stores/",
    "src/server/defaults",
    "node:",
  ],
  "src/adapters/": ["src/core/", "src/runtime/", "src/remote/", "src/files/", "node:"],
  "src/server/stores/": ["src/server/slices", "node:", "package:"],
  "src/server/service/": [
    "src/core/",
    "src/server/stores/",
    "src/server/defaults",
    "src/server/slices",
    "src/server/sliced-json",
    "node:",
    "package:ajv",
  ],
  "src/server/http/": [
    "src/core/",
    "src/files/",
    "src/server/service/",
    "src/server/stores/",
    "src/server/defaults",
    "src/server/slice",
    "node:",
    "package:",
  ],
  "src/server/protocols/": [
    "src/core/",
    "src/server/http/",
    "src/server/service/",
    "src/server/defaults",
    "src/server/slice",
    "node:",
    "package:",
  ],
  "src/server/dashboard/": ["src/core/", "src/server/", "package:preact", "package:countries-list"],
  "src/server/": ["src/server/", "src/core/", "src/files/", "node:", "package:"],
  "src/cli/": ["src/", "codegen/", "node:", "package:"],
};

const files = ["src", "codegen"]
  .flatMap((top) => readdirSync(join(ROOT, top), { recursive: true }).map((name) => `${top}/${name}`))
  .map((file) => file.replaceAll("\\", "/"))
  .filter((file) => /\.tsx?$/.test(file));

/** A file of the project is given by its path without the ending. */
function importsOf(file) {
  return ts.preProcessFile(read(ROOT, file)).importedFiles.flatMap(({ fileName }) => {
    if (fileName.startsWith(".")) return withoutEnding(posix.join(posix.dirname(file), fileName));
    if (fileName.startsWith("#")) return Object.values(PLATFORM_IMPORTS[fileName]);
    return fileName.startsWith("node:") ? fileName : `package:${fileName}`;
  });
}

function withoutEnding(path) {
  return path.replace(/(\.d)?\.c?[jt]sx?$/, "");
}

const partOf = (file) => Object.keys(ALLOWED).find((prefix) => file.startsWith(prefix));
const graph = new Map(files.map((file) => [withoutEnding(file), importsOf(file)]));

it("points every import toward the core", () => {
  const wrong = [...graph].flatMap(([file, imports]) => {
    const part = partOf(file);
    if (!part) return [`${file} is in no known part`];
    return imports
      .filter((imported) => partOf(imported) !== part)
      .filter((imported) => !ALLOWED[part].some((prefix) => imported.startsWith(prefix)))
      .map((imported) => `${file} imports ${imported}`);
  });
  expect(wrong).toEqual([]);
  expect(graph.get("src/runtime/gate")).toContain("src/core/target");
});

it("has no cycle of imports, not even of types", () => {
  const cyclesIn = (edges) =>
    findCycles(edges.keys(), (file) => edges.get(file) ?? []).map(({ route }) => route);
  expect(cyclesIn(graph)).toEqual([]);
  expect(cyclesIn(new Map([...graph, ["src/core/target", ["src/runtime/gate"]]]))).not.toEqual([]);
});
