// Compiles a `when` or a segment into one test for each attribute of the context that it names.

import type { Context } from "../context.js";
import type { Target } from "../target.js";
import {
  describeValue,
  expectObject,
  isObject,
  type Path,
  type RulesetError,
  throwExpected,
  unknownKeys,
} from "./faults.js";
import { type Check, isScalar, OPERATORS } from "./operators.js";
import type { Operators } from "./ruleset.js";

const VALUES_SHOWN = 8;

/** Adds to `unusable` each operator that this release does not know. */
export function compileWhen(when: unknown, path: Path, unusable: RulesetError[]): AttributeTest[] {
  return Object.entries(expectObject(path, when)).flatMap(([attribute, test]) => {
    const here = [...path, attribute];
    if (Array.isArray(test)) return new AttributeTest(attribute, { in: test }, () => here);
    if (!isObject(test) || Object.keys(test).length === 0)
      throwExpected(here, "a list, or an object of operators", test);
    const unknown = unknownKeys(here, test, Object.keys(OPERATORS));
    unusable.push(...unknown.slice(0, 1));
    return unknown.length > 0 ? [] : new AttributeTest(attribute, test, (operator) => [...here, operator]);
  });
}

export class AttributeTest {
  readonly #attribute: string;
  readonly #check: Check;
  /** For a list, `notIn` must hold for every element. The other operators need only one. */
  readonly #notInCheck: Check | undefined;
  readonly #passesEmptyList: boolean;
  readonly #expectation: string;

  constructor(attribute: string, operators: Record<string, unknown>, pathOf: (operator: string) => Path) {
    const names = Object.keys(operators) as (keyof Operators)[];
    const checks = names.map((name) => OPERATORS[name].compile(operators[name], attribute, pathOf(name)));
    this.#attribute = attribute;
    this.#check = checks.reduce((first, second) => (value) => first(value) && second(value));
    this.#notInCheck = checks[names.indexOf("notIn")];
    this.#passesEmptyList = names.every((name) => name === "notIn");
    this.#expectation = names
      .map((name) => `${OPERATORS[name].words} ${show(operators[name])}`)
      .join(" and ");
  }

  holds(context: Context, target: Target): boolean {
    const value = this.#valueIn(context, target);
    if (isScalar(value)) return this.#check(value);
    return Array.isArray(value) && this.#holdsForList(value);
  }

  /** Why it does not hold, as a sentence. */
  explainMismatch(context: Context, target: Target): string {
    const value = this.#valueIn(context, target);
    const found = isScalar(value) || Array.isArray(value) ? show(value) : "missing";
    return `${this.#attribute} is ${found}, and must be ${this.#expectation}`;
  }

  #holdsForList(list: readonly unknown[]): boolean {
    let passed = this.#passesEmptyList;
    let isExcluded = false;
    // Read to the end, as `explainMismatch` may, so that an element that throws does so for both.
    for (const element of list) {
      if (!isScalar(element)) continue;
      isExcluded ||= this.#notInCheck?.(element) === false;
      passed ||= this.#check(element);
    }
    return passed && !isExcluded;
  }

  #valueIn(context: Context, target: Target): unknown {
    const attribute = this.#attribute;
    const value = context[attribute];
    if (value) return value;
    return attribute === "channel" || attribute === "os" ? target[attribute] : value;
  }
}

function show(value: unknown): string {
  if (!Array.isArray(value)) return describeValue(value);
  const shown = value
    .slice(0, VALUES_SHOWN)
    .map((element) => (isScalar(element) ? describeValue(element) : "?"));
  return `[${shown.join(", ")}${value.length > VALUES_SHOWN ? ", …" : ""}]`;
}
