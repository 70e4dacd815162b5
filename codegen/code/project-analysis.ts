// Runs the analysis on a whole project on disk, as `refs` and `remove` need it.

import { existsSync } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import { followLinks } from "../../src/files/atomic.js";
import type { Compilation } from "../compile.js";
import { generatedPathOf } from "../generated-path.js";
import { Analysis } from "./analysis.js";
import { stringLiteralTypes } from "./id-types.js";
import { ImportGraph } from "./import-graph.js";
import { append } from "./lists.js";
import { findProjectRoot, listProjectFiles } from "./project-files.js";
import { Resolver } from "./resolver.js";
import type { Site } from "./sites.js";
import { TsConfigs } from "./tsconfigs.js";

export const MISSING_SUBMODULE = {
  why: "this submodule is not checked out, so what its code reads is unknown",
  help: "run `git submodule update --init`",
};

export interface CodeOptions {
  /** The files and folders to report on or change. The whole workspace is still analysed. */
  readonly paths?: readonly string[] | undefined;
  /** The generated module, if `build` is given one. */
  readonly out?: string | undefined;
}

export interface ProjectAnalysis {
  readonly generated: string;
  /** Every source file's text by path, the generated module aside. */
  readonly texts: ReadonlyMap<string, string>;
  readonly graph: ImportGraph;
  readonly configs: TsConfigs;
  /** By path, for the whole workspace, since a read outside the chosen paths is still a read. */
  readonly sites: ReadonlyMap<string, readonly Site[]>;
  /** Submodules that are not checked out, and may hold reads. */
  readonly missing: readonly string[];
  /** Whether the file is under the chosen paths, and is not ignored. */
  isChosen(path: string): boolean;
}

export async function analyzeProject(
  compilation: Compilation,
  options: CodeOptions,
): Promise<ProjectAnalysis> {
  const { sources, features, manifests } = compilation;
  const chosen = (options.paths?.length ? options.paths : ["."]).map((path) =>
    followLinks(resolve(sources.cwd, path)),
  );
  const files = listProjectFiles([...chosen, findProjectRoot(followLinks(sources.cwd))]);
  const generated = followLinks(generatedPathOf(compilation, options));
  const configs = new TsConfigs();
  const resolver = new Resolver(generated, files, configs);
  const graph = new ImportGraph((specifier, importer) => resolver.resolve(specifier, importer));
  const ownManifests = manifests.map(({ path }) => followLinks(path));
  const ids = new Set(features.map(({ id }) => id));
  const analysis = new Analysis(graph, {
    generated,
    ids,
    isForeign: (path) => !ownManifests.includes(findNearestManifest(path) ?? (ownManifests[0] as string)),
  });
  await analysis.add(files.code);

  // The types of a module that is out of date would rule out the features that it lacks.
  const declared = new Set(graph.texts.get(generated)?.match(/[\w.-]+/g) ?? ids);
  const undeclared = [...ids].filter((id) => !declared.has(id));
  const all = analysis.sites((spots) => {
    const types = stringLiteralTypes(spots, configs);
    return new Map([...types].map(([spot, strings]) => [spot, new Set([...strings, ...undeclared])]));
  });
  const sites = new Map<string, Site[]>();
  for (const site of all) append(sites, site.module.path, site);
  const listed = new Set(files.code);
  return {
    generated,
    texts: new Map([...graph.texts].filter(([path]) => path !== generated)),
    graph,
    configs,
    sites,
    missing: files.missing,
    isChosen: (path) =>
      listed.has(path) && chosen.some((root) => path === root || path.startsWith(join(root, sep))),
  };
}

function findNearestManifest(path: string): string | undefined {
  const folder = dirname(path);
  const manifest = join(folder, "Features.toml");
  if (existsSync(manifest)) return followLinks(manifest);
  return folder === path ? undefined : findNearestManifest(folder);
}
