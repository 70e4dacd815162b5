// One rule. It is checked and compiled once; a `LiveRule` then evaluates it at one step of its ramp.

import type { Context } from "../context.js";
import { accepts, type Behaviour, type Choice } from "../definition.js";
import type { Trace } from "../evaluator.js";
import type { Target } from "../target.js";
import { type AttributeTest, compileWhen } from "./attribute-test.js";
import { bucketedIdentity, PercentageBuckets, Split } from "./bucketing.js";
import {
  describeValue,
  expectObject,
  expectString,
  type Path,
  RulesetError,
  throwExpected,
  unknownKeys,
} from "./faults.js";
import { percentageAt, type Ramp, readRamp } from "./ramp.js";
import { HASHES, type Rule } from "./ruleset.js";

const KEYS = ["value", "split", "when", "segment", "percentage", "hash"];

/** A segment's tests, or why they cannot be used. */
export type Segments = ReadonlyMap<string, readonly AttributeTest[] | RulesetError>;

export interface RuleOptions {
  readonly definition: Behaviour;
  readonly segments: Segments;
  readonly salt: string;
}

export interface CompiledRule {
  readonly tests: readonly AttributeTest[];
  readonly ramp: Ramp;
  readonly salt: string;
  readonly hash: Rule["hash"];
  readonly outcome: Choice | Split;
  /** Why the rule is skipped, if it is. */
  readonly fault: RulesetError | undefined;
}

export function compileRule(given: unknown, options: RuleOptions, path: Path): CompiledRule {
  const rule = expectObject(path, given);
  const { when = {}, segment, percentage = 100, hash } = rule;
  const unusable = unknownKeys(path, rule, KEYS);
  const tests = [
    ...(segment === undefined ? [] : segmentTests(segment, options.segments, [...path, "segment"], unusable)),
    ...compileWhen(when, [...path, "when"], unusable),
  ];
  if (hash !== undefined && !HASHES.some((known) => known === expectString([...path, "hash"], hash))) {
    unusable.push(
      new RulesetError([...path, "hash"], `unknown hash ${describeValue(hash)}: use ${HASHES.join(" or ")}`),
    );
  }
  const ramp = readRamp(percentage, hash !== undefined, [...path, "percentage"], unusable);
  const outcome = readOutcome(rule, options, path, unusable);
  return { tests, ramp, salt: options.salt, hash: hash as Rule["hash"], outcome, fault: unusable[0] };
}

/** Throws if `choice` is neither a boolean nor text. Returns an error if the feature has no such value. */
export function choiceFault(choice: unknown, definition: Behaviour, path: Path): RulesetError | undefined {
  if (accepts(definition, choice)) return undefined;
  if (typeof choice !== "string" && typeof choice !== "boolean")
    throwExpected(path, "true, false or a variant's name", choice);
  const known = definition.variants
    ? Object.keys(definition.variants).slice(0, 20).join(", ")
    : "true or false";
  return new RulesetError(path, `the feature has no value ${describeValue(choice)}: use ${known}`);
}

function segmentTests(
  name: unknown,
  segments: Segments,
  path: Path,
  unusable: RulesetError[],
): readonly AttributeTest[] {
  const tests =
    segments.get(expectString(path, name)) ??
    new RulesetError(path, `there is no segment ${describeValue(name)}`);
  if (!(tests instanceof RulesetError)) return tests;
  unusable.push(tests);
  return [];
}

function readOutcome(
  rule: Record<string, unknown>,
  { definition, salt }: RuleOptions,
  path: Path,
  unusable: RulesetError[],
): Choice | Split {
  const { value, split } = rule;
  const check = (choice: unknown, at: Path): void => {
    const fault = choiceFault(choice, definition, at);
    if (fault) unusable.push(fault);
  };
  if ((value === undefined) === (split === undefined)) {
    // An unknown key may be a later release's outcome, or a misspelling that is worth naming.
    if (value === undefined && unknownKeys(path, rule, KEYS).length > 0) return false;
    throw new RulesetError(path, 'a rule needs either "value" or "split"');
  }
  if (split === undefined) {
    check(value, [...path, "value"]);
    return value as Choice;
  }
  const weights = Object.entries(expectObject([...path, "split"], split)).map(([variant, weight]) => {
    const here = [...path, "split", variant];
    if (!Number.isFinite(weight) || (weight as number) < 0)
      throwExpected(here, "a weight of 0 or more", weight);
    check(variant, here);
    return [variant, weight as number] as const;
  });
  if (weights.every(([, weight]) => weight === 0)) {
    unusable.push(new RulesetError([...path, "split"], "no variant has a weight above 0"));
  }
  return new Split(weights, salt);
}

export class LiveRule {
  readonly #tests: readonly AttributeTest[];
  /** Absent at 100%, which needs no identity. */
  readonly #buckets: PercentageBuckets | undefined;
  readonly #split: Split | undefined;
  readonly #value: Choice | undefined;
  readonly #fault: RulesetError | undefined;
  readonly #percentage: number;

  constructor({ tests, ramp, salt, hash, outcome, fault }: CompiledRule, now: number) {
    this.#tests = tests;
    this.#percentage = percentageAt(ramp, now);
    this.#buckets = this.#percentage < 100 ? new PercentageBuckets(this.#percentage, salt, hash) : undefined;
    this.#split = outcome instanceof Split ? outcome : undefined;
    this.#value = outcome instanceof Split ? undefined : outcome;
    this.#fault = fault;
  }

  get isSplit(): boolean {
    return this.#split !== undefined;
  }

  /** The rule's choice, or `undefined` when it does not match. */
  choose(context: Context, target: Target): Choice | undefined {
    if (this.#fault !== undefined) return undefined;
    const tests = this.#tests;
    for (let index = 0; index < tests.length; index++) {
      if (!(tests[index] as AttributeTest).holds(context, target)) return undefined;
    }
    const buckets = this.#buckets;
    if (buckets === undefined && this.#split === undefined) return this.#value;
    const identity = bucketedIdentity(context);
    if (identity === undefined || (buckets !== undefined && buckets.bucketOf(identity) >= buckets.threshold))
      return undefined;
    return this.#split === undefined ? this.#value : this.#split.variantOf(identity);
  }

  /** The identity's bucket against the threshold, if the rule has a percentage. */
  bucketAndThreshold(context: Context): Pick<Trace, "bucket" | "threshold"> {
    // An explanation reads no more of a context than `choose` does, or a getter that throws would make the two
    // disagree.
    const identity = this.#buckets && bucketedIdentity(context);
    if (!this.#buckets || identity === undefined) return {};
    return { bucket: this.#buckets.bucketOf(identity), threshold: this.#buckets.threshold };
  }

  /** Why the rule does not match, given that it does not. */
  explainMismatch(context: Context, target: Target): Pick<Trace, "bucket" | "threshold"> & { why: string } {
    if (this.#fault) return { why: `it cannot be used (${this.#fault.message})` };
    const failed = this.#tests.find((test) => !test.holds(context, target));
    if (failed) return { why: failed.explainMismatch(context, target) };
    const { bucket, threshold } = this.bucketAndThreshold(context);
    if (bucket === undefined || threshold === undefined) {
      const subject = this.#buckets ? "a percentage" : "a split";
      return {
        why: `${subject} needs an identity, and there is no userId or anonymousId of up to 1,024 bytes`,
      };
    }
    return { why: `bucket ${bucket} is not below ${threshold} (${this.#percentage}%)`, bucket, threshold };
  }
}
