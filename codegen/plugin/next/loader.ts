// The loader for both of Next's bundlers. It bakes the generated module, and hands over the folds of other scripts.

import { readFileSync } from "node:fs";
import { basename, dirname, relative } from "node:path";
import type { LoaderContext } from "webpack";
import { formatDiagnostics } from "../../diagnostics/format.js";
import { sharedNameOf } from "../../emit/import-style.js";
import { hasHeader } from "../../emit/recognize.js";
import type { Transformed } from "../bundler-types.js";
import { realPathOf } from "../module-ids.js";
import { PluginProject } from "../project.js";
import { type Folds, hashText, type LoaderOptions } from "./loader-options.js";
import { withRealEnding } from "./module-import.js";

type Context = LoaderContext<LoaderOptions>;

const foldsByFile = new Map<string, Folds>();

export default function loader(this: Context, source: string): void {
  const done = this.async();
  load(this, source).then(
    ({ code, map }) => done(null, code, map && { ...map, file: this.resourcePath }),
    done,
  );
}

async function load(
  context: Context,
  source: string,
): Promise<{ code: string; map?: Transformed["map"] | undefined }> {
  const path = realPathOf(context.resourcePath);
  const { generated } = context.getOptions();
  if (path === generated || hasHeader(source)) return { code: bake(context, path, source) };

  const { code = source, map } = foldFor(context, path, source) ?? {};
  const resolve = context.getResolve();
  const isGenerated = (specifier: string): Promise<boolean> =>
    resolve(dirname(path), specifier).then(
      (found) => !!found && realPathOf(found) === generated,
      () => false,
    );
  return { code: await withRealEnding(path, code, generated, isGenerated), map };
}

/** A generated module of another manifest is left as it is. */
function bake(context: Context, path: string, source: string): string {
  const { root, plugin } = context.getOptions();
  const project = new PluginProject(plugin, root);
  const errors = project.build().filter(({ severity }) => severity === "error");
  for (const file of project.files) context.addDependency(file);
  for (const folder of project.folders) context.addContextDependency(folder);
  // The dev server shows it over the page, until the manifest is mended.
  if (errors.length > 0) {
    const error = new Error(
      formatDiagnostics(errors.map((one) => ({ ...one, file: relative(root, one.file) }))),
    );
    error.stack = "";
    throw error;
  }
  return path === project.generated ? project.bake(source, sharedNameOf(path)) : source;
}

function foldFor(context: Context, path: string, source: string): Transformed | undefined {
  const { foldsFile } = context.getOptions();
  if (!foldsFile) return undefined;
  const folds = foldsByFile.get(foldsFile) ?? (JSON.parse(readFileSync(foldsFile, "utf8")) as Folds);
  foldsByFile.set(foldsFile, folds);
  const fold = folds[path];
  if (!fold || fold.sourceHash === hashText(source)) return fold;
  context.emitWarning(
    new Error(
      `[not-folded] the code behind a locked feature may ship: ${basename(path)} was changed, by an edit or another loader, after featuregate read it`,
    ),
  );
  return undefined;
}
