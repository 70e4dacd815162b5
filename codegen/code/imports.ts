// Carries what a module exports into the modules that import it.

import type { Node } from "@babel/types";
import { isScript } from "./file-kinds.js";
import { type Flow, holdsIdStrings, nestedIn } from "./handles.js";
import { type ImportGraph, type Target, UNRESOLVED } from "./import-graph.js";
import { ownExport, specifierLoadedBy } from "./linkage.js";
import { append } from "./lists.js";
import { importedName, type Module, type Spot } from "./module.js";
import { nameOf } from "./nodes.js";
import type { Reads } from "./reads.js";

/** A namespace import, `export *`, or a call that loads a module. */
const IMPORTS_EVERYTHING = /\b(import|export)\b[^;"']*\*|\b(import|require)(Actual)?\s*[(<]/;
const IMPORTS_DEFAULT = /\bimport\b\s*[^\s{"']|\bdefault\b/;
const CALLED_BY_FRAMEWORKS =
  /^(get(ServerSide|Static)Props|(client)?([lL]oader|[aA]ction)|load|handler|GET|POST|PUT|PATCH|DELETE)$/;

/** A flow that a module exports. A re-export keeps the `source` of the original export. */
export interface Export {
  readonly flow: Flow;
  /** Where it is first exported. Undefined for the exports of the generated module. */
  readonly source?: Source | undefined;
}

/** An export, with the path of the module that has it. */
export interface Published {
  readonly path: string;
  readonly flow: Flow;
}

interface Source extends Spot {
  readonly flow: Flow;
  isImported: boolean;
}

interface Load {
  readonly node: Node;
  readonly specifier: string;
}

export class Imports {
  readonly published: Published[] = [];
  readonly #graph: ImportGraph;
  readonly #reads: Reads;
  readonly #searchTextOf: (path: string) => string;
  readonly #exports = new Map<Target, Export[]>();
  readonly #sources: Source[] = [];
  readonly #loads = new Map<Module, Load[]>();
  /** A queue, since a chain of re-exports can be longer than the stack is deep. */
  readonly #queue: (Export & { readonly importer: string; readonly target: Target })[] = [];

  /** `searchTextOf` returns the text to search when deciding whether a file needs parsing. */
  constructor(graph: ImportGraph, reads: Reads, searchTextOf: (path: string) => string) {
    this.#searchTextOf = searchTextOf;
    this.#graph = graph;
    this.#reads = reads;
  }

  export(spot: Spot, flow: Flow): void {
    const { path } = spot.module;
    const source = { ...spot, flow, isImported: false };
    // A framework gives the markup what a component exports, under names that are not followed.
    if (!isScript(path) && flow.path[0] === "default") this.#reads.onEscape(spot, flow);
    else this.publish(path, { flow, source });
    this.#sources.push(source);
  }

  /**
   * Queues the export for the importers of `path`. With `isOfferedAsGuess` it also goes to every unresolved import,
   * since any of them may name that file.
   */
  publish(path: string, exported: Export, isOfferedAsGuess = mayBeGuessed(exported.flow)): void {
    this.published.push({ path, flow: exported.flow });
    for (const target of isOfferedAsGuess ? ([path, UNRESOLVED] as const) : [path]) {
      append(this.#exports, target, exported);
      for (const importer of this.#graph.importersOf(target))
        this.#queue.push({ ...exported, importer, target });
    }
  }

  /** For a file that joins the graph after some of what it imports was published. */
  queueEarlierExports(importer: string, isWanted: (flow: Flow) => boolean): void {
    for (const target of this.#graph.targetsOf(importer))
      for (const exported of this.#exports.get(target) ?? [])
        if (isWanted(exported.flow)) this.#queue.push({ ...exported, importer, target });
  }

  /** Traces each queued export into its importer. Re-exports add to the queue as it runs. */
  deliver(): void {
    for (const { importer, target, flow, source } of this.#queue) {
      if (!mayImport(this.#searchTextOf(importer), flow, target)) continue;
      const module = this.#graph.moduleAt(importer) as Module;
      if (module.parseError && target !== UNRESOLVED) this.#reads.addParseError(module, flow);
      for (const { node, specifier } of this.#loadsIn(module)) {
        if (this.#graph.targetOf(specifier, importer) !== target) continue;
        const doubt = `the import ${JSON.stringify(specifier)} cannot be resolved, and may lead to the gates`;
        const given =
          target === UNRESOLVED ? { flow: { ...flow, doubt, isGuessed: true } } : { flow, source };
        this.#receive({ module, node }, given);
      }
    }
    this.#queue.length = 0;
  }

  exportsForUnresolvedImports(): readonly Export[] {
    return this.#exports.get(UNRESOLVED) ?? [];
  }

  /** The exports that no file imports, and those that a framework calls whether or not a test imports them. */
  unimportedOrForFrameworks(): readonly (Spot & { readonly flow: Flow })[] {
    const imported = new Set(this.#sources.filter((one) => one.isImported).map(({ node }) => node));
    return this.#sources.filter(
      ({ node, flow }) => (!imported.has(node) || isForFramework(flow)) && !flow.isGuessed,
    );
  }

  #receive(spot: Spot, { flow, source }: Export): void {
    const { module, node } = spot;
    if (node.type === "ExportAllDeclaration" || node.type === "ExportNamedDeclaration") {
      const flows = this.#reads.tracer.visits.isFirst(node, flow) ? this.#reexported(spot, flow) : [];
      for (const one of flows) this.publish(module.path, { flow: one, source });
      return;
    }
    const isTaken = this.#traceImport(spot, flow);
    if (source && isTaken) source.isImported = true;
  }

  /** Traces the flow into the importing file. Returns false if the import names only other exports. */
  #traceImport({ module, node }: Spot, flow: Flow): boolean {
    const { tracer } = this.#reads;
    if (node.type !== "ImportDeclaration") {
      if (node.type === "TSImportEqualsDeclaration") tracer.bind(module, node.id, flow);
      else tracer.follow(module, node, flow);
      return true;
    }
    let isTaken = false;
    for (const one of node.specifiers) {
      const name = importedName(one);
      const inner = name === undefined ? flow : tracer.memberFlow({ module, node: one }, name, flow);
      if (!inner) continue;
      tracer.bind(module, one.local, inner);
      isTaken = true;
    }
    return isTaken;
  }

  #reexported(spot: Spot, flow: Flow): Flow[] {
    const { module, node } = spot;
    const [first] = flow.path;
    if (node.type !== "ExportNamedDeclaration") {
      if (first === undefined) this.#reads.onEscape(spot, flow);
      return first === undefined || first === "default" || ownExport(module, first) ? [] : [flow];
    }
    return node.specifiers.flatMap((one) => {
      const here = { module, node: one };
      const name = nameOf(one.exported) as string;
      // A module may re-export its own namespace, so a name that is already in the path is not added again.
      const whole = flow.path.includes(name) ? undefined : flow;
      const inner =
        one.type === "ExportSpecifier" ? this.#reads.tracer.memberFlow(here, nameOf(one.local), flow) : whole;
      if (inner?.path.length === 0) this.#reads.onReference(here, inner);
      return inner ? nestedIn(inner, name) : [];
    });
  }

  #loadsIn(module: Module): readonly Load[] {
    const loads =
      this.#loads.get(module) ??
      module.nodes.flatMap((node) => {
        const specifier = specifierLoadedBy(node);
        return specifier === undefined ? [] : { node, specifier };
      });
    this.#loads.set(module, loads);
    return loads;
  }
}

/** Whether the export has the name of a function that frameworks call. */
export function isForFramework({ path }: Flow): boolean {
  return CALLED_BY_FRAMEWORKS.test(path[0] ?? "");
}

function mayBeGuessed({ isForeign, isGuessed, isTentative, path }: Flow): boolean {
  return !isForeign && !isTentative && !(isGuessed && path.length > 1);
}

/** Searches the text alone, so that a file which imports something else from a barrel file is not parsed. */
function mayImport(text: string, flow: Flow, target: Target): boolean {
  const [name] = flow.path;
  if (name !== undefined && name !== "default" && text.includes(name)) return true;
  // Many objects hold a word that happens to be an id, so an unresolved import gets one only by its name.
  if (target === UNRESOLVED && holdsIdStrings(flow)) return false;
  return (
    name === undefined || (name === "default" && IMPORTS_DEFAULT.test(text)) || IMPORTS_EVERYTHING.test(text)
  );
}
