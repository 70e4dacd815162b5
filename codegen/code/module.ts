// A parsed source file, and what each name in it is bound to.

import type { ArrayExpression, Identifier, JSXIdentifier, Node, Noop, Program } from "@babel/types";
import { isScript } from "./file-kinds.js";
import { append } from "./lists.js";
import { asMemberAccess, childrenOf, type FunctionNode, isCast, isFunction, keyOf, nameOf } from "./nodes.js";
import { parseScript } from "./parse.js";
import { expressionsIn, splitTemplate } from "./templates.js";

export type Name = Identifier | JSXIdentifier;

/** A node, with the file that it is in. */
export interface Spot {
  readonly module: Module;
  readonly node: Node;
}

/** Where a name gets its first value. */
export interface Origin {
  /** `name` is undefined when the whole module is imported. */
  readonly imported?: { readonly source: string; readonly name: string | undefined };
  /** An initializer, or the declaration of a function, a class or an enum. `path` leads through a pattern into it. */
  readonly initial?: { readonly value: Node; readonly path: readonly string[] };
  readonly parameter?: {
    readonly owner: FunctionNode;
    readonly index: number;
    readonly path: readonly string[];
  };
}

export interface Binding extends Origin {
  readonly name: Identifier;
}

interface Uses {
  readonly references: Name[];
  isAssigned: boolean;
}

const BLOCK = /^(BlockStatement|SwitchStatement|For(In|Of)?Statement|CatchClause|ClassExpression)$/;
const VAR_SCOPE = /^(Program|StaticBlock|TSModuleBlock)$/;
const NAMED_DECLARATION = /^(Function|Class|TSEnum|TSModule|TSImportEquals)Declaration$/;
const HAS_NO_REFERENCE =
  /^(Import\w*Specifier|ImportAttribute|Export(Namespace|Default)Specifier|(Labeled|Break|Continue)Statement|MetaProperty|PrivateName|JSX(Attribute|ClosingElement|NamespacedName))$/;

export class Module {
  readonly path: string;
  readonly text: string;
  readonly program: Program;
  /** Where and why parsing stopped. The tree then holds only the statements above the error. */
  readonly parseError: { readonly node: Noop; readonly message: string } | undefined;
  /**
   * Every node, parents before children. The expressions in a template's markup come last, as the items of an array.
   */
  readonly nodes: Node[] = [];
  readonly #markup: ArrayExpression | undefined;
  readonly #parents = new Map<Node, Node>();
  readonly #scopes = new Map<Node, Map<string, Binding>>();
  readonly #declarationNames = new Set<Node>();
  readonly #declaredTwice = new Set<Binding>();
  readonly #names = new Map<string, Name[]>();
  readonly #uses = new Map<string, Map<Binding | undefined, Uses>>();

  constructor(path: string, text: string) {
    const template = isScript(path) ? undefined : splitTemplate(path, text);
    const { program, parseError } = parseScript(path, template?.script ?? text);
    this.path = path;
    this.text = text;
    this.program = program;
    this.parseError = parseError && {
      node: { type: "Noop", start: parseError.offset, end: parseError.offset },
      ...parseError,
    };
    this.#index(program);
    if (!template) return;
    const elements = expressionsIn(template.markup);
    this.#markup = { type: "ArrayExpression", elements, start: 0, end: text.length } as ArrayExpression;
    this.#parents.set(this.#markup, program);
    this.#index(this.#markup);
  }

  parentOf(node: Node): Node | undefined {
    return this.#parents.get(node);
  }

  ancestorOf<Found extends Node>(node: Node, test: (ancestor: Node) => ancestor is Found): Found | undefined {
    let ancestor = this.parentOf(node);
    while (ancestor && !test(ancestor)) ancestor = this.parentOf(ancestor);
    return ancestor;
  }

  bindingOf(name: Name): Binding | undefined {
    const parent = this.parentOf(name);
    // A function's own name belongs to the scope around it, whatever its parameters are called.
    const start =
      parent?.type === "FunctionDeclaration" && parent.id === name ? this.parentOf(parent) : parent;
    for (let scope = start; scope; scope = this.parentOf(scope)) {
      const binding = this.#scopes.get(scope)?.get(name.name);
      if (binding) return binding;
    }
    return undefined;
  }

  topLevelBinding(name: string): Binding | undefined {
    return this.#scopes.get(this.program)?.get(name);
  }

  identifiersNamed(text: string): readonly Name[] {
    return this.#names.get(text) ?? [];
  }

  /** Every place but a declaration where the name stands for this binding, in types too. */
  referencesTo(binding: Binding): readonly Name[] {
    return this.#usesOf(binding).references;
  }

  /** The uses of a name that nothing in the file declares. */
  undeclared(text: string): Name[] {
    return this.identifiersNamed(text).filter(
      (name) => !this.bindingOf(name) && this.#isReference(name) && !this.isInType(name),
    );
  }

  isInMarkup(node: Node): boolean {
    return this.ancestorOf(node, (above): above is Node => above === this.#markup) !== undefined;
  }

  /** Whether the name keeps its first value. */
  isConstant(binding: Binding): boolean {
    return !this.#declaredTwice.has(binding) && !this.#usesOf(binding).isAssigned;
  }

  /** Whether the name or member is assigned to, or deleted. */
  isWritten(node: Node): boolean {
    const parent = this.parentOf(node);
    if (!parent) return false;
    if (isCast(parent)) return this.isWritten(parent);
    if (parent.type === "ObjectProperty")
      return parent.value === node && this.parentOf(parent)?.type === "ObjectPattern";
    if (parent.type === "UnaryExpression") return parent.operator === "delete";
    if (/^(Assignment(Expression|Pattern)|For(In|Of)Statement)$/.test(parent.type))
      return "left" in parent && parent.left === node;
    return /^(UpdateExpression|ArrayPattern|RestElement)$/.test(parent.type);
  }

  isInType(node: Node): boolean {
    const parent = this.parentOf(node);
    if (parent?.type === "TSQualifiedName") return this.isInType(parent);
    const holdsValue = /^TS(ExportAssignment|EnumMember|ImportEqualsDeclaration|ExternalModuleReference)$/;
    return !!parent && parent.type.startsWith("TS") && !isCast(parent) && !holdsValue.test(parent.type);
  }

  /** The uses of all bindings with this name are found in one pass, and cached. */
  #usesOf(wanted: Binding): Uses {
    const text = wanted.name.name;
    let byBinding = this.#uses.get(text);
    if (!byBinding) {
      byBinding = new Map();
      for (const name of this.identifiersNamed(text).filter((one) => this.#isReference(one))) {
        const binding = this.bindingOf(name);
        const uses = byBinding.get(binding) ?? { references: [], isAssigned: false };
        uses.references.push(name);
        uses.isAssigned ||= this.isWritten(name);
        byBinding.set(binding, uses);
      }
      this.#uses.set(text, byBinding);
    }
    return byBinding.get(wanted) ?? { references: [], isAssigned: false };
  }

  #index(root: Node): void {
    const first = this.nodes.push(root) - 1;
    for (let index = first; index < this.nodes.length; index++) {
      const node = this.nodes[index] as Node;
      // Lines and columns are most of a tree's memory, and offsets serve as well.
      node.loc = null;
      for (const child of childrenOf(node)) {
        this.#parents.set(child, node);
        this.nodes.push(child);
      }
      if (node.type !== "Identifier" && node.type !== "JSXIdentifier") this.#declare(node);
      else append(this.#names, node.name, node);
    }
  }

  #isReference(name: Name): boolean {
    const parent = this.parentOf(name) as Node;
    if (this.#declarationNames.has(name) || HAS_NO_REFERENCE.test(parent.type)) return false;
    if (parent.type === "ExportSpecifier")
      return parent.local === name && !(this.parentOf(parent) as { source?: Node }).source;
    if (parent.type === "TSQualifiedName") return parent.left === name;
    if (parent.type === "TSEnumMember") return parent.id !== name;
    if (parent.type === "JSXOpeningElement") return !/^[a-z]/.test(name.name);
    if (parent.type === "JSXMemberExpression" && this.ancestorOf(parent, isTag)?.type === "JSXClosingElement")
      return false;
    const isKey = asMemberAccess(parent)?.property === name || ("key" in parent && parent.key === name);
    return !isKey || ("computed" in parent && parent.computed === true);
  }

  #declare(node: Node): void {
    if (node.type === "ImportDeclaration") {
      for (const one of node.specifiers) {
        const imported = { source: node.source.value, name: importedName(one) };
        this.#add(this.program, one.local, { imported });
      }
    } else if (node.type === "VariableDeclaration") {
      const scope = this.#enclosingScope(node, node.kind === "var");
      for (const { id, init } of node.declarations)
        this.#bindPattern(scope, id, [], (path) => (init ? { initial: { value: init, path } } : {}));
    } else if (node.type === "CatchClause") this.#bindPattern(node, node.param);
    if ("id" in node && node.id?.type === "Identifier") {
      const origin = { initial: { value: node, path: [] } };
      if (NAMED_DECLARATION.test(node.type)) this.#add(this.#enclosingScope(node, false), node.id, origin);
      else if (node.type.endsWith("Expression")) this.#add(node, node.id, origin);
    }
    if (!isFunction(node)) return;
    for (const [index, parameter] of node.params.entries())
      this.#bindPattern(node, parameter, [], (path) => ({ parameter: { owner: node, index, path } }));
  }

  /**
   * Declares the names in a pattern. A name behind a default, a rest element or a computed key gets no origin, since it
   * may hold anything.
   */
  #bindPattern(
    scope: Node,
    pattern: Node | null | undefined,
    path?: readonly string[],
    originAt?: (path: readonly string[]) => Origin,
  ): void {
    const into = (inner: Node | null, key: string | undefined): void =>
      this.#bindPattern(scope, inner, path && key !== undefined ? [...path, key] : undefined, originAt);
    if (pattern?.type === "Identifier") this.#add(scope, pattern, (path && originAt?.(path)) ?? {});
    else if (pattern?.type === "AssignmentPattern") into(pattern.left, undefined);
    else if (pattern?.type === "RestElement") into(pattern.argument, undefined);
    else if (pattern?.type === "TSParameterProperty") into(pattern.parameter, undefined);
    else if (pattern?.type === "ArrayPattern")
      for (const [index, element] of pattern.elements.entries()) into(element, `${index}`);
    else if (pattern?.type === "ObjectPattern")
      for (const one of pattern.properties) into(one.type === "RestElement" ? one : one.value, keyOf(one));
  }

  #add(scope: Node, name: Identifier, origin: Origin): void {
    const bindings = this.#scopes.get(scope) ?? new Map<string, Binding>();
    this.#scopes.set(scope, bindings);
    this.#declarationNames.add(name);
    const earlier = bindings.get(name.name);
    const value = origin.initial?.value;
    if (!earlier) bindings.set(name.name, { ...origin, name });
    // `var a = a` changes nothing.
    else if (value?.type !== "Identifier" || value.name !== name.name) this.#declaredTwice.add(earlier);
  }

  #enclosingScope(node: Node, skipsBlocks: boolean): Node {
    const isScope = (above: Node): above is Node =>
      isFunction(above) || VAR_SCOPE.test(above.type) || (!skipsBlocks && BLOCK.test(above.type));
    return this.ancestorOf(node, isScope) as Node;
  }
}

/** Undefined for a namespace import. */
export function importedName(specifier: Node): string | undefined {
  if (specifier.type === "ImportSpecifier") return nameOf(specifier.imported);
  return specifier.type === "ImportDefaultSpecifier" ? "default" : undefined;
}

function isTag(node: Node): node is Node {
  return node.type === "JSXOpeningElement" || node.type === "JSXClosingElement";
}
