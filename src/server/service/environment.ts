// One environment in memory: its records, and the evaluators and the ruleset that follow from them.

import type { Choice } from "../../core/definition.js";
import { createEvaluator, type Evaluator, type Lookup } from "../../core/evaluator.js";
import type { AttributeTest } from "../../core/rules/attribute-test.js";
import { compileSegments } from "../../core/rules/compile-ruleset.js";
import type { RulesetError } from "../../core/rules/faults.js";
import type { Segments } from "../../core/rules/rule.js";
import { type FeatureState, RULESET_FORMAT, type Ruleset, type When } from "../../core/rules/ruleset.js";
import { compileState, LiveState } from "../../core/rules/state.js";
import type { Target } from "../../core/target.js";
import { HeldState } from "./held-state.js";
import { commaJoined } from "./override-list.js";
import type { Clock, EnvironmentSettings, StoredFeature } from "./records.js";
import type { ServerPrerequisites } from "./server-prerequisites.js";

export class Environment {
  readonly name: string;
  readonly segments = new Map<string, When>();
  readonly states = new Map<string, HeldState>();
  settings: EnvironmentSettings = {};
  clock: Clock = { revision: 0, changed: 0 };
  /** About the size of its ruleset. */
  bytes = 0;
  /** The features whose ramps took a step that has not been announced. */
  readonly stepped = new Set<string>();

  readonly #features: Lookup<StoredFeature>;
  readonly #live = new Map<string, LiveState | undefined>();
  readonly #evaluators = new Map<Target, Evaluator>();
  readonly #compiledSegments = new Map<string, readonly AttributeTest[] | RulesetError>();
  #ruleset: Buffer | undefined;
  /** When the next step of any compiled ramp is due. `Infinity` if there is none. */
  #nextStep = Infinity;

  constructor(name: string, features: Lookup<StoredFeature>) {
    this.name = name;
    this.#features = features;
  }

  /** Creates the state if need be, and drops what was cached from it. */
  stateForWriting(id: string): HeldState {
    const state = this.states.get(id) ?? new HeldState();
    this.states.set(id, state);
    state.text = undefined;
    this.invalidate(id);
    return state;
  }

  /** Drops what was worked out from one feature. */
  invalidate(id: string): void {
    this.#live.delete(id);
    if (this.#evaluators.size > 0) this.#evaluators.clear();
    this.invalidateRuleset();
  }

  /** Drops what was worked out from some segments. */
  invalidateSegments(names: ReadonlySet<string>): void {
    for (const id of this.featuresUsing(names)) this.invalidate(id);
    for (const name of names) this.#compiledSegments.delete(name);
    this.invalidateRuleset();
  }

  featuresUsing(segments: ReadonlySet<string>): string[] {
    if (segments.size === 0) return [];
    const usesOne = ({ rollout }: HeldState): boolean =>
      rollout?.rules?.some(({ segment }) => segment !== undefined && segments.has(segment)) ?? false;
    return [...this.states].filter(([, state]) => usesOne(state)).map(([id]) => id);
  }

  invalidateRuleset(): void {
    this.#ruleset = undefined;
  }

  compiledSegments(): Segments {
    if (this.#compiledSegments.size < this.segments.size) {
      const uncompiled = [...this.segments].filter(([name]) => !this.#compiledSegments.has(name));
      for (const [name, tests] of compileSegments(uncompiled)) this.#compiledSegments.set(name, tests);
    }
    return this.#compiledSegments;
  }

  /** Each feature's state at this moment, compiled on first use. */
  readonly liveStates: Lookup<LiveState> = {
    get: (id) => {
      if (!this.#live.has(id)) this.#live.set(id, this.#compile(id));
      return this.#live.get(id);
    },
  };

  /** Compiles these states, since `advanceRamps` notices the steps only of ramps that are compiled. */
  watchRamps(ids: readonly string[] | "all"): void {
    for (const id of ids === "all" ? this.states.keys() : ids) this.liveStates.get(id);
  }

  /** Moves ramps on to the present. */
  advanceRamps(): void {
    if (this.#nextStep === Infinity) return;
    const now = Date.now();
    if (now < this.#nextStep) return;
    this.#nextStep = Infinity;
    for (const [id, state] of this.#live) {
      if (state && state.until <= now) {
        this.stepped.add(id);
        this.invalidate(id);
      } else this.#nextStep = Math.min(this.#nextStep, state?.until ?? Infinity);
    }
  }

  /** Evaluators are cached by the identity of the `target` object, so callers must take it from a fixed set. */
  evaluator(target: Target, requested?: Lookup<Choice>): Evaluator {
    if (requested) return createEvaluator(this.#features, target, this.liveStates, undefined, requested);
    let evaluator = this.#evaluators.get(target);
    if (!evaluator) {
      evaluator = createEvaluator(this.#features, target, this.liveStates);
      this.#evaluators.set(target, evaluator);
    }
    return evaluator;
  }

  ruleset(): Buffer {
    if (this.#ruleset) return this.#ruleset;
    const ids = [...this.states].filter(([, state]) => !state.isEmpty).map(([id]) => id);
    const head = `"format":${RULESET_FORMAT},"environment":${JSON.stringify(this.name)}`;
    const segments = `"segments":${JSON.stringify(this.sortedSegments())}`;
    this.#ruleset = Buffer.from(`{${head},${segments},${this.rulesetPart(ids.sort())}}`);
    return this.#ruleset;
  }

  /**
   * For a place that anyone can read: without server-only features, notes, and segments that nothing left uses.
   * The kill of a server-only feature passes to those that require it.
   */
  publicRuleset(prerequisites: ServerPrerequisites): string {
    const { segments = {}, features, ...head } = JSON.parse(this.ruleset().toString()) as Ruleset;
    const killed = [...prerequisites]
      .filter(([, required]) => required.some((id) => this.#isKilled(id)))
      .map(([id]): [string, FeatureState] => [id, { killed: true }]);
    const kept = [
      ...Object.entries(features).filter(([id]) => !this.#features.get(id)?.serverOnly),
      ...killed,
    ];
    const used = new Set(kept.flatMap(([, { rules = [] }]) => rules.map(({ segment }) => segment)));
    return JSON.stringify({
      ...head,
      segments: Object.fromEntries(Object.entries(segments).filter(([name]) => used.has(name))),
      features: Object.fromEntries(kept.map(([id, state]) => [id, { ...state, data: undefined }])),
    });
  }

  /** A lock beats a kill. One that holds on only some targets does not count, since a ruleset is for all. */
  #isKilled(id: string): boolean {
    return this.states.get(id)?.killed === true && this.#features.get(id)?.locked !== true;
  }

  /** The keys of a ruleset that a change to these features alters. A feature without a state is `null`. */
  rulesetPart(ids: readonly string[]): string {
    const features = ids.map((id) => {
      const state = this.states.get(id);
      return `${JSON.stringify(id)}:${state && !state.isEmpty ? state.toText() : null}`;
    });
    return `"revision":${this.clock.revision},"features":{${commaJoined(features)}}`;
  }

  sortedSegments(): Record<string, When> {
    return Object.fromEntries([...this.segments].sort(([a], [b]) => (a < b ? -1 : 1)));
  }

  #compile(id: string): LiveState | undefined {
    const state = this.states.get(id);
    const definition = this.#features.get(id);
    if (!state || !definition || state.isEmpty) return undefined;
    // Changes are checked before they are stored. What a later release wrote is skipped, as in an app.
    const setting = { id, definition, segments: this.compiledSegments(), onUnusable() {} };
    const { rules } = compileState({ ...state.rollout }, setting, []);
    const live = new LiveState(
      { killed: state.killed, rules, users: state.user.byId, orgs: state.org.byId },
      Date.now(),
    );
    this.#nextStep = Math.min(this.#nextStep, live.until);
    return live;
  }
}
