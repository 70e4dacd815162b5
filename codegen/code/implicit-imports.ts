// Carries exports into the files that may take them with no import that names their module.

import { type ComputedLoad, computedLoadsIn, MAY_HOLD_COMPUTED_LOAD } from "./computed-loads.js";
import type { Definitions } from "./definitions.js";
import { doubted, type Flow, isStrings } from "./handles.js";
import type { ImportGraph } from "./import-graph.js";
import type { Imports } from "./imports.js";
import { append } from "./lists.js";
import type { Module } from "./module.js";
import type { Reads } from "./reads.js";

const COMPUTED = "the module that is loaded here is not known for certain, and may lead to the gates";

export interface Tracing {
  readonly graph: ImportGraph;
  readonly definitions: Definitions;
  readonly imports: Imports;
  readonly reads: Reads;
  /** The part of a file's text by which to decide whether to parse it. */
  hintsIn(path: string): string;
}

/** To be run once all files are traced. A file may export what it got this way, so it repeats until none does. */
export function traceImplicitImports(tracing: Tracing): void {
  const { graph, definitions, imports, hintsIn } = tracing;
  const loads = [...graph.texts.keys()]
    .filter((path) => MAY_HOLD_COMPUTED_LOAD.test(hintsIn(path)))
    .flatMap((path) => {
      const module = graph.moduleAt(path) as Module;
      return computedLoadsIn(module, definitions).map((load) => ({ module, load }));
    });
  let published: number;
  do {
    published = imports.published.length;
    traceUndeclaredNames(tracing);
    for (const { module, load } of loads) traceLoad(tracing, module, load);
    imports.deliver();
  } while (imports.published.length > published);
}

/** Some frameworks add the imports themselves, so a name that a file does not declare may be any export's. */
function traceUndeclaredNames({ graph, imports, reads, hintsIn }: Tracing): void {
  const byName = new Map<string, Flow[]>();
  for (const { flow } of imports.offeredAsGuesses()) {
    const { handle, path } = flow;
    const isData = isStrings(flow) && (path.length > 1 || (handle.kind === "table" && !handle.hasOnlyIds));
    if (!isData && /^(?!default$)[\w$]+$/.test(path[0] ?? "")) append(byName, path[0] as string, flow);
  }
  const anyName = new RegExp(
    `(?<![\\w$])(?:${[...byName.keys()].join("|").replaceAll("$", "\\$")})(?![\\w$])`,
    "g",
  );
  for (const path of byName.size > 0 ? graph.texts.keys() : []) {
    for (const name of new Set(hintsIn(path).match(anyName))) {
      const module = graph.moduleAt(path) as Module;
      const doubt = `${name} is not declared here, and may be imported automatically`;
      for (const node of module.undeclared(name))
        for (const flow of byName.get(name) ?? [])
          reads.tracer.follow(module, node, { ...flow, path: flow.path.slice(1), doubt });
    }
  }
}

function traceLoad({ imports, reads }: Tracing, module: Module, load: ComputedLoad): void {
  const { node, gives, matches } = load;
  for (const { path, flow } of imports.published) {
    if (path === module.path || flow.isTentative) continue;
    if (gives === "collection") {
      if (matches(path) && reads.tracer.isFirstVisit(node, flow)) reads.escape({ module, node }, flow);
    } else if (matches(path)) reads.tracer.follow(module, node, doubted(flow, COMPUTED));
    // A loader has its own way to resolve a name, and what is computed can lead anywhere.
    else if (!isStrings(flow))
      reads.tracer.follow(module, node, { ...doubted(flow, COMPUTED), isTentative: true });
  }
}
