// Where it makes no difference which truthy value an expression gives, or which falsy one.

import { ts } from "../../code/typescript.cjs";
import { isJsxChild } from "../editing/jsx.js";
import { isComma, isLogical, isNot } from "../syntax/operators.js";
import { accessedName, isAccess, isConst, isExported, referencesTo } from "../syntax/tree.js";
import { ANY_KIND, type Kind } from "../types/value-kinds.js";
import { isInspectedByParent } from "./children.js";
import type { Facts } from "./facts.js";
import { isAlways } from "./kinds.js";
import { isClsxArgument, isGlobal } from "./libraries.js";

const TAKES_A_PREDICATE = /^(every|filter|find(Last)?(Index)?|some)$/;
const BOOLEAN_ATTRIBUTE = /^(autoFocus|disabled|multiple|readOnly|required)$/;

/** Whether only the truthiness of the value matters. */
export function isOnlyTruthTested(node: ts.Node, facts: Facts): boolean {
  return areInterchangeable(node, true, facts) && areInterchangeable(node, false, facts);
}

/**
 * Whether all truthy values (or all falsy ones, by `truth`) have the same result at `node`. `kinds` lists those that
 * can occur there.
 */
export function areInterchangeable(
  node: ts.Node,
  truth: boolean,
  facts: Facts,
  kinds = (): readonly Kind[] => ANY_KIND,
): boolean {
  const { parent } = node;
  const holdsAt = (next: ts.Node): boolean => areInterchangeable(next, truth, facts, kinds);
  if (ts.isParenthesizedExpression(parent)) return holdsAt(parent);
  if (isComma(parent)) return parent.left === node || holdsAt(parent);
  if (isLogical(parent)) {
    const { kind } = parent.operatorToken;
    if (parent.right === node) return holdsAt(parent);
    if (kind === ts.SyntaxKind.QuestionQuestionToken) return truth && holdsAt(parent);
    return truth === (kind === ts.SyntaxKind.AmpersandAmpersandToken) || holdsAt(parent);
  }
  if (ts.isConditionalExpression(parent)) return parent.condition === node || holdsAt(parent);
  if (ts.isForStatement(parent)) return parent.condition === node;
  if (isConst(parent)) {
    const { name, type, initializer } = parent;
    if (initializer !== node || type || !ts.isIdentifier(name) || isExported(parent)) return false;
    // Only uses after the declaration are followed, so that the recursion ends.
    return referencesTo(name).every((use) => use.pos >= parent.end && holdsAt(use));
  }
  if (ts.isJsxExpression(parent)) {
    // Of the falsy values, only a number is shown.
    if (isJsxChild(parent)) return !truth && !kinds().includes("zero") && !isInspectedByParent(parent, facts);
    // React leaves out an attribute that is given a function.
    const mayBeFunction = (): boolean => kinds().some((kind) => kind === "function" || kind === "object");
    return isBooleanAttribute(parent.parent) && !(truth && mayBeFunction());
  }
  if (ts.isReturnStatement(parent) || ts.isArrowFunction(parent))
    return isPredicate(ts.findAncestor(parent, ts.isFunctionLike), facts);
  if (ts.isPropertyAssignment(parent)) return parent.initializer === node && isClsxArgument(parent.parent);
  return (
    (!truth && skipsFalsy(node)) ||
    (ts.isCallExpression(parent) && isGlobal(parent.expression, "Boolean")) ||
    isNot(parent) ||
    ts.isIfStatement(parent) ||
    ts.isWhileStatement(parent) ||
    ts.isDoStatement(parent) ||
    ts.isExpressionStatement(parent)
  );
}

/** Whether a falsy value at `node` is the same as none. */
export function skipsFalsy(node: ts.Node): boolean {
  const { parent } = node;
  if (ts.isSpreadAssignment(parent) || ts.isJsxSpreadAttribute(parent) || isClsxArgument(node)) return true;
  if (!ts.isArrayLiteralExpression(parent)) return false;
  const { parent: method } = parent;
  const [test] =
    ts.isCallExpression(method.parent) && method.parent.expression === method ? method.parent.arguments : [];
  return (
    isAccess(method) && accessedName(method) === "filter" && test !== undefined && isGlobal(test, "Boolean")
  );
}

export function isOnHtmlElement(attribute: ts.JsxAttribute): boolean {
  return /^[a-z][a-z\d]*$/.test(attribute.parent.parent.tagName.getText());
}

export function isBooleanAttribute(node: ts.Node): boolean {
  return ts.isJsxAttribute(node) && isOnHtmlElement(node) && BOOLEAN_ATTRIBUTE.test(node.name.getText());
}

function isPredicate(callback: ts.SignatureDeclaration | undefined, facts: Facts): boolean {
  if (!callback || callback.type || ts.getCombinedModifierFlags(callback) & ts.ModifierFlags.Async)
    return false;
  const call = callback.parent;
  return (
    ts.isCallExpression(call) &&
    call.arguments[0] === callback &&
    isAccess(call.expression) &&
    TAKES_A_PREDICATE.test(accessedName(call.expression) ?? "") &&
    isAlways(call.expression.expression, ["array", "nullish"], facts)
  );
}
