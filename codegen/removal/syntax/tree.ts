// Parsed source files, and what their names refer to. No import is resolved and no library loaded, so it is quick.

import { append } from "../../code/lists.js";
import { ts } from "../../code/typescript.cjs";
import { declarationsOf } from "./lexical-scope.js";

const identifiers = new WeakMap<ts.SourceFile, Map<string, ts.Identifier[]>>();
/** By declaration. All those of one name in a file are found at once. */
const references = new WeakMap<ts.Node, ts.Identifier[]>();

export function parse(path: string, text: string): ts.SourceFile {
  // TypeScript takes no JSX in .ts, and does in every kind of JavaScript.
  const name = `/file${/\.[cm]?ts$/.test(path) ? ".ts" : path.endsWith(".tsx") ? ".tsx" : ".jsx"}`;
  const options: ts.CreateSourceFileOptions = {
    languageVersion: ts.ScriptTarget.Latest,
    jsDocParsingMode: ts.JSDocParsingMode.ParseNone,
    // As a module, so that `await (x)` at the top level is not a call.
    setExternalModuleIndicator: (file) => Object.assign(file, { externalModuleIndicator: true }),
  };
  return ts.createSourceFile(name, text, options, true);
}

/** Every other place in the file where the name that is declared at `name` stands. */
export function referencesTo(name: ts.Identifier): ts.Identifier[] {
  const declaration = name.parent as ts.Declaration;
  if (!references.has(declaration)) {
    const found = new Map<ts.Node, ts.Identifier[]>([[declaration, []]]);
    for (const use of identifiersNamed(name.getSourceFile(), name.text))
      for (const one of declarationsOf(use)) append(found, one, use);
    for (const [one, uses] of found) references.set(one, uses);
  }
  return (references.get(declaration) ?? []).filter((other) => other !== name);
}

export function identifiersNamed(file: ts.SourceFile, text: string): readonly ts.Identifier[] {
  let byText = identifiers.get(file);
  if (!byText) {
    byText = new Map();
    for (const name of descendants(file, ts.isIdentifier)) {
      append(byText, name.text, name);
    }
    identifiers.set(file, byText);
  }
  return byText.get(text) ?? [];
}

/** In the order of the text. Not recursive, since a long chain of operators is a deep tree. */
export function descendants<T extends ts.Node>(
  root: ts.Node,
  test: (node: ts.Node) => node is T,
  enters = (_: ts.Node): boolean => true,
): T[] {
  const found: T[] = [];
  const waiting = [root];
  const children: ts.Node[] = [];
  const collect = (child: ts.Node): void => void children.push(child);
  for (let node = waiting.pop(); node; node = waiting.pop()) {
    if (test(node)) found.push(node);
    if (node !== root && !enters(node)) continue;
    ts.forEachChild(node, collect);
    while (children.length > 0) waiting.push(children.pop() as ts.Node);
  }
  return found;
}

export function everyNode(root: ts.Node): ts.Node[] {
  return descendants(root, (_): _ is ts.Node => true);
}

/** Whether the node is parentheses or a type assertion, which leave the value inside unchanged. */
export function isWrapper(
  node: ts.Node,
): node is
  | ts.ParenthesizedExpression
  | ts.AssertionExpression
  | ts.SatisfiesExpression
  | ts.NonNullExpression {
  return (
    ts.isParenthesizedExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isNonNullExpression(node)
  );
}

export function unwrapped(node: ts.Expression): ts.Expression {
  return isWrapper(node) ? unwrapped(node.expression) : node;
}

export function isAccess(node: ts.Node): node is ts.AccessExpression {
  return ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node);
}

/** `b` of `a.b` and `a["b"]`, and `0` of `a[0]`. */
export function accessedName(node: ts.AccessExpression): string | undefined {
  return ts.isPropertyAccessExpression(node)
    ? node.name.text
    : ts.isLiteralExpression(node.argumentExpression)
      ? node.argumentExpression.text
      : undefined;
}

export function isConst(node: ts.Node): node is ts.VariableDeclaration {
  return (
    ts.isVariableDeclaration(node) && (node.parent.flags & ts.NodeFlags.BlockScoped) === ts.NodeFlags.Const
  );
}

export function isExported(node: ts.Declaration): boolean {
  return (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Export) !== 0;
}

export function isInType(node: ts.Node): boolean {
  return (
    ts.findAncestor(node, (ancestor) => ts.isTypeQueryNode(ancestor) || ts.isTypeReferenceNode(ancestor)) !==
    undefined
  );
}
