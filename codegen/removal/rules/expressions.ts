// One step of simplifying the expression around a kept value.

import { ts } from "../../code/typescript.cjs";
import {
  bracketed,
  replaceAfter,
  replaceByOperand,
  statementLedBy,
  unbracketed,
} from "../editing/brackets.js";
import type { Edit } from "../editing/edits.js";
import { isJsxChild, replaceChild } from "../editing/jsx.js";
import { commentsBetween } from "../editing/layout.js";
import { isPauseSeen } from "../facts/awaits.js";
import { effectsOf, verdictOf } from "../facts/effects.js";
import type { Facts } from "../facts/facts.js";
import { kindsOf } from "../facts/kinds.js";
import { isGlobal } from "../facts/libraries.js";
import { areAlike } from "../facts/truth.js";
import {
  constantOf,
  isObject,
  isSettled,
  type Kept,
  type Known,
  keptText,
  knownOf,
  memberOf,
} from "../syntax/kept.js";
import { isComma, isDiscarded, isJsx, isLogical, isNot, isWritten } from "../syntax/operators.js";
import { accessedName, isAccess, isWrapper } from "../syntax/tree.js";
import { isTruthy, type Kind } from "../types/value-kinds.js";

const { SyntaxKind } = ts;
const EQUAL = [SyntaxKind.EqualsEqualsEqualsToken, SyntaxKind.EqualsEqualsToken];
const UNEQUAL = [SyntaxKind.ExclamationEqualsEqualsToken, SyntaxKind.ExclamationEqualsToken];

/** For the node directly around `kept`, or around the commas that it ends. */
export function simplifyAround(kept: Kept, facts: Facts): Edit | undefined {
  const known = knownOf(kept);
  const become = (node: ts.Expression, result: Known, pause: readonly string[] = []): Edit => {
    const effects = effectsOf(whole, facts);
    return replaceAfter(node, [...effects, ...pause], keptText(result), commentsBetween(node, effects));
  };
  const whole = isSettled(kept) ? endedBy(kept) : kept;
  if (!isSettled(kept)) return become(kept, known);
  const { parent } = whole;
  if (ts.isAwaitExpression(parent))
    return become(parent, known, isPauseSeen(parent) ? ["await undefined"] : []);
  // A cast on anything but a boolean may be what lets the code around it compile.
  if (ts.isNonNullExpression(parent) || (isWrapper(parent) && typeof known.value === "boolean"))
    return become(parent, known);
  const result = resultOf(whole, known);
  if (result) return become(parent as ts.Expression, result);
  if (
    ts.isBinaryExpression(parent) &&
    parent.operatorToken.kind === SyntaxKind.QuestionQuestionToken &&
    parent.left === whole
  )
    return known.value === null
      ? choose(parent, parent.right, [], effectsOf(whole, facts))
      : choose(parent, whole, [parent.right]);
  if (whole === bracketed(kept))
    return whole !== kept && commentsBetween(whole, [kept]).length === 0 ? become(whole, known) : undefined;
  return statementLedBy(whole) ? become(whole, known) : undefined;
}

/** The widest expression that has the value of `node` because it ends in it. */
export function endedBy(node: ts.Expression): ts.Expression {
  const outer = bracketed(node);
  return isComma(outer.parent) && outer.parent.right === outer ? endedBy(outer.parent) : outer;
}

/** What the parent of `node` gives, if the value of `node` is all that it takes to tell. */
export function resultOf(node: ts.Expression, known: Known): Known | undefined {
  const { parent } = node;
  if (isNot(parent)) return { value: !known.value };
  if (ts.isCallExpression(parent) && isGlobal(parent.expression, "Boolean") && parent.arguments.length === 1)
    return { value: Boolean(known.value) };
  if (isAccess(parent))
    return parent.expression === node && !isWritten(parent)
      ? memberOf(known, accessedName(parent))
      : undefined;
  if (!ts.isBinaryExpression(parent)) return undefined;
  const { kind } = parent.operatorToken;
  const other = constantOf(parent.left === node ? parent.right : parent.left);
  if (!other || ![...EQUAL, ...UNEQUAL].includes(kind) || (isObject(known.value) && isObject(other.value)))
    return undefined;
  const isStrict =
    kind === SyntaxKind.EqualsEqualsEqualsToken || kind === SyntaxKind.ExclamationEqualsEqualsToken;
  const mayCoerce = typeof known.value !== typeof other.value && known.value !== null && other.value !== null;
  return !isStrict && mayCoerce
    ? undefined
    : { value: (known.value === other.value) === EQUAL.includes(kind) };
}

/** For an operator, however far above a kept value, that the value decides. */
export function simplifyOperator(node: ts.Node, facts: Facts): Edit | undefined {
  if (ts.isConditionalExpression(node)) {
    const verdict = verdictOf(node.condition, facts);
    if (!verdict) return undefined;
    const [live, dead] = verdict.truth ? [node.whenTrue, node.whenFalse] : [node.whenFalse, node.whenTrue];
    return choose(node, live, [dead], verdict.effects);
  }
  if (isComma(node)) {
    const isIdle = (side: ts.Expression): boolean => verdictOf(side, facts)?.effects.length === 0;
    if (isIdle(node.left)) return choose(node, node.right, []);
    if (isDiscarded(node) && isIdle(node.right)) return choose(node, node.left, []);
    const left = unbracketed(node.left);
    const rest = node.right.getText();
    return isComma(left) && isIdle(left.right)
      ? replaceAfter(node, [left.left], rest, commentsBetween(node, [left.left, node.right]))
      : undefined;
  }
  if (!isLogical(node) || node.operatorToken.kind === SyntaxKind.QuestionQuestionToken) return undefined;
  const stopsAt = node.operatorToken.kind === SyntaxKind.BarBarToken;
  const left = verdictOf(node.left, facts);
  const right = verdictOf(node.right, facts);
  if (left?.truth === stopsAt) return choose(node, node.left, [node.right]);
  if (left) return choose(node, node.right, [], left.effects);
  if (!right || right.effects.length > 0) return undefined;

  // The left side is evaluated for nothing, unless it gives another value of the same truth and that shows.
  const { truth } = right;
  const kinds = (): Kind[] =>
    [node.left, node.right]
      .flatMap((side) => kindsOf(side, facts))
      .filter((kind) => isTruthy(kind) === truth);
  if (!areAlike(node, truth, facts, kinds) && kinds().some((kind) => kind !== `${truth}`)) return undefined;
  if (truth !== stopsAt) return choose(node, node.left, []);
  const effects = effectsOf(node.left, facts);
  return effects.length === 0 || statementLedBy(node)
    ? replaceAfter(node, effects, keptText({ value: stopsAt }), commentsBetween(node, effects))
    : undefined;
}

function choose(
  node: ts.Expression,
  operand: ts.Expression,
  dropped: readonly ts.Expression[],
  effects: readonly ts.Expression[] = [],
): Edit {
  const { parent } = bracketed(node);
  const inner = unbracketed(operand);
  const isLeftOf = (kind: ts.SyntaxKind): boolean =>
    isLogical(parent) && parent.left === bracketed(node) && parent.operatorToken.kind === kind;
  const comments = commentsBetween(node, [inner, ...dropped, ...effects]);
  const isUndefined = inner.getText() === "undefined" && isLeftOf(SyntaxKind.QuestionQuestionToken);
  const constant = isUndefined ? { value: null } : constantOf(inner);
  // A literal that the gate chose may decide more.
  if (constant) {
    const others = dropped.flatMap((one) => {
      const other = constantOf(one);
      return other ? (other.range ?? [other.value]) : [];
    });
    const range = [...(constant.range ?? [constant.value]), ...others];
    return replaceAfter(node, effects, keptText({ ...constant, range }), comments);
  }
  if (isMade(inner) && (isLeftOf(SyntaxKind.BarBarToken) || isLeftOf(SyntaxKind.QuestionQuestionToken)))
    return choose(
      parent as ts.Expression,
      operand,
      [...dropped, (parent as ts.BinaryExpression).right],
      effects,
    );
  if (effects.length > 0)
    return replaceAfter(node, effects, isComma(inner) ? `(${inner.getText()})` : inner.getText(), comments);
  const isBareChild =
    ts.isJsxExpression(parent) &&
    isJsxChild(parent) &&
    commentsBetween(parent, [inner, ...dropped]).length === 0;
  return (
    (isBareChild && isJsx(inner) && replaceChild(parent, inner)) || replaceByOperand(node, operand, dropped)
  );
}

function isMade(node: ts.Expression): boolean {
  return (
    isJsx(node) ||
    ts.isObjectLiteralExpression(node) ||
    ts.isArrayLiteralExpression(node) ||
    ts.isArrowFunction(node) ||
    ts.isFunctionExpression(node)
  );
}
