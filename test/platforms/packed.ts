// A project that holds one of the packages as npm would publish it.

import { rmSync } from "node:fs";
import { join } from "node:path";
import { builtProject } from "../support/project.js";
import { unpackInto } from "../support/tarballs.js";

/**
 * None of the package's dependencies is installed, since code that runs in apps has none.
 * `fields` are those of the project's package.json, and `options` those of `builtProject`.
 */
export function packedProject(
  features,
  name = "featuregate",
  { fields = { type: "module" }, files, ...options } = {},
) {
  const packageFile = JSON.stringify({ ...fields, dependencies: { [name]: "*" } });
  const cwd = builtProject(features, { ...options, files: { "package.json": packageFile, ...files } });
  rmSync(join(cwd, "node_modules/featuregate"));
  unpackInto(cwd, name);
  return cwd;
}
