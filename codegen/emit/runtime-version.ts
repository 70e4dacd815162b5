// Checks that the featuregate-runtime which a generated module would load is of this compiler's version.

import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { VERSION } from "../../src/core/version.js";
import type { Compilation } from "../compile.js";
import { quote } from "../diagnostics/findings.js";
import { wholeFile } from "../diagnostics/source-file.js";
import { formOf } from "./forms.js";
import { RUNTIME_PACKAGE } from "./import-style.js";
import { foldersAbove, nearestPackage, readPackageFile } from "./nearest-package.js";

interface Semver {
  validRange(range: string): string | null;
  satisfies(version: string, range: string, options: { includePrerelease: boolean }): boolean;
}

export function checkRuntimeVersion({ findings, sources }: Compilation, out: string): void {
  const nearest = formOf(out) === "json" ? undefined : nearestPackage(out);
  if (!nearest) return;
  const file = sources.displayPath(join(nearest.folder, "package.json"));
  if (!nearest.isReadable) {
    const message = `cannot read ${file} as JSON, so the module is written for a package with no type and no ${RUNTIME_PACKAGE}`;
    findings.warning("unreadable-file", wholeFile(file), message, "mend it, and build again");
    return;
  }

  const range = nearest.dependencies.get(RUNTIME_PACKAGE);
  const mismatch = range === undefined ? undefined : describeMismatch(out, range);
  if (mismatch === undefined) return;
  findings.warning(
    "runtime-version",
    wholeFile(file),
    `${mismatch}, but the module is written by featuregate ${VERSION}`,
    `install ${RUNTIME_PACKAGE}@${VERSION}, or featuregate at the runtime's version`,
  );
}

/** Where Node would look for the package.json of the runtime that `out` imports, the nearest first. */
export function installedRuntimeCandidates(out: string): string[] {
  return foldersAbove(out).map((folder) => join(folder, "node_modules", RUNTIME_PACKAGE, "package.json"));
}

function describeMismatch(out: string, range: string): string | undefined {
  const installed = installedRuntimeCandidates(out).find((path) => existsSync(path));
  const version = installed && readPackageFile(installed)?.version;
  if (typeof version === "string")
    return version === VERSION ? undefined : `${RUNTIME_PACKAGE} ${version} is installed`;
  // Before an install, or under Yarn's Plug'n'Play, there is only the declared range to go by.
  return excludesThisVersion(range) ? `the package asks for ${RUNTIME_PACKAGE} ${quote(range)}` : undefined;
}

/** A path, a URL or a tag is no range, and may lead to any version. */
function excludesThisVersion(range: string): boolean {
  // Loaded only here, since few builds need it.
  const semver = createRequire(import.meta.url)("semver") as Semver;
  return semver.validRange(range) !== null && !semver.satisfies(VERSION, range, { includePrerelease: true });
}
