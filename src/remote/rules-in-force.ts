// Puts rulesets into force in an app, and moves their ramps on as time passes.

import { type CompiledRuleset, compileRuleset, statesAt } from "../core/rules/compile-ruleset.js";
import type { RulesetError } from "../core/rules/faults.js";
import type { Engine } from "../runtime/engine.js";
import { later } from "./timers.js";

/** Timers stand still while a machine sleeps and overflow after 24 days, so the clock is read this often. */
const LONGEST_WAIT_MS = 60_000;

/** The faults of the ruleset in force, by engine, so that each is reported once. */
const reported = new WeakMap<Engine, Set<string>>();

/** Throws if the ruleset is malformed, and then changes nothing. */
export function applyRuleset(engine: Engine, ruleset: unknown): void {
  const faults = new Map<string, RulesetError>();
  const compiled = compileRuleset(ruleset, engine.definitions, (fault) => faults.set(fault.message, fault));
  const known = reported.get(engine);
  reported.set(engine, new Set(faults.keys()));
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
