// Replaces one expression with another, adding parentheses only where they are needed.

import { ts } from "../../code/typescript.cjs";
import { isMarker } from "../syntax/markers.js";
import { isAssignment, isComma, isJsx, isNot } from "../syntax/operators.js";
import { isAccess, isWrapper, unwrapped } from "../syntax/tree.js";
import { type Edit, indentAt } from "./edits.js";
import {
  asStatement,
  commentsBetween,
  followsUnterminated,
  indentUnit,
  NOT_AN_EXPRESSION_START,
  rangeOf,
  reindented,
  replaceStatements,
  siblingsOf,
  statementEnd,
  withoutComments,
  withSemicolonGuard,
} from "./layout.js";

/** The outermost parenthesized expression around `node`, or `node` itself. */
export function withParentheses(node: ts.Expression): ts.Expression {
  return ts.isParenthesizedExpression(node.parent) ? withParentheses(node.parent) : node;
}

export function skipParentheses(node: ts.Expression): ts.Expression {
  return ts.isParenthesizedExpression(node) ? skipParentheses(node.expression) : node;
}

/** Code for the opposite of a condition, which gives a boolean unless `isOnlyTested`. */
export function negated(condition: ts.Expression, isOnlyTested: boolean): string {
  const node = skipParentheses(condition);
  if (isNot(node) && isOnlyTested) return skipParentheses(node.operand).getText();
  if (ts.isBinaryExpression(node) && /^[=!]==?$/.test(node.operatorToken.getText())) {
    const text = node.getText();
    const at = node.operatorToken.getStart() - node.getStart();
    return `${text.slice(0, at)}${text[at] === "=" ? "!" : "="}${text.slice(at + 1)}`;
  }
  return neverNeedsParentheses(node) || isNot(node) || ts.isOptionalChain(node)
    ? `!${node.getText()}`
    : `!(${node.getText()})`;
}

/** Replaces `node` with one of its operands. `dropped` is the code that is deleted, along with its comments. */
export function replaceByOperand(
  node: ts.Expression,
  operand: ts.Expression,
  dropped: readonly ts.Node[],
): Edit {
  const bare = skipParentheses(operand);
  const isBlockOfJsx = isJsx(bare) && bare.getText().includes("\n") && !ts.isJsxExpression(node.parent);
  const needsNoParentheses =
    !isBlockOfJsx &&
    (neverNeedsParentheses(bare) || (acceptsAnyExpression(withParentheses(node)) && !isComma(bare)));
  const inner = needsNoParentheses || (isBlockOfJsx && withParentheses(node) !== node) ? bare : operand;
  const text = reindented(inner, rangeOf(inner), node.getStart());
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
  return replaceExpression(
    node,
    text,
    needsNoParentheses && (ts.isIdentifier(bare) || !isCalleeOfNew(node)),
    comments,
  );
}

/** With `needsNoParentheses`, any parentheses around `node` are removed too. */
export function replaceExpression(
  node: ts.Expression,
  code: string,
  needsNoParentheses: boolean,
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
    (needsNoParentheses || breaks) &&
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
  return {
    ...range,
    text: ts.isExpressionStatement(holder) ? withSemicolonGuard(spaced, followsUnterminated(holder)) : spaced,
  };
}

/**
 * Replaces `node` with `result`, and keeps `effects` before it: as statements if nothing would run earlier, and
 * otherwise with commas.
 */
export function replaceKeepingEffects(
  node: ts.Expression,
  effects: readonly (ts.Expression | string)[],
  result: string,
  comments: readonly string[],
): Edit {
  if (effects.length === 0) return replaceExpression(node, result, true, comments);
  const statement = statementStartingWith(node);
  if (!statement) {
    const parts = effects.map((effect) =>
      typeof effect === "string"
        ? effect
        : looksSideEffectFree(effect)
          ? `void (${effect.getText()})`
          : effect.getText(),
    );
    return replaceExpression(node, `(${[...parts, result].join(", ")})`, true, comments);
  }
  const { text } = node.getSourceFile();
  const { start, end } = rangeOf(withParentheses(node));
  const head = text.slice(statement.getStart(), start).replace(/\w$/, "$& ");
  const code = !head && NOT_AN_EXPRESSION_START.test(result) ? `(${result})` : result;
  return replaceStatements(statement, [
    ...commentsBetween(withParentheses(node), [node]),
    ...comments,
    ...effects.map((effect) => asStatement(effect, statement)),
    `${head}${code}${text.slice(end, statementEnd(statement))}`,
  ]);
}

/** The statement, in a list of them, that starts by evaluating the whole of `node`. */
export function statementStartingWith(node: ts.Expression): ts.Statement | undefined {
  const { parent } = withParentheses(node);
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

/** Whether any expression but a comma expression can replace `node` without parentheses. */
export function acceptsAnyExpression(node: ts.Node): boolean {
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

/**
 * Whether TypeScript would reject the node as the left side of a comma. It looks only at the outer syntax, whatever
 * effects are nested inside.
 */
function looksSideEffectFree(node: ts.Expression): boolean {
  if (ts.isParenthesizedExpression(node)) return looksSideEffectFree(node.expression);
  if (ts.isConditionalExpression(node))
    return looksSideEffectFree(node.whenTrue) && looksSideEffectFree(node.whenFalse);
  if (ts.isBinaryExpression(node))
    return !isAssignment(node) && looksSideEffectFree(node.left) && looksSideEffectFree(node.right);
  const effectTests = [
    ts.isCallExpression,
    ts.isNewExpression,
    ts.isAwaitExpression,
    ts.isPostfixUnaryExpression,
    isAccess,
  ];
  return isMarker(node) || !effectTests.some((test) => test(node));
}

/** The callee of `new` may need its parentheses: `new (a())()` is not `new a()()`. */
function isCalleeOfNew(node: ts.Node): boolean {
  const { parent } = node;
  if (ts.isNewExpression(parent)) return parent.expression === node;
  return (isWrapper(parent) || isAccess(parent)) && isCalleeOfNew(parent);
}

function neverNeedsParentheses(node: ts.Expression): boolean {
  if (isAccess(node) || ts.isCallExpression(node)) return !ts.isOptionalChain(node);
  return (
    ts.isIdentifier(node) ||
    ts.isStringLiteralLike(node) ||
    ts.isTemplateExpression(node) ||
    ts.isObjectLiteralExpression(node) ||
    ts.isArrayLiteralExpression(node)
  );
}
