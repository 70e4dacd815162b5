// Describes a set of targets in a short and exact phrase, such as "for beta on win".

import { isFreeCondition, parseConditions } from "../../src/core/checks/condition-set.js";
import { distinctTargets } from "../../src/core/checks/distinct-targets.js";
import type { Choice } from "../../src/core/definition.js";
import {
  CHANNELS,
  type Channel,
  EARLY_BETA,
  SYSTEMS,
  type System,
  type Target,
  type TargetTable,
} from "../../src/core/target.js";
import { listOf } from "../diagnostics/findings.js";

/** `undefined` stands for a system that is none of the known ones. */
const SYSTEMS_AND_UNKNOWN = [...SYSTEMS, undefined];
/** Each condition doubles the number of targets, and a phrase with more than this would be unreadable anyway. */
const MAX_CONDITIONS = 8;

/** The targets that one phrase names. A condition in neither list makes no difference. */
interface Region {
  readonly channels: readonly Channel[];
  readonly systems: readonly (System | undefined)[];
  readonly on: readonly string[];
  readonly off: readonly string[];
}

/**
 * Maps each outcome to a phrase for the targets that have it: `for beta on win`, `everywhere`, `for release with
 * enterprise`. `tables` are all the tables that the outcome depends on.
 */
export function describeTargetsByOutcome(
  tables: readonly TargetTable<Choice>[],
  outcomeOn: (target: Target) => string | undefined,
): Map<string, string> {
  const free = [...new Set(tables.flatMap(Object.keys).flatMap(parseConditions))]
    .filter(isFreeCondition)
    .sort();
  const isExact = free.length <= MAX_CONDITIONS;
  const targets = isExact ? everyTarget(free) : distinctTargets(tables);
  const outcomes = targets.map(outcomeOn);
  const phrases = new Map<string, string>();
  for (const outcome of new Set(outcomes)) {
    if (outcome === undefined) continue;
    const inside = targets.filter((_, index) => outcomes[index] === outcome);
    const outside = targets.filter((_, index) => outcomes[index] !== outcome);
    if (outside.length === 0) phrases.set(outcome, "everywhere");
    else if (isExact)
      phrases.set(outcome, coveringRegions(inside, outside, free).map(describeRegion).join(", and "));
    else phrases.set(outcome, `for some targets, of the many that ${free.length} conditions make`);
  }
  return phrases;
}

function everyTarget(free: readonly string[]): Target[] {
  const sets: string[][] = [[]];
  for (const one of free) sets.push(...sets.map((set) => [...set, one]));
  return sets
    .flatMap((conditions) =>
      CHANNELS.flatMap((channel) => SYSTEMS_AND_UNKNOWN.map((os) => ({ channel, os, conditions }))),
    )
    .filter(
      ({ channel, conditions }) =>
        channel !== "nightly" || conditions.includes(EARLY_BETA) || !free.includes(EARLY_BETA),
    );
}

/**
 * Regions that together hold all of `inside` and none of `outside`. Each is as wide as possible, and none is redundant.
 */
function coveringRegions(
  inside: readonly Target[],
  outside: readonly Target[],
  free: readonly string[],
): Region[] {
  const regions = new Set<Region>();
  for (const target of inside) {
    if (![...regions].some((region) => contains(region, target)))
      regions.add(widestRegion(target, outside, free));
  }
  for (const region of regions) {
    const others = [...regions].filter((other) => other !== region);
    const isShared = (target: Target): boolean => others.some((other) => contains(other, target));
    if (inside.filter((target) => contains(region, target)).every(isShared)) regions.delete(region);
  }
  return [...regions];
}

function widestRegion(
  { channel, os, conditions }: Target,
  outside: readonly Target[],
  free: readonly string[],
): Region {
  const off = free.filter((one) => !conditions.includes(one));
  let region: Region = { channels: [channel], systems: [os], on: conditions, off };
  const tryWidening = (change: Partial<Region>): void => {
    const wider = { ...region, ...change };
    if (!outside.some((target) => contains(wider, target))) region = wider;
  };
  for (const dropped of free) {
    const rest = (names: readonly string[]): string[] => names.filter((name) => name !== dropped);
    tryWidening({ on: rest(region.on), off: rest(region.off) });
  }
  for (const system of SYSTEMS_AND_UNKNOWN) tryWidening({ systems: [...region.systems, system] });
  for (const other of CHANNELS) tryWidening({ channels: [...region.channels, other] });
  return region;
}

function contains({ channels, systems, on, off }: Region, { channel, os, conditions }: Target): boolean {
  return (
    channels.includes(channel) &&
    systems.includes(os) &&
    on.every((one) => conditions.includes(one)) &&
    !off.some((one) => conditions.includes(one))
  );
}

function describeRegion({ channels, systems, on, off }: Region): string {
  // The early-beta condition always holds on nightly, so "nightly without it" would name no real target.
  const named = CHANNELS.filter(
    (channel) => channels.includes(channel) && !(channel === "nightly" && off.includes(EARLY_BETA)),
  );
  const hasUnknownSystem = systems.includes(undefined);
  const listed = SYSTEMS.filter((os) => systems.includes(os) !== hasUnknownSystem);
  return [
    `for ${CHANNELS.every((channel) => channels.includes(channel)) ? "every channel" : listOf(named, "and")}`,
    listed.length > 0 && `on ${hasUnknownSystem ? "every system but " : ""}${listOf(listed, "and")}`,
    on.length > 0 && `with ${listOf(on, "and")}`,
    off.length > 0 && `${on.length > 0 ? "but " : ""}without ${listOf(off, "or")}`,
  ]
    .filter(Boolean)
    .join(" ");
}
