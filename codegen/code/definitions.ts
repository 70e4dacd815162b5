// Finds where an expression's value is defined, by following constants, members and imports.

import type { Node } from "@babel/types";
import { EXTERNAL, type ImportGraph, OWN_PACKAGE, UNRESOLVED } from "./import-graph.js";
import { commonJsValue, ownExport, specifierLoadedBy, WHOLE_MODULE } from "./linkage.js";
import type { Module, Name, Spot } from "./module.js";
import { asCall, asMemberAccess, dottedName, isClass, lastMember, nameOf, withoutCasts } from "./nodes.js";

export type Definition =
  /** `tables` are the objects, enums and classes that it was reached through, which other code might change. */
  | (Spot & { readonly kind: "code"; readonly tables: readonly Node[] })
  | { readonly kind: "module"; readonly module: Module }
  /** `name` is undefined for the whole package, and like `bindReact().Feature` for a member of what one of our functions gives. */
  | { readonly kind: "package"; readonly source: string; readonly name: string | undefined }
  | { readonly kind: "unresolved" };

export class Definitions {
  readonly #graph: ImportGraph;
  /** The nodes being resolved, since constants and modules may refer to each other in a cycle. */
  readonly #inProgress = new Set<Node>();

  constructor(graph: ImportGraph) {
    this.#graph = graph;
  }

  /** Returns undefined for a value that is known only when the code runs. */
  of(module: Module, given: Node): Definition | undefined {
    const node = withoutCasts(given);
    if (this.#inProgress.has(node)) return undefined;
    this.#inProgress.add(node);
    const definition = this.#resolve(module, node);
    this.#inProgress.delete(node);
    return definition;
  }

  #resolve(module: Module, node: Node): Definition | undefined {
    if (node.type === "Identifier" || node.type === "JSXIdentifier") return this.#resolveName(module, node);
    if (node.type === "AwaitExpression") {
      const awaited = this.of(module, node.argument);
      return awaited?.kind === "code" ? undefined : awaited;
    }
    if (node.type === "ExportSpecifier" || node.type === "ExportNamespaceSpecifier") {
      const source = this.of(module, module.parentOf(node) as Node);
      if (node.type === "ExportNamespaceSpecifier") return source;
      return source?.kind === "code"
        ? this.of(module, node.local)
        : this.#resolveMember(source, nameOf(node.local));
    }
    const specifier = specifierLoadedBy(node);
    if (specifier !== undefined) return this.#resolveImport(module, specifier);
    const access = asMemberAccess(node);
    if (access) return this.#resolveMember(this.of(module, access.object), access.name);
    const { callee, arguments: [frozen] = [] } = asCall(node) ?? {};
    if (callee && frozen && dottedName(callee) === "Object.freeze") return this.of(module, frozen);
    return { kind: "code", module, node, tables: [] };
  }

  #resolveName(module: Module, name: Name): Definition | undefined {
    const binding = module.bindingOf(name);
    if (!binding || !module.isConstant(binding)) return undefined;
    const { imported, initial } = binding;
    if (!imported)
      return initial?.path.reduce(
        (found, key) => this.#resolveMember(found, key),
        this.of(module, initial.value),
      );
    const whole = this.#resolveImport(module, imported.source);
    // The default import of a CommonJS module is all of it.
    const isWhole = imported.name === undefined || (imported.name === "default" && whole?.kind === "code");
    return isWhole ? whole : this.#resolveMember(whole, imported.name);
  }

  #resolveImport(importer: Module, source: string): Definition | undefined {
    const target = this.#graph.targetOf(source, importer.path);
    if (target === EXTERNAL) return { kind: "package", source, name: undefined };
    if (target === UNRESOLVED) return { kind: "unresolved" };
    const module = this.#graph.moduleAt(target);
    if (!module) return undefined;
    const whole = commonJsValue(module, WHOLE_MODULE);
    return whole ? this.of(module, whole) : { kind: "module", module };
  }

  #resolveMember(owner: Definition | undefined, name: string | undefined): Definition | undefined {
    if (owner?.kind === "unresolved") return owner;
    if (!owner || name === undefined) return undefined;
    if (owner.kind === "package") return owner.name === undefined ? { ...owner, name } : undefined;
    if (owner.kind === "module") return this.#resolveExport(owner.module, name, new Set());
    const callee = asCall(owner.node)?.callee;
    const called = callee && this.of(owner.module, callee);
    if (called?.kind === "package" && OWN_PACKAGE.test(called.source))
      return { ...called, name: `${called.name}().${name}` };
    const member = lastMember(membersOf(owner.node), name);
    const value = member && valueOfMember(member);
    return value ? reachedThrough([...owner.tables, owner.node], this.of(owner.module, value)) : undefined;
  }

  #resolveExport(module: Module, name: string, searched: Set<Module>): Definition | undefined {
    const own = ownExport(module, name);
    if (own) return this.of(module, own);
    const assigned = commonJsValue(module, name);
    if (assigned) return reachedThrough([module.program], this.of(module, assigned));
    if (searched.has(module) || name === "default") return undefined;
    searched.add(module);
    for (const statement of module.program.body) {
      const star = statement.type === "ExportAllDeclaration" ? this.of(module, statement) : undefined;
      const found = star?.kind === "module" && this.#resolveExport(star.module, name, searched);
      if (found) return found;
    }
    return undefined;
  }
}

function reachedThrough(tables: readonly Node[], found: Definition | undefined): Definition | undefined {
  return found?.kind === "code" ? { ...found, tables: [...tables, ...found.tables] } : found;
}

function membersOf(node: Node): readonly Node[] {
  if (node.type === "ObjectExpression") return node.properties;
  if (node.type === "TSEnumDeclaration") return node.members;
  return isClass(node) ? node.body.body.filter((member) => "key" in member && member.static) : [];
}

function valueOfMember(member: Node): Node | null | undefined {
  if (member.type === "TSEnumMember") return member.initializer;
  if (member.type === "ObjectProperty" || member.type === "ClassProperty") return member.value;
  return "kind" in member && member.kind === "method" ? member : undefined;
}
