// A parsed module, and what each name in it is bound to.
// This uses Babel's parser, since loading TypeScript would take longer than many whole builds.

import { createRequire } from "node:module";
import type { Identifier, JSXIdentifier, Node, Program } from "@babel/types";

/** A binding that is neither kind may hold anything. */
export interface Binding {
  readonly imported?: { readonly source: string; readonly name: string | undefined };
  /** A constant: `path` leads through its pattern into `value`. */
  readonly constant?: { readonly value: Node; readonly path: readonly string[] };
}

const FUNCTION = /Function|Method$|^(Program|StaticBlock|TSModuleBlock)$/;
const BLOCK = /^(BlockStatement|SwitchStatement|For(In|Of)?Statement|CatchClause|ClassExpression)$/;
const NAMED =
  /^(FunctionDeclaration|ClassDeclaration|TSEnumDeclaration|TSModuleDeclaration|TSImportEqualsDeclaration)$/;

export class Module {
  readonly path: string;
  readonly program: Program;
  /** Outer ones first. */
  readonly nodes: Node[] = [];
  readonly #parents = new Map<Node, Node>();
  readonly #scopes = new Map<Node, Map<string, Binding>>();

  /** Throws if the code cannot be parsed. */
  constructor(path: string, code: string) {
    // Required, and only now: importing a CommonJS file this large first scans it for its exports.
    const { parse } = createRequire(import.meta.url)("@babel/parser") as typeof import("@babel/parser");
    const languages = /\.[cm]?ts$/.test(path)
      ? (["typescript"] as const)
      : path.endsWith(".tsx")
        ? (["typescript", "jsx"] as const)
        : (["jsx"] as const);
    this.path = path;
    this.program = parse(code, {
      sourceType: "unambiguous",
      plugins: [...languages, "decorators", "decoratorAutoAccessors"],
      errorRecovery: true,
      attachComment: false,
      allowAwaitOutsideFunction: true,
    }).program as Program;
    this.nodes.push(this.program);
    for (const node of this.nodes) {
      for (const value of Object.values(node)) {
        if (Array.isArray(value)) for (const child of value) this.#adopt(child, node);
        else this.#adopt(value, node);
      }
      this.#declare(node);
    }
  }

  parentOf(node: Node): Node | undefined {
    return this.#parents.get(node);
  }

  bindingOf(name: Identifier | JSXIdentifier): Binding | undefined {
    for (let scope = this.parentOf(name); scope; scope = this.parentOf(scope)) {
      const binding = this.#scopes.get(scope)?.get(name.name);
      if (binding) return binding;
    }
    return undefined;
  }

  topLevel(name: string): Binding | undefined {
    return this.#scopes.get(this.program)?.get(name);
  }

  #adopt(child: unknown, parent: Node): void {
    if (typeof (child as Partial<Node> | null | undefined)?.type !== "string") return;
    this.#parents.set(child as Node, parent);
    this.nodes.push(child as Node);
  }

  #declare(node: Node): void {
    if (node.type === "ImportDeclaration") {
      for (const one of node.specifiers) {
        const name =
          one.type === "ImportSpecifier"
            ? nameOf(one.imported)
            : one.type === "ImportDefaultSpecifier"
              ? "default"
              : undefined;
        this.#add(this.program, one.local.name, { imported: { source: node.source.value, name } });
      }
    } else if (node.type === "VariableDeclaration") {
      const scope = this.#scopeAbove(node, node.kind === "var");
      for (const { id, init } of node.declarations)
        this.#bindPattern(scope, id, node.kind === "const" && init ? { value: init, path: [] } : undefined);
    } else if (node.type === "CatchClause" && node.param) this.#bindPattern(node, node.param);
    if ("params" in node && FUNCTION.test(node.type))
      for (const parameter of node.params) this.#bindPattern(node, parameter);
    if ("id" in node && node.id?.type === "Identifier") {
      if (NAMED.test(node.type)) this.#add(this.#scopeAbove(node, false), node.id.name, {});
      else if (node.type.endsWith("Expression")) this.#add(node, node.id.name, {});
    }
  }

  #bindPattern(scope: Node, pattern: Node | null, constant?: Binding["constant"]): void {
    const into = (key: string | undefined): Binding["constant"] =>
      constant && key !== undefined ? { ...constant, path: [...constant.path, key] } : undefined;
    if (pattern?.type === "Identifier") this.#add(scope, pattern.name, constant ? { constant } : {});
    else if (pattern?.type === "ArrayPattern")
      for (const [index, element] of pattern.elements.entries())
        this.#bindPattern(scope, element, into(`${index}`));
    else if (pattern?.type === "AssignmentPattern") this.#bindPattern(scope, pattern.left);
    else if (pattern?.type === "RestElement") this.#bindPattern(scope, pattern.argument);
    else if (pattern?.type === "TSParameterProperty") this.#bindPattern(scope, pattern.parameter);
    else if (pattern?.type === "ObjectPattern") {
      for (const one of pattern.properties) {
        if (one.type === "RestElement") this.#bindPattern(scope, one);
        else this.#bindPattern(scope, one.value, into(one.computed ? undefined : nameOf(one.key)));
      }
    }
  }

  #add(scope: Node, name: string, binding: Binding): void {
    this.#scopes.set(scope, (this.#scopes.get(scope) ?? new Map()).set(name, binding));
  }

  #scopeAbove(node: Node, skipsBlocks: boolean): Node {
    const parent = this.parentOf(node) as Node;
    return FUNCTION.test(parent.type) || (!skipsBlocks && BLOCK.test(parent.type))
      ? parent
      : this.#scopeAbove(parent, skipsBlocks);
  }
}

export function nameOf(node: Node): string | undefined {
  if (node.type === "Identifier" || node.type === "JSXIdentifier") return node.name;
  return node.type === "StringLiteral" || node.type === "NumericLiteral" ? `${node.value}` : undefined;
}

/** Without the types around it. */
export function bare(node: Node): Node {
  return /^TS(As|Satisfies|NonNull)Expression$|^TSTypeAssertion$/.test(node.type)
    ? bare((node as { expression: Node }).expression)
    : node;
}

/** `a` and `"b"` of `a.b`, `a?.b` and `a["b"]`. */
export function accessIn(
  node: Node,
): { readonly object: Node; readonly name: string | undefined } | undefined {
  if (
    node.type !== "MemberExpression" &&
    node.type !== "OptionalMemberExpression" &&
    node.type !== "JSXMemberExpression"
  )
    return undefined;
  const isUnknown = "computed" in node && node.computed && node.property.type === "Identifier";
  return { object: node.object, name: isUnknown ? undefined : nameOf(node.property) };
}

export function callIn(
  node: Node,
): { readonly callee: Node; readonly arguments: readonly Node[] } | undefined {
  return node.type === "CallExpression" || node.type === "OptionalCallExpression" ? node : undefined;
}
