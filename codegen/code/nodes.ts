// Recognises shapes in Babel's syntax tree, without looking up what names are bound to.

import type {
  CallExpression,
  Class,
  Function as FunctionNode,
  JSXOpeningElement,
  NewExpression,
  Node,
  OptionalCallExpression,
} from "@babel/types";

export type { FunctionNode };
export type Call = CallExpression | OptionalCallExpression;

/** The text of a name, or of a literal that stands for one. */
export function nameOf(node: Node): string | undefined {
  if (node.type === "Identifier" || node.type === "JSXIdentifier") return node.name;
  if (node.type === "PrivateName") return `#${node.id.name}`;
  return node.type === "NumericLiteral" ? `${node.value}` : stringValueOf(node);
}

/** The text of a string, or of a template that has nothing to fill in. */
export function stringValueOf(node: Node): string | undefined {
  if (node.type === "StringLiteral") return node.value;
  const isPlainTemplate = node.type === "TemplateLiteral" && node.expressions.length === 0;
  return isPlainTemplate ? (node.quasis[0]?.value.cooked ?? undefined) : undefined;
}

/** The name of a member of an object, a pattern, a class or an enum, unless it is known only when the code runs. */
export function keyOf(member: Node): string | undefined {
  if (member.type === "TSEnumMember") return nameOf(member.id);
  if (!("key" in member)) return undefined;
  return "computed" in member && member.computed ? stringValueOf(member.key) : nameOf(member.key);
}

/** Whether the node is type syntax, such as `as` or `!`, which leaves the value inside it unchanged. */
export function isCast(node: Node): node is Node & { readonly expression: Node } {
  return /^TS(As|Satisfies|NonNull|Instantiation)Expression$|^TSTypeAssertion$|^TypeCastExpression$/.test(
    node.type,
  );
}

/** The expression inside any casts. */
export function withoutCasts(node: Node): Node {
  return isCast(node) ? withoutCasts(node.expression) : node;
}

/** `a` and `"b"` of `a.b`, `a?.b` and `a["b"]`. */
export function asMemberAccess(
  node: Node,
): { readonly object: Node; readonly property: Node; readonly name: string | undefined } | undefined {
  if (
    node.type !== "MemberExpression" &&
    node.type !== "OptionalMemberExpression" &&
    node.type !== "JSXMemberExpression"
  )
    return undefined;
  const { object, property } = node;
  const isUnknown = "computed" in node && node.computed && property.type === "Identifier";
  return { object, property, name: isUnknown ? undefined : nameOf(property) };
}

/** `a.b.c` as it is written, if it is only names. */
export function dottedName(given: Node): string | undefined {
  const node = withoutCasts(given);
  const access = asMemberAccess(node);
  if (!access) return node.type === "Identifier" || node.type === "JSXIdentifier" ? node.name : undefined;
  const object = dottedName(access.object);
  return object && access.name && `${object}.${access.name}`;
}

/** `c` of `c`, `a.b.c` and `a.c()`. It is empty if the expression ends in no name. */
export function lastNameIn(given: Node): string {
  const node = withoutCasts(given);
  const call = asCall(node);
  return call ? lastNameIn(call.callee) : (asMemberAccess(node)?.name ?? nameOf(node) ?? "");
}

/** `url` of `import.meta.url`. */
export function memberOfImportMeta(node: Node): string | undefined {
  const access = asMemberAccess(node);
  return access && withoutCasts(access.object).type === "MetaProperty" ? access.name : undefined;
}

export function asCall(node: Node): Call | undefined {
  return node.type === "CallExpression" || node.type === "OptionalCallExpression" ? node : undefined;
}

export function asCallOrNew(node: Node): Call | NewExpression | undefined {
  return node.type === "NewExpression" ? node : asCall(node);
}

export function isFunction(node: Node): node is FunctionNode {
  return /^(Function(Declaration|Expression)|ArrowFunctionExpression|(Object|Class|ClassPrivate)Method)$/.test(
    node.type,
  );
}

export function isClass(node: Node): node is Class {
  return node.type === "ClassDeclaration" || node.type === "ClassExpression";
}

/** The expression that a function returns, if its body does nothing else. */
export function soleReturnValue({ body, generator }: FunctionNode): Node | undefined {
  if (generator) return undefined;
  if (body.type !== "BlockStatement") return body;
  const [only, ...others] = body.body;
  return only?.type === "ReturnStatement" && others.length === 0 ? (only.argument ?? undefined) : undefined;
}

/** The last member with this name. Undefined if a later spread or computed key may override it. */
export function lastMember(members: readonly Node[], name: string): Node | undefined {
  const last = members.findLast((member) => [name, undefined].includes(keyOf(member)));
  return last && keyOf(last) === name ? last : undefined;
}

export function contains(outer: Node, inner: Node): boolean {
  return (outer.start as number) <= (inner.start as number) && (inner.end as number) <= (outer.end as number);
}

/** Whether it opens an element of the page, such as `<div>`, and not a component or a custom element. */
export function isHtmlTag({ name }: JSXOpeningElement): boolean {
  return /^[a-z]\w*$/.test(nameOf(name) ?? "");
}

export function childrenOf(node: Node): Node[] {
  const children: Node[] = [];
  const adopt = (value: unknown): void => {
    if (typeof (value as Partial<Node> | null | undefined)?.type === "string") children.push(value as Node);
  };
  for (const value of Object.values(node)) {
    if (Array.isArray(value)) value.forEach(adopt);
    else adopt(value);
  }
  return children;
}
