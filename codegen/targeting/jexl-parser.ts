// Parses the part of Firefox's JEXL that a build can decide.

import { type ConditionSet, conditionSet } from "../../src/core/checks/condition-set.js";
import { MAX_NESTING } from "../../src/core/limits.js";
import { quote } from "../diagnostics/findings.js";

export class JexlError extends Error {
  /** The name at fault, when it may be a misspelt condition. */
  readonly unknownName: string | undefined;

  constructor(message: string, unknownName?: string) {
    super(message);
    this.unknownName = unknownName;
  }
}

type Value = boolean | number | string | undefined | readonly Value[];
type Evaluate = (holding: ConditionSet) => Value;

export interface Expression {
  readonly evaluate: Evaluate;
  readonly conditions: ConditionSet;
  /** The preferences that it reads, each of which is taken as unset. */
  readonly preferences: readonly string[];
  /**
   * Whether an `&&` follows an `||` with no parentheses between. Firefox gives the two equal precedence, and reads from
   * the left.
   */
  readonly hasAndAfterOr: boolean;
}

/** What each of Firefox's transforms gives for a preference that is not set. */
const TRANSFORMS = new Map<string | undefined, (argument: Value) => Value>([
  ["preferenceValue", (fallback) => fallback],
  ["preferenceExists", () => false],
  ["preferenceIsUserSet", () => false],
]);

// JEXL compares as JavaScript does, converting between types.
const COMPARISONS = new Map<string | undefined, (left: Value, right: Value) => boolean>([
  ["==", looselyEqual],
  ["!=", (left, right) => !looselyEqual(left, right)],
  ["<", (left, right) => (left as number) < (right as number)],
  ["<=", (left, right) => (left as number) <= (right as number)],
  [">", (left, right) => (left as number) > (right as number)],
  [">=", (left, right) => (left as number) >= (right as number)],
  ["in", isIn],
]);

const TOKEN = /&&|\|\||[!=<>]=+|[\w.-]+|'[^']*'|"[^"]*"|\S/g;
const STRING = /^(['"]).*\1$/s;
const NUMBER = /^-?(?:\d+|\d*\.\d+)$/;

export function parseJexl(source: string, known: ReadonlySet<string>): Expression {
  const tokens: readonly string[] = source.match(TOKEN) ?? [];
  const conditions = new Set<string>();
  const preferences: string[] = [];
  let position = 0;
  let hasAndAfterOr = false;

  function take(token: string): boolean {
    if (tokens[position] !== token) return false;
    position++;
    return true;
  }

  function expect(token: string): void {
    if (!take(token)) throw undecidable(tokens[position]);
  }

  function chain(operator: "&&" | "||", operand: (index: number) => Evaluate): Evaluate {
    const operands = [operand(0)];
    while (take(operator)) operands.push(operand(operands.length));
    return (set) => {
      let value: Value;
      for (const evaluate of operands) {
        value = evaluate(set);
        if (Boolean(value) === (operator === "||")) break;
      }
      return value;
    };
  }

  function expression(depth: number): Evaluate {
    return chain("||", (orsBefore) =>
      chain("&&", (andsBefore) => {
        if (orsBefore > 0 && andsBefore > 0) hasAndAfterOr = true;
        return comparison(depth);
      }),
    );
  }

  function comparison(depth: number): Evaluate {
    const start = position;
    const readsBefore = preferences.length;
    const left = term(depth);
    const compare = COMPARISONS.get(tokens[position]);
    if (compare) position++;
    const right = compare && term(depth);
    // Strings, numbers and comparisons make sense only with a preference. Elsewhere they are mistakes: 'nightly' in
    // quotes would be true on every channel.
    if (preferences.length === readsBefore) {
      const stray = tokens
        .slice(start, position)
        .find((token) => !known.has(token) && isOnlyForPreferences(token));
      if (stray !== undefined) throw undecidable(stray);
    }
    return compare && right ? (set) => compare(left(set), right(set)) : left;
  }

  function term(depth: number): Evaluate {
    if (depth > MAX_NESTING) throw new JexlError(`it is nested more than ${MAX_NESTING} deep, the limit`);
    if (take("!")) {
      const operand = term(depth + 1);
      return (set) => !operand(set);
    }
    if (take("(")) {
      const inner = expression(depth + 1);
      expect(")");
      return inner;
    }
    const name = tokens[position] === "nightly_build" ? "nightly" : (tokens[position] ?? "");
    if (known.has(name) && name !== "true" && name !== "false") {
      position++;
      conditions.add(name);
      return (set) => set.includes(name);
    }
    const written = take("[") ? literalsUpTo("]") : literal();
    const value = typeof written === "string" && take("|") ? unsetPreference(written) : written;
    return () => value;
  }

  function unsetPreference(name: string): Value {
    const transform = TRANSFORMS.get(tokens[position]);
    if (!transform) throw undecidable(tokens[position]);
    position++;
    preferences.push(name);
    return transform(take("(") ? literalsUpTo(")")[0] : undefined);
  }

  function literalsUpTo(closer: string): Value[] {
    const values: Value[] = [];
    while (!take(closer)) {
      if (values.length > 0) expect(",");
      values.push(literal());
    }
    return values;
  }

  function literal(): Value {
    const token = tokens[position++];
    if (token === "true" || token === "false") return token === "true";
    if (token !== undefined && STRING.test(token)) return token.slice(1, -1);
    if (token !== undefined && NUMBER.test(token)) return Number(token);
    throw undecidable(token);
  }

  const evaluate = expression(0);
  if (position < tokens.length) throw undecidable(tokens[position]);
  return {
    evaluate,
    conditions: conditionSet(conditions),
    preferences: [...new Set(preferences)],
    hasAndAfterOr,
  };
}

function isOnlyForPreferences(token: string): boolean {
  return COMPARISONS.has(token) || STRING.test(token) || NUMBER.test(token) || token === "[";
}

function undecidable(token: string | undefined): JexlError {
  if (token === undefined) return new JexlError("the expression ends too early");
  if (/^(?:&&?|\|\||[(),\]'"=!])$/.test(token)) return new JexlError(`${quote(token)} is out of place`);
  return new JexlError(
    `${quote(token)} cannot be decided at build time`,
    /^\w/.test(token) ? token : undefined,
  );
}

function looselyEqual(left: Value, right: Value): boolean {
  // biome-ignore lint/suspicious/noDoubleEquals: this is JEXL's ==
  return left == right;
}

function isIn(item: Value, whole: Value): boolean {
  if (typeof whole === "string") return whole.includes(String(item));
  return Array.isArray(whole) && whole.some((member) => looselyEqual(member, item));
}
