// Constant folding: simplifies templates, arithmetic and conditionals that hold the removed feature's value.

import { ts } from "../../code/typescript.cjs";
import type { Edit } from "../editing/edits.js";
import {
  acceptsAnyExpression,
  negated,
  replaceByOperand,
  replaceExpression,
  replaceKeepingEffects,
  skipParentheses,
  withParentheses,
} from "../editing/expressions.js";
import { isJsxChild } from "../editing/jsx.js";
import { commentsBetween, compactText, rangeOf } from "../editing/layout.js";
import { isInspectedByParent } from "../facts/children.js";
import { sideEffectsOf } from "../facts/effects.js";
import type { Facts } from "../facts/facts.js";
import { isAlways } from "../facts/kinds.js";
import { importedName } from "../facts/libraries.js";
import { isOnlyTruthTested } from "../facts/truthiness.js";
import { constantOf, isObject, isPureMarker, markerText, markerValue } from "../syntax/markers.js";
import { isNot } from "../syntax/operators.js";
import { NUMBERS, STRINGS } from "../types/value-kinds.js";
import type { Cleanup, CleanupRule } from "./cleanup.js";

const { SyntaxKind } = ts;

export const foldable: CleanupRule = (node) => {
  const found = (fix: Cleanup["fix"] | false): Cleanup | undefined =>
    fix
      ? { key: compactText(node), fix: (...given) => (hasComments(node) ? undefined : fix(...given)) }
      : undefined;
  if (ts.isTemplateSpan(node)) return found(canInlineSpan(node) && (() => inlineTemplateSpan(node)));
  if (ts.isNoSubstitutionTemplateLiteral(node))
    return found(
      !ts.isTaggedTemplateExpression(node.parent) &&
        !ts.isLiteralTypeNode(node.parent) &&
        !/[\\\n"']/.test(node.getText()) &&
        (() => replaceExpression(node, markerText({ value: node.text }), true)),
    );
  if (ts.isBinaryExpression(node))
    return found([node.left, node.right].some(isPureMarker) && ((facts) => foldArithmetic(node, facts)));
  if (isPureMarker(node) && markerValue(node).value === false && isBranchOfChild(node))
    return found((facts) =>
      isInspectedByParent(node.parent.parent, facts)
        ? undefined
        : { ...rangeOf(node), text: markerText({ value: null }) },
    );
  if (ts.isConditionalExpression(node))
    return found(hasFoldableBranches(node) && ((facts) => foldConditional(node, facts)));
  if (ts.isCallExpression(node)) {
    const value = memoizedConstant(node);
    return found(
      !!value &&
        ((facts) => (sideEffectsOf(node, facts).length > 0 ? undefined : replaceByOperand(node, value, []))),
    );
  }
  const inner = isNot(node) ? skipParentheses(node.operand) : undefined;
  return inner && isNot(inner)
    ? found((facts) =>
        isOnlyTruthTested(node, facts)
          ? replaceByOperand(node as ts.Expression, inner.operand, [])
          : undefined,
      )
    : undefined;
};

function hasComments(node: ts.Node): boolean {
  return commentsBetween(ts.isTemplateSpan(node) ? node.parent : node, []).length > 0;
}

/** Whether the node is a branch of a conditional JSX child, where `null` is the usual way to show nothing. */
function isBranchOfChild({ parent }: ts.Node): boolean {
  return ts.isConditionalExpression(parent) && ts.isJsxExpression(parent.parent) && isJsxChild(parent.parent);
}

function canInlineSpan({ expression, parent }: ts.TemplateSpan): boolean {
  return (
    !ts.isTaggedTemplateExpression(parent.parent) &&
    (isPureMarker(expression) || ts.isTemplateLiteral(expression))
  );
}

function inlineTemplateSpan({ expression, literal, pos }: ts.TemplateSpan): Edit | undefined {
  const { text } = expression.getSourceFile();
  const value = constantOf(expression)?.value ?? null;
  const isTemplate = ts.isTemplateLiteral(expression);
  if (!isTemplate && (isObject(value) || /[\\`\p{Cc}]|\$\{/u.test(`${value}`))) return undefined;
  const inside = isTemplate ? expression.getText().slice(1, -1) : `${value}`;
  const start = pos - "${".length;
  const end = literal.getStart() + 1;
  // The text on either side must not come to form a substitution or an escape.
  const before = text.slice(start - 2, start);
  const after = text.charAt(end);
  const joins = (left: string, right: string): boolean => /\$\{$|\\0\d$/.test(left + right.charAt(0));
  return joins(before, inside) || joins(before + inside, after) ? undefined : { start, end, text: inside };
}

/** Joins strings, and drops `+ ""`, `+ 0`, `- 0` and `* 1` where the other side is of that type already. */
function foldArithmetic(node: ts.BinaryExpression, facts: Facts): Edit | undefined {
  const { left, right, operatorToken } = node;
  const isPlus = (one: ts.Node): one is ts.BinaryExpression =>
    ts.isBinaryExpression(one) && one.operatorToken.kind === SyntaxKind.PlusToken;
  const before = isPlus(left) ? left.right : left;
  const first = constantOf(before)?.value;
  const second = constantOf(right)?.value;
  if (isPlus(node) && typeof first === "string" && typeof second === "string") {
    const joined = markerText({ value: first + second });
    return before === left
      ? replaceExpression(node, joined, true)
      : { ...rangeOf(node), start: before.getStart(), text: joined };
  }
  const neutral = new Map<ts.SyntaxKind, unknown[]>([
    [SyntaxKind.PlusToken, ["", 0]],
    [SyntaxKind.MinusToken, [0]],
    [SyntaxKind.AsteriskToken, [1]],
  ]).get(operatorToken.kind);
  const [constantSide, other] =
    isPureMarker(right) || operatorToken.kind === SyntaxKind.MinusToken ? [right, left] : [left, right];
  const value = isPureMarker(constantSide) ? constantOf(constantSide)?.value : undefined;
  return neutral?.includes(value) && isAlways(other, value === "" ? STRINGS : NUMBERS, facts)
    ? replaceByOperand(node, other, [])
    : undefined;
}

/** The same on both sides, or `true` on one and `false` on the other. */
function hasFoldableBranches({ whenTrue, whenFalse }: ts.ConditionalExpression): boolean {
  const yes = constantOf(whenTrue);
  const no = constantOf(whenFalse);
  if (!yes || !no) return whenTrue.getText() === whenFalse.getText();
  return yes.value === no.value || (typeof yes.value === "boolean" && typeof no.value === "boolean");
}

function foldConditional(node: ts.ConditionalExpression, facts: Facts): Edit | undefined {
  const { condition, whenTrue, whenFalse } = node;
  const yes = constantOf(whenTrue);
  const no = constantOf(whenFalse);
  if (yes?.value === no?.value) {
    const effects = sideEffectsOf(condition, facts);
    if (yes) return replaceKeepingEffects(node, effects, markerText(yes), []);
    return effects.length > 0 ? undefined : replaceByOperand(node, whenTrue, []);
  }
  if (no?.value)
    return replaceExpression(node, negated(condition, false), acceptsAnyExpression(withParentheses(node)));
  return isOnlyTruthTested(node, facts) || isAlways(condition, ["true", "false"], facts)
    ? replaceByOperand(node, condition, [])
    : replaceExpression(node, `Boolean(${condition.getText()})`, true);
}

/** The marker in `useMemo(() => marker, …)`. */
function memoizedConstant({
  expression,
  arguments: [callback],
}: ts.CallExpression): ts.Expression | undefined {
  if (!callback || !ts.isArrowFunction(callback) || callback.modifiers) return undefined;
  const first = ts.isBlock(callback.body) ? callback.body.statements[0] : callback.body;
  const value = first && ts.isReturnStatement(first) ? first.expression : first;
  return value && isPureMarker(value) && importedName(expression) === "react.useMemo" ? value : undefined;
}
