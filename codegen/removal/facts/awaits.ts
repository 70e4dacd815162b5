// Whether the `await` of a read can be deleted along with the read.

import { ts } from "../../code/typescript.cjs";
import { skipParentheses, withParentheses } from "../editing/expressions.js";
import { accessedName, descendants, isAccess } from "../syntax/tree.js";

/**
 * True if other code in this file runs during the pause, and without it would run after the function instead of before.
 */
export function isAwaitObservable(pause: ts.AwaitExpression): boolean {
  const owner = ts.findAncestor(pause, ts.isFunctionLike) as ts.FunctionLikeDeclaration | undefined;
  if (!owner?.body) return false;
  if (startsWorkBefore(owner.body, pause)) return true;
  const earlier = ts.isBlock(owner.body) ? owner.body.statements.filter(({ end }) => end <= pause.pos) : [];
  if (earlier.some(alwaysAwaits)) return false;
  const name = ts.getNameOfDeclaration(owner);
  if (!name || !ts.isIdentifier(name))
    return !ts.isFunctionDeclaration(owner) && isNotAwaited(owner as ts.Expression);
  return descendants(pause.getSourceFile(), ts.isIdentifier)
    .filter((use) => use !== name && use.text === name.text)
    .some((use) =>
      isNotAwaited(ts.isPropertyAccessExpression(use.parent) && use.parent.name === use ? use.parent : use),
    );
}

/** Whether the function has started async work before the `await`, which could run during the pause. */
function startsWorkBefore(body: ts.Node, pause: ts.AwaitExpression): boolean {
  const isAsync = (node: ts.Node): node is ts.FunctionLikeDeclaration =>
    ts.isFunctionLike(node) && (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Async) !== 0;
  const functions = descendants(pause.getSourceFile(), isAsync);
  const names = new Set([
    "then",
    "queueMicrotask",
    "nextTick",
    ...functions.map((one) => ts.getNameOfDeclaration(one)?.getText()),
  ]);
  // In a loop, what stands after the pause also comes before it.
  const limit = ts.findAncestor(pause, (node) => ts.isIterationStatement(node, false)) ? body.end : pause.pos;
  return descendants(body, ts.isCallExpression).some(({ expression, end }) => {
    const callee = skipParentheses(expression);
    const isAsyncCall =
      isAsync(callee) || names.has(isAccess(callee) ? (accessedName(callee) ?? "") : callee.getText());
    return end <= limit && isAsyncCall && isNotAwaited(expression);
  });
}

function alwaysAwaits(statement: ts.Statement): boolean {
  const first = ts.isVariableStatement(statement)
    ? statement.declarationList.declarations[0]?.initializer
    : ts.isExpressionStatement(statement) && statement.expression;
  return !!first && ts.isAwaitExpression(first);
}

/** Whether the function is called here without being awaited, or is passed to a call. */
function isNotAwaited(callee: ts.Expression): boolean {
  const { parent: call } = withParentheses(callee);
  if (!ts.isCallExpression(call)) return false;
  if (call.expression !== withParentheses(callee)) return true;
  let whole = withParentheses(call);
  while (isAccess(whole.parent) && ts.isCallExpression(whole.parent.parent)) whole = whole.parent.parent;
  const { parent } = whole;
  const isLast = ts.isExpressionStatement(parent) && parent === call.getSourceFile().statements.at(-1);
  return !isLast && !ts.isAwaitExpression(parent);
}
