// Estimates whose value a new state would change. The server does not know an app's users, so it evaluates
// made-up ones in each audience that the old and the new rules single out.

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

const SAMPLE_IDENTITIES = [...sampleIdentities(10_000)];
const MAX_AUDIENCES = 24;
/** Enough for a list of every country. */
const MAX_MEMBERS = 300;

export interface Audience {
  /** What its members share. Empty for those whom no test singles out. */
  readonly context: Context;
  readonly flips: readonly { readonly from: Choice; readonly to: Choice; readonly share: number }[];
}

export async function previewState(model: Model, stateId: StateId, given: unknown): Promise<Audience[]> {
  const environment = model.environment(stateId.environment);
  environment.advanceRamps();
  const proposed = new LiveState(await checkState(model, stateId, given), Date.now());
  const withProposed: Lookup<RemoteState> = {
    get: (id) => (id === stateId.feature ? proposed : environment.liveStates.get(id)),
  };
  // A copy, since a definition may be deleted between two audiences.
  const definitions = new Map(model.features);
  const before = createEvaluator(definitions, RELEASE, environment.liveStates)(stateId.feature);
  const after = createEvaluator(definitions, RELEASE, withProposed)(stateId.feature);

  const audienceContexts = (rules: readonly Rule[] = []): Set<string> =>
    new Set(
      rules
        .flatMap(({ when, segment = "" }) =>
          sampleContexts({ ...environment.segments.get(segment), ...when }),
        )
        .map((one) => JSON.stringify(one)),
    );
  const old = audienceContexts(model.state(stateId)?.rollout?.rules);
  const next = audienceContexts((given as FeatureState).rules);
  // Those that only one side names come first, since they are the likeliest to flip.
  const named = [...old, ...next].sort(
    (a, b) => Number(old.has(a) && next.has(a)) - Number(old.has(b) && next.has(b)),
  );

  const audiences: Audience[] = [];
  for (const text of [...new Set(["{}", ...named])].slice(0, MAX_AUDIENCES)) {
    const context = JSON.parse(text) as Context;
    // Someone named by a rule is an audience of one.
    const identities = context.userId === undefined ? SAMPLE_IDENTITIES : [`${context.userId}`];
    const { flips, total } = simulate(identities, context, after, before);
    audiences.push({
      context,
      flips: flips.map(({ from, to, count }) => ({ from, to, share: count / total })),
    });
    await nextTurn();
  }
  return audiences;
}

/** Contexts that pass the tests: one for each listed value, with the other attributes at their first. */
function sampleContexts(when: When): Context[] {
  const options = Object.entries(when).map(
    ([name, test]) => [name, passingValues(operatorsOf(test))] as const,
  );
  const first = Object.fromEntries(options.map(([name, values]) => [name, values[0]]));
  const others = options.flatMap(([name, values]) =>
    values.slice(1, MAX_MEMBERS).map((value) => [name, value] as const),
  );
  // Each context is a copy of the first, so a rule with very many tests gets fewer of them.
  const most = Math.min(MAX_MEMBERS, (4 * MAX_MEMBERS) / options.length);
  return [first, ...others.slice(0, most).map(([name, value]) => ({ ...first, [name]: value }))] as Context[];
}

function passingValues({ in: listed, contains, within, atLeast, below }: Operators): readonly unknown[] {
  const addresses = within?.map((network) => network.replace(/\/.*/, ""));
  return (
    listed ??
    contains ??
    addresses ?? [atLeast ?? (typeof below === "number" ? below - 1 : below ? "0" : "(any other)")]
  );
}
