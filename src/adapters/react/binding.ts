// What the components of one `bindReact` call share.

import type { Engine } from "../../runtime/engine.js";
import { engineOf } from "../../runtime/engine-of.js";
import { sharedState } from "../../runtime/shared-state.js";
import type { AnyGates, Gate, Gates } from "../../runtime/types.js";
import { type SourceProgress, trackSourceProgress } from "./source-progress.js";
import { followUrlOverrides, type UrlOverrides } from "./url-overrides.js";

export interface Binding extends SourceProgress {
  readonly engine: Engine;
  gate(id: string): Gate;
  urlOverrides(): UrlOverrides;
  subscribe(onChange: () => void): () => void;
}

export function createBinding(gates: AnyGates): Binding {
  const engine = engineOf(gates);
  return {
    engine,
    gate: (gates as Gates<Record<string, boolean>>).fromId,
    // These two start listeners that never stop, so every binding of an engine uses the same ones.
    ...sharedState(engine, "sourceProgress", () => trackSourceProgress(engine)),
    urlOverrides: sharedState(engine, "urlOverrides", () => followUrlOverrides(engine)),
    subscribe(onChange) {
      engine.watchers.add(onChange);
      return () => engine.watchers.delete(onChange);
    },
  };
}
