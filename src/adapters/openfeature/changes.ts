// Finds what a provider must emit events for: features whose values may have changed, and outages.

import type { LiveState } from "../../core/rules/state.js";
import { valueOn } from "../../core/target.js";
import { activeRuleset } from "../../remote/active-rules.js";
import { backgroundTimeout } from "../../remote/timers.js";
import type { Engine } from "../../runtime/engine.js";
import type { Gate } from "../../runtime/types.js";

/** For each feature, a text that changes when the feature does. */
type Fingerprints = ReadonlyMap<string, string>;

/** With `forAllUsers`, changes for other users than the configured one count too. Returns a function that stops it. */
export function watchChanges(
  engine: Engine,
  gates: readonly Pick<Gate, "id" | "preference">[],
  forAllUsers: boolean,
  onChange: (ids: string[]) => void,
): () => void {
  let remote: Engine["remote"];
  let states: Fingerprints = new Map();

  const takeFingerprints = (): Fingerprints => {
    if (forAllUsers && remote !== engine.remote) {
      remote = engine.remote;
      states = stateFingerprints(engine);
    }
    const { view, target, preferences, definitions, attempt } = engine;
    return new Map(
      gates.map(({ id, preference }) => {
        const choice = attempt(() => view.evaluator(id)(view.context));
        if (!forAllUsers) return [id, `${choice}`];
        const { defaultValue, locked } = definitions.get(id) ?? {};
        const inputs = [valueOn(defaultValue, target), valueOn(locked, target), states.get(id)];
        return [
          id,
          [choice, attempt(() => JSON.stringify(preferences.get(preference) ?? null)), inputs].join(),
        ];
      }),
    );
  };

  let before = takeFingerprints();
  const watcher = (): void => {
    const old = before;
    const now = takeFingerprints();
    before = now;
    const changed = new Set([...now.keys()].filter((id) => old.get(id) !== now.get(id)));
    if (changed.size === 0) return;
    if (forAllUsers) addDependents(engine, changed);
    onChange([...now.keys()].filter((id) => changed.has(id)));
  };
  engine.watchers.add(watcher);
  return () => engine.watchers.delete(watcher);
}

/**
 * Calls `onChange` with the error when the source goes stale, and with none when it is back. Returns a function
 * that stops it.
 */
export function watchStaleness(engine: Engine, onChange: (error: Error | undefined) => void): () => void {
  let wasStale = false;
  const watcher = (): void => {
    const { error } = engine.status();
    if (wasStale === Boolean(error)) return;
    wasStale = Boolean(error);
    onChange(error);
  };
  // An SDK calls its provider ready once `initialize` has resolved, which would hide an outage emitted before that.
  const cancel = backgroundTimeout(() => {
    engine.watchers.add(watcher);
    watcher();
  }, 0);
  return () => {
    cancel();
    engine.watchers.delete(watcher);
  };
}

/** Notes are left out, since they decide nothing. `until` moves when one of the feature's own ramps takes a step. */
function stateFingerprints(engine: Engine): Fingerprints {
  const { features = {}, segments = {} } = activeRuleset(engine) ?? {};
  const fingerprints = new Map<string, string>();
  for (const [id, state] of Object.entries(features)) {
    if (!engine.definitions.has(id)) continue;
    const { killed, users = {}, orgs = [], rules = [], salt } = state;
    if (!killed && Object.keys(users).length + orgs.length + rules.length === 0) continue;
    const usedSegments = rules.map(({ segment }) => segment !== undefined && segments[segment]);
    const until = (engine.remote?.get(id) as LiveState | undefined)?.until;
    fingerprints.set(
      id,
      engine.attempt(() => JSON.stringify([!killed, users, orgs, rules, salt, usedSegments, until])) ?? "",
    );
  }
  return fingerprints;
}

function addDependents(engine: Engine, changed: Set<string>): void {
  const dependents = new Map<string, string[]>();
  for (const [id, { requires = [] }] of engine.definitions) {
    for (const required of requires) dependents.get(required)?.push(id) ?? dependents.set(required, [id]);
  }
  // Indirect dependents join the set as it is walked.
  for (const id of changed) for (const dependent of dependents.get(id) ?? []) changed.add(dependent);
}
