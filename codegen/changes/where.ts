// Says in few words on which targets something happens.

import { CHANNELS, EARLY_BETA, SYSTEMS, type System, type Target } from "../../src/core/target.js";
import { listOf } from "../diagnostics/findings.js";

/** The last stands for a system that is none of the known ones. */
const ANY_SYSTEM = [...SYSTEMS, undefined];

/** By each thing that `happens` on some target: `for beta on win`, `everywhere`, `for release with enterprise`. */
export function whereItHappens(
  conditionSets: readonly (readonly string[])[],
  happens: (target: Target) => string | undefined,
): Map<string, string> {
  const grids = conditionSets
    .toSorted((a, b) => a.length - b.length)
    .map((conditions) => ({
      conditions,
      cells: CHANNELS.map((channel) => ANY_SYSTEM.map((os) => happens({ channel, os, conditions }))),
    }));
  const phrases = new Map<string, string[]>();
  const add = (what: string, phrase: string): unknown =>
    phrases.get(what)?.push(phrase) ?? phrases.set(what, [phrase]);

  for (const { conditions, cells } of grids) {
    const smaller = grids.filter(
      (other) =>
        other.conditions.length < conditions.length &&
        other.conditions.every((one) => conditions.includes(one)),
    );
    const nearest = smaller.filter((other) => other.conditions.length === smaller.at(-1)?.conditions.length);
    const suffix = conditions.length > 0 ? `with ${listOf(conditions, "and")}` : "";
    for (const what of new Set([...cells.flat(), ...nearest.flatMap((other) => other.cells.flat())])) {
      if (what === undefined) continue;
      // Only how these conditions make a difference is said.
      const inherited = (row: number, column: number): boolean =>
        nearest.some((other) => other.cells[row]?.[column] === what);
      const gained = cover(
        (row, column) => cells[row]?.[column] === what && !inherited(row, column),
        conditions,
      );
      const lost = cover(
        (row, column) => cells[row]?.[column] !== what && inherited(row, column),
        conditions,
      );
      for (const phrase of gained) add(what, [phrase, suffix].filter(Boolean).join(" ") || "everywhere");
      for (const phrase of lost) add(what, ["but not", phrase, suffix].filter(Boolean).join(" "));
    }
  }
  return new Map([...phrases].map(([what, all]) => [what, all.join("; ")]));
}

/** Channels that have the same systems are named together. All of either goes without saying. */
function cover(has: (row: number, column: number) => boolean, conditions: readonly string[]): string[] {
  const groups = new Map<string, { systems: (System | undefined)[]; channels: string[] }>();
  for (const [row, channel] of CHANNELS.entries()) {
    const systems = ANY_SYSTEM.filter((_, column) => has(row, column));
    if (systems.length > 0 && !groups.get(`${systems}.`)?.channels.push(channel))
      groups.set(`${systems}.`, { systems, channels: [channel] });
  }
  return [...groups.values()].map(({ systems, channels }) => {
    const others = SYSTEMS.filter((os) => !systems.includes(os));
    const where = systems.includes(undefined)
      ? others.length > 0 && `except on ${listOf(others, "and")}`
      : `on ${listOf(systems as string[], "and")}`;
    // In nightly that condition always holds, so it never makes a difference there.
    const all = CHANNELS.length - Number(conditions.includes(EARLY_BETA) && !channels.includes("nightly"));
    const who =
      channels.length < all
        ? `for ${listOf(channels, "and")}`
        : `${where}`.startsWith("except") && "everywhere";
    return [who, where].filter(Boolean).join(" ");
  });
}
