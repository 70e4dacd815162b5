// Folds a whole Next app before it is compiled. Turbopack has no plugins, and its loaders see one file at a time,
// so neither could follow a gate from file to file, or warn of what stays in.

import { readFileSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { isScript } from "../../code/file-kinds.js";
import { EXTERNAL, ImportGraph, type Resolve, type Target, UNRESOLVED } from "../../code/import-graph.js";
import { findProjectRoot, listProjectFiles } from "../../code/project-files.js";
import { Resolver } from "../../code/resolver.js";
import { TsConfigs } from "../../code/tsconfigs.js";
import type { Diagnostic } from "../../diagnostics/findings.js";
import { Bundle } from "../bundle.js";
import { realPathOf } from "../module-ids.js";
import type { PluginProject } from "../project.js";
import { type Folds, hashText } from "./loader-options.js";

/** The files that Next itself loads, from the app's folder and without their endings. */
const ENTRY =
  /^(src\/)?(pages\/.*|app\/(.*\/)?(page|layout|template|route|loading|default|(global-)?(error|not-found)|forbidden|unauthorized|sitemap|robots|manifest|(apple-)?icon\d?|(opengraph|twitter)-image\d?)|proxy|middleware|mdx-components|instrumentation(-client)?)\.[\w.]+$/;
/** An import whose files are known only to the bundler: a glob, a context, a worker, or a path that is worked out. */
const COMPUTED_IMPORT =
  /\bimport\.meta\.glob|\brequire\.context|\bnew (Shared)?Worker\(|\b(import|require)\s*\((?!\s*(\/\*.*?\*\/\s*)*["'][^"']*["']\s*[,)])/;
const TEST = /\.(test|spec|stories)\.\w+$|[\\/]__(tests|mocks)__[\\/]/;

export async function foldApp(
  project: PluginProject,
  aliases: Readonly<Record<string, unknown>>,
): Promise<{ folds: Folds; warnings: Diagnostic[] }> {
  const root = realPathOf(project.root);
  const files = listProjectFiles([root, findProjectRoot(root)]);
  const resolve = withAliases(new Resolver(project.generated, files, new TsConfigs()), aliases, root);
  const own = files.code.filter((path) => path.startsWith(join(root, sep)));
  const bundled = await filesInBundle(own, root, resolve);

  const bundle = new Bundle(project, async (specifier, importer) => {
    const target = await resolve(specifier, importer);
    return typeof target === "string" ? target : target === EXTERNAL ? false : undefined;
  });
  const folds: Folds = {};
  for (const path of bundled.filter((one) => isScript(one) && one !== project.generated)) {
    // A loader gets the text without its byte order mark.
    const source = readFileSync(path, "utf8").replace(/^\uFEFF/, "");
    const folded = await bundle.transform({ path, query: "" }, () => source);
    if (folded) folds[path] = { ...folded, sourceHash: hashText(source) };
  }
  return { folds, warnings: await bundle.warnings(() => bundled) };
}

/** All that the entries import. If that cannot be told, any of the app's files may be among them. */
async function filesInBundle(own: readonly string[], root: string, resolve: Resolve): Promise<string[]> {
  const graph = new ImportGraph(resolve);
  await graph.add(own.filter((path) => ENTRY.test(relative(root, path).replaceAll(sep, "/"))));
  const isIncomplete =
    graph.texts.size === 0 ||
    graph.importersOf(UNRESOLVED).size > 0 ||
    [...graph.texts.values()].some((text) => COMPUTED_IMPORT.test(text));
  if (isIncomplete) await graph.add(own.filter((path) => !TEST.test(path)));
  return [...graph.texts.keys()];
}

/** An alias that depends on conditions may name either of two files, so it counts as not resolved. */
function withAliases(resolver: Resolver, aliases: Readonly<Record<string, unknown>>, root: string): Resolve {
  return (specifier, importer): Target => {
    for (const [name, replacement] of Object.entries(aliases)) {
      const [prefix = "", suffix] = name.split("*");
      const matches =
        suffix === undefined
          ? specifier === name
          : specifier.startsWith(prefix) && specifier.endsWith(suffix);
      if (!matches) continue;
      if (typeof replacement !== "string") return UNRESOLVED;
      const starred = specifier.slice(prefix.length, specifier.length - (suffix?.length ?? 0));
      return resolver.resolve(replacement.split("*").join(starred), join(root, "next.config.js"));
    }
    return resolver.resolve(specifier, importer);
  };
}
