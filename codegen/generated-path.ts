// Which generated module an app uses. In a workspace it may belong to the package that holds the manifest.

import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { decodeText } from "../src/files/text.js";
import type { BuildOptions } from "./build.js";
import { dependenciesOf, findPackageRoot, listProjectFiles, readPackage } from "./code/project-files.js";
import type { Compilation } from "./compile.js";
import { DEFAULT_OUT, outPathOf } from "./emit/out-path.js";

/** An import of the default name. It captures the folder, if that is relative or the usual alias of `src`. */
const DEFAULT_IMPORT = /["'](\.\.?\/(?:[^"'\n]*\/)?|[@~]\/)features\.gen(?:\.[jt]s)?["']/g;

/**
 * `out` decides, from the options or the settings. Without it, the module is at the default place under the
 * working directory, unless the app has none there and uses that of the manifest's package.
 */
export function generatedPathOf(compilation: Compilation, options: Pick<BuildOptions, "out">): string {
  const own = outPathOf(compilation, options);
  if ((options.out ?? compilation.settings.out) !== undefined || existsSync(own)) return own;

  const app = findPackageRoot(compilation.sources.cwd);
  const others = compilation.manifests
    .map(({ path }) => findPackageRoot(dirname(path)))
    .filter((folder): folder is string => folder !== undefined && folder !== app);
  // On a fresh clone, no module has been generated yet.
  const owner =
    others.find((folder) => existsSync(join(folder, DEFAULT_OUT))) ??
    others.find(
      (folder) => app !== undefined && dependenciesOf(app).includes(readPackage(folder).name ?? ""),
    );
  return owner === undefined || isImportedNearby(own) ? own : join(owner, DEFAULT_OUT);
}

/** Apps may share a manifest and each generate a module of their own, which git ignores. */
function isImportedNearby(module: string): boolean {
  const sources = dirname(module);
  if (!existsSync(sources)) return false;
  return listProjectFiles([sources]).code.some((path) =>
    [...decodeText(readFileSync(path)).text.matchAll(DEFAULT_IMPORT)].some(
      ([, folder = ""]) => !folder.startsWith(".") || resolve(dirname(path), folder) === sources,
    ),
  );
}
