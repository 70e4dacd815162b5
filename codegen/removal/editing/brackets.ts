// Puts one expression in the place of another, with the brackets that it needs there and no more.

import { ts } from "../../code/typescript.cjs";
import { isKept } from "../syntax/kept.js";
import { isAssignment, isComma, isJsx, isNot } from "../syntax/operators.js";
import { isAccess, isWrapper, unwrapped } from "../syntax/tree.js";
import { type Edit, indentAt } from "./edits.js";
import {
  asStatement,
  commentsBetween,
  endOf,
  followsOpen,
  guarded,
  indentUnit,
  moved,
  NOT_AN_EXPRESSION_START,
  rangeOf,
  replaceStatements,
  siblingsOf,
  withoutComments,
} from "./layout.js";

/** The outermost of the brackets around `node`, or itself. */
export function bracketed(node: ts.Expression): ts.Expression {
  return ts.isParenthesizedExpression(node.parent) ? bracketed(node.parent) : node;
}

export function unbracketed(node: ts.Expression): ts.Expression {
  return ts.isParenthesizedExpression(node) ? unbracketed(node.expression) : node;
}

/** Code for the opposite of a condition, which gives a boolean unless `isOnlyTested`. */
export function negated(condition: ts.Expression, isOnlyTested: boolean): string {
  const node = unbracketed(condition);
  if (isNot(node) && isOnlyTested) return unbracketed(node.operand).getText();
  if (ts.isBinaryExpression(node) && /^[=!]==?$/.test(node.operatorToken.getText())) {
    const text = node.getText();
    const at = node.operatorToken.getStart() - node.getStart();
    return `${text.slice(0, at)}${text[at] === "=" ? "!" : "="}${text.slice(at + 1)}`;
  }
  return isTight(node) || isNot(node) || ts.isOptionalChain(node)
    ? `!${node.getText()}`
    : `!(${node.getText()})`;
}

/** Puts an operand of `node` in its place. `dropped` is the code that goes, with its own comments. */
export function replaceByOperand(
  node: ts.Expression,
  operand: ts.Expression,
  dropped: readonly ts.Node[],
): Edit {
  const bare = unbracketed(operand);
  const isBlockOfJsx = isJsx(bare) && bare.getText().includes("\n") && !ts.isJsxExpression(node.parent);
  const fits = !isBlockOfJsx && (isTight(bare) || (takesAnything(bracketed(node)) && !isComma(bare)));
  const inner = fits || (isBlockOfJsx && bracketed(node) !== node) ? bare : operand;
  const text = moved(inner, rangeOf(inner), node.getStart());
  const comments = commentsBetween(node, [inner, ...dropped]);
  let outer: ts.Node = node;
  while (isWrapper(outer.parent)) outer = outer.parent;
  const { parent } = outer;
  const takesAReference =
    (ts.isCallExpression(parent) && parent.expression === outer) ||
    (ts.isTaggedTemplateExpression(parent) && parent.tag === outer) ||
    ts.isDeleteExpression(parent);
  // Called directly, a method would get a `this` that it did not have.
  if (takesAReference && isAccess(unwrapped(inner)))
    return replaceExpression(node, `(0, ${text})`, true, comments);
  return replaceExpression(node, text, fits && (ts.isIdentifier(bare) || !isConstructed(node)), comments);
}

/** `fits` says that the text needs no brackets there, so those around `node` can go. */
export function replaceExpression(
  node: ts.Expression,
  code: string,
  fits: boolean,
  comments: readonly string[] = [],
): Edit {
  const source = node.getSourceFile().text;
  const indent = indentAt(source, node.getStart());
  // A line break after `return`, or before `=>`, would end it.
  const breaks = comments.some((comment) => comment.startsWith("//") || comment.includes("\n"));
  const replacement = breaks
    ? `(${[...comments, code].map((line) => `\n${indent}${indentUnit(node)}${line}`).join("")}\n${indent})`
    : [...comments, code].join(" ");
  let outer: ts.Node = node;
  while (
    (fits || breaks) &&
    ts.isParenthesizedExpression(outer.parent) &&
    commentsBetween(outer.parent, [outer]).length === 0
  )
    outer = outer.parent;
  const range = rangeOf(outer);
  let first = outer;
  while (ts.isExpression(first.parent) && first.parent.getStart() === range.start) first = first.parent;
  const holder = first.parent;
  const start = withoutComments(replacement);
  const startsSomething =
    ts.isExpressionStatement(holder) ||
    ts.isExportAssignment(holder) ||
    (ts.isArrowFunction(holder) && start.startsWith("{"));
  const text = startsSomething && NOT_AN_EXPRESSION_START.test(start) ? `(${replacement})` : replacement;
  const gap = (offset: number, signs: RegExp): string => (signs.test(source.charAt(offset)) ? " " : "");
  const spaced = `${gap(range.start - 1, /[\w/]/)}${text}${gap(range.end, /\w/)}`;
  return { ...range, text: ts.isExpressionStatement(holder) ? guarded(spaced, followsOpen(holder)) : spaced };
}

/** `result` in the place of `node`, after `effects`: as statements if nothing would run before them. */
export function replaceAfter(
  node: ts.Expression,
  effects: readonly (ts.Expression | string)[],
  result: string,
  comments: readonly string[],
): Edit {
  if (effects.length === 0) return replaceExpression(node, result, true, comments);
  const statement = statementLedBy(node);
  if (!statement) {
    const parts = effects.map((effect) =>
      typeof effect === "string"
        ? effect
        : looksIdle(effect)
          ? `void (${effect.getText()})`
          : effect.getText(),
    );
    return replaceExpression(node, `(${[...parts, result].join(", ")})`, true, comments);
  }
  const { text } = node.getSourceFile();
  const { start, end } = rangeOf(bracketed(node));
  const head = text.slice(statement.getStart(), start).replace(/\w$/, "$& ");
  const code = !head && NOT_AN_EXPRESSION_START.test(result) ? `(${result})` : result;
  return replaceStatements(statement, [
    ...commentsBetween(bracketed(node), [node]),
    ...comments,
    ...effects.map((effect) => asStatement(effect, statement)),
    `${head}${code}${text.slice(end, endOf(statement))}`,
  ]);
}

/** The statement, in a list of them, that starts by evaluating the whole of `node`. */
export function statementLedBy(node: ts.Expression): ts.Statement | undefined {
  const { parent } = bracketed(node);
  const isFirstDeclared =
    ts.isVariableDeclaration(parent) &&
    ts.isVariableDeclarationList(parent.parent) &&
    parent.parent.declarations[0] === parent;
  const statement = isFirstDeclared ? parent.parent.parent : parent;
  const leads =
    ts.isVariableStatement(statement) ||
    ts.isReturnStatement(statement) ||
    ts.isThrowStatement(statement) ||
    ts.isExpressionStatement(statement) ||
    ts.isIfStatement(statement) ||
    ts.isSwitchStatement(statement);
  return leads && siblingsOf(statement) ? statement : undefined;
}

/** Whether any expression short of a comma can stand there. */
export function takesAnything(node: ts.Node): boolean {
  const { parent } = node;
  if (ts.isCallExpression(parent) || ts.isNewExpression(parent)) return parent.expression !== node;
  if (ts.isVariableDeclaration(parent)) return ts.isVariableStatement(parent.parent.parent);
  if (ts.isBinaryExpression(parent))
    return parent.operatorToken.kind === ts.SyntaxKind.EqualsToken && parent.right === node;
  return (
    (ts.isStatement(parent) && !ts.isForStatement(parent)) ||
    ts.isArrowFunction(parent) ||
    ts.isPropertyAssignment(parent) ||
    ts.isArrayLiteralExpression(parent) ||
    ts.isTemplateSpan(parent) ||
    ts.isSpreadElement(parent) ||
    ts.isSpreadAssignment(parent) ||
    ts.isJsxSpreadAttribute(parent) ||
    ts.isJsxExpression(parent)
  );
}

/** TypeScript refuses such an operand before a comma, whatever effects it holds further in. */
function looksIdle(node: ts.Expression): boolean {
  if (ts.isParenthesizedExpression(node)) return looksIdle(node.expression);
  if (ts.isConditionalExpression(node)) return looksIdle(node.whenTrue) && looksIdle(node.whenFalse);
  if (ts.isBinaryExpression(node))
    return !isAssignment(node) && looksIdle(node.left) && looksIdle(node.right);
  const acts = [
    ts.isCallExpression,
    ts.isNewExpression,
    ts.isAwaitExpression,
    ts.isPostfixUnaryExpression,
    isAccess,
  ];
  return isKept(node) || !acts.some((test) => test(node));
}

/** `new (a())()` is not `new a()()`. */
function isConstructed(node: ts.Node): boolean {
  const { parent } = node;
  if (ts.isNewExpression(parent)) return parent.expression === node;
  return (isWrapper(parent) || isAccess(parent)) && isConstructed(parent);
}

function isTight(node: ts.Expression): boolean {
  if (isAccess(node) || ts.isCallExpression(node)) return !ts.isOptionalChain(node);
  return (
    ts.isIdentifier(node) ||
    ts.isStringLiteralLike(node) ||
    ts.isTemplateExpression(node) ||
    ts.isObjectLiteralExpression(node) ||
    ts.isArrayLiteralExpression(node)
  );
}
