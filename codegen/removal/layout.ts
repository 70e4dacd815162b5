// Moves code to a new place without changing its meaning or its look.

import { ts } from "ts-morph";
import { descendants, isAccess, unwrapped } from "../code/syntax.js";
import { deletion, type Edit, indentAt, lineEnd, type Range } from "./edits.js";

/** A line that starts so continues the one above, if that has no semicolon. */
const CONTINUES = /^[([`+\-/<*]/;
const NOT_AN_EXPRESSION_START = /^(\{|(async\s+)?function\b|class\b)/;

export function rangeOf(node: ts.Node): Range {
  return { start: node.getStart(), end: node.end };
}

/** The text of `range` inside `home`, indented as if it started on the line of `to`. */
export function moved(home: ts.Node, { start, end }: Range, to: number): string {
  const { text } = home.getSourceFile();
  const [from, indent] = [indentAt(text, start), indentAt(text, to)];
  // A line break inside these is part of a value.
  const literals = descendants(
    home,
    (node): node is ts.Node => ts.isTemplateLiteralToken(node) || ts.isStringLiteral(node),
  ).map(rangeOf);
  const isInLiteral = (offset: number): boolean =>
    literals.some((literal) => literal.start < offset && offset < literal.end);
  return text
    .slice(start, end)
    .replace(/\n([ \t]*)(?=\S)/g, (whole, own: string, at: number) =>
      own.startsWith(from) && !isInLiteral(start + at) ? `\n${indent}${own.slice(from.length)}` : whole,
    );
}

/** Those in `node` that are outside all of `parts`. */
export function commentsBetween(node: ts.Node, parts: readonly (ts.Node | undefined)[]): string[] {
  const { text } = node.getSourceFile();
  if (!/\/[/*]/.test(node.getText())) return [];
  const comments = new Map<number, string>();
  const visit = (inner: ts.Node): void => {
    const ranges =
      inner.pos > node.pos
        ? [
            ...(ts.getTrailingCommentRanges(text, inner.pos) ?? []),
            ...(ts.getLeadingCommentRanges(text, inner.pos) ?? []),
          ]
        : [];
    for (const { pos, end } of ranges) comments.set(pos, text.slice(pos, end));
    if (!parts.includes(inner) && !ts.isJSDoc(inner)) inner.getChildren().forEach(visit);
  };
  visit(node);
  return [...comments].sort(([a], [b]) => a - b).map(([, comment]) => comment);
}

/** Puts an operand of `node` in its place. `dropped` is the code that goes, with its own comments. */
export function replaceByOperand(
  node: ts.Expression,
  operand: ts.Expression,
  dropped: readonly ts.Node[],
): Edit {
  let inner = operand;
  while (ts.isParenthesizedExpression(inner) && isTight(inner.expression)) inner = inner.expression;
  const comments = commentsBetween(node, [inner, ...dropped]);
  const indent = indentAt(node.getSourceFile().text, node.getStart());
  const text = moved(inner, rangeOf(inner), node.getStart());
  if (comments.some((comment) => comment.startsWith("//") || comment.includes("\n")))
    return replaceExpression(
      node,
      `(${[...comments, text].map((line) => `\n${indent}  ${line}`).join("")}\n${indent})`,
      true,
    );
  let outer: ts.Node = node;
  while (ts.isParenthesizedExpression(outer.parent)) outer = outer.parent;
  const { parent } = outer;
  const isCalled =
    (ts.isCallExpression(parent) && parent.expression === outer) ||
    (ts.isTaggedTemplateExpression(parent) && parent.tag === outer);
  // Called directly, a method would get a `this` that it did not have.
  if (isCalled && isAccess(unwrapped(inner))) return replaceExpression(node, `(0, ${text})`, true);
  return replaceExpression(
    node,
    [...comments, text].join(" "),
    isTight(inner) && !ts.isNewExpression(parent),
  );
}

/** `isTight` says that the text needs no brackets anywhere, so those around `node` can go. */
export function replaceExpression(node: ts.Expression, replacement: string, isTight: boolean): Edit {
  let outer: ts.Node = node;
  while (
    isTight &&
    ts.isParenthesizedExpression(outer.parent) &&
    commentsBetween(outer.parent, [outer]).length === 0
  )
    outer = outer.parent;
  const range = rangeOf(outer);
  let first = outer;
  while (ts.isExpression(first.parent) && first.parent.getStart() === range.start) first = first.parent;
  const holder = first.parent;
  const startsSomething =
    ts.isExpressionStatement(holder) ||
    ts.isExportAssignment(holder) ||
    (ts.isArrowFunction(holder) && replacement.startsWith("{"));
  const text =
    startsSomething && NOT_AN_EXPRESSION_START.test(replacement) ? `(${replacement})` : replacement;
  return { ...range, text: ts.isExpressionStatement(holder) ? afterPrevious(holder, text) : text };
}

export function asStatement(effect: ts.Expression): string {
  const text = effect.getText();
  const semicolon = /;\s*$/m.test(effect.getSourceFile().text) ? ";" : "";
  return `${NOT_AN_EXPRESSION_START.test(text) ? `(${text})` : text}${semicolon}`;
}

export function siblingsOf({ parent }: ts.Node): readonly ts.Statement[] | undefined {
  return (parent as Partial<ts.Block>).statements;
}

/** Puts whole statements, or comments, in the place of `first` to `last`. */
export function replaceStatements(first: ts.Statement, pieces: readonly string[], last = first): Edit {
  const { text } = first.getSourceFile();
  const range = { start: first.getStart(), end: last.end };
  const indent = indentAt(text, range.start);
  const siblings = siblingsOf(first);
  if (!siblings) {
    const lines = separated(pieces)
      .map((piece) => `\n${indent}  ${piece}`)
      .join("");
    return { ...range, text: lines ? `{${lines}\n${indent}}` : "{}" };
  }
  const next = siblings[siblings.indexOf(last) + 1];
  // Without semicolons, the one that guards the next line is parsed as the end of this statement.
  const ownsGuard = /\n\s*;$/.test(last.getText());
  const joined = afterPrevious(first, separated(pieces).join(`\n${indent}`));
  if (ownsGuard) return { ...range, text: `${joined}${joined ? `\n${indent}` : ""};` };
  if (!joined)
    return next && afterPrevious(first, next.getText()).startsWith(";")
      ? { ...range, text: ";" }
      : deletion(text, range);
  const restOfLine = text.slice(range.end, lineEnd(text, range.end)).trim();
  const endsInComment = /\/\/.*$/.test(joined) && restOfLine !== "";
  const isOpen =
    !joined.endsWith(";") &&
    next &&
    (CONTINUES.test(next.getText()) || !text.slice(last.end, next.getStart()).includes("\n"));
  const needsBreak = endsInComment || (isOpen && /\/\/.*$/.test(joined));
  return { ...range, text: `${joined}${needsBreak ? `\n${indent}` : ""}${isOpen ? ";" : ""}` };
}

function separated(pieces: readonly string[]): string[] {
  const filled = pieces.filter(Boolean);
  return filled.map((piece, index) =>
    index > 0 && CONTINUES.test(withoutComments(piece)) && !filled[index - 1]?.endsWith(";")
      ? `;${piece}`
      : piece,
  );
}

function afterPrevious(statement: ts.Statement, text: string): string {
  const siblings = siblingsOf(statement);
  const previous = siblings?.[siblings.indexOf(statement) - 1];
  const isOpen =
    previous &&
    !previous.getText().endsWith(";") &&
    !ts.isFunctionDeclaration(previous) &&
    !ts.isBlock(previous);
  return isOpen && CONTINUES.test(withoutComments(text)) ? `;${text}` : text;
}

function withoutComments(text: string): string {
  return text.replace(/^(\s|\/\/.*|\/\*[\s\S]*?\*\/)*/, "");
}

function isTight(node: ts.Expression): boolean {
  if (isAccess(node) || ts.isCallExpression(node)) return !ts.isOptionalChain(node);
  return (
    ts.isIdentifier(node) || ts.isStringLiteralLike(node) || ts.isParenthesizedExpression(node) || isJsx(node)
  );
}

export function isJsx(node: ts.Node): boolean {
  return ts.isJsxElement(node) || ts.isJsxSelfClosingElement(node) || ts.isJsxFragment(node);
}
