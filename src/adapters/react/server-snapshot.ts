// The server's snapshot, standing in for a remote source until that has something better than defaults.

import { identityOf } from "../../core/context.js";
import { type Behaviour, type Choice, type Json, offChoice, valueFor } from "../../core/definition.js";
import { createEvaluator, type Evaluator, type RemoteState } from "../../core/evaluator.js";
import { valueOn } from "../../core/target.js";
import type { View } from "../../runtime/engine.js";
import type { Page } from "./binding.js";
import type { Requested } from "./url-overrides.js";

export type Values = Readonly<Record<string, Json>>;

export class Served {
  readonly #page: Page;
  readonly #first: Values | undefined;
  #values: Values | undefined;
  /** Whom the values are for, and what the address asked for when they came. */
  #identity: string | undefined;
  #requested: Requested;
  #prepared: readonly [View, Evaluator] | undefined;

  constructor(page: Page, values: Values | undefined) {
    this.#page = page;
    this.#first = this.#values = values;
    this.#identity = identityOf(page.engine.context);
    this.#requested = page.requested();
  }

  replace(values: Values | undefined): void {
    if (values === this.#values) return;
    this.#values = values;
    this.#identity = identityOf(this.#page.engine.context);
    this.#requested = this.#page.requested();
    this.#page.engine.refresh();
  }

  /** What the HTML holds. A feature that was kept out of the snapshot is off, which both sides can tell. */
  rendered(id: string): Json | undefined {
    if (!this.#first) return undefined;
    const definition = this.#definition(id);
    if (!Object.hasOwn(this.#first, id)) return valueFor(definition, offChoice(definition));
    // The definition's own payload: the copy that came as JSON would count as a change.
    const choice = this.#choiceIn(this.#first, id);
    return choice === undefined ? this.#first[id] : valueFor(definition, choice);
  }

  /** The feature's value for as long as the snapshot stands, under the browser's own overrides. */
  current(id: string): Json | undefined {
    const { engine, gate, hasAnswered, requested } = this.#page;
    const { view, definitions, target, preferences } = engine;
    // An app may name its user only after it has hydrated.
    this.#identity ??= identityOf(view.context);
    const stands = !hasAnswered() && this.#identity === identityOf(view.context);
    if (!stands || this.#choiceIn(this.#values, id) === undefined) return undefined;
    if (this.#prepared?.[0] !== view) {
      const states = { get: (other: string) => this.#state(other) };
      const stored = {
        get: (other: string) => engine.attempt(() => preferences.get(gate(other).preference)),
      };
      this.#prepared = [view, createEvaluator(definitions, target, states, stored, requested())];
    }
    return valueFor(this.#definition(id), this.#prepared[1](id)(view.context));
  }

  #state(id: string): RemoteState | undefined {
    const { remote, target } = this.#page.engine;
    const definition = this.#definition(id);
    // What the address decided must not outlast the address.
    if (this.#requested.has(id) && valueOn(definition.overridable ?? definition.isPublic, target))
      return remote?.get(id);
    const choice = this.#choiceIn(this.#values, id) ?? (this.#isImplied(id) || undefined);
    // A snapshot does not say why a feature is off. A stored kill does, and it beats a preference.
    return { killed: choice === offChoice(definition) && !!remote?.get(id)?.killed, choose: () => choice };
  }

  /** A server-only prerequisite was on if a feature that requires it is. */
  #isImplied(id: string): boolean {
    return [...this.#page.engine.definitions].some(([other, definition]) => {
      if (!definition.requires?.includes(id)) return false;
      const choice = this.#choiceIn(this.#values, other);
      return choice === undefined ? this.#isImplied(other) : choice !== offChoice(definition);
    });
  }

  #choiceIn(values: Values | undefined, id: string): Choice | undefined {
    const { variants } = this.#definition(id);
    const value = values?.[id];
    if (!variants) return typeof value === "boolean" ? value : undefined;
    return Object.keys(variants).find((name) => JSON.stringify(variants[name]) === JSON.stringify(value));
  }

  #definition(id: string): Behaviour {
    return this.#page.engine.definitions.get(id) as Behaviour;
  }
}
