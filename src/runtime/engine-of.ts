// How integrations reach behind a generated `FeatureGate`.

import type { Engine } from "./engine.js";
import type { AnyGates } from "./types.js";

export function engineOf(gates: AnyGates): Engine {
  const engine = (gates as { _engine?: Engine } | undefined)?._engine;
  if (!engine) throw new TypeError("Expected the FeatureGate that your generated module exports");
  return engine;
}
