// While a file is simplified, each value that came from the gate is a call to a marker. That tells it
// from a `true` that the author wrote, which is none of our business.

import type { Json } from "../../../src/core/definition.js";
import { ts } from "../../code/typescript.cjs";
import { descendants } from "./tree.js";

const MARKER = "__featuregateKept__";

/** Its first argument is a `Known`. Any others are a read's context, whose effects are not yet dealt with. */
export type Kept = ts.CallExpression & { readonly isKept: true };

export interface Known {
  readonly value: Json;
  /** Every value that it could have had, which together were its type. */
  readonly range?: readonly Json[] | undefined;
  /** For a payload or a part of one: the feature's id, and then the keys that lead to it. */
  readonly path?: readonly string[] | undefined;
  /** How the author wrote it. */
  readonly spelling?: string | undefined;
}

export function keptText(known: Known): string {
  return `${keptOpening(known)})`;
}

export function keptOpening(known: Known): string {
  return `${MARKER}(${JSON.stringify(JSON.stringify(known))}`;
}

export function isKept(node: ts.Node): node is Kept {
  return ts.isCallExpression(node) && ts.isIdentifier(node.expression) && node.expression.text === MARKER;
}

export function isSettled(node: ts.Node): node is Kept {
  return isKept(node) && node.arguments.length === 1;
}

export function knownOf(node: Kept): Known {
  return JSON.parse((node.arguments[0] as ts.StringLiteral).text);
}

export function keptIn(file: ts.SourceFile): Kept[] {
  return descendants(file, isKept);
}

/** For a kept value, or a plain literal. */
export function constantOf(node: ts.Expression): Known | undefined {
  if (ts.isParenthesizedExpression(node)) return constantOf(node.expression);
  if (isSettled(node)) return knownOf(node);
  const spelt = (value: Json): Known => ({ value, spelling: node.getText() });
  if (ts.isStringLiteralLike(node)) return spelt(node.text);
  if (ts.isNumericLiteral(node) && Number.isFinite(Number(node.text))) return spelt(Number(node.text));
  const words = [ts.SyntaxKind.TrueKeyword, ts.SyntaxKind.FalseKeyword, ts.SyntaxKind.NullKeyword];
  return words.includes(node.kind) ? spelt(JSON.parse(node.getText())) : undefined;
}

export function memberOf({ value, range, path = [] }: Known, key: string | undefined): Known | undefined {
  if (key === undefined) return undefined;
  const inside = (one: Json): Json[] => (isObject(one) && Object.hasOwn(one, key) ? [one[key] as Json] : []);
  const [member] = inside(value);
  return member === undefined
    ? undefined
    : { value: member, range: range?.flatMap(inside), path: [...path, key] };
}

export function isObject(value: Json): value is Readonly<Record<string, Json>> {
  return typeof value === "object" && value !== null;
}
