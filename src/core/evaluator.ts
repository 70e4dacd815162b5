// The order of precedence. Apps, commands and the server all get their answers here.

import type { Context } from "./context.js";
import { accepts, type Behaviour, type Choice, offChoice } from "./definition.js";
import { isChannel, type System, type Target, valueOn } from "./target.js";

export type Reason =
  "locked" | "killed" | "prerequisite" | "request" | "preference" | "user" | "org" | "rule" | "default";

/** Filled in by an evaluation, for callers that want to know why. */
export interface Trace {
  reason?: Reason;
  /** The required feature that is off. */
  prerequisite?: string;
  /** The org whose override applies. */
  org?: string;
  /** The index of the rule that matches. */
  rule?: number;
  /** The identity's bucket. It is inside the rule's percentage when it is below `threshold`. */
  bucket?: number;
  threshold?: number;
  /** Set when a split chose the variant. */
  split?: true;
  /** The rules that were tried and do not match. */
  skipped?: SkippedRule[];
}

export interface SkippedRule extends Pick<Trace, "bucket" | "threshold"> {
  readonly rule: number;
  /** A sentence for people; its wording may change. */
  readonly why: string;
}

/** What a remote source says of one feature. */
export interface RemoteState {
  readonly killed: boolean;
  /** The choice that an override or a rule makes, if any applies. Notes its reason in `trace`. */
  choose(context: Context, target: Target, trace?: Trace): Choice | undefined;
  /** Whether the feature's server-only prerequisites are all on, from a source that is not told of them one by one. */
  serverPrerequisitesMet?(context: Context): boolean | undefined;
}

/** Something known of each feature, by id. A `Map` is one. */
export interface Lookup<T> {
  get(id: string): T | undefined;
}

export type Evaluate = (context: Context, trace?: Trace, skipPrerequisites?: boolean) => Choice;

/** Gives the evaluation of a feature, which must be defined. */
export type Evaluator = (id: string) => Evaluate;

/**
 * Answers for one fixed set of inputs: when one changes, make a new evaluator. Whatever does not
 * depend on the context is worked out once for each feature, on first use.
 */
export function createEvaluator(
  definitions: Lookup<Behaviour>,
  target: Target,
  remote?: Lookup<RemoteState>,
  preferences?: Lookup<unknown>,
  requested?: Lookup<Choice>,
): Evaluator {
  const prepared = new Map<string, Evaluate>();
  const evaluator = (id: string): Evaluate => prepared.get(id) ?? prepare(id);

  const prepare = (id: string): Evaluate => {
    const definition = definitions.get(id) as Behaviour;
    const state = remote?.get(id);
    const locked = valueOn(definition.locked, target);
    const fallback = valueOn(definition.defaultValue, target);
    const ifAccepted = (choice: unknown): Choice | undefined =>
      accepts(definition, choice) ? choice : undefined;
    const isOverridable = valueOn(definition.overridable ?? definition.isPublic, target);
    const request = isOverridable ? ifAccepted(requested?.get(id)) : undefined;
    const preference = ifAccepted(preferences?.get(id));
    const prerequisites = new Set(definition.requires);

    const evaluateFully: Evaluate = (context, trace, skipPrerequisites) => {
      const channel = isChannel(context.channel) ? context.channel : target.channel;
      const os = (context.os as System | undefined) || target.os;
      if (channel !== target.channel || os !== target.os) {
        const other = createEvaluator(
          definitions,
          { ...target, channel, os },
          remote,
          preferences,
          requested,
        );
        return other(id)(context, trace, skipPrerequisites);
      }
      if (locked) return withReason("locked", fallback, trace);
      if (state?.killed) return withReason("killed", offChoice(definition), trace);
      if (!skipPrerequisites) {
        // Indirect prerequisites join the set as it is walked, so a long chain cannot overflow the stack
        // and a shared prerequisite is evaluated once.
        for (const prerequisite of prerequisites) {
          const required = definitions.get(prerequisite);
          const isOnAtServer = required?.serverOnly ? state?.serverPrerequisitesMet?.(context) : undefined;
          if (!(isOnAtServer ?? evaluator(prerequisite)(context, undefined, true))) {
            if (trace) trace.prerequisite = prerequisite;
            return withReason("prerequisite", offChoice(definition), trace);
          }
          for (const next of required?.requires ?? []) prerequisites.add(next);
        }
      }
      if (request !== undefined) return withReason("request", request, trace);
      if (preference !== undefined) return withReason("preference", preference, trace);
      return state?.choose(context, target, trace) ?? withReason("default", fallback, trace);
    };
    const hasFastPath =
      !locked && !state?.killed && !prerequisites.size && (request ?? preference) === undefined;
    const evaluate = hasFastPath ? withFastPath(state, target, fallback, evaluateFully) : evaluateFully;
    prepared.set(id, evaluate);
    return evaluate;
  };

  return evaluator;
}

/** For a feature that only remote state can change. The closure is small, so a read touches few cache lines. */
function withFastPath(
  state: RemoteState | undefined,
  target: Target,
  fallback: Choice,
  evaluateFully: Evaluate,
): Evaluate {
  return (context, trace) =>
    trace || context.channel || context.os
      ? evaluateFully(context, trace)
      : (state?.choose(context, target) ?? fallback);
}

/** Returns `choice`, and records the reason in `trace` if there is one. */
export function withReason(reason: Reason, choice: Choice, trace: Trace | undefined): Choice {
  if (trace) trace.reason = reason;
  return choice;
}
