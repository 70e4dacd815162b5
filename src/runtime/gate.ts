// One feature's gate: its reads, its preference and its observers. Its public type is in types.ts.

import { type Context, identityOf } from "../core/context.js";
import {
  accepts,
  type Choice,
  type Definition,
  type Json,
  valueFor,
  variantFor,
} from "../core/definition.js";
import type { Evaluate, Trace } from "../core/evaluator.js";
import { type Facts, valueOn } from "../core/target.js";
import type { Engine } from "./engine.js";
import type { Explanation, Observer } from "./types.js";
import type { View } from "./view.js";

const MAX_REMEMBERED_EXPOSURES = 10_000;

export class LiveGate {
  // The constructor sets these. Without `declare`, each would also be emitted as a field and be set twice.
  declare readonly id: string;
  declare readonly title: string;
  declare readonly description: string;
  declare readonly descriptionLinks: NonNullable<Definition["descriptionLinks"]>;
  declare readonly group: string | undefined;
  declare readonly variants: Definition["variants"];
  declare readonly type: Definition["type"];
  declare readonly bugNumbers: Definition["bugNumbers"];
  declare readonly restartRequired: boolean;
  declare readonly preference: string;

  readonly #engine: Engine;
  readonly #definition: Definition;
  /** Each observer, with the last choice that it was told of. */
  readonly #observers = new Map<Observer, Choice>();
  #firstRead: Choice | undefined;

  // Cached for as long as reads use the same view.
  #view: View | undefined;
  #evaluate!: Evaluate;
  /** The choice for reads that pass no context. */
  #cachedChoice: Choice | undefined;
  #lastRead: Choice | undefined;

  constructor(id: string, definition: Definition, engine: Engine) {
    // Every gate gets every field, in one order: gates of one shape keep the call sites of reads fast.
    this.id = id;
    this.title = definition.title;
    this.description = definition.description;
    this.descriptionLinks = definition.descriptionLinks ?? {};
    this.group = definition.group;
    this.variants = definition.variants;
    this.type = definition.type;
    this.bugNumbers = definition.bugNumbers;
    this.restartRequired = definition.restartRequired;
    this.preference = definition.preference;
    this.#engine = engine;
    this.#definition = definition;
  }

  get isPublic(): boolean {
    return valueOn(this.#definition.isPublic, this.#engine.target);
  }

  get defaultValue(): Choice {
    return valueOn(this.#definition.defaultValue, this.#engine.target);
  }

  isPublicWith(facts: Facts): boolean {
    return valueOn(this.#definition.isPublic, this.#engine.target, facts);
  }

  defaultValueWith(facts: Facts): Choice {
    return valueOn(
      this.#definition.declaredDefault ?? this.#definition.defaultValue,
      this.#engine.target,
      facts,
    );
  }

  get restartPending(): boolean {
    const choice = this.#decide();
    return this.restartRequired && choice !== (this.#firstRead ?? choice);
  }

  isEnabled(context?: Context): boolean {
    const choice = this.#read(context);
    if (typeof choice === "string") throw new TypeError(`"${this.id}" has variants: use getValue()`);
    return choice;
  }

  getValue(context?: Context): Json {
    return valueFor(this.#definition, this.#read(context));
  }

  getVariant(context?: Context): string | undefined {
    return variantFor(this.#definition, this.#read(context));
  }

  explain(context?: Context): Explanation {
    const trace: Trace = {};
    const choice = this.#decide(this.#engine.scope?.(), context, trace);
    return {
      value: valueFor(this.#definition, choice),
      variant: variantFor(this.#definition, choice),
      ...trace,
    } as Explanation;
  }

  setValue(choice: Choice): void {
    if (!accepts(this.#definition, choice))
      throw new TypeError(`"${this.id}" has no value ${JSON.stringify(choice)}`);
    this.#setPreference(choice);
  }

  reset(): void {
    this.#setPreference();
  }

  addObserver(observer: Observer): Json {
    const choice = this.#decide();
    this.#firstRead ??= choice;
    this.#observers.set(observer, choice);
    this.#engine.watchers.add(this.#notifyObservers);
    if (choice === true) this.#engine.attempt(() => observer.onEnable?.());
    return valueFor(this.#definition, choice);
  }

  removeObserver(observer: Observer): void {
    this.#observers.delete(observer);
  }

  removeAllObservers(): void {
    this.#observers.clear();
  }

  readonly addListener = this.addObserver;
  readonly removeListener = this.removeObserver;
  readonly removeAllListeners = this.removeAllObservers;

  #read(context?: Context): Choice {
    const view = this.#engine.scope?.() ?? this.#engine.view;
    const choice = this.#decide(view, context);
    if (choice !== this.#lastRead) view.reads.set(this.id, valueFor(this.#definition, choice));
    this.#lastRead = choice;
    if (!context && view === this.#engine.view) this.#firstRead ??= choice;
    if (this.#engine.onExposure) this.#reportExposure(view, context);
    return choice;
  }

  // Separate from #read because a closure over its variables would cost an allocation on every read.
  #reportExposure(view: View, context?: Context): void {
    this.#engine.attempt(() => {
      const { value, variant, reason } = this.explain(context);
      const identity = identityOf(context || view.context);
      const { exposed, onExposure } = this.#engine;
      const key = [this.id, variant ?? value, reason, identity].join();
      if (exposed.has(key)) return;
      if (exposed.size >= MAX_REMEMBERED_EXPOSURES) exposed.clear();
      exposed.add(key);
      return onExposure?.({ feature: this.id, value, variant, reason, identity });
    });
  }

  #decide(view: View = this.#engine.view, context?: Context, trace?: Trace): Choice {
    if (view !== this.#view) {
      this.#view = view;
      this.#evaluate = view.evaluator(this.id);
      this.#cachedChoice = undefined;
      this.#lastRead = undefined;
    }
    try {
      if (context || trace) return this.#evaluate(context || view.context, trace);
      this.#cachedChoice ??= this.#evaluate(view.context);
      return this.#cachedChoice;
    } catch (error) {
      // Only a context can throw, from a getter or a proxy. Evaluate with an empty context instead.
      this.#engine.report(error);
      return this.#evaluate({}, trace);
    }
  }

  #setPreference(choice?: Choice): void {
    this.#engine.attempt(() => this.#engine.preferences.set(this.preference, choice));
    this.#engine.refresh();
  }

  readonly #notifyObservers = (): void => {
    for (const [observer, previous] of this.#observers) {
      const choice = this.#decide();
      if (choice === previous) continue;
      this.#observers.set(observer, choice);
      this.#engine.attempt(() => observer.onChange?.(valueFor(this.#definition, choice)));
      if (choice === true) this.#engine.attempt(() => observer.onEnable?.());
      if (!choice) this.#engine.attempt(() => observer.onDisable?.());
    }
  };
}
