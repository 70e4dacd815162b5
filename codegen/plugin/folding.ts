// Folds the scripts of one bundle, from a survey of all that they import, and finds what may have stayed in.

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
  readonly #survey: Analysis;
  /** By file, the fold that took in the most reads. A bundler may ask for one file under several queries. */
  readonly #folds = new Map<string, Fold>();
  #copies = 0;

  constructor(project: PluginProject, resolveFile: ResolveFile) {
    this.#project = project;
    const graph = new ImportGraph(resolverOf(resolveFile));
    const { generated, ids, fixed } = project;
    this.#survey = new Analysis(graph, { generated, ids, isWanted: (id) => fixed.has(id) });
  }

  /** `path` is a real path. `code` is in the language that `ending` names, and need not be the file's own text. */
  async transform(path: string, code: string, ending: string): Promise<Transformed | undefined> {
    const traced = await this.#trace(path, code, ending);
    const folded = this.#fold(traced, this.#survey.tracedSitesIn(traced));
    if (!folded) return undefined;
    if (folded.reads.size >= (this.#folds.get(path)?.reads.size ?? 0)) this.#folds.set(path, folded);
    const { text } = folded;
    if (!text.hasChanged()) return undefined;
    return {
      code: text.toString(),
      map: text.generateMap({ source: path, hires: "boundary", includeContent: true }),
    };
  }

  /** `bundled` holds the real path of each file that the bundler took as code. */
  async warnings(bundled: ReadonlySet<string>): Promise<Diagnostic[]> {
    await this.#survey.add([...bundled]);
    const byFile = new Map<string, Site[]>();
    for (const site of this.#survey.sites()) {
      const { path } = site.module;
      if (bundled.has(path)) append(byFile, path, site);
    }
    const folds = new Map<string, Fold>();
    const leaks: Leak[] = [];
    const fixed = [...this.#project.fixed.keys()];
    for (const [path, sites] of byFile) {
      const { folded, missed } = this.#outcomeIn(path, sites);
      const live = sites.filter(({ node }) => !folded?.dead.featureOf(node));
      leaks.push(...missed.map(leakOfMissedRead), ...live.flatMap((site) => leaksOfUse(site, fixed)));
      if (!folded) continue;
      folds.set(path, folded);
      leaks.push(...leaksOfFold(folded, sites));
    }
    return warningsOf([...leaks, ...leaksOfImports(this.#survey.graph, folds, bundled)]);
  }

  /** Gives the name under which the survey has `code`: the file's, or that of a copy beside it. */
  async #trace(path: string, code: string, ending: string): Promise<string> {
    const { texts } = this.#survey.graph;
    await this.#survey.add([path]);
    const written = texts.get(path);
    if (code === written || code.replace(/^\uFEFF|\r(?=\n)/g, "") === written) return path;
    const copy = join(dirname(path), `${basename(path)}~${this.#copies++}${ending}`);
    await this.#survey.add([copy], new Map([[copy, code]]));
    return copy;
  }

  #fold(path: string, sites: readonly Site[]): Fold | undefined {
    const reads = fixedReads(sites, this.#project.fixed);
    const module = reads.size > 0 ? this.#survey.graph.moduleAt(path) : undefined;
    return module && fold(module, reads);
  }

  /** The fold in terms of the file as it is written, and the reads that were left as they are. */
  #outcomeIn(path: string, sites: readonly Site[]): { folded: Fold | undefined; missed: Site[] } {
    const reads = fixedReads(sites, this.#project.fixed);
    const done = this.#folds.get(path);
    if (done?.module.path === path)
      return { folded: done, missed: sites.filter(({ node }) => reads.has(node) && !done.reads.has(node)) };
    // The positions in a copy mean nothing to the user. If it kept every read, the file stands for it.
    if ((done?.reads.size ?? 0) >= reads.size) return { folded: this.#fold(path, sites), missed: [] };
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
