// Folds the scripts of one bundle, from an analysis of all that they import, and warns of code that may still ship.

import { basename, dirname, join } from "node:path";
import { Analysis } from "../code/analysis.js";
import { isInstalled } from "../code/file-kinds.js";
import { EXTERNAL, ImportGraph, type Resolve, type Target, UNRESOLVED } from "../code/import-graph.js";
import { append } from "../code/lists.js";
import type { Site } from "../code/sites.js";
import type { Diagnostic } from "../diagnostics/findings.js";
import type { ResolveFile, Transformed } from "./bundler-types.js";
import { fixedReads } from "./fixed-reads.js";
import { type Fold, fold } from "./fold.js";
import { type Leak, leakOfMissedRead, leaksOfFold, leaksOfUse, warningsOf } from "./leaks.js";
import { realPathOf } from "./module-ids.js";
import type { PluginProject } from "./project.js";
import { leaksOfImports } from "./static-imports.js";

export class Folding {
  readonly #project: PluginProject;
  readonly #analysis: Analysis;
  /** By file, the fold with the most reads. A bundler may ask for one file under several queries. */
  readonly #folds = new Map<string, Fold>();
  #copyCount = 0;

  constructor(project: PluginProject, resolveFile: ResolveFile) {
    this.#project = project;
    const graph = new ImportGraph(resolverOf(resolveFile));
    const { generated, ids, fixed } = project;
    this.#analysis = new Analysis(graph, { generated, ids, isWanted: (id) => fixed.has(id) });
  }

  /** `path` is a real path. `code` is in the language that `extension` names, and need not be the file's own text. */
  async transform(path: string, code: string, extension: string): Promise<Transformed | undefined> {
    const analyzedPath = await this.#analyze(path, code, extension);
    const folded = this.#fold(analyzedPath, this.#analysis.tracedSitesIn(analyzedPath));
    if (!folded) return undefined;
    if (folded.reads.size >= (this.#folds.get(path)?.reads.size ?? 0)) this.#folds.set(path, folded);
    const { text } = folded;
    if (!text.hasChanged()) return undefined;
    return {
      code: text.toString(),
      map: text.generateMap({ source: path, hires: "boundary", includeContent: true }),
    };
  }

  /** `bundled` holds the real path of each file that the bundler loaded as code. */
  async warnings(bundled: ReadonlySet<string>): Promise<Diagnostic[]> {
    await this.#analysis.add([...bundled]);
    const byFile = new Map<string, Site[]>();
    for (const site of this.#analysis.sites()) {
      const { path } = site.module;
      if (bundled.has(path)) append(byFile, path, site);
    }
    const folds = new Map<string, Fold>();
    const leaks: Leak[] = [];
    const fixed = [...this.#project.fixed.keys()];
    for (const [path, sites] of byFile) {
      const { folded, missed } = this.#foldAsWritten(path, sites);
      const live = sites.filter(({ node }) => !folded?.dead.featureOf(node));
      leaks.push(...missed.map(leakOfMissedRead), ...live.flatMap((site) => leaksOfUse(site, fixed)));
      if (!folded) continue;
      folds.set(path, folded);
      leaks.push(...leaksOfFold(folded, sites));
    }
    return warningsOf([...leaks, ...leaksOfImports(this.#analysis.graph, folds, bundled)]);
  }

  /**
   * Adds `code` to the analysis, and gives its path there. If it is not the file's own text, that is a made-up
   * path beside the file.
   */
  async #analyze(path: string, code: string, extension: string): Promise<string> {
    const { texts } = this.#analysis.graph;
    await this.#analysis.add([path]);
    const written = texts.get(path);
    if (code === written || code.replace(/^\uFEFF|\r(?=\n)/g, "") === written) return path;
    const copy = join(dirname(path), `${basename(path)}~${this.#copyCount++}${extension}`);
    await this.#analysis.add([copy], new Map([[copy, code]]));
    return copy;
  }

  #fold(path: string, sites: readonly Site[]): Fold | undefined {
    const reads = fixedReads(sites, this.#project.fixed);
    const module = reads.size > 0 ? this.#analysis.graph.moduleAt(path) : undefined;
    return module && fold(module, reads);
  }

  /** The fold in terms of the file as it is written, and the reads that were left as they are. */
  #foldAsWritten(path: string, sites: readonly Site[]): { folded: Fold | undefined; missed: Site[] } {
    const reads = fixedReads(sites, this.#project.fixed);
    const applied = this.#folds.get(path);
    if (applied?.module.path === path)
      return {
        folded: applied,
        missed: sites.filter(({ node }) => reads.has(node) && !applied.reads.has(node)),
      };
    // The fold was of a copy, whose positions mean nothing to the user. If the copy had every read, a fold of the
    // file itself gives the same warnings at the right places.
    if ((applied?.reads.size ?? 0) >= reads.size) return { folded: this.#fold(path, sites), missed: [] };
    return { folded: undefined, missed: sites.filter(({ node }) => reads.has(node)) };
  }
}

/** Asks the bundler once for each specifier in each folder. */
function resolverOf(resolveFile: ResolveFile): Resolve {
  const targets = new Map<string, Promise<Target>>();
  const targetOf = async (specifier: string, importer: string): Promise<Target> => {
    // What looks like an import may be in a comment. The bundler reports a real one that fails.
    const found = await resolveFile(specifier, importer).catch(() => undefined);
    if (!found) return found === false ? EXTERNAL : UNRESOLVED;
    const path = realPathOf(found);
    return isInstalled(path) ? EXTERNAL : path;
  };
  return (specifier, importer) => {
    const key = `${dirname(importer)}\0${specifier}`;
    const target = targets.get(key) ?? targetOf(specifier, importer);
    targets.set(key, target);
    return target;
  };
}
