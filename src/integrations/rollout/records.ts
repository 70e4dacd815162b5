// What Rollout needs of the stored records beyond one feature's own.

import { operatorsOf } from "../../core/rules/ruleset.js";
import type { Plan } from "../../server/service/draft.js";
import { dropFeature } from "../../server/service/features.js";
import type { Model } from "../../server/service/model.js";
import { isTooDeep } from "../../server/service/shape.js";
import type { Place } from "../../server/service/states.js";
import { booleanFeature } from "./feature.js";

/** Empties its state here. The definition goes too, unless a manifest, a feature or another namespace needs it. */
export function removeFeature({ environment, id }: Place): Plan {
  return (draft) => {
    const { model } = draft;
    const isNeeded =
      booleanFeature(model.features.get(id), id).source !== "server" ||
      [...model.features.values()].some(({ requires }) => requires?.includes(id)) ||
      [...model.environments.values()].some(
        ({ name, states }) => name !== environment && states.get(id)?.isEmpty === false,
      );
    draft.action = isNeeded ? "update-state" : "delete-feature";
    if (!isNeeded) return dropFeature(draft, id);
    return draft.delete([...model.recordsOf(environment, id)].filter(([[kind]]) => kind !== "version"));
  };
}

/** Only these predicates need to run: those that the rules of the feature, or of its prerequisites, name. */
export function testedGroups(model: Model, place: Place): Set<string> {
  const environment = model.environments.get(place.environment);
  const ids = new Set([place.id]);
  const groups = new Set<string>();
  for (const id of ids) {
    for (const required of model.features.get(id)?.requires ?? []) ids.add(required);
    for (const { when, segment = "" } of environment?.states.get(id)?.rollout?.rules ?? []) {
      for (const test of [when?.groups, environment?.segments.get(segment)?.groups]) {
        for (const name of Object.values(test ? operatorsOf(test) : {}).flat()) groups.add(`${name}`);
      }
    }
  }
  return groups;
}

/** A copy as the store will give it back, so that memory and the store agree. */
export function checkedData(data: object): object {
  // The state around it counts as a level.
  if (isTooDeep({ data })) throw new RangeError("the data is over the limit of 32 levels of nesting");
  return JSON.parse(JSON.stringify(data));
}
