// Follows, through one file, everything that comes from the generated module.

import { type Handle, isReadMethod, memberOf, REACT_BINDINGS } from "./handles.js";
import type { Site } from "./sites.js";
import {
  accessedName,
  descendants,
  isAccess,
  isConst,
  isExported,
  isInType,
  isWrapper,
  type Syntax,
  unwrapped,
} from "./syntax.js";
import { ts } from "./typescript.cjs";

const OBSERVING = /^(add|remove|removeAll)(Observer|Listener)s?$/;
const TAKING_AN_ID = /^(fromId|isEnabled|getValue|addObserver|removeObserver)$/;

export type ExportsOf = (specifier: string) => ReadonlyMap<string, Handle> | undefined;

export class Tracer {
  readonly sites: Site[] = [];
  readonly exports = new Map<string, Handle>();
  /** Whether `FeatureGate` itself goes somewhere that cannot be followed. */
  losesGates = false;
  readonly #syntax: Syntax;
  /** A `var` may be declared twice, and each declaration leads to the other. */
  readonly #followed = new Set<ts.Node>();

  constructor(syntax: Syntax, file: ts.SourceFile, exportsOf: ExportsOf) {
    this.#syntax = syntax;
    const moduleAt = (specifier: ts.Node | undefined): Handle | undefined => {
      const members = specifier && ts.isStringLiteralLike(specifier) ? exportsOf(specifier.text) : undefined;
      return members?.size ? { kind: "table", members } : undefined;
    };
    for (const statement of file.statements) {
      if (ts.isImportDeclaration(statement))
        this.#import(statement.importClause, moduleAt(statement.moduleSpecifier));
      else if (ts.isExportDeclaration(statement))
        this.#reexport(statement, moduleAt(statement.moduleSpecifier));
      else if (
        ts.isImportEqualsDeclaration(statement) &&
        ts.isExternalModuleReference(statement.moduleReference)
      )
        this.#bind(statement.name, moduleAt(statement.moduleReference.expression));
    }
    if (!/\b(import|require)\s*\(/.test(file.text)) return;
    for (const call of descendants(file, ts.isCallExpression)) {
      const loaded = /^(import|require)$/.test(calleeWord(call)) ? moduleAt(call.arguments[0]) : undefined;
      if (loaded) this.#follow(call, loaded);
    }
  }

  #import(clause: ts.ImportClause | undefined, module: Handle | undefined): void {
    if (!clause || !module) return;
    const { name, namedBindings: bindings } = clause;
    // The default import of a CommonJS module is all of it.
    if (name) this.#bind(name, memberOf(module, "default") ?? module);
    if (bindings && ts.isNamespaceImport(bindings)) this.#bind(bindings.name, module);
    else
      for (const one of bindings?.elements ?? [])
        this.#bind(one.name, memberOf(module, (one.propertyName ?? one.name).text));
  }

  #reexport({ exportClause: clause }: ts.ExportDeclaration, module: Handle | undefined): void {
    if (module?.kind !== "table") return;
    if (!clause) for (const [name, handle] of module.members) this.exports.set(name, handle);
    else if (ts.isNamespaceExport(clause)) this.exports.set(clause.name.text, module);
    else
      for (const one of clause.elements)
        this.#export(one, one.name.text, memberOf(module, (one.propertyName ?? one.name).text));
  }

  #export(node: ts.Node, name: string, handle: Handle | undefined): void {
    if (handle) this.exports.set(name, handle);
    if (handle?.kind === "gate") this.#note("passed", node, handle.id);
  }

  #bind(name: ts.BindingName, handle: Handle | undefined): void {
    if (!handle) return;
    if (ts.isIdentifier(name)) {
      if (handle.kind === "gate" && handle.id !== undefined)
        this.sites.push({ kind: "held", node: name, id: handle.id });
      if (isExported(name.parent as ts.Declaration)) this.exports.set(name.text, handle);
      for (const reference of this.#syntax.referencesTo(name)) this.#follow(reference, handle);
      return;
    }
    for (const element of name.elements) {
      if (!ts.isBindingElement(element)) continue;
      const key = element.dotDotDotToken ? undefined : (element.propertyName ?? element.name);
      const text = key && (ts.isIdentifier(key) || ts.isStringLiteral(key)) ? key.text : undefined;
      if (handle.kind === "table" && text !== undefined) this.#bind(element.name, memberOf(handle, text));
      else this.#otherMember(element, handle, text);
    }
  }

  #follow(node: ts.Node, handle: Handle): void {
    const { parent } = node;
    if (this.#followed.has(node) || (ts.isVariableDeclaration(parent) && parent.name === node)) return;
    this.#followed.add(node);
    const exportedAs = commonJsName(node);
    if (isInType(node)) {
      if (handle.kind === "gate") this.#note("other", node, handle.id);
    } else if (isWrapper(parent) || ts.isAwaitExpression(parent)) this.#follow(parent, handle);
    else if (isAccess(parent) && parent.expression === node) this.#member(parent, handle);
    else if (ts.isCallExpression(parent) && parent.expression === node) this.#call(parent, handle);
    else if (ts.isVariableDeclaration(parent) && (isConst(parent) || handle.kind !== "gate"))
      this.#bind(parent.name, handle);
    else if (ts.isExportSpecifier(parent)) this.#export(parent, parent.name.text, handle);
    else if (ts.isExportAssignment(parent)) this.#export(node, "default", handle);
    else if (exportedAs === "" && handle.kind === "table")
      for (const [name, member] of handle.members) this.#export(node, name, member);
    else if (exportedAs) this.#export(node, exportedAs, handle);
    else if (handle.kind === "component" && ts.isJsxOpeningLikeElement(parent)) this.#component(parent);
    else if (!ts.isJsxClosingElement(parent)) this.#lose(node, handle);
  }

  #member(access: ts.AccessExpression, handle: Handle): void {
    const name = accessedName(access);
    const call =
      ts.isCallExpression(access.parent) && access.parent.expression === access ? access.parent : undefined;
    if (handle.kind === "table") {
      const member = memberOf(handle, name);
      if (member) this.#follow(access, member);
      else if (name === "then" || name === undefined) this.#lose(access, handle);
    } else if (call && name && handle.kind === "gates") this.#staticCall(call, name);
    else if (call && handle.kind === "gate" && isReadMethod(name)) {
      if (handle.id !== undefined)
        this.sites.push({ kind: "read", node: call, id: handle.id, method: name, context: call.arguments });
    } else this.#otherMember(access, handle, name);
  }

  #otherMember(node: ts.Node, handle: Handle, name: string | undefined): void {
    if (handle.kind === "gate")
      this.#note(OBSERVING.test(name ?? "") ? "observer" : "other", node, handle.id);
    else if (handle.kind === "snapshot") {
      const isMethodCall = ts.isCallExpression(node.parent) && node.parent.expression === node;
      if (!isMethodCall) this.sites.push({ kind: "other", node, id: name });
    } else if (name === undefined || TAKING_AN_ID.test(name))
      this.sites.push({ kind: "passed", node, id: undefined });
  }

  #staticCall(node: ts.CallExpression, method: string): void {
    if (method === "snapshot" || method === "evaluated") this.#follow(node, { kind: "snapshot" });
    if (!TAKING_AN_ID.test(method)) return;
    const id = this.#textOf(node.arguments[0]);
    if (isReadMethod(method))
      this.sites.push({ kind: "read", node, id, method, context: node.arguments.slice(1) });
    else if (method !== "fromId") this.sites.push({ kind: "observer", node, id });
    else if (id === undefined) this.sites.push({ kind: "other", node, id });
    else this.#follow(node, { kind: "gate", id });
  }

  #call(node: ts.CallExpression, handle: Handle): void {
    if (handle.kind === "hook") this.sites.push({ kind: "hook", node, id: this.#textOf(node.arguments[0]) });
    else if (handle.kind === "bindReact") this.#follow(node, REACT_BINDINGS);
  }

  #component(node: ts.JsxOpeningLikeElement): void {
    const last = node.attributes.properties.findLast(
      (one) => !ts.isJsxAttribute(one) || one.name.getText() === "id",
    );
    const value = last && ts.isJsxAttribute(last) ? last.initializer : undefined;
    this.sites.push({
      kind: "component",
      node,
      id: this.#textOf(value && ts.isJsxExpression(value) ? value.expression : value),
    });
  }

  #lose(node: ts.Node, handle: Handle): void {
    if (handle.kind === "gate") this.#note("passed", node, handle.id);
    else if (handle.kind === "table") for (const member of handle.members.values()) this.#lose(node, member);
    else if (handle.kind === "hook" || handle.kind === "component")
      this.sites.push({ kind: "passed", node, id: undefined });
    else this.losesGates ||= handle.kind === "gates";
  }

  #note(kind: "observer" | "passed" | "other", node: ts.Node, id: string | undefined): void {
    if (id !== undefined) this.sites.push({ kind, node, id });
  }

  /** A literal, or a constant of this file that holds one. */
  #textOf(node: ts.Expression | undefined): string | undefined {
    const inner = node && unwrapped(node);
    const [declaration] = inner && ts.isIdentifier(inner) ? this.#syntax.declarationsOf(inner) : [];
    const literal =
      declaration && isConst(declaration) && declaration.initializer
        ? unwrapped(declaration.initializer)
        : inner;
    return literal && ts.isStringLiteralLike(literal) ? literal.text : undefined;
  }
}

/** Calls that look like reads of `id`, on something that was handed in: a parameter, or a field. */
export function untracedCalls(syntax: Syntax, file: ts.SourceFile, ids: ReadonlySet<string>): Site[] {
  return descendants(file, ts.isCallExpression).flatMap((node): Site[] => {
    const [{ expression: callee }, [id]] = [node, node.arguments];
    if (
      !id ||
      !ts.isStringLiteralLike(id) ||
      !ids.has(id.text) ||
      !isAccess(callee) ||
      !TAKING_AN_ID.test(accessedName(callee) ?? "")
    )
      return [];
    const receiver = unwrapped(callee.expression);
    const [declaration] = ts.isIdentifier(receiver) ? syntax.declarationsOf(receiver) : [];
    const isHandedIn =
      !declaration ||
      ts.isParameter(declaration) ||
      ts.isBindingElement(declaration) ||
      (ts.isVariableDeclaration(declaration) && !isObjectHere(declaration));
    return isHandedIn ? [{ kind: "other", node, id: id.text }] : [];
  });
}

/** `a` of `exports.a = node` and `module.exports = { a: node }`; empty for `module.exports = node`. */
function commonJsName(node: ts.Node): string | undefined {
  const { parent } = node;
  if (ts.isPropertyAssignment(parent) || ts.isShorthandPropertyAssignment(parent))
    return ts.isIdentifier(parent.name) && commonJsName(parent.parent) === "" ? parent.name.text : undefined;
  const isAssigned =
    ts.isBinaryExpression(parent) &&
    parent.operatorToken.kind === ts.SyntaxKind.EqualsToken &&
    parent.right === node &&
    ts.isExpressionStatement(parent.parent);
  const match =
    isAssigned && /^module\.exports$|^(?:module\.)?exports\.([\w$]+)$/.exec(parent.left.getText());
  return match ? (match[1] ?? "") : undefined;
}

function isObjectHere({ initializer }: ts.VariableDeclaration): boolean {
  return (
    initializer !== undefined &&
    (ts.isObjectLiteralExpression(initializer) || ts.isNewExpression(initializer))
  );
}

function calleeWord({ expression }: ts.CallExpression): string {
  return expression.kind === ts.SyntaxKind.ImportKeyword
    ? "import"
    : ts.isIdentifier(expression)
      ? expression.text
      : "";
}
