// While a file is simplified, each value that came from the removed feature is written as a call to a marker function.
// That tells it apart from a `true` that the author wrote, which is left alone.

import type { Json } from "../../../src/core/definition.js";
import { ts } from "../../code/typescript.cjs";
import { descendants } from "./tree.js";

const MARKER_NAME = "__featuregateKept__";

/**
 * The first argument is a `KnownValue` as JSON. Any others are the read's context arguments, which may have side
 * effects.
 */
export type Marker = ts.CallExpression & { readonly isMarker: true };

export interface KnownValue {
  readonly value: Json;
  /** Every value that it could have had, which together were its type. */
  readonly possibleValues?: readonly Json[] | undefined;
  /** For a payload or a part of one: the feature's id, and then the keys that lead to it. */
  readonly path?: readonly string[] | undefined;
  /** How the author wrote it. */
  readonly sourceText?: string | undefined;
}

export function markerText(known: KnownValue): string {
  return `${markerOpening(known)})`;
}

/** A marker without its closing parenthesis, so that more arguments can follow. */
export function markerOpening(known: KnownValue): string {
  return `${MARKER_NAME}(${JSON.stringify(JSON.stringify(known))}`;
}

export function isMarker(node: ts.Node): node is Marker {
  return (
    ts.isCallExpression(node) && ts.isIdentifier(node.expression) && node.expression.text === MARKER_NAME
  );
}

/** Whether the node is a marker with no context arguments left to evaluate. */
export function isPureMarker(node: ts.Node): node is Marker {
  return isMarker(node) && node.arguments.length === 1;
}

export function markerValue(node: Marker): KnownValue {
  return JSON.parse((node.arguments[0] as ts.StringLiteral).text);
}

export function markersIn(file: ts.SourceFile): Marker[] {
  return descendants(file, isMarker);
}

/** The value of a marker or of a plain literal. */
export function constantOf(node: ts.Expression): KnownValue | undefined {
  if (ts.isParenthesizedExpression(node)) return constantOf(node.expression);
  if (isPureMarker(node)) return markerValue(node);
  const literal = (value: Json): KnownValue => ({ value, sourceText: node.getText() });
  if (ts.isStringLiteralLike(node)) return literal(node.text);
  if (ts.isNumericLiteral(node) && Number.isFinite(Number(node.text))) return literal(Number(node.text));
  const words = [ts.SyntaxKind.TrueKeyword, ts.SyntaxKind.FalseKeyword, ts.SyntaxKind.NullKeyword];
  return words.includes(node.kind) ? literal(JSON.parse(node.getText())) : undefined;
}

export function memberOf(
  { value, possibleValues, path = [] }: KnownValue,
  key: string | undefined,
): KnownValue | undefined {
  if (key === undefined) return undefined;
  const inside = (one: Json): Json[] => (isObject(one) && Object.hasOwn(one, key) ? [one[key] as Json] : []);
  const [member] = inside(value);
  return member === undefined
    ? undefined
    : { value: member, possibleValues: possibleValues?.flatMap(inside), path: [...path, key] };
}

export function isObject(value: Json): value is Readonly<Record<string, Json>> {
  return typeof value === "object" && value !== null;
}
