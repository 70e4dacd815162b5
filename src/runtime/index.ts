export type { Context } from "../core/context.js";
export type { Definition, Json } from "../core/definition.js";
export type { Reason } from "../core/evaluator.js";
export type { Channel, System } from "../core/target.js";
export { definitionLines } from "./definition-lines.js";
export { createFeatureGate } from "./feature-gate.js";
export type { Exposure, Options } from "./options.js";
export { localStoragePreferences, memoryPreferences, type PreferenceStore } from "./preferences.js";
export type { RemoteSource, Status } from "./source.js";
export type {
  BooleanGate,
  Explanation,
  Gate,
  GateOf,
  Gates,
  Observer,
  Snapshot,
  VariantGate,
} from "./types.js";
