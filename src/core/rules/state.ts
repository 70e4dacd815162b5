// One feature's state: user overrides, then org overrides, then rules.

import { type Context, idText } from "../context.js";
import type { Behaviour, Choice } from "../definition.js";
import { type RemoteState, type SkippedRule, type Trace, withReason } from "../evaluator.js";
import { MAX_RULES } from "../limits.js";
import type { Target } from "../target.js";
import {
  expectArray,
  expectObject,
  expectString,
  type OnUnusable,
  type Path,
  RulesetError,
  throwExpected,
  unknownKeys,
} from "./faults.js";
import { type Override, type Overrides, readOverrides } from "./overrides.js";
import { nextStepAfter } from "./ramp.js";
import { type CompiledRule, compileRule, LiveRule, type Segments } from "./rule.js";

// `version` comes with a state that was copied from the server's admin API.
const KEYS = ["killed", "users", "orgs", "rules", "salt", "data", "version"];

export interface CompiledState extends Overrides {
  readonly killed: boolean;
  readonly rules: readonly CompiledRule[];
}

export interface StateOptions {
  readonly id: string;
  readonly definition: Behaviour;
  readonly segments: Segments;
  readonly onUnusable: OnUnusable;
}

export function compileState(
  given: unknown,
  { id, definition, segments, onUnusable }: StateOptions,
  path: Path,
): CompiledState {
  const state = expectObject(path, given);
  const { killed = false, salt = id, rules = [] } = state;
  for (const fault of unknownKeys(path, state, KEYS).slice(0, 1)) onUnusable(fault);
  if (typeof killed !== "boolean") throwExpected([...path, "killed"], "true or false", killed);
  const listed = expectArray([...path, "rules"], rules);
  if (listed.length > MAX_RULES)
    throw new RulesetError([...path, "rules"], "over the limit of 200 rules a feature");

  const options = { definition, segments, salt: expectString([...path, "salt"], salt) };
  const compiled = listed.map((rule, index) => compileRule(rule, options, [...path, "rules", index]));
  for (const { fault } of compiled) if (fault) onUnusable(fault);
  return { killed, rules: compiled, ...readOverrides(state, { definition, onUnusable }, path) };
}

/** A trace for a caller that wants only the reason, and no sentence for each rule that was skipped. */
export class ReasonTrace {}

/** A state at one moment. */
export class LiveState implements RemoteState {
  readonly killed: boolean;
  /** When a ramp next takes a step, and a new one must be made. */
  readonly until: number;
  readonly #users: Overrides["users"] | undefined;
  readonly #orgs: Overrides["orgs"] | undefined;
  readonly #rules: readonly LiveRule[];

  constructor({ killed, users, orgs, rules }: CompiledState, now: number) {
    this.killed = killed;
    this.until = Math.min(...rules.map(({ ramp }) => nextStepAfter(ramp, now)));
    this.#users = users.size > 0 ? users : undefined;
    this.#orgs = orgs.size > 0 ? orgs : undefined;
    this.#rules = rules.map((rule) => new LiveRule(rule, now));
  }

  choose(context: Context, target: Target, trace?: Trace): Choice | undefined {
    const forUser = this.#users?.get(idText(context.userId) as string);
    if (forUser !== undefined) return withReason("user", forUser.value, trace);
    const forOrg = this.#orgs && newestOverride(this.#orgs, context.orgs, trace);
    if (forOrg !== undefined) return withReason("org", forOrg.value, trace);

    const rules = this.#rules;
    if (trace) return chooseWithTrace(rules, context, target, trace);
    for (let index = 0; index < rules.length; index++) {
      const choice = (rules[index] as LiveRule).choose(context, target);
      if (choice !== undefined) return choice;
    }
    return undefined;
  }
}

function newestOverride(overrides: Overrides["orgs"], orgs: unknown, trace?: Trace): Override | undefined {
  let newest: Override | undefined;
  let newestId = "";
  for (const org of Array.isArray(orgs) ? orgs : [orgs]) {
    const id = idText(org) as string;
    const override = overrides.get(id);
    if (!override || (newest && newest.rank > override.rank)) continue;
    newest = override;
    newestId = id;
  }
  if (trace && newest) trace.org = newestId;
  return newest;
}

/** Writes to `trace` last: a context that throws is evaluated again as an empty one, with the same trace. */
function chooseWithTrace(
  rules: readonly LiveRule[],
  context: Context,
  target: Target,
  trace: Trace,
): Choice | undefined {
  const skipped: SkippedRule[] = [];
  let choice: Choice | undefined;
  for (const [index, rule] of rules.entries()) {
    choice = rule.choose(context, target);
    if (choice !== undefined) {
      Object.assign(
        trace,
        { reason: "rule", rule: index },
        rule.bucketAndThreshold(context),
        rule.isSplit && { split: true },
      );
      break;
    }
    if (!(trace instanceof ReasonTrace))
      skipped.push({ rule: index, ...rule.explainMismatch(context, target) });
  }
  if (skipped.length > 0) trace.skipped = skipped;
  return choice;
}
