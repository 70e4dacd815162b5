// A rule's percentage over time. A fixed percentage is a ramp of one step, reached long ago.

import {
  expectArray,
  expectObject,
  type Path,
  type RulesetError,
  throwExpected,
  unknownKeys,
} from "./faults.js";

/** In order of time. */
export type Ramp = readonly { readonly at: number; readonly percentage: number }[];

export const TIME = /^(\d{4}-\d\d-\d\d)T\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)$/;

export function readRamp(
  given: unknown,
  allowsAnyFraction: boolean,
  path: Path,
  unusable: RulesetError[],
): Ramp {
  if (!Array.isArray(given))
    return [{ at: -Infinity, percentage: readPercentage(given, allowsAnyFraction, path) }];
  const steps = expectArray(path, given).map((item, index) => {
    const step = expectObject([...path, index], item);
    unusable.push(...unknownKeys([...path, index], step, ["at", "percentage"]).slice(0, 1));
    return {
      at:
        parseTime(step.at) ??
        throwExpected([...path, index, "at"], 'a time such as "2027-01-04T09:00:00Z"', step.at),
      percentage: readPercentage(step.percentage, allowsAnyFraction, [...path, index, "percentage"]),
    };
  });
  return steps.sort((a, b) => a.at - b.at);
}

export function percentageAt(ramp: Ramp, now: number): number {
  return ramp.findLast(({ at }) => at <= now)?.percentage ?? 0;
}

export function nextStepAfter(ramp: Ramp, now: number): number {
  return ramp.find(({ at }) => at > now)?.at ?? Infinity;
}

/** A time must name its zone, or it would mean another moment on each machine. */
export function parseTime(text: unknown): number | undefined {
  if (typeof text !== "string") return undefined;
  const day = TIME.exec(text)?.[1];
  const time = Date.parse(text);
  // `Date` takes February 30 for March 2.
  return day && !Number.isNaN(time) && new Date(day).toJSON()?.startsWith(day) ? time : undefined;
}

function readPercentage(given: unknown, allowsAnyFraction: boolean, path: Path): number {
  if (typeof given !== "number" || !(given >= 0 && given <= 100))
    throwExpected(path, "a number from 0 to 100", given);
  if (!allowsAnyFraction && Math.abs(given * 100 - Math.round(given * 100)) > 1e-6)
    throwExpected(path, "steps of 0.01", given);
  return given;
}
