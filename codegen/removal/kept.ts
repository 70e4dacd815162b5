// While a file is simplified, each value that came from the gate is a call to a marker. That tells it
// from a `true` that the author wrote, which is none of our business.

import { ts } from "ts-morph";
import type { Json } from "../../src/core/definition.js";
import { descendants } from "../code/syntax.js";

const MARKER = "__featuregateKept__";

/** The value is its first argument. Any others are a read's context, whose effects are not yet dealt with. */
export type Kept = ts.CallExpression & { readonly isKept: true };

export function keptText(value: Json): string {
  return `${keptOpening(value)})`;
}

export function keptOpening(value: Json): string {
  return `${MARKER}(${JSON.stringify(JSON.stringify(value))}`;
}

export function isKept(node: ts.Node): node is Kept {
  return ts.isCallExpression(node) && ts.isIdentifier(node.expression) && node.expression.text === MARKER;
}

export function isSettled(node: ts.Node): node is Kept {
  return isKept(node) && node.arguments.length === 1;
}

export function keptValue(node: Kept): Json {
  return JSON.parse((node.arguments[0] as ts.StringLiteral).text);
}

export function keptIn(file: ts.SourceFile): Kept[] {
  return descendants(file, isKept);
}

/** Boxed, since the value may be `null` or `false`. */
export function constantOf(node: ts.Expression): { value: Json } | undefined {
  if (isSettled(node)) return { value: keptValue(node) };
  if (ts.isStringLiteralLike(node)) return { value: node.text };
  if (ts.isNumericLiteral(node)) return { value: Number(node.text) };
  const word = [ts.SyntaxKind.TrueKeyword, ts.SyntaxKind.FalseKeyword, ts.SyntaxKind.NullKeyword].indexOf(
    node.kind,
  );
  return word < 0 ? undefined : { value: [true, false, null][word] as Json };
}
