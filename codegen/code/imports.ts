// Carries what a module exports into the modules that import it.

import type { Node } from "@babel/types";
import { type Flow, inside, isStrings } from "./handles.js";
import { type ImportGraph, type Target, UNRESOLVED } from "./import-graph.js";
import { ownExport, specifierLoadedBy } from "./linkage.js";
import { append } from "./lists.js";
import { importedName, type Module, type Spot } from "./module.js";
import { nameOf } from "./nodes.js";
import type { Meanings, Tracer } from "./tracer.js";

const TAKES_ALL = /\b(import|export)\b[^;"']*\*|\b(import|require)(Actual)?\s*[(<]/;

type Delivery = { readonly importer: string; readonly target: Target; readonly flow: Flow };

export class Imports {
  readonly #graph: ImportGraph;
  readonly #exported = new Map<Target, Flow[]>();
  readonly #loads = new Map<Module, { readonly node: Node; readonly specifier: string }[]>();
  /** A queue, since a chain of re-exports can be longer than the stack is deep. */
  readonly #waiting: Delivery[] = [];

  constructor(graph: ImportGraph) {
    this.#graph = graph;
  }

  /** `flow` is within the exports of the file at `path`. An import that cannot be resolved may name that too. */
  publish(
    path: string,
    flow: Flow,
    { isOnlyByPath = flow.isForeign || (flow.isGuessed && flow.path.length > 1) } = {},
  ): void {
    for (const target of isOnlyByPath ? [path] : ([path, UNRESOLVED] as const)) {
      append(this.#exported, target, flow);
      for (const importer of this.#graph.importersOf(target)) this.#waiting.push({ importer, target, flow });
    }
  }

  /** For a file that joins the graph after some of what it imports was published. */
  catchUp(importer: string, isWanted: (flow: Flow) => boolean): void {
    for (const target of this.#graph.targetsOf(importer))
      for (const flow of this.#exported.get(target)?.filter(isWanted) ?? [])
        this.#waiting.push({ importer, target, flow });
  }

  /** Runs until nothing is waiting. `onFault` is told of a handle that enters a file which cannot be parsed. */
  deliver(tracer: Tracer, meanings: Meanings, onFault: (module: Module, flow: Flow) => void): void {
    for (const { importer, target, flow } of this.#waiting) {
      if (!mayTake(this.#graph.texts.get(importer) as string, flow, target)) continue;
      const module = this.#graph.moduleAt(importer) as Module;
      if (module.fault && target !== UNRESOLVED) onFault(module, flow);
      for (const { node, specifier } of this.#loadsIn(module)) {
        if (this.#graph.targetOf(specifier, importer) !== target) continue;
        const doubt = `the import ${JSON.stringify(specifier)} cannot be resolved, and may lead to the gates`;
        const given = target === UNRESOLVED ? { ...flow, doubt, isGuessed: true } : flow;
        if (tracer.isFirstVisit(node, inside(given, "import")))
          receive(tracer, meanings, { module, node }, given);
      }
    }
    this.#waiting.length = 0;
  }

  #loadsIn(module: Module): readonly { readonly node: Node; readonly specifier: string }[] {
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

/** Told from the text, so that a file which takes something else from a barrel is not parsed. */
function mayTake(text: string, flow: Flow, target: Target): boolean {
  const [name] = flow.path;
  if (name !== undefined && name !== "default" && text.includes(name)) return true;
  // Too many objects hold a word that is also an id for each to be guessed into every default import and namespace.
  if (target === UNRESOLVED && isStrings(flow)) return false;
  return name === undefined || name === "default" || TAKES_ALL.test(text);
}

function receive(tracer: Tracer, meanings: Meanings, spot: Spot, flow: Flow): void {
  const { module, node } = spot;
  const [first] = flow.path;
  if (node.type === "ImportDeclaration") {
    for (const one of node.specifiers) {
      const name = importedName(one);
      const inner = name === undefined ? flow : tracer.take({ module, node: one }, name, flow);
      if (inner) tracer.bind(module, one.local, inner);
    }
  } else if (node.type === "ExportAllDeclaration") {
    if (first === undefined) meanings.lose(spot, flow);
    else if (first !== "default" && !ownExport(module, first)) meanings.export(spot, flow);
  } else if (node.type === "ExportNamedDeclaration") {
    for (const one of node.specifiers) {
      const [here, name] = [{ module, node: one }, nameOf(one.exported) as string];
      // A module that exports its own namespace has no end.
      const whole = flow.path.includes(name) ? undefined : flow;
      const inner = one.type === "ExportSpecifier" ? tracer.take(here, nameOf(one.local), flow) : whole;
      if (inner?.path.length === 0) meanings.touch(here, inner);
      if (inner) meanings.export(here, inside(inner, name));
    }
  } else if (node.type === "TSImportEqualsDeclaration") tracer.bind(module, node.id, flow);
  else tracer.follow(module, node, flow);
}
