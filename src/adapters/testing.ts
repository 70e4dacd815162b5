// Forces feature values in an app's tests.

import { accepts, type Behaviour, type Choice } from "../core/definition.js";
import type { Engine } from "../runtime/engine.js";
import { engineOf } from "../runtime/engine-of.js";
import { sharedState } from "../runtime/shared-state.js";
import type { AnyGates, ChoiceOf } from "../runtime/types.js";
import { unknownNameError } from "../runtime/unknown-name.js";

/** Booleans or variant names, by feature id. */
export type Forced<Features> = { readonly [Id in keyof Features]?: ChoiceOf<Features[Id]> };

interface Forcing {
  /** The definitions from before the first layer. */
  original: ReadonlyMap<string, Behaviour>;
  /** The values of each `force` that is still active, oldest first. */
  readonly layers: Set<ReadonlyMap<string, Choice>>;
}

/**
 * Makes the given features take the given values, whatever else would decide them, until the returned
 * function is called. It also works with `using`. No preference is written.
 */
export function force<Features>(gates: AnyGates<Features>, values: NoInfer<Forced<Features>>): Restore {
  const engine = engineOf(gates);
  const forcing = forcingOf(engine);
  if (forcing.layers.size === 0) forcing.original = engine.definitions;

  const layer = new Map<string, Choice>();
  for (const [id, choice] of Object.entries(values)) {
    const definition = forcing.original.get(id);
    if (!definition) throw unknownNameError("feature", id, [...forcing.original.keys()]);
    if (!accepts(definition, choice)) throw new TypeError(`"${id}" has no value ${JSON.stringify(choice)}`);
    layer.set(id, choice);
  }
  forcing.layers.add(layer);
  apply(engine, forcing);

  const restore = (): void => {
    if (forcing.layers.delete(layer)) apply(engine, forcing);
  };
  return Object.assign(restore, { [Symbol.dispose]: restore });
}

/** Ends every `force` on these gates: the one line that an `afterEach` needs. */
export function restoreAll(gates: AnyGates): void {
  const engine = engineOf(gates);
  const forcing = forcingOf(engine);
  if (forcing.layers.size === 0) return;
  forcing.layers.clear();
  apply(engine, forcing);
}

/** Spelt so that it also compiles in a project whose `lib` has no `Symbol.dispose`. */
export type Restore = (() => void) &
  (SymbolConstructor extends { readonly dispose: infer Key extends symbol }
    ? Record<Key, () => void>
    : unknown);

function forcingOf(engine: Engine): Forcing {
  return sharedState(engine, "forcing", () => ({ original: engine.definitions, layers: new Set() }));
}

// A forced feature is a locked one, so the evaluator needs no case for tests.
function apply(engine: Engine, { original, layers }: Forcing): void {
  const definitions = new Map(original);
  for (const layer of layers) {
    for (const [id, choice] of layer) {
      definitions.set(id, {
        ...(original.get(id) as Behaviour),
        locked: true,
        defaultValue: choice,
        requires: [],
      });
    }
  }
  engine.definitions = definitions;
  engine.refresh();
}
