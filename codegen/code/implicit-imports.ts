// Traces exports into files that may load them without a plain import: by a computed name, a glob or an auto-import.

import { type ComputedLoad, computedLoadsIn, MAY_HOLD_COMPUTED_LOAD } from "./computed-loads.js";
import type { Definitions } from "./definitions.js";
import { type Flow, holdsIdStrings, withDoubt } from "./handles.js";
import type { ImportGraph } from "./import-graph.js";
import type { Imports, Published } from "./imports.js";
import { append } from "./lists.js";
import type { Module } from "./module.js";
import type { Reads } from "./reads.js";

const UNCERTAIN_MODULE = "the module that is loaded here is not known for certain, and may lead to the gates";

export interface Tracing {
  readonly graph: ImportGraph;
  readonly definitions: Definitions;
  readonly imports: Imports;
  readonly reads: Reads;
  /** The text to search when deciding whether a file needs parsing. */
  searchTextOf(path: string): string;
}

interface LoadCall extends ComputedLoad {
  readonly module: Module;
  /**
   * True when no file matches the name, either because its start is computed or because the loader has its own root.
   */
  readonly mayLoadAnything: boolean;
}

/** Runs after all files are traced. A file may export what it loaded this way, so it repeats until no export is new. */
export function traceImplicitImports(tracing: Tracing): void {
  const { imports, reads } = tracing;
  const loadCalls = findLoadCalls(tracing);
  let offered = 0;
  while (offered < imports.published.length) {
    const fresh = imports.published.slice(offered).filter(({ flow }) => !flow.isTentative);
    offered = imports.published.length;
    traceUndeclaredNames(tracing);
    for (const loadCall of loadCalls) for (const one of fresh) traceIntoLoadCall(reads, loadCall, one);
    imports.deliver();
  }
}

function findLoadCalls({ graph, definitions, searchTextOf }: Tracing): LoadCall[] {
  const paths = [...graph.texts.keys()];
  return paths
    .filter((path) => MAY_HOLD_COMPUTED_LOAD.test(searchTextOf(path)))
    .flatMap((path) => {
      const module = graph.moduleAt(path) as Module;
      return computedLoadsIn(module, definitions).map((load) => ({
        ...load,
        module,
        mayLoadAnything: load.gives === "module" && !paths.some(load.matches),
      }));
    });
}

function traceIntoLoadCall(reads: Reads, loadCall: LoadCall, { path, flow }: Published): void {
  const { module, node, gives, matches, mayLoadAnything } = loadCall;
  if (path === module.path) return;
  if (!matches(path)) {
    if (mayLoadAnything && !holdsIdStrings(flow))
      reads.tracer.follow(module, node, { ...withDoubt(flow, UNCERTAIN_MODULE), isTentative: true });
  } else if (gives !== "collection") reads.tracer.follow(module, node, withDoubt(flow, UNCERTAIN_MODULE));
  else if (reads.tracer.visits.isFirst(node, flow)) reads.onEscape({ module, node }, flow);
}

/** Some frameworks add the imports themselves, so a name that a file does not declare may be any export's. */
function traceUndeclaredNames({ graph, imports, reads, searchTextOf }: Tracing): void {
  const byName = new Map<string, Flow[]>();
  for (const { flow } of imports.exportsForUnresolvedImports()) {
    const { handle, path } = flow;
    const isData =
      holdsIdStrings(flow) && (path.length > 1 || (handle.kind === "table" && !handle.hasOnlyIds));
    if (!isData && /^(?!default$)[\w$]+$/.test(path[0] ?? "")) append(byName, path[0] as string, flow);
  }
  const anyName = new RegExp(
    `(?<![\\w$])(?:${[...byName.keys()].join("|").replaceAll("$", "\\$")})(?![\\w$])`,
    "g",
  );
  for (const path of byName.size > 0 ? graph.texts.keys() : []) {
    for (const name of new Set(searchTextOf(path).match(anyName))) {
      const module = graph.moduleAt(path) as Module;
      const doubt = `${name} is not declared here, and may be imported automatically`;
      for (const node of module.undeclared(name))
        for (const flow of byName.get(name) ?? [])
          reads.tracer.follow(module, node, { ...flow, path: flow.path.slice(1), doubt });
    }
  }
}
