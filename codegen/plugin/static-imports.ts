// Finds the leaks through static imports and exports that only dead code uses. Folding does not remove these, and a
// bundler keeps whatever in them it cannot prove to be free of side effects.

import { basename } from "node:path";
import type { Node } from "@babel/types";
import { Definitions } from "../code/definitions.js";
import type { ImportGraph } from "../code/import-graph.js";
import { specifierLoadedBy } from "../code/linkage.js";
import type { Module, Spot } from "../code/module.js";
import { childrenOf, contains, isClass, isFunction } from "../code/nodes.js";
import type { Fold } from "./fold.js";
import type { Leak } from "./leaks.js";
import { isExported, setupStatementsOf } from "./names.js";
import { isDynamicImport, type Orphan } from "./orphans.js";

const SIDE_EFFECT =
  /^((Optional)?Call|New|TaggedTemplate|Assignment|Await)Expression$|^(Decorator|SpreadElement)$/;
const MARKED_PURE = /[@#]__PURE__\s*\*\/\s*$/;

/** `bundled` holds the files of the bundle, less the generated module. */
export function leaksOfImports(
  graph: ImportGraph,
  folds: ReadonlyMap<string, Fold>,
  bundled: ReadonlySet<string>,
): Leak[] {
  const imports = new BundleImports(graph, folds, bundled);
  return [...folds.values()].flatMap(({ module, orphans }) => {
    const warned = new Set<string>();
    return orphans.flatMap((orphan) => {
      const { name } = orphan.binding;
      const kept = imports.keptFileFor(orphan, module);
      if (!kept || warned.has(kept)) return [];
      warned.add(kept);
      const cause = `only that code uses ${name.name}, but ${basename(kept)} has side effects or a chunk that a bundler keeps`;
      const help = "load it with import() inside the branch that uses it";
      return { module, node: name, features: [orphan.feature], cause, help };
    });
  });
}

class BundleImports {
  readonly #graph: ImportGraph;
  readonly #folds: ReadonlyMap<string, Fold>;
  readonly #bundled: ReadonlySet<string>;

  constructor(graph: ImportGraph, folds: ReadonlyMap<string, Fold>, bundled: ReadonlySet<string>) {
    this.#graph = graph;
    this.#folds = folds;
    this.#bundled = bundled;
  }

  /** A file whose code ships, in whole or in part, though only this orphan leads to it. */
  keptFileFor(orphan: Orphan, module: Module): string | undefined {
    const { binding, declaration } = orphan;
    const { imported, name } = binding;
    if (isExported(declaration, module))
      return this.#fileOfKeptExport(module.path, name.name, { module, node: name });
    const target = imported && this.#graph.targetOf(imported.source, module.path);
    if (typeof target !== "string") return undefined;
    const kept = this.#filesOnlyDeadCodeNeeds(target).find((path) => this.#isKept(path));
    return kept ?? this.#fileOfKeptExport(target, imported?.name ?? "", { module, node: name });
  }

  /** Of `start` and all that it imports, the files that no live code needs. */
  #filesOnlyDeadCodeNeeds(start: string): string[] {
    const unneeded = new Set([start]);
    for (const path of unneeded)
      for (const target of this.#graph.targetsOf(path)) if (typeof target === "string") unneeded.add(target);
    for (let size = 0; size !== unneeded.size; ) {
      size = unneeded.size;
      for (const path of unneeded) {
        const users = this.#importersOf(path).filter(
          (one) => !unneeded.has(one) && this.#liveCodeImports(one, path),
        );
        if (users.length > 0 || !this.#bundled.has(path)) unneeded.delete(path);
      }
    }
    return unneeded.has(start) ? [...unneeded] : [];
  }

  /** Whether `importer` needs `path` for anything but dead code. */
  #liveCodeImports(importer: string, path: string): boolean {
    const fold = this.#folds.get(importer);
    if (!fold) return true;
    const orphaned = new Set(fold.orphans.map(({ declaration }) => declaration));
    return fold.module.nodes.some((node) => {
      const specifier = specifierLoadedBy(node);
      if (specifier === undefined || this.#graph.targetOf(specifier, importer) !== path) return false;
      if (node.type !== "ImportDeclaration") return !fold.dead.featureOf(node);
      return (
        node.specifiers.length === 0 ||
        node.specifiers.some((one) => !orphaned.has(one) && importsValue(one, node))
      );
    });
  }

  /** Whether a bundler keeps some of the file even if nothing uses its exports. */
  #isKept(path: string): boolean {
    const module = this.#graph.moduleAt(path);
    return (
      module !== undefined && (module.nodes.some(isDynamicImport) || hasSideEffects(module.program, module))
    );
  }

  /**
   * The file that defines an export which no live code uses but a bundler keeps, such as `lazy(() =>
   * import("./editor.js"))`.
   */
  #fileOfKeptExport(exporter: string, name: string, use: Spot): string | undefined {
    const found = new Definitions(this.#graph).of(use.module, use.node);
    if (found?.kind !== "code") return undefined;
    const { module, node } = found;
    const holds = (test: (inner: Node) => boolean): boolean =>
      module.nodes.some((one) => test(one) && contains(node, one));
    const declared = "id" in node ? node.id : (module.parentOf(node) as { id?: Node }).id;
    const binding = declared?.type === "Identifier" ? module.bindingOf(declared) : undefined;
    const isSetUp = binding !== undefined && setupStatementsOf(binding, module).length > 0;
    if (!holds(isDynamicImport) && !hasSideEffects(node, module) && !isSetUp) return undefined;
    const isUsedBy = (path: string): boolean =>
      (this.#graph.moduleAt(path)?.identifiersNamed(name).length ?? 0) > 0 &&
      !this.#folds.get(path)?.orphans.some((one) => one.binding.imported?.name === name);
    return this.#importersOf(exporter).some(isUsedBy) ? undefined : module.path;
  }

  #importersOf(path: string): string[] {
    return [...this.#graph.importersOf(path)].filter((one) => this.#bundled.has(one));
  }
}

function importsValue(...parts: readonly Node[]): boolean {
  return parts.every((part) => !("importKind" in part) || part.importKind !== "type");
}

/** Whether a bundler must assume that evaluating the node has side effects. */
function hasSideEffects(node: Node, module: Module): boolean {
  if (isFunction(node) || (node.type === "ClassProperty" && !node.static)) return false;
  if (node.type === "ImportDeclaration") return node.specifiers.length === 0;
  if (isClass(node) && node.superClass && node.superClass.type !== "Identifier") return true;
  const start = node.start as number;
  const isSideEffect =
    SIDE_EFFECT.test(node.type) && !MARKED_PURE.test(module.text.slice(Math.max(0, start - 40), start));
  return isSideEffect || childrenOf(node).some((child) => hasSideEffects(child, module));
}
