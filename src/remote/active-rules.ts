// Puts rulesets into force in an app, and moves their ramps on as time passes.

import { type CompiledRuleset, compileRuleset, statesAtTime } from "../core/rules/compile-ruleset.js";
import type { RulesetError } from "../core/rules/faults.js";
import type { Ruleset } from "../core/rules/ruleset.js";
import type { SourceHost } from "../runtime/source.js";
import { later } from "./timers.js";

/** Timers stand still while a machine sleeps and overflow after 24 days, so the clock is read this often. */
const LONGEST_WAIT_MS = 60_000;

interface InForce {
  readonly ruleset: Ruleset;
  readonly compiled: CompiledRuleset;
  /** By message, so that each is reported once. */
  readonly faults: ReadonlyMap<string, RulesetError>;
  /** What the engine was given. It has another once a different kind of source has taken over. */
  states?: SourceHost["remote"];
  /** When a ramp next takes a step. */
  nextStep?: number;
  /** The timer belongs to the rules and not to their source, since the last good rules outlive it. */
  cancelTimer?: () => void;
}

const inForce = new WeakMap<SourceHost, InForce>();

export function rulesetInForce(engine: SourceHost): Ruleset | undefined {
  return engine.remote && inForce.get(engine)?.ruleset;
}

/** Throws if the ruleset is malformed, and then changes nothing. Reads see it after the engine's next `refresh`. */
export function applyRuleset(engine: SourceHost, ruleset: unknown): void {
  const faults = new Map<string, RulesetError>();
  const compiled = compileRuleset(ruleset, engine.definitions, (fault) => faults.set(fault.message, fault));
  const before = inForce.get(engine);
  const rules: InForce = { ruleset: ruleset as Ruleset, compiled, faults };
  before?.cancelTimer?.();
  inForce.set(engine, rules);
  takeStep(engine, rules);
  for (const [message, fault] of faults) if (!before?.faults.has(message)) engine.report(fault);
}

/** Takes any step that is due. The timer does this too, but it stands still in a frozen function or a Worker. */
export function advanceRamps(engine: SourceHost): void {
  const rules = inForce.get(engine);
  if (!rules || engine.remote !== rules.states || Date.now() < (rules.nextStep ?? Infinity)) return;
  takeStep(engine, rules);
  engine.refresh();
}

function takeStep(engine: SourceHost, rules: InForce): void {
  const { states, until } = statesAtTime(rules.compiled, Date.now());
  engine.remote = states;
  rules.states = states;
  rules.nextStep = until;
  if (until < Infinity) setTimer(engine, rules, until);
}

function setTimer(engine: SourceHost, rules: InForce, nextStep: number): void {
  const look = (): void => {
    if (engine.remote !== rules.states) return;
    if (Date.now() < nextStep) setTimer(engine, rules, nextStep);
    else advanceRamps(engine);
  };
  rules.cancelTimer?.();
  rules.cancelTimer = later(look, Math.min(nextStep - Date.now(), LONGEST_WAIT_MS));
}
