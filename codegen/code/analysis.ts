// The one analysis behind `refs`, `remove` and the bundler plugin.
//
// It starts from the generated module and from every string that equals an id, and follows each wherever the code
// takes it. Every place where one ends is a read that can be rewritten, a use that cannot, certainly no read, or an
// unknown. So a feature with no site is not read by any file of the graph. `sites.ts` has the kinds of site.

import { basename } from "node:path";
import { Definitions } from "./definitions.js";
import { type Flow, flowOf, holdsIdStrings, nestedIn, readsAnyFeature } from "./handles.js";
import { idsQuotedIn, traceIdStrings } from "./id-strings.js";
import { traceImplicitImports } from "./implicit-imports.js";
import { type ImportGraph, OWN_PACKAGE } from "./import-graph.js";
import { Imports, isForFramework } from "./imports.js";
import { classifyMention } from "./mentions.js";
import type { Module, Spot } from "./module.js";
import { asCall } from "./nodes.js";
import { withoutPlainReads } from "./plain-reads.js";
import { Reads } from "./reads.js";
import { SiteCollector } from "./site-collector.js";
import { concerns, isRewritable, isUnknown, type Site } from "./sites.js";

const GATES = flowOf({ kind: "gates" });

export interface AnalysisOptions {
  /** The real path of the generated module, which need not exist. */
  readonly generated: string;
  /** The ids of every feature in the manifest. */
  readonly ids: ReadonlySet<string>;
  /** If this is given, the sites of features that it rejects may be left out, which saves parsing. */
  readonly isWanted?: (id: string) => boolean;
  /** Whether another module that makes gates is known to belong to another manifest. */
  isForeign?(path: string): boolean;
}

export class Analysis {
  readonly graph: ImportGraph;
  readonly #options: AnalysisOptions;
  readonly #definitions: Definitions;
  readonly #collector: SiteCollector;
  readonly #imports: Imports;
  readonly #reads: Reads;
  readonly #searchTexts = new Map<string, string>();

  constructor(graph: ImportGraph, options: AnalysisOptions) {
    this.graph = graph;
    this.#options = options;
    this.#definitions = new Definitions(graph);
    this.#collector = new SiteCollector(options.ids);
    this.#reads = new Reads(this.#definitions, this.#collector, (spot, flow) =>
      this.#imports.export(spot, flow),
    );
    this.#imports = new Imports(graph, this.#reads, (path) => this.#searchTextOf(path));
    // JSON holds each feature under its id, as a snapshot does.
    const isJson = options.generated.endsWith(".json");
    const exported: Flow = isJson
      ? { ...GATES, handle: { kind: "snapshot" } }
      : { ...GATES, path: ["FeatureGate"] };
    this.#imports.publish(options.generated, { flow: exported }, !isJson);
    // The default import of JSON or of CommonJS is all of it.
    this.#imports.publish(options.generated, { flow: nestedIn(exported, "default") }, false);
  }

  /** Traces these files, and all that they import. `texts` overrides what is on disk. */
  add(paths: readonly string[], texts?: ReadonlyMap<string, string>): Promise<void> {
    return this.graph.add(paths, texts, (added) => this.#trace(added));
  }

  /**
   * What tracing has found in one file. Files that are added later can add to it, by handing gates to its functions,
   * and can show that its wrappers are used for more than reads.
   */
  tracedSitesIn(path: string): Site[] {
    return uniqueAndSorted(this.#collector.sitesIn(path));
  }

  /** Every site, by file and then by position. `idsByType` gives the ids that expressions can have, where it knows. */
  sites(idsByType?: (spots: readonly Spot[]) => ReadonlyMap<Spot, ReadonlySet<string>>): Site[] {
    traceImplicitImports({
      graph: this.graph,
      definitions: this.#definitions,
      imports: this.#imports,
      reads: this.#reads,
      searchTextOf: (path) => this.#searchTextOf(path),
    });
    this.#classifyExports();
    const traced = this.#collector.paths().flatMap((path) => this.#collector.sitesIn(path));
    const withoutId = traced.filter(isUnknown).filter(({ id }) => id === undefined);
    const candidates = idsByType?.(withoutId.flatMap(({ argument }) => argument ?? []));
    const narrowed = traced.map((site) =>
      isUnknown(site) && site.argument ? { ...site, candidates: candidates?.get(site.argument) } : site,
    );
    const unknownReads = narrowed.filter((site) => site.id === undefined);
    const functions = { definitions: this.#definitions, wrapperNames: this.#reads.wrapperNames };
    const mentioned = this.#collector.untracedMentions().flatMap((mention) => {
      const hasUnknownReads = unknownReads.some((site) => concerns(site, mention.id));
      return classifyMention(functions, mention, hasUnknownReads) ?? [];
    });
    return uniqueAndSorted([...narrowed, ...mentioned]);
  }

  /** Strings are traced first, so that a read knows whether the object that holds its id can change. */
  #trace(added: readonly string[]): void {
    const paths = added.filter((path) => path !== this.#options.generated);
    for (const path of paths) this.#imports.queueEarlierExports(path, holdsIdStrings);
    for (const path of paths) this.#traceStrings(path);
    this.#imports.deliver();
    for (const path of paths) this.#imports.queueEarlierExports(path, (flow) => !holdsIdStrings(flow));
    for (const path of paths) this.#traceOtherGates(path);
    this.#imports.deliver();
  }

  #searchTextOf(path: string): string {
    const { isWanted, generated } = this.#options;
    const text = path === generated ? "" : (this.graph.texts.get(path) as string);
    const searchText = this.#searchTexts.get(path) ?? (isWanted ? withoutPlainReads(text, isWanted) : text);
    this.#searchTexts.set(path, searchText);
    return searchText;
  }

  #traceStrings(path: string): void {
    const quoted = idsQuotedIn(this.#searchTextOf(path), this.#options.ids);
    if (quoted.length === 0 || this.#gatesMadeIn(path).length > 0) return;
    const module = this.graph.moduleAt(path) as Module;
    for (const id of module.parseError ? quoted : [])
      this.#reads.addParseError(module, flowOf({ kind: "id", id }));
    traceIdStrings(module, this.#options.ids, this.#reads);
  }

  /**
   * Traces gates that are made outside the generated module, such as in a compiled copy of it or one built with another
   * `--out`.
   */
  #traceOtherGates(path: string): void {
    for (const { module, node } of this.#gatesMadeIn(path)) {
      const doubt = `the gates come from ${basename(path)}, which is not the generated module but may be a copy of it`;
      const hasOurIds = module.text.match(/[\w.-]+/g)?.some((word) => this.#options.ids.has(word));
      const isForeign = !hasOurIds || this.#options.isForeign?.(path);
      this.#reads.tracer.follow(module, node, { ...GATES, doubt, isForeign });
    }
  }

  #gatesMadeIn(path: string): Spot[] {
    const text = this.graph.texts.get(path) as string;
    if (!text.includes("createFeatureGate")) return [];
    const module = this.graph.moduleAt(path) as Module;
    return module.nodes.flatMap((node) => {
      const callee = asCall(node)?.callee;
      // Compilers call an import as `(0, featuregate.createFeatureGate)()`.
      const called = callee?.type === "SequenceExpression" ? callee.expressions.at(-1) : callee;
      const found = called && this.#definitions.of(module, called);
      const isOurs = found?.kind === "package" && OWN_PACKAGE.test(found.source);
      return isOurs && found.name === "createFeatureGate" ? { module, node } : [];
    });
  }

  /** A framework may call what a page or a route exports, and nothing shows where it hands the result. */
  #classifyExports(): void {
    for (const { flow, ...spot } of this.#imports.unimportedOrForFrameworks()) {
      if (!readsAnyFeature(flow)) this.#collector.markUndeletable(flow);
      else if (mayBeUsedByFramework(flow, this.#reads.called.has(flow.handle)))
        this.#collector.addUnknown(
          spot,
          "this export leads to every feature, and a framework may use it",
          flow,
        );
    }
  }
}

/**
 * `FeatureGate` itself, or a function that takes an id, is normally exported for other files and reads nothing until
 * one calls it. If no file does, a framework may: when the function is in an object, as a GraphQL resolver is, or has a
 * name that frameworks call.
 */
function mayBeUsedByFramework(flow: Flow, isCalled: boolean): boolean {
  const { handle, path } = flow;
  if (handle.kind === "gates") return path.length > 1;
  if (handle.kind !== "reader" || path[0] === "default") return true;
  return !isCalled && (path.length > 1 || isForFramework(flow));
}

/** A place that several flows reach counts once for each feature, and as a read only if they all say so. */
function uniqueAndSorted(sites: readonly Site[]): Site[] {
  const unique = new Map<string, Site>();
  for (const site of sites) {
    const key = [site.module.path, site.node.start, site.node.end, site.id].join("\0");
    if (!unique.has(key) || !isRewritable(site)) unique.set(key, site);
  }
  return [...unique.values()].sort(({ module: a, node: first }, { module: b, node: second }) =>
    a === b ? (first.start as number) - (second.start as number) : a.path < b.path ? -1 : 1,
  );
}
