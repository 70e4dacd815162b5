// Builds the `FeatureGate` that a generated module exports.

import type { Context } from "../core/context.js";
import type { Definition } from "../core/definition.js";
import type { Channel } from "../core/target.js";
import { createEngine } from "./engine.js";
import { LiveGate } from "./gate.js";
import type { AnyGates, Observer } from "./types.js";
import { unknownNameError } from "./unknown-name.js";

/** Called by generated modules; apps import the `FeatureGate` that it returns. */
export function createFeatureGate<Generated extends AnyGates>(
  definitions: ReadonlyMap<string, Definition>,
  channel?: Channel,
): Generated {
  const engine = createEngine(definitions, channel);
  const ids = [...definitions.keys()];
  const gates = new Map<string, LiveGate>();
  const fromId = (id: string): LiveGate => gates.get(id) ?? createGate(id);

  function createGate(id: string): LiveGate {
    const definition = definitions.get(id);
    if (!definition) throw unknownNameError("feature", id, ids);
    const gate = new LiveGate(id, definition, engine);
    gates.set(id, gate);
    return gate;
  }

  const featureGate = {
    // For the adapters: see engineOf.
    _engine: engine,
    configure: engine.configure,
    ready: engine.ready,
    status: engine.status,
    close: engine.close,
    fromId,
    all: () => ids.map(fromId),
    isEnabled: (id: string, context?: Context) => fromId(id).isEnabled(context),
    getValue: (id: string, context?: Context) => fromId(id).getValue(context),
    addObserver: (id: string, observer: Observer) => fromId(id).addObserver(observer),
    removeObserver: (id: string, observer: Observer) => fromId(id).removeObserver(observer),
    snapshot: (context?: Context) =>
      Object.fromEntries(ids.map((id) => [id, fromId(id).explain(context).value])),
    evaluated: () => Object.fromEntries((engine.scope?.() ?? engine.view).reads),
  };
  // The compiler guarantees that `Generated` describes these definitions.
  return featureGate as unknown as Generated;
}
