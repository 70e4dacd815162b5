// One step of simplifying the expression around a kept value.

import { ts } from "ts-morph";
import type { Json } from "../../src/core/definition.js";
import { accessedName, isAccess, isWrapper } from "../code/syntax.js";
import type { Edit } from "./edits.js";
import { effectsOf, type IsGetter, isLogical, isNot, verdictOf } from "./effects.js";
import { inJsx, isJsxChild } from "./jsx.js";
import { constantOf, isSettled, type Kept, keptText, keptValue } from "./kept.js";
import { commentsBetween, isJsx, replaceByOperand, replaceExpression } from "./layout.js";

const { SyntaxKind } = ts;
const EQUAL = [SyntaxKind.EqualsEqualsEqualsToken, SyntaxKind.EqualsEqualsToken];
const UNEQUAL = [SyntaxKind.ExclamationEqualsEqualsToken, SyntaxKind.ExclamationEqualsToken];
const COMPARING = [
  ...EQUAL,
  ...UNEQUAL,
  SyntaxKind.LessThanToken,
  SyntaxKind.GreaterThanToken,
  SyntaxKind.LessThanEqualsToken,
  SyntaxKind.GreaterThanEqualsToken,
  SyntaxKind.InKeyword,
  SyntaxKind.InstanceOfKeyword,
];

/** For the node directly around `kept`. */
export function simplifyAround(kept: Kept, isGetter: IsGetter): Edit | undefined {
  const [{ parent }, value] = [kept, keptValue(kept)];
  if (!isSettled(kept)) return sequence(kept, effectsOf(kept, isGetter), keptText(value));
  if (ts.isParenthesizedExpression(parent))
    return commentsBetween(parent, [kept]).length > 0 ? undefined : become(parent, value);
  if (ts.isAwaitExpression(parent) || ts.isNonNullExpression(parent)) return become(parent, value);
  // A cast on anything but a boolean may be what lets the code around it compile.
  if (isWrapper(parent) && typeof value === "boolean") return become(parent, value);
  if (isNot(parent)) return become(parent, !value);
  if (isAccess(parent) && parent.expression === kept) {
    const member = memberIn(value, parent);
    return member && become(parent, member.value);
  }
  if (ts.isJsxExpression(parent) && isJsxChild(parent) && (value === null || typeof value === "boolean"))
    return inJsx(parent);
  if (!ts.isBinaryExpression(parent)) return undefined;
  const {
    left,
    right,
    operatorToken: { kind },
  } = parent;
  if (kind === SyntaxKind.QuestionQuestionToken && left === kept)
    return value === null ? choose(parent, right, [left]) : choose(parent, left, [right]);
  const [one, other] = [constantOf(left), constantOf(right)];
  const isStrict = kind === EQUAL[0] || kind === UNEQUAL[0];
  if (
    !one ||
    !other ||
    ![...EQUAL, ...UNEQUAL].includes(kind) ||
    (!isStrict && typeof one.value !== typeof other.value)
  )
    return undefined;
  return isObject(one.value) && isObject(other.value)
    ? undefined
    : become(parent, (one.value === other.value) === EQUAL.includes(kind));
}

/** For an operator, however far above a kept value, that the value decides. */
export function simplifyOperator(node: ts.Node, isGetter: IsGetter): Edit | undefined {
  if (ts.isConditionalExpression(node)) {
    const verdict = verdictOf(node.condition, isGetter);
    if (!verdict) return undefined;
    const [live, dead] = verdict.truth ? [node.whenTrue, node.whenFalse] : [node.whenFalse, node.whenTrue];
    return verdict.effects.length > 0
      ? sequence(node, verdict.effects, live.getText())
      : choose(node, live, [dead]);
  }
  if (!isLogical(node) || node.operatorToken.kind === SyntaxKind.QuestionQuestionToken) return undefined;
  const stopsAt = node.operatorToken.kind === SyntaxKind.BarBarToken;
  const [left, right] = [verdictOf(node.left, isGetter), verdictOf(node.right, isGetter)];
  if (left?.truth === stopsAt) return choose(node, node.left, [node.right]);
  if (left)
    return left.effects.length > 0
      ? sequence(node, left.effects, node.right.getText())
      : choose(node, node.right, [node.left]);
  if (!right || right.effects.length > 0) return undefined;

  // `x && true` is `x` only where nothing but its truth counts, or where both are booleans.
  const isTruthEnough = isTested(node) || (isBoolean(node.left) && isBoolean(node.right));
  const isChained =
    isLogical(node.parent) &&
    node.parent.left === node &&
    node.parent.operatorToken.kind === node.operatorToken.kind;
  if (right.truth !== stopsAt)
    return isTruthEnough || isChained ? choose(node, node.left, [node.right]) : undefined;
  return isTruthEnough && effectsOf(node.left, isGetter).length === 0 ? become(node, stopsAt) : undefined;
}

/** The property that `access` reads of a payload, if that is all that it does. */
export function memberIn(value: Json, access: ts.AccessExpression): { value: Json } | undefined {
  const [name, { parent }] = [accessedName(access), access];
  const isWritten =
    ts.isDeleteExpression(parent) ||
    (ts.isBinaryExpression(parent) &&
      parent.left === access &&
      parent.operatorToken.kind === SyntaxKind.EqualsToken);
  return isObject(value) && name !== undefined && Object.hasOwn(value, name) && !isWritten
    ? { value: value[name] as Json }
    : undefined;
}

export function isObject(value: Json): value is Readonly<Record<string, Json>> {
  return typeof value === "object" && value !== null;
}

function become(node: ts.Expression, value: Json): Edit {
  return replaceExpression(node, keptText(value), true);
}

function choose(node: ts.Expression, operand: ts.Expression, dropped: readonly ts.Node[]): Edit {
  const { parent } = node;
  let inner = operand;
  while (ts.isParenthesizedExpression(inner)) inner = inner.expression;
  if (
    ts.isJsxExpression(parent) &&
    isJsxChild(parent) &&
    commentsBetween(parent, [inner, ...dropped]).length === 0
  ) {
    if (isJsx(inner)) return inJsx(parent, inner);
    if (inner.kind === SyntaxKind.NullKeyword) return become(node, null);
  }
  return replaceByOperand(node, operand, dropped);
}

function sequence(node: ts.Expression, effects: readonly ts.Expression[], result: string): Edit {
  const parts = [...effects.map((effect) => effect.getText()), result];
  return replaceExpression(node, effects.length > 0 ? `(${parts.join(", ")})` : result, true);
}

function isTested(node: ts.Node): boolean {
  const { parent } = node;
  if (ts.isParenthesizedExpression(parent)) return isTested(parent);
  if (isLogical(parent))
    return parent.operatorToken.kind !== SyntaxKind.QuestionQuestionToken && isTested(parent);
  if (ts.isConditionalExpression(parent) || ts.isForStatement(parent)) return parent.condition === node;
  return (
    isNot(parent) ||
    ts.isIfStatement(parent) ||
    ts.isWhileStatement(parent) ||
    ts.isDoStatement(parent) ||
    ts.isExpressionStatement(parent)
  );
}

function isBoolean(node: ts.Expression): boolean {
  if (ts.isParenthesizedExpression(node)) return isBoolean(node.expression);
  if (isLogical(node)) return isBoolean(node.left) && isBoolean(node.right);
  return (
    isNot(node) ||
    typeof constantOf(node)?.value === "boolean" ||
    (ts.isBinaryExpression(node) && COMPARING.includes(node.operatorToken.kind))
  );
}
