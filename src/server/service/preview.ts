// Roughly who a new state would flip. The server does not know an app's users, so it tries a crowd
// of made-up ones in each audience that the old and the new rules single out.

import { setImmediate as nextTurn } from "node:timers/promises";
import type { Context } from "../../core/context.js";
import type { Choice } from "../../core/definition.js";
import { createEvaluator, type Lookup, type RemoteState } from "../../core/evaluator.js";
import type { FeatureState, Operators, Rule, When } from "../../core/rules/ruleset.js";
import { operatorsOf } from "../../core/rules/ruleset.js";
import { LiveState } from "../../core/rules/state.js";
import { sampleIdentities, simulate } from "../../core/simulation.js";
import { RELEASE } from "../defaults.js";
import type { StateId } from "./keys.js";
import type { Model } from "./model.js";
import { checkState } from "./states.js";

const CROWD = [...sampleIdentities(10_000)];
const MOST_AUDIENCES = 24;
/** Enough for a list of every country. */
const MOST_MEMBERS = 300;

export interface Audience {
  /** What its members share. Empty for those whom no test singles out. */
  readonly context: Context;
  readonly flips: readonly { readonly from: Choice; readonly to: Choice; readonly share: number }[];
}

export async function previewState(model: Model, place: StateId, given: unknown): Promise<Audience[]> {
  const environment = model.environment(place.environment);
  environment.advance();
  const proposed = new LiveState(await checkState(model, place, given), Date.now());
  const withProposed: Lookup<RemoteState> = {
    get: (id) => (id === place.feature ? proposed : environment.remote.get(id)),
  };
  // A copy, since a definition may be deleted between two audiences.
  const definitions = new Map(model.features);
  const before = createEvaluator(definitions, RELEASE, environment.remote)(place.feature);
  const after = createEvaluator(definitions, RELEASE, withProposed)(place.feature);

  const contextsOf = (rules: readonly Rule[] = []): Set<string> =>
    new Set(
      rules
        .flatMap(({ when, segment = "" }) => members({ ...environment.segments.get(segment), ...when }))
        .map((one) => JSON.stringify(one)),
    );
  const old = contextsOf(model.state(place)?.rollout?.rules);
  const next = contextsOf((given as FeatureState).rules);
  // Those that only one side names come first, since they are the likeliest to flip.
  const named = [...old, ...next].sort(
    (a, b) => Number(old.has(a) && next.has(a)) - Number(old.has(b) && next.has(b)),
  );

  const audiences: Audience[] = [];
  for (const text of [...new Set(["{}", ...named])].slice(0, MOST_AUDIENCES)) {
    const context = JSON.parse(text) as Context;
    // Someone named by a rule is an audience of one.
    const crowd = context.userId === undefined ? CROWD : [`${context.userId}`];
    const { flips, total } = simulate(crowd, context, after, before);
    audiences.push({
      context,
      flips: flips.map(({ from, to, count }) => ({ from, to, share: count / total })),
    });
    await nextTurn();
  }
  return audiences;
}

/** Contexts that pass the tests: one for each listed value, with the other attributes at their first. */
function members(when: When): Context[] {
  const options = Object.entries(when).map(([name, test]) => [name, passing(operatorsOf(test))] as const);
  const first = Object.fromEntries(options.map(([name, values]) => [name, values[0]]));
  const others = options.flatMap(([name, values]) =>
    values.slice(1, MOST_MEMBERS).map((value) => [name, value] as const),
  );
  // Each is a copy of the first, so a rule with very many tests gets fewer.
  const most = Math.min(MOST_MEMBERS, (4 * MOST_MEMBERS) / options.length);
  return [first, ...others.slice(0, most).map(([name, value]) => ({ ...first, [name]: value }))] as Context[];
}

function passing({ in: listed, contains, within, atLeast, below }: Operators): readonly unknown[] {
  const addresses = within?.map((network) => network.replace(/\/.*/, ""));
  return (
    listed ??
    contains ??
    addresses ?? [atLeast ?? (typeof below === "number" ? below - 1 : below ? "0" : "(any other)")]
  );
}
