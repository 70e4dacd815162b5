// Strings, sums and choices that a constant makes needless.

import { ts } from "../../code/typescript.cjs";
import {
  bracketed,
  negated,
  replaceAfter,
  replaceByOperand,
  replaceExpression,
  takesAnything,
  unbracketed,
} from "../editing/brackets.js";
import type { Edit } from "../editing/edits.js";
import { isJsxChild } from "../editing/jsx.js";
import { commentsBetween, rangeOf, squeezed } from "../editing/layout.js";
import { isInspected } from "../facts/children.js";
import { effectsOf } from "../facts/effects.js";
import type { Facts } from "../facts/facts.js";
import { isAlways } from "../facts/kinds.js";
import { importedName } from "../facts/libraries.js";
import { isTested } from "../facts/truth.js";
import { constantOf, isObject, isSettled, keptText, knownOf } from "../syntax/kept.js";
import { isNot } from "../syntax/operators.js";
import { NUMBERS, STRINGS } from "../types/value-kinds.js";
import type { Debris, Finder } from "./debris.js";

const { SyntaxKind } = ts;

export const foldable: Finder = (node) => {
  const found = (clear: Debris["clear"] | false): Debris | undefined =>
    clear
      ? { key: squeezed(node), clear: (...given) => (hasComments(node) ? undefined : clear(...given)) }
      : undefined;
  if (ts.isTemplateSpan(node)) return found(isSpliceable(node) && (() => spliced(node)));
  if (ts.isNoSubstitutionTemplateLiteral(node))
    return found(
      !ts.isTaggedTemplateExpression(node.parent) &&
        !ts.isLiteralTypeNode(node.parent) &&
        !/[\\\n"']/.test(node.getText()) &&
        (() => replaceExpression(node, keptText({ value: node.text }), true)),
    );
  if (ts.isBinaryExpression(node))
    return found([node.left, node.right].some(isSettled) && ((facts) => foldedSum(node, facts)));
  if (isSettled(node) && knownOf(node).value === false && isBranchOfChild(node))
    return found((facts) =>
      isInspected(node.parent.parent, facts)
        ? undefined
        : { ...rangeOf(node), text: keptText({ value: null }) },
    );
  if (ts.isConditionalExpression(node))
    return found(hasLikeBranches(node) && ((facts) => foldedChoice(node, facts)));
  if (ts.isCallExpression(node)) {
    const value = memoizedConstant(node);
    return found(
      !!value &&
        ((facts) => (effectsOf(node, facts).length > 0 ? undefined : replaceByOperand(node, value, []))),
    );
  }
  const inner = isNot(node) ? unbracketed(node.operand) : undefined;
  return inner && isNot(inner)
    ? found((facts) =>
        isTested(node, facts) ? replaceByOperand(node as ts.Expression, inner.operand, []) : undefined,
      )
    : undefined;
};

function hasComments(node: ts.Node): boolean {
  return commentsBetween(ts.isTemplateSpan(node) ? node.parent : node, []).length > 0;
}

/** There, `null` is the usual way to show nothing. */
function isBranchOfChild({ parent }: ts.Node): boolean {
  return ts.isConditionalExpression(parent) && ts.isJsxExpression(parent.parent) && isJsxChild(parent.parent);
}

function isSpliceable({ expression, parent }: ts.TemplateSpan): boolean {
  return (
    !ts.isTaggedTemplateExpression(parent.parent) &&
    (isSettled(expression) || ts.isTemplateLiteral(expression))
  );
}

function spliced({ expression, literal, pos }: ts.TemplateSpan): Edit | undefined {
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
function foldedSum(node: ts.BinaryExpression, facts: Facts): Edit | undefined {
  const { left, right, operatorToken } = node;
  const isPlus = (one: ts.Node): one is ts.BinaryExpression =>
    ts.isBinaryExpression(one) && one.operatorToken.kind === SyntaxKind.PlusToken;
  const before = isPlus(left) ? left.right : left;
  const first = constantOf(before)?.value;
  const second = constantOf(right)?.value;
  if (isPlus(node) && typeof first === "string" && typeof second === "string") {
    const joined = keptText({ value: first + second });
    return before === left
      ? replaceExpression(node, joined, true)
      : { ...rangeOf(node), start: before.getStart(), text: joined };
  }
  const neutral = new Map<ts.SyntaxKind, unknown[]>([
    [SyntaxKind.PlusToken, ["", 0]],
    [SyntaxKind.MinusToken, [0]],
    [SyntaxKind.AsteriskToken, [1]],
  ]).get(operatorToken.kind);
  const [kept, other] =
    isSettled(right) || operatorToken.kind === SyntaxKind.MinusToken ? [right, left] : [left, right];
  const value = isSettled(kept) ? constantOf(kept)?.value : undefined;
  return neutral?.includes(value) && isAlways(other, value === "" ? STRINGS : NUMBERS, facts)
    ? replaceByOperand(node, other, [])
    : undefined;
}

/** The same on both sides, or `true` on one and `false` on the other. */
function hasLikeBranches({ whenTrue, whenFalse }: ts.ConditionalExpression): boolean {
  const yes = constantOf(whenTrue);
  const no = constantOf(whenFalse);
  if (!yes || !no) return whenTrue.getText() === whenFalse.getText();
  return yes.value === no.value || (typeof yes.value === "boolean" && typeof no.value === "boolean");
}

function foldedChoice(node: ts.ConditionalExpression, facts: Facts): Edit | undefined {
  const { condition, whenTrue, whenFalse } = node;
  const yes = constantOf(whenTrue);
  const no = constantOf(whenFalse);
  if (yes?.value === no?.value) {
    const effects = effectsOf(condition, facts);
    if (yes) return replaceAfter(node, effects, keptText(yes), []);
    return effects.length > 0 ? undefined : replaceByOperand(node, whenTrue, []);
  }
  if (no?.value) return replaceExpression(node, negated(condition, false), takesAnything(bracketed(node)));
  return isTested(node, facts) || isAlways(condition, ["true", "false"], facts)
    ? replaceByOperand(node, condition, [])
    : replaceExpression(node, `Boolean(${condition.getText()})`, true);
}

/** The kept value in `useMemo(() => value, …)`. */
function memoizedConstant({
  expression,
  arguments: [callback],
}: ts.CallExpression): ts.Expression | undefined {
  if (!callback || !ts.isArrowFunction(callback) || callback.modifiers) return undefined;
  const first = ts.isBlock(callback.body) ? callback.body.statements[0] : callback.body;
  const value = first && ts.isReturnStatement(first) ? first.expression : first;
  return value && isSettled(value) && importedName(expression) === "react.useMemo" ? value : undefined;
}
