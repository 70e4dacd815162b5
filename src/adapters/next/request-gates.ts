// The reads of a `FeatureGate`, bound to one request. A server component has no callback that could be run inside
// an AsyncLocalStorage, so the request's view travels with the object that is read.

import type { Engine, View } from "../../runtime/engine.js";
import { engineOf } from "../../runtime/engine-of.js";
import type { AnyGates, BooleanGate, GateOf, Gates, IdOf } from "../../runtime/types.js";

type Read = "isEnabled" | "getValue" | "getVariant" | "explain";

/** A gate's id and its reads. Its preference and its observers belong to the process, not to a request. */
export type RequestGate<Gate> = Gate extends unknown ? Pick<Gate, Extract<keyof Gate, "id" | Read>> : never;

/** Reads for one request: its context, its overrides, and the rules that were in force when it asked. */
export interface RequestGates<Features>
  extends AnyGates<Features>,
    Pick<Gates<Features>, "isEnabled" | "getValue" | "snapshot" | "evaluated"> {
  fromId<Id extends IdOf<Features>>(id: Id): RequestGate<GateOf<Features, Id>>;
}

export function gatesForView<Features>(processGates: AnyGates<Features>, view: View): RequestGates<Features> {
  const engine = engineOf(processGates);
  const gates = processGates as AnyGates as Gates<Record<string, boolean>>;
  const bind =
    <Arguments extends unknown[], Result>(read: (...values: Arguments) => Result) =>
    (...values: Arguments): Result =>
      inView(engine, view, () => read(...values));

  const requestGates = {
    _engine: engine,
    ready: gates.ready,
    isEnabled: bind(gates.isEnabled),
    getValue: bind(gates.getValue),
    snapshot: bind(gates.snapshot),
    evaluated: bind(gates.evaluated),
    fromId(id: string): RequestGate<BooleanGate> {
      const gate = gates.fromId(id);
      return {
        id,
        isEnabled: bind(gate.isEnabled.bind(gate)),
        getValue: bind(gate.getValue.bind(gate)),
        getVariant: bind(gate.getVariant.bind(gate)),
        explain: bind(gate.explain.bind(gate)),
      };
    },
  };
  // The same reads as the generated module's, whose types the compiler vouches for.
  return requestGates as unknown as RequestGates<Features>;
}

/** A read is synchronous, so no other request can run while the engine has this scope. */
function inView<Result>(engine: Engine, view: View, read: () => Result): Result {
  const { scope } = engine;
  // A gate caches by view. With a copy it asks the evaluator again, where a read in a cached function is noticed.
  const copy = { ...view };
  engine.scope = () => copy;
  try {
    return read();
  } finally {
    if (scope) engine.scope = scope;
    else delete engine.scope;
  }
}
