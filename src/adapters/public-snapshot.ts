// The part of a snapshot that may be written into a page.

import type { Context } from "../core/context.js";
import { engineOf } from "../runtime/engine-of.js";
import type { AnyGates, Gates, Snapshot } from "../runtime/types.js";

/** `FeatureGate.snapshot(context)` without the features that are `server-only`. */
export function publicSnapshot<Features>(
  gates: AnyGates<Features>,
  context?: Context,
): Partial<Snapshot<Features>> {
  const { definitions } = engineOf(gates);
  const values = Object.entries((gates as Gates<Features>).snapshot(context));
  return Object.fromEntries(values.filter(([id]) => !definitions.get(id)?.serverOnly)) as Partial<
    Snapshot<Features>
  >;
}
