// What sorts of value an expression can give: by its syntax where that tells, and otherwise by its type.

import type { Json } from "../../../src/core/definition.js";
import { ts } from "../../code/typescript.cjs";
import { declarationsOf } from "../syntax/lexical-scope.js";
import { constantOf } from "../syntax/markers.js";
import { isComma, isJsx, isLogical, isNot } from "../syntax/operators.js";
import { isConst, unwrapped } from "../syntax/tree.js";
import { ANY_KIND, isTruthy, type Kind, NUMBERS, STRINGS } from "../types/value-kinds.js";
import type { Facts } from "./facts.js";
import { isGlobal } from "./libraries.js";

const { SyntaxKind } = ts;

const COMPARING = [
  SyntaxKind.EqualsEqualsEqualsToken,
  SyntaxKind.EqualsEqualsToken,
  SyntaxKind.ExclamationEqualsEqualsToken,
  SyntaxKind.ExclamationEqualsToken,
  SyntaxKind.LessThanToken,
  SyntaxKind.GreaterThanToken,
  SyntaxKind.LessThanEqualsToken,
  SyntaxKind.GreaterThanEqualsToken,
  SyntaxKind.InKeyword,
  SyntaxKind.InstanceOfKeyword,
];

export function isAlways(node: ts.Expression, kinds: readonly Kind[], facts: Facts): boolean {
  return kindsOf(node, facts).every((kind) => kinds.includes(kind));
}

/** Casts are ignored, since they change no value. */
export function kindsOf(expression: ts.Expression, facts: Facts): readonly Kind[] {
  const node = unwrapped(expression);
  const of = (part: ts.Expression): readonly Kind[] => kindsOf(part, facts);
  const constant = constantOf(node);
  if (constant) return [kindOfValue(constant.value)];
  if (isGlobal(node, "undefined")) return ["nullish"];
  if (ts.isArrayLiteralExpression(node)) return ["array"];
  if (ts.isObjectLiteralExpression(node) || isJsx(node)) return ["object"];
  if (ts.isArrowFunction(node) || ts.isFunctionExpression(node)) return ["function"];
  if (ts.isTemplateExpression(node)) return STRINGS;
  if (ts.isConditionalExpression(node)) return [...of(node.whenTrue), ...of(node.whenFalse)];
  if (isComma(node)) return of(node.right);
  if (isLogical(node)) {
    const { kind: operator } = node.operatorToken;
    const stops = (kind: Kind): boolean =>
      operator === SyntaxKind.QuestionQuestionToken
        ? kind !== "nullish"
        : isTruthy(kind) === (operator === SyntaxKind.BarBarToken);
    return [...of(node.left).filter(stops), ...of(node.right)];
  }
  if (isNot(node) || isBooleanCall(node, facts)) return ["true", "false"];
  if (ts.isBinaryExpression(node)) {
    if (COMPARING.includes(node.operatorToken.kind)) return ["true", "false"];

    const sign = node.operatorToken.getText();

    const sides = /^[-+*/%]$/.test(sign) ? [of(node.left), of(node.right)] : [ANY_KIND];
    const isOnly = (kinds: readonly Kind[]) => (side: readonly Kind[]) =>
      side.every((kind) => kinds.includes(kind));
    if (sign === "+" && sides.some(isOnly(STRINGS))) return STRINGS;
    return sides.every(isOnly(NUMBERS)) ? NUMBERS : ANY_KIND;
  }
  const initializer = initializerOf(node);
  const held = initializer ? of(initializer) : ANY_KIND;
  return new Set(held).size < ANY_KIND.length ? [...new Set(held)] : facts.types.kindsOf(node);
}

function kindOfValue(value: Json): Kind {
  if (value === null) return "nullish";
  if (typeof value === "boolean") return `${value}`;
  if (typeof value === "string") return value ? "text" : "empty";
  if (typeof value === "number") return value ? "number" : "zero";
  return Array.isArray(value) ? "array" : "object";
}

function isBooleanCall(node: ts.Expression, facts: Facts): boolean {
  return ts.isCallExpression(node) && (isGlobal(node.expression, "Boolean") || facts.isBooleanRead(node));
}

/** Only a constant that is declared earlier is followed, so that the recursion ends. */
function initializerOf(node: ts.Expression): ts.Expression | undefined {
  const [declaration] = ts.isIdentifier(node) ? declarationsOf(node) : [];
  return declaration && isConst(declaration) && declaration.end <= node.pos
    ? declaration.initializer
    : undefined;
}
