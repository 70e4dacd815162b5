import { readdirSync } from "node:fs";
import { join, posix } from "node:path";
import { ts } from "ts-morph";
import { expect, it } from "vitest";
import { ROOT, read } from "../support/project.js";

/** What each part may import besides itself. The first part that a file is in applies. */
const ALLOWED = {
  "src/core/": [],
  "src/runtime/": ["src/core/"],
  "src/remote/": ["src/core/", "src/runtime/", "package:#transport"],
  "src/files/": ["src/core/", "node:"],
  "codegen/": ["src/core/", "src/files/", "node:", "package:"],
  "src/adapters/labs/": ["src/core/", "src/runtime/", "package:@fluent/"],
  "src/adapters/react/": ["src/core/", "src/adapters/public-snapshot", "src/runtime/", "package:react"],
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
  "src/server/dashboard/": ["src/core/", "src/server/", "package:preact", "package:countries-list"],
  "src/server/": ["src/core/", "src/files/", "node:", "package:"],
  "src/cli/": ["src/", "codegen/", "node:", "package:"],
};

const files = ["src", "codegen"]
  .flatMap((top) => readdirSync(join(ROOT, top), { recursive: true }).map((name) => `${top}/${name}`))
  .map((file) => file.replaceAll("\\", "/"))
  .filter((file) => /\.tsx?$/.test(file));

function importsOf(file) {
  return ts.preProcessFile(read(ROOT, file)).importedFiles.map(({ fileName }) => {
    if (fileName.startsWith(".")) return posix.join(posix.dirname(file), fileName);
    return fileName.startsWith("node:") ? fileName : `package:${fileName}`;
  });
}

it("points every import toward the core", () => {
  const wrong = files.flatMap((file) => {
    const part = Object.keys(ALLOWED).find((prefix) => file.startsWith(prefix));
    if (!part) return [`${file} is in no known part`];
    return importsOf(file)
      .filter((imported) => ![part, ...ALLOWED[part]].some((prefix) => imported.startsWith(prefix)))
      .map((imported) => `${file} imports ${imported}`);
  });
  expect(wrong).toEqual([]);
  expect(importsOf("src/runtime/gate.ts")).toContain("src/core/target.js");
});
