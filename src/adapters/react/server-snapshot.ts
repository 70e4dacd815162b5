// The values that the server rendered with. They are used until the remote source first answers.

import { identityOf } from "../../core/context.js";
import { type Behaviour, type Choice, type Json, offChoice, valueFor } from "../../core/definition.js";
import { createEvaluator, type Evaluator, type RemoteState } from "../../core/evaluator.js";
import { valueOn } from "../../core/target.js";
import type { View } from "../../runtime/engine.js";
import type { Binding } from "./binding.js";
import type { UrlOverrides } from "./url-overrides.js";

export type SnapshotValues = Readonly<Record<string, Json>>;

export class ServerSnapshot {
  readonly #binding: Binding;
  /** The values that the HTML was rendered with. */
  readonly #initialValues: SnapshotValues | undefined;
  #values: SnapshotValues | undefined;
  /** The identity that `#values` are for, and the URL's overrides at the time they arrived. */
  #identity: string | undefined;
  #urlOverrides: UrlOverrides;
  #cached: { readonly view: View; readonly evaluator: Evaluator } | undefined;

  constructor(binding: Binding, values: SnapshotValues | undefined) {
    this.#binding = binding;
    this.#initialValues = this.#values = values;
    this.#identity = identityOf(binding.engine.context);
    this.#urlOverrides = binding.urlOverrides();
  }

  replace(values: SnapshotValues | undefined): void {
    if (values === this.#values) return;
    this.#values = values;
    this.#identity = identityOf(this.#binding.engine.context);
    this.#urlOverrides = this.#binding.urlOverrides();
    this.#binding.engine.refresh();
  }

  /** The value in the server's HTML. A feature missing from the snapshot is off, on the server and in the browser. */
  renderedValue(id: string): Json | undefined {
    if (!this.#initialValues) return undefined;
    const definition = this.#definition(id);
    if (!Object.hasOwn(this.#initialValues, id)) return valueFor(definition, offChoice(definition));
    // Use the definition's payload: React compares by identity, so the one parsed from JSON would look like a change.
    const choice = this.#choiceIn(this.#initialValues, id);
    return choice === undefined ? this.#initialValues[id] : valueFor(definition, choice);
  }

  /**
   * The snapshot's value with the browser's preferences and URL applied, or nothing once the snapshot is out of
   * date.
   */
  currentValue(id: string): Json | undefined {
    const { engine, gate, hasAnswered, urlOverrides } = this.#binding;
    const { view, definitions, target, preferences } = engine;
    // An app may name its user only after it has hydrated.
    this.#identity ??= identityOf(view.context);
    const isCurrent = !hasAnswered() && this.#identity === identityOf(view.context);
    if (!isCurrent || this.#choiceIn(this.#values, id) === undefined) return undefined;
    if (this.#cached?.view !== view) {
      const states = { get: (other: string) => this.#remoteState(other) };
      const stored = {
        get: (other: string) => engine.attempt(() => preferences.get(gate(other).preference)),
      };
      this.#cached = {
        view,
        evaluator: createEvaluator(definitions, target, states, stored, urlOverrides()),
      };
    }
    return valueFor(this.#definition(id), this.#cached.evaluator(id)(view.context));
  }

  #remoteState(id: string): RemoteState | undefined {
    const { remote, target } = this.#binding.engine;
    const definition = this.#definition(id);
    // The snapshot's value came from a URL override, so it must not apply after the URL changes.
    if (this.#urlOverrides.has(id) && valueOn(definition.overridable ?? definition.isPublic, target))
      return remote?.get(id);
    const choice = this.#choiceIn(this.#values, id) ?? (this.#isImpliedOn(id) || undefined);
    // A snapshot does not say why a feature is off. A stored kill does, and it beats a preference.
    return { killed: choice === offChoice(definition) && !!remote?.get(id)?.killed, choose: () => choice };
  }

  /** A server-only prerequisite was on if a feature that requires it is. */
  #isImpliedOn(id: string): boolean {
    return [...this.#binding.engine.definitions].some(([other, definition]) => {
      if (!definition.requires?.includes(id)) return false;
      const choice = this.#choiceIn(this.#values, other);
      return choice === undefined ? this.#isImpliedOn(other) : choice !== offChoice(definition);
    });
  }

  #choiceIn(values: SnapshotValues | undefined, id: string): Choice | undefined {
    const { variants } = this.#definition(id);
    const value = values?.[id];
    if (!variants) return typeof value === "boolean" ? value : undefined;
    return Object.keys(variants).find((name) => JSON.stringify(variants[name]) === JSON.stringify(value));
  }

  #definition(id: string): Behaviour {
    return this.#binding.engine.definitions.get(id) as Behaviour;
  }
}
