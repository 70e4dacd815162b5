// Apps of the first release refuse an answer whose `changed` is lower than the one that they hold. A store
// forgets the highest when it is restored or an environment is deleted, so each node remembers it too.

import type { ChangeScope } from "./change-scope.js";
import type { Plan } from "./draft.js";
import type { Model } from "./model.js";

/** Further ahead than this, a time is a mistake or a prank, and would stick to the environment for good. */
const FURTHEST_AHEAD_MS = 100 * 365 * 24 * 3_600_000;

export class ChangeTimes {
  readonly #highest = new Map<string, number>();
  /** The environments with a change that some app may be refusing. */
  readonly #changed = new Set<string>();

  /** What an environment's next `changed` must be above. */
  highest(environment: string): number {
    return this.#highest.get(environment) ?? 0;
  }

  /** Call it after each change to the model. Without a scope, the whole model was read anew. */
  observe(model: Model, scope: ChangeScope | undefined): void {
    for (const { name, clock } of model.environments.values()) this.#raise(name, clock.changed);
    if (!scope) this.#changed.clear();
    for (const name of scope?.environments.keys() ?? []) this.#changed.add(name);
  }

  /**
   * `held` is the `changed` of an app's copy. If this node has seen a change that the app would refuse as
   * older, gives the plan that moves the environment's clock past `held`. Otherwise the app waits for the
   * next change.
   */
  planAdvancePast(environment: string, held: number): Plan | undefined {
    if (held > Date.now() + FURTHEST_AHEAD_MS) return undefined;
    this.#raise(environment, held);
    if (!this.#changed.has(environment)) return undefined;
    return (draft) => {
      const clock = draft.model.environments.get(environment)?.clock;
      draft.action = "advance-clock";
      if (clock?.revision && clock.changed < held)
        draft.set({ kind: "clock", environment }, { ...clock, changed: this.highest(environment) + 1 });
    };
  }

  #raise(environment: string, changed: number): void {
    if (changed > this.highest(environment)) this.#highest.set(environment, changed);
  }
}
