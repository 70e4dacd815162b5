// State that sources and adapters keep for an engine. It lives on the engine, not in a module, because one
// engine can meet several copies of a module: from two packages, as ES module and CommonJS, or from a bundler.

import type { SourceHost } from "./source.js";

/**
 * Gives the state called `name`, and creates it on first use. Other copies of this code read it too, so never
 * test it with `instanceof` for a class of ours, and choose a new name when its shape changes.
 */
export function sharedState<State>(engine: SourceHost, name: string, create: () => State): State {
  engine.shared ??= new Map();
  if (!engine.shared.has(name)) engine.shared.set(name, create());
  return engine.shared.get(name) as State;
}
