// Checks and compiles a whole ruleset.

import type { Behaviour } from "../definition.js";
import type { Lookup } from "../evaluator.js";
import { compileWhen } from "./attribute-test.js";
import { expectObject, expectString, type OnUnusable, RulesetError, throwExpected } from "./faults.js";
import type { Segments } from "./rule.js";
import { RULESET_FORMAT } from "./ruleset.js";
import { type CompiledState, compileState, LiveState } from "./state.js";

export type CompiledRuleset = ReadonlyMap<string, CompiledState>;

/** Throws a `RulesetError` if the ruleset is malformed. Features without a definition are left unread. */
export function compileRuleset(
  given: unknown,
  definitions: Lookup<Behaviour>,
  onUnusable: OnUnusable,
): CompiledRuleset {
  const { format, features, segments = {}, environment = "", revision = 0 } = expectObject([], given);
  if (typeof format === "number" && format > RULESET_FORMAT) {
    throw new RulesetError(["format"], `format ${format} needs a later release of featuregate`);
  }
  if (format !== RULESET_FORMAT) throwExpected(["format"], String(RULESET_FORMAT), format);
  expectString(["environment"], environment);
  if (!Number.isInteger(revision)) throwExpected(["revision"], "a whole number", revision);

  const shared = {
    segments: compileSegments(Object.entries(expectObject(["segments"], segments))),
    onUnusable,
  };
  const states = new Map<string, CompiledState>();
  for (const [id, state] of Object.entries(expectObject(["features"], features))) {
    const definition = definitions.get(id);
    if (definition) states.set(id, compileState(state, { id, definition, ...shared }, ["features", id]));
  }
  return states;
}

export function compileSegments(segments: Iterable<readonly [string, unknown]>): Segments {
  return new Map(
    Array.from(segments, ([name, when]) => {
      const unusable: RulesetError[] = [];
      const tests = compileWhen(when, ["segments", name], unusable);
      return [name, unusable[0] ?? tests];
    }),
  );
}

/** The states at one moment, and when a ramp next changes them. */
export function statesAtTime(
  ruleset: CompiledRuleset,
  now: number,
): { states: Map<string, LiveState>; until: number } {
  const states = new Map<string, LiveState>();
  let until = Infinity;
  for (const [id, compiled] of ruleset) {
    // A read of a feature with no state has one call less to make.
    if (!compiled.killed && compiled.rules.length + compiled.users.size + compiled.orgs.size === 0) continue;
    const state = new LiveState(compiled, now);
    states.set(id, state);
    until = Math.min(until, state.until);
  }
  return { states, until };
}
