// How adapters get the engine behind a generated `FeatureGate`.

import type { Engine } from "./engine.js";
import type { AnyGates } from "./types.js";
import { checkVersion } from "./version-check.js";

/** An engine of another version than this copy of the code is reported, and used all the same. */
export function engineOf(gates: AnyGates): Engine {
  const engine = (gates as { _engine?: Engine } | undefined)?._engine;
  if (!engine) throw new TypeError("Expected the FeatureGate that your generated module exports");
  checkVersion(engine);
  return engine;
}
