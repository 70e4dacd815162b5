// Puts rulesets into force in an app, and moves their ramps on as time passes.

import { type CompiledRuleset, compileRuleset, statesAt } from "../core/rules/compile-ruleset.js";
import type { RulesetError } from "../core/rules/faults.js";
import type { Ruleset } from "../core/rules/ruleset.js";
import type { Engine } from "../runtime/engine.js";
import { later } from "./timers.js";

/** Timers stand still while a machine sleeps and overflow after 24 days, so the clock is read this often. */
const LONGEST_WAIT_MS = 60_000;

/** The last ruleset applied to each engine, with its faults, so that each is reported once. */
const applied = new WeakMap<Engine, { ruleset: Ruleset; faults: ReadonlyMap<string, RulesetError> }>();

export function rulesetInForce(engine: Engine): Ruleset | undefined {
  return engine.remote && applied.get(engine)?.ruleset;
}

/** Throws if the ruleset is malformed, and then changes nothing. */
export function applyRuleset(engine: Engine, ruleset: unknown): void {
  const faults = new Map<string, RulesetError>();
  const compiled = compileRuleset(ruleset, engine.definitions, (fault) => faults.set(fault.message, fault));
  const known = applied.get(engine)?.faults;
  applied.set(engine, { ruleset: ruleset as Ruleset, faults });
  for (const [message, fault] of faults) if (!known?.has(message)) engine.report(fault);
  enforce(engine, compiled);
}

/** Each engine's timer. It belongs to the rules and not to their source, since the last good rules outlive it. */
const timers = new WeakMap<Engine, () => void>();

function enforce(engine: Engine, compiled: CompiledRuleset): void {
  const { states, until } = statesAt(compiled, Date.now());
  const look = (): void => {
    if (engine.remote !== states) return;
    const wait = until - Date.now();
    if (wait <= 0) enforce(engine, compiled);
    else if (wait < Infinity) timers.set(engine, later(look, Math.min(wait, LONGEST_WAIT_MS)));
  };
  timers.get(engine)?.();
  engine.remote = states;
  look();
  engine.refresh();
}
