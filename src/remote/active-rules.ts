// Applies a ruleset to an engine, and advances its ramps as time passes.

import { compileRuleset, statesAtTime } from "../core/rules/compile-ruleset.js";
import type { RulesetError } from "../core/rules/faults.js";
import type { Ruleset } from "../core/rules/ruleset.js";
import { sharedState } from "../runtime/shared-state.js";
import type { SourceHost } from "../runtime/source.js";
import { backgroundTimeout } from "./timers.js";

/** Timers stand still while a machine sleeps and overflow after 24 days, so the clock is read this often. */
const MAX_TIMER_MS = 60_000;

interface ActiveRules {
  readonly ruleset: Ruleset;
  /** A function, since only the copy of the code that compiled the rules recognizes their classes. */
  statesAt(now: number): ReturnType<typeof statesAtTime>;
  /** By message, so that each is reported once. */
  readonly faults: ReadonlyMap<string, RulesetError>;
  /** What `engine.remote` was set to. The two differ once another kind of source has taken over. */
  states?: SourceHost["remote"];
  /** When a ramp next takes a step. */
  nextStep?: number;
  /** The timer belongs to the rules and not to their source, since the last good rules outlive it. */
  cancelTimer?: () => void;
}

function slotOf(engine: SourceHost): { rules?: ActiveRules } {
  return sharedState(engine, "activeRules", () => ({}));
}

export function activeRuleset(engine: SourceHost): Ruleset | undefined {
  return engine.remote && slotOf(engine).rules?.ruleset;
}

/** Throws if the ruleset is malformed, and then changes nothing. Reads see it after the engine's next `refresh`. */
export function applyRuleset(engine: SourceHost, ruleset: unknown): void {
  const faults = new Map<string, RulesetError>();
  const compiled = compileRuleset(ruleset, engine.definitions, (fault) => faults.set(fault.message, fault));
  const previous = slotOf(engine).rules;
  const rules: ActiveRules = {
    ruleset: ruleset as Ruleset,
    statesAt: (now) => statesAtTime(compiled, now),
    faults,
  };
  previous?.cancelTimer?.();
  slotOf(engine).rules = rules;
  takeStep(engine, rules);
  for (const [message, fault] of faults) if (!previous?.faults.has(message)) engine.report(fault);
}

/** Takes any step that is due. The timer does this too, but it stands still in a frozen function or a Worker. */
export function advanceRamps(engine: SourceHost): void {
  const { rules } = slotOf(engine);
  if (!rules || engine.remote !== rules.states || Date.now() < (rules.nextStep ?? Infinity)) return;
  takeStep(engine, rules);
  engine.refresh();
}

function takeStep(engine: SourceHost, rules: ActiveRules): void {
  const { states, until } = rules.statesAt(Date.now());
  engine.remote = states;
  rules.states = states;
  rules.nextStep = until;
  if (until < Infinity) setTimer(engine, rules, until);
}

function setTimer(engine: SourceHost, rules: ActiveRules, nextStep: number): void {
  const onTimer = (): void => {
    if (engine.remote !== rules.states) return;
    if (Date.now() < nextStep) setTimer(engine, rules, nextStep);
    else advanceRamps(engine);
  };
  rules.cancelTimer?.();
  rules.cancelTimer = backgroundTimeout(onTimer, Math.min(nextStep - Date.now(), MAX_TIMER_MS));
}
