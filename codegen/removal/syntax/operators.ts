// Tests of what an expression is, and of what is done with it.

import { ts } from "../../code/typescript.cjs";
import { isWrapper } from "./tree.js";

const { SyntaxKind } = ts;

export function isNot(node: ts.Node): node is ts.PrefixUnaryExpression & { readonly isNot: true } {
  return ts.isPrefixUnaryExpression(node) && node.operator === SyntaxKind.ExclamationToken;
}

export function isLogical(node: ts.Node): node is ts.BinaryExpression & { readonly isLogical: true } {
  const logical = [
    SyntaxKind.AmpersandAmpersandToken,
    SyntaxKind.BarBarToken,
    SyntaxKind.QuestionQuestionToken,
  ];
  return ts.isBinaryExpression(node) && logical.includes(node.operatorToken.kind);
}

export function isComma(node: ts.Node): node is ts.BinaryExpression & { readonly isComma: true } {
  return ts.isBinaryExpression(node) && node.operatorToken.kind === SyntaxKind.CommaToken;
}

export function isAssignment({ operatorToken: { kind } }: ts.BinaryExpression): boolean {
  return kind >= SyntaxKind.FirstAssignment && kind <= SyntaxKind.LastAssignment;
}

export function isJsx(node: ts.Node): boolean {
  return ts.isJsxElement(node) || ts.isJsxSelfClosingElement(node) || ts.isJsxFragment(node);
}

/** `++` or `--`, on either side. */
export function isUpdate(
  node: ts.Node,
): node is (ts.PrefixUnaryExpression | ts.PostfixUnaryExpression) & { readonly isUpdate: true } {
  return (
    (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) &&
    (node.operator === SyntaxKind.PlusPlusToken || node.operator === SyntaxKind.MinusMinusToken)
  );
}

/** Whether the node is assigned to, updated or deleted, also as a part of a destructuring assignment. */
export function isWritten(node: ts.Node): boolean {
  const { parent } = node;
  if (ts.isBinaryExpression(parent)) return parent.left === node && isAssignment(parent);
  if (ts.isForOfStatement(parent) || ts.isForInStatement(parent)) return parent.initializer === node;
  const isPart =
    isWrapper(parent) ||
    ts.isArrayLiteralExpression(parent) ||
    ts.isSpreadElement(parent) ||
    ts.isObjectLiteralExpression(parent) ||
    ts.isObjectLiteralElement(parent);
  return isPart ? isWritten(parent) : isUpdate(parent) || ts.isDeleteExpression(parent);
}

/** The statement that does nothing with the variable but set it: `a = b;`, `a += b;` or `a++;`. */
export function writingStatement(use: ts.Identifier): ts.ExpressionStatement | undefined {
  const { parent } = use;
  const isSet = ts.isBinaryExpression(parent)
    ? parent.left === use && /^[-+*]?=$/.test(parent.operatorToken.getText())
    : isUpdate(parent);
  return isSet && ts.isExpressionStatement(parent.parent) ? parent.parent : undefined;
}

/** Whether the node's value is unused. */
export function isDiscarded(node: ts.Node): boolean {
  const { parent } = node;
  if (isWrapper(parent)) return isDiscarded(parent);
  if (isComma(parent)) return parent.left === node || isDiscarded(parent);
  if (isLogical(parent)) return parent.right === node && isDiscarded(parent);
  if (ts.isConditionalExpression(parent)) return parent.condition !== node && isDiscarded(parent);
  return ts.isExpressionStatement(parent) || ts.isVoidExpression(parent);
}
