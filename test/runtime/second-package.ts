// A second copy of the package, installed beside the first under the name `second`.

import { cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { emptyFolder, ROOT, read, write } from "../support/project.js";

export const { version: VERSION } = JSON.parse(read(ROOT, "package.json"));

/** Gives the folder of a copy of the built package that says it is `version`. */
export function copyOfPackage(version = VERSION) {
  const folder = emptyFolder();
  for (const part of ["dist/src", "dist/runtime.js"])
    cpSync(join(ROOT, part), join(folder, part), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  // TypeScript takes two packages with one name and version for the same.
  write(folder, { "package.json": read(ROOT, "package.json").replace('"featuregate"', '"second"') });
  for (const file of ["dist/src/core/version.js", "dist/runtime.js"])
    write(folder, { [file]: read(folder, file).replace(`"${VERSION}"`, `"${version}"`) });
  return folder;
}

export function installAsSecond(packageFolder, projectFolder) {
  symlinkSync(packageFolder, join(projectFolder, "node_modules/second"));
  return projectFolder;
}
