// Applies the values that the server worked out for one context to an engine.

import { type Context, identityOf } from "../core/context.js";
import { accepts, type Behaviour, type Choice } from "../core/definition.js";
import { type Reason, withReason } from "../core/evaluator.js";
import { isObject } from "../core/rules/faults.js";
import type { SourceHost } from "../runtime/source.js";

interface Override {
  readonly killed?: boolean;
  readonly value?: unknown;
  readonly reason?: Reason;
  /** Whether its server-only prerequisites are on, when the server has overridden any of them. */
  readonly prerequisitesMet?: boolean | undefined;
}

/** Kills hold for everyone, and values only for the identity that they were worked out for. */
export function applyValues(engine: SourceHost, features: unknown, identity: string | undefined): void {
  if (!isObject(features)) throw new Error('the answer has no "features"');
  const isSameIdentity = (context: Context): boolean => identityOf(context) === identity;
  engine.remote = {
    get(id) {
      const { killed, value, reason = "rule", prerequisitesMet }: Override = features[id] ?? {};
      const isUsable = accepts(engine.definitions.get(id) as Behaviour, value);
      return {
        killed: killed === true,
        choose: (context, _, trace) =>
          isUsable && isSameIdentity(context) ? withReason(reason, value as Choice, trace) : undefined,
        serverPrerequisitesMet: (context) => (isSameIdentity(context) ? prerequisitesMet : undefined),
      };
    },
  };
}

/** A snapshot holds payloads, where an answer holds the names of variants. */
export function overridesIn(
  engine: SourceHost,
  snapshot: Readonly<Record<string, unknown>>,
): Record<string, Override> {
  return Object.fromEntries(
    [...engine.definitions].map(([id, { variants }]) => {
      const payload = JSON.stringify(snapshot[id]);
      const value = variants
        ? Object.keys(variants).find((name) => JSON.stringify(variants[name]) === payload)
        : snapshot[id];
      // The server has already checked the prerequisites, and the value reflects that.
      return [id, { value, prerequisitesMet: value === undefined ? undefined : true }];
    }),
  );
}
