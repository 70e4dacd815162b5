// What happens to the manifest before Next compiles, in `next dev` and in `next build`.

import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import type { Diagnostic } from "../../diagnostics/findings.js";
import { formatDiagnostics } from "../../diagnostics/format.js";
import { type Stamps, watchFiles } from "../../watch-files.js";
import type { PluginOptions } from "../options.js";
import { PluginProject } from "../project.js";
import { hashText, type LoaderSetup } from "./loader-options.js";

export interface BuildSettings {
  readonly cacheFolder: string;
  /** The app's `turbopack.resolveAlias`. */
  readonly aliases: Readonly<Record<string, unknown>>;
}

/** The dev server outlives an error in the manifest, and nothing is folded under it. */
export function prepareDevelopment(root: string, options: PluginOptions): LoaderSetup {
  const project = new PluginProject(options, root);
  const diagnostics = project.build();
  const variable = doneVariable("DEV", [root, options]);
  if (!process.env[variable]) {
    process.env[variable] = "watching";
    print(diagnostics, root);
    rebuildOnChange(project);
  }
  return { options: { root, plugin: options, generated: project.generated }, folded: [] };
}

export async function prepareBuild(
  root: string,
  options: PluginOptions,
  { cacheFolder, aliases }: BuildSettings,
): Promise<LoaderSetup> {
  const project = new PluginProject(options, root);
  const diagnostics = project.build();
  const variable = doneVariable("BUILD", [root, options, ...project.fixed]);
  const prepared = process.env[variable];
  if (prepared) return JSON.parse(readFileSync(prepared, "utf8")) as LoaderSetup;

  print(diagnostics, root);
  if (diagnostics.some(({ severity }) => severity === "error"))
    throw new Error("featuregate: the manifest has errors, which are listed above");

  // Loaded only if some feature is fixed, since it brings TypeScript's resolver.
  const { folds, warnings } =
    project.fixed.size > 0
      ? await (await import("./app-folds.js")).foldApp(project, aliases)
      : { folds: {}, warnings: [] };
  print(warnings, root);

  rmSync(cacheFolder, { recursive: true, force: true });
  const foldsFile = save(cacheFolder, folds);
  const setup = {
    options: { root, plugin: options, generated: project.generated, foldsFile },
    folded: Object.keys(folds),
  };
  process.env[variable] = save(cacheFolder, setup);
  return setup;
}

/** Next loads its config several times, in this process and in its workers. This variable marks the work as done. */
function doneVariable(phase: string, inputs: readonly unknown[]): string {
  return `__FEATUREGATE_NEXT_${phase}_${hashText(JSON.stringify(inputs))}`;
}

/** Gives the path of a new file that holds the value, and is named by its hash. */
function save(folder: string, value: object): string {
  const text = JSON.stringify(value);
  const path = join(folder, `${hashText(text)}.json`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(path, text);
  return path;
}

function rebuildOnChange(project: PluginProject): void {
  function rebuild(): Stamps {
    try {
      print(project.build(), project.root);
    } catch (error) {
      // An edit may take away a condition that the options name.
      console.error(`featuregate: ${(error as Error).message}`);
    }
    return project.stamps;
  }
  watchFiles(project.stamps, rebuild, { keepAlive: false });
}

function print(diagnostics: readonly Diagnostic[], root: string): void {
  const shown = diagnostics.map((one) => ({ ...one, file: relative(root, one.file) }));
  if (shown.length > 0) console.error(formatDiagnostics(shown));
}
