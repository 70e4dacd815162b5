// Where throwing counts as an effect, because a `catch` is waiting for it.

import { ts } from "../../code/typescript.cjs";
import { withParentheses } from "../editing/expressions.js";
import { isMarker } from "../syntax/markers.js";
import { isAccess } from "../syntax/tree.js";
import type { Facts } from "./facts.js";
import { isGlobal } from "./libraries.js";

const SAFE_CALLEE = /^(Boolean|Date\.now|performance\.now|Math\.\w+)$/;
/** Reading any other global may throw: `window` is missing on a server, and `localStorage` can be forbidden. */
const SAFE_GLOBAL = /^(undefined|NaN|Infinity|Date|Math|performance)$/;

/** Whether it stands in a `try` that has a `catch`. */
export function isCaught(node: ts.Node): boolean {
  return !!ts.findAncestor(
    node,
    (one) =>
      !!one.parent &&
      ts.isTryStatement(one.parent) &&
      one.parent.tryBlock === one &&
      !!one.parent.catchClause,
  );
}

/**
 * Whether the node's own operation may throw, apart from its operands. Types are ignored, since an author who wrote a
 * `catch` did not trust them.
 */
export function mayThrow(node: ts.Expression, facts: Facts): boolean {
  if (isAccess(node)) return !node.questionDotToken && node.expression.kind !== ts.SyntaxKind.ThisKeyword;
  if (ts.isCallOrNewExpression(node))
    return !isMarker(node) && !facts.isGateCall(node) && !SAFE_CALLEE.test(node.expression.getText());
  if (ts.isBinaryExpression(node)) return /^in(stanceof)?$/.test(node.operatorToken.getText());
  if (ts.isIdentifier(node))
    return (
      isGlobal(node, node.text) &&
      !SAFE_GLOBAL.test(node.text) &&
      !ts.isTypeOfExpression(withParentheses(node).parent)
    );
  return ts.isSpreadElement(node);
}
