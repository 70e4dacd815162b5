// Where the copies of a generated module find each other. It is global, because Next copies this module too.

import type { AnyGates, Options } from "../../runtime/types.js";

export interface SharedGates {
  /** The gates of the newest definitions. */
  gates: AnyGates;
  /** The same for two copies of the module, unless the manifest changed between them. */
  fingerprint: string;
  /** All that `configure` has been given, for the gates that a hot reload brings. */
  options: Options;
}

const REGISTRY = Symbol.for("featuregate.next.registry");
const SHARED = Symbol.for("featuregate.next.shared");

/** By the name of the generated module. */
export function registry(): Map<string, SharedGates> {
  const holder = globalThis as { [REGISTRY]?: Map<string, SharedGates> };
  holder[REGISTRY] ??= new Map();
  return holder[REGISTRY];
}

export function markShared(gates: AnyGates): void {
  Object.defineProperty(gates, SHARED, { value: true });
}

export function isShared(gates: AnyGates): boolean {
  return SHARED in gates;
}
