// One read of a gate, in OpenFeature's terms.

import type { ErrorCode, EvaluationContext, ResolutionDetails } from "@openfeature/core";
import type { Context } from "../../core/context.js";
import { choiceName, openFeatureReason } from "../../core/reasons.js";
import { engineOf } from "../../runtime/engine-of.js";
import type { AnyGates, Gates } from "../../runtime/types.js";

export type ValueType = "boolean" | "string" | "number" | "object";

/** Gives nothing for an empty context, so that the app's configured context, or its request's, applies. */
export function contextOf({ targetingKey, ...given }: EvaluationContext = {}): Context | undefined {
  // A date becomes its JSON text, as it does when sent to the server, so that a rule gives one answer in both places.
  const attributes = Object.fromEntries(
    Object.entries(given)
      .filter(([, value]) => value !== undefined)
      .map(([name, value]) => [name, value instanceof Date ? value.toJSON() : value]),
  );
  if (targetingKey) return { ...attributes, userId: targetingKey };
  return Object.keys(attributes).length > 0 ? attributes : undefined;
}

export function resolve<T>(
  gates: AnyGates,
  type: ValueType,
  id: string,
  fallback: T,
  context?: Context,
): ResolutionDetails<T> {
  const failure = (code: `${ErrorCode}`, errorMessage: string): ResolutionDetails<T> => ({
    value: fallback,
    reason: "ERROR",
    errorCode: code as ErrorCode,
    errorMessage,
  });
  const engine = engineOf(gates);
  if (!engine.definitions.has(id)) return failure("FLAG_NOT_FOUND", `flag ${id} not found`);
  const gate = (gates as Gates<Record<string, boolean>>).fromId(id);
  const explanation = gate.explain(context);
  const { value, variant = value } = explanation;
  const given = value === null ? "null" : typeof value;
  if (given !== type) return failure("TYPE_MISMATCH", `"${id}" gives a value of type ${given}, not ${type}`);
  // STATIC means that nothing could have changed the value, and DEFAULT that something could and did not.
  const isUnmatched = explanation.reason === "default" && engine.remote?.get(id) !== undefined;
  return {
    // Unlike `explain`, this counts as a read and as an exposure.
    value: gate.getValue(context) as T,
    variant: choiceName(variant),
    reason: isUnmatched ? "DEFAULT" : openFeatureReason(explanation),
    flagMetadata: { reason: explanation.reason },
  };
}
