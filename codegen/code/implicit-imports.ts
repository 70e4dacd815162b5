// Carries exports into the files that may take them with no import that names their module.

import { type ComputedLoad, computedLoadsIn, MAY_HOLD_COMPUTED_LOAD } from "./computed-loads.js";
import type { Definitions } from "./definitions.js";
import { doubted, type Flow, isStrings } from "./handles.js";
import type { ImportGraph } from "./import-graph.js";
import type { Imports } from "./imports.js";
import { append } from "./lists.js";
import type { Module } from "./module.js";
import { accessIn, keyOf } from "./nodes.js";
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
    const byName = namedExports(imports);
    traceUndeclaredNames(tracing, byName);
    for (const { module, load } of loads) traceLoad(tracing, module, load, byName);
    imports.deliver();
  } while (imports.published.length > published);
}

/** Some frameworks add the imports themselves, so a name that a file does not declare may be any export's. */
function traceUndeclaredNames({ graph, reads, hintsIn }: Tracing, byName: NamedExports): void {
  for (const path of byName.flows.size > 0 ? graph.texts.keys() : []) {
    for (const name of byName.namesIn(hintsIn(path))) {
      const module = graph.moduleAt(path) as Module;
      const doubt = `${name} is not declared here, and may be imported automatically`;
      for (const node of module.undeclared(name))
        for (const flow of byName.flows.get(name) ?? [])
          reads.tracer.follow(module, node, { ...flow, path: flow.path.slice(1), doubt });
    }
  }
}

function traceLoad(
  { imports, reads }: Tracing,
  module: Module,
  load: ComputedLoad,
  byName: NamedExports,
): void {
  const { node, gives, matches, isRelative } = load;
  const matching = imports.published.filter(({ path }) => path !== module.path && matches(path));
  // Any module at all may be meant, so the file is taken to want the exports that it asks some object for.
  const wanted = isRelative
    ? []
    : [...byName.namesIn(module.text)].filter((name) => isMemberIn(module, name));
  const flows = [
    ...matching.map(({ flow }) => flow),
    ...wanted.flatMap((name) => byName.flows.get(name) ?? []),
  ];
  for (const flow of flows) {
    if (gives === "module") reads.tracer.follow(module, node, doubted(flow, COMPUTED));
    else if (reads.tracer.isFirstVisit(node, flow)) reads.escape({ module, node }, flow);
  }
}

/** As in `loaded.name` and `const { name } = loaded`. */
function isMemberIn(module: Module, name: string): boolean {
  return module.nodes.some((node) =>
    node.type === "ObjectPattern"
      ? node.properties.some((property) => keyOf(property) === name)
      : accessIn(node)?.name === name,
  );
}

interface NamedExports {
  readonly flows: ReadonlyMap<string, readonly Flow[]>;
  namesIn(text: string): ReadonlySet<string>;
}

/** The exports that a file may be guessed to take by their names alone. Data that merely holds an id is left out. */
function namedExports(imports: Imports): NamedExports {
  const flows = new Map<string, Flow[]>();
  for (const { flow } of imports.offeredAsGuesses()) {
    const { handle, path } = flow;
    const isData = isStrings(flow) && (path.length > 1 || (handle.kind === "table" && !handle.hasOnlyIds));
    if (!isData && /^(?!default$)[\w$]+$/.test(path[0] ?? "")) append(flows, path[0] as string, flow);
  }
  const anyName = new RegExp(
    `(?<![\\w$])(?:${[...flows.keys()].join("|").replaceAll("$", "\\$")})(?![\\w$])`,
    "g",
  );
  return { flows, namesIn: (text) => new Set(flows.size > 0 ? text.match(anyName) : []) };
}
