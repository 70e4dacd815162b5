// Checks of Rollout's arguments. Each gives back its argument, or throws an error that says what is wrong
// with it.

import type { Json } from "../../core/definition.js";
import { describeValue, isObject } from "../../core/rules/faults.js";
import { isTooDeep } from "../service/shape.js";

export function checkedName(feature: unknown): string {
  if (typeof feature !== "string")
    throw new TypeError(`expected the name of a feature, but found ${describeValue(feature)}`);
  return feature;
}

export function checkedGroup(group: unknown): string {
  if (typeof group !== "string" || !group)
    throw new TypeError(`expected the name of a group, but found ${describeValue(group)}`);
  return group;
}

export function checkedPercentage(percentage: unknown): number {
  if (typeof percentage !== "number" || !(percentage >= 0 && percentage <= 100))
    throw new RangeError(`expected a percentage from 0 to 100, but found ${describeValue(percentage)}`);
  return percentage;
}

/** A copy as the store will give it back, so that memory and the store agree. */
export function checkedData(data: unknown): Record<string, Json> {
  if (!isObject(data)) throw new TypeError(`expected an object of data, but found ${describeValue(data)}`);
  // The state around it counts as a level.
  if (isTooDeep({ data })) throw new RangeError("the data is over the limit of 32 levels of nesting");
  return JSON.parse(JSON.stringify(data));
}
