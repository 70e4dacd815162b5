// The groups that a program defines in code, and a feature's answer with them.

import type { Context } from "../../core/context.js";
import { createEvaluator, type Evaluator } from "../../core/evaluator.js";
import { describeValue } from "../../core/rules/faults.js";
import { operatorsOf } from "../../core/rules/ruleset.js";
import { compileState, LiveState } from "../../core/rules/state.js";
import { RELEASE } from "../defaults.js";
import type { Environment } from "../service/environment.js";
import type { StateId } from "../service/keys.js";
import type { Model } from "../service/model.js";
import { EVERYONE, enabledGroups, requireBooleanFeature } from "./feature.js";

/**
 * A cache, by the state that each was made from. An environment replaces that object whenever the state
 * changes.
 */
const narrowedStates = new WeakMap<LiveState, LiveState>();

export class Groups<User> {
  readonly #predicates = new Map<string, (user: User) => unknown>();

  get names(): string[] {
    return [...new Set([EVERYONE, ...this.#predicates.keys()])];
  }

  define(name: string, predicate: (user: User) => unknown): void {
    if (typeof predicate !== "function")
      throw new TypeError(`expected a function that tests a user, but found ${describeValue(predicate)}`);
    this.#predicates.set(name, predicate);
  }

  async includes(name: string, user: User, userId: string | undefined): Promise<boolean> {
    const predicate = this.#predicates.get(name);
    return predicate ? Boolean(await predicate(user)) : name === EVERYONE && userId !== undefined;
  }

  /** As in the gem, no predicate runs once the user is in, unless a rule could turn a group off. */
  async answerFor(model: Model, stateId: StateId, user: User, userId: string | undefined): Promise<boolean> {
    const groups: string[] = [];
    const answer = (): boolean => this.answer(model, stateId, { userId, groups });
    if (this.#predicates.size === 0) return answer();
    const { names, canOnlyTurnOn } = testedGroups(model, stateId);
    for (const name of names) {
      if (canOnlyTurnOn && answer()) return true;
      if (await this.#predicates.get(name)?.(user)) groups.push(name);
    }
    return answer();
  }

  answer(model: Model, stateId: StateId, context: Context): boolean {
    const definition = model.features.get(stateId.feature);
    const environment = model.environments.get(stateId.environment);
    if (!definition || !environment) return false;
    requireBooleanFeature(definition, stateId.feature);
    environment.advanceRamps();
    const evaluator = this.#predicates.has(EVERYONE)
      ? narrowedEvaluator(model, environment)
      : environment.evaluator(RELEASE);
    return evaluator(stateId.feature)(context) === true;
  }
}

/** The groups that the rules of the feature, or of its prerequisites, name. */
function testedGroups(model: Model, stateId: StateId): { names: Set<string>; canOnlyTurnOn: boolean } {
  const environment = model.environments.get(stateId.environment);
  const ids = new Set([stateId.feature]);
  const names = new Set<string>();
  let canOnlyTurnOn = true;
  for (const id of ids) {
    for (const required of model.features.get(id)?.requires ?? []) ids.add(required);
    for (const rule of environment?.states.get(id)?.rollout?.rules ?? []) {
      const turnedOn = enabledGroups(rule);
      const tested = [rule.when?.groups, environment?.segments.get(rule.segment ?? "")?.groups].flatMap(
        (test) => Object.values(test ? operatorsOf(test) : {}).flat(),
      );
      if (tested.length > 0 && turnedOn.length === 0) canOnlyTurnOn = false;
      for (const name of [...turnedOn, ...tested]) names.add(`${name}`);
    }
  }
  return { names, canOnlyTurnOn };
}

/**
 * For a program that defines its own group `all`. That group is stored as a rule for everyone with an id, and
 * this evaluator reads the rule as an ordinary test of the group.
 */
function narrowedEvaluator(model: Model, environment: Environment): Evaluator {
  const narrow = (id: string, live: LiveState): LiveState => {
    const held = environment.states.get(id);
    if (!held?.rollout?.rules?.some((rule) => enabledGroups(rule).includes(EVERYONE))) return live;
    const narrowed = held.rollout.rules.map((rule) =>
      enabledGroups(rule).length > 0 ? { ...rule, when: { groups: enabledGroups(rule) } } : rule,
    );
    const segments = environment.compiledSegments();
    const setting = { id, definition: model.feature(id), segments, onUnusable() {} };
    const { rules } = compileState({ ...held.rollout, rules: narrowed }, setting, []);
    const state = { killed: held.killed, rules, users: held.user.byId, orgs: held.org.byId };
    return new LiveState(state, Date.now());
  };
  return createEvaluator(model.features, RELEASE, {
    get(id) {
      const live = environment.liveStates.get(id);
      if (live && !narrowedStates.has(live)) narrowedStates.set(live, narrow(id, live));
      return live && narrowedStates.get(live);
    },
  });
}
