// What evaluating an expression can do besides giving a value.

import { ts } from "ts-morph";
import { accessedName, isAccess, isWrapper } from "../code/syntax.js";
import { isKept, isSettled, keptValue } from "./kept.js";

const { SyntaxKind } = ts;

/** Whether reading a property of this name may run code. An unknown name is `undefined`. */
export type IsGetter = (name: string | undefined) => boolean;

/** The getters that the project declares. In a file that makes proxies or defines properties, any may be one. */
export function gettersIn(texts: Iterable<string>): (text: string) => IsGetter {
  const names = new Set(
    [...texts].flatMap((text) => [...text.matchAll(/\bget\s+([#\w$]+)\s*\(/g)].map(([, name]) => name)),
  );
  return (text) =>
    /\bProxy\b|\bdefinePropert/.test(text)
      ? () => true
      : (name) => (name === undefined ? names.size > 0 : names.has(name));
}

/** The parts that must still be evaluated, in order, when the value is not wanted. */
export function effectsOf(node: ts.Expression, isGetter: IsGetter): ts.Expression[] {
  const effects = (parts: readonly (ts.Expression | undefined)[]): ts.Expression[] =>
    parts.flatMap((part) => (part ? effectsOf(part, isGetter) : []));
  const whole = (...parts: (ts.Expression | undefined)[]): ts.Expression[] =>
    effects(parts).length > 0 ? [node] : [];

  if (
    ts.isIdentifier(node) ||
    ts.isLiteralExpression(node) ||
    ts.isFunctionExpression(node) ||
    ts.isArrowFunction(node) ||
    isKeyword(node)
  )
    return [];
  if (isKept(node)) return effects(node.arguments);
  if (isWrapper(node) || ts.isTypeOfExpression(node) || ts.isVoidExpression(node))
    return effects([node.expression]);
  if (ts.isPrefixUnaryExpression(node))
    return node.operator === SyntaxKind.PlusPlusToken || node.operator === SyntaxKind.MinusMinusToken
      ? [node]
      : effects([node.operand]);
  if (isAccess(node))
    return isGetter(accessedName(node))
      ? [node]
      : whole(node.expression, ts.isElementAccessExpression(node) ? node.argumentExpression : undefined);
  if (ts.isArrayLiteralExpression(node))
    return node.elements.some(ts.isSpreadElement) ? [node] : effects(node.elements);
  if (ts.isTemplateExpression(node)) return effects(node.templateSpans.map(({ expression }) => expression));
  if (ts.isConditionalExpression(node))
    return effects([node.whenTrue, node.whenFalse]).length > 0 ? [node] : effects([node.condition]);
  if (ts.isObjectLiteralExpression(node)) {
    if (node.properties.some(ts.isSpreadAssignment) && isGetter(undefined)) return [node];
    return effects(node.properties.flatMap(partsOf));
  }
  if (!ts.isBinaryExpression(node)) return [node];
  const { kind } = node.operatorToken;
  if (kind >= SyntaxKind.FirstAssignment && kind <= SyntaxKind.LastAssignment) return [node];
  return isLogical(node) && effects([node.right]).length > 0 ? [node] : effects([node.left, node.right]);
}

export interface Verdict {
  readonly truth: boolean;
  readonly effects: readonly ts.Expression[];
}

/** For a condition that a kept value decides, whatever the rest of it gives. */
export function verdictOf(node: ts.Expression, isGetter: IsGetter): Verdict | undefined {
  if (isSettled(node)) return { truth: Boolean(keptValue(node)), effects: [] };
  if (ts.isParenthesizedExpression(node)) return verdictOf(node.expression, isGetter);
  if (isNot(node)) {
    const inner = verdictOf(node.operand, isGetter);
    return inner && { ...inner, truth: !inner.truth };
  }
  if (!ts.isBinaryExpression(node)) return undefined;
  const { kind } = node.operatorToken;
  if (
    kind !== SyntaxKind.CommaToken &&
    kind !== SyntaxKind.AmpersandAmpersandToken &&
    kind !== SyntaxKind.BarBarToken
  )
    return undefined;
  const [left, right] = [verdictOf(node.left, isGetter), verdictOf(node.right, isGetter)];
  const stopsAt = kind === SyntaxKind.CommaToken ? undefined : kind === SyntaxKind.BarBarToken;
  if (left && left.truth === stopsAt) return left;
  if (!right) return undefined;
  if (left || stopsAt === undefined)
    return {
      truth: right.truth,
      effects: [...(left?.effects ?? effectsOf(node.left, isGetter)), ...right.effects],
    };
  if (right.truth !== stopsAt) return undefined;
  return { truth: stopsAt, effects: right.effects.length > 0 ? [node] : effectsOf(node.left, isGetter) };
}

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

function isKeyword({ kind }: ts.Node): boolean {
  return [
    SyntaxKind.TrueKeyword,
    SyntaxKind.FalseKeyword,
    SyntaxKind.NullKeyword,
    SyntaxKind.ThisKeyword,
    SyntaxKind.OmittedExpression,
    SyntaxKind.MetaProperty,
  ].includes(kind);
}

function partsOf(property: ts.ObjectLiteralElementLike): (ts.Expression | undefined)[] {
  if (ts.isSpreadAssignment(property)) return [property.expression];
  return [
    ts.isComputedPropertyName(property.name) ? property.name.expression : undefined,
    ts.isPropertyAssignment(property) ? property.initializer : undefined,
  ];
}
