// `featuregate diff`: what a change to the manifest does to users.

import { isDeepStrictEqual } from "node:util";
import type { Choice } from "../src/core/definition.js";
import { createEvaluator } from "../src/core/evaluator.js";
import { choiceName } from "../src/core/reasons.js";
import { type Target, valueOn } from "../src/core/target.js";
import { whereItHappens } from "./changes/where.js";
import type { Compilation } from "./compile.js";
import { listOf } from "./diagnostics/findings.js";
import type { FullDefinition } from "./manifest/feature.js";

export interface Effect {
  readonly id: string;
  readonly kind: "added" | "removed" | "value" | "offer" | "lock" | "override" | "preference" | "definition";
  /** Such as `turns on for beta on win`. */
  readonly text: string;
  /** Whether choices that users have stored stop counting. */
  readonly losesChoices: boolean;
}

type Definitions = ReadonlyMap<string, FullDefinition>;

const SWITCHES = [
  ["isPublic", "offer", "is offered to users", "is no longer offered to users"],
  ["locked", "lock", "becomes locked", "is no longer locked"],
  ["overridable", "override", "can be overridden by a request", "can no longer be overridden by a request"],
] as const;

export function diff(then: Compilation, now: Compilation): Effect[] {
  const definitionsOf = ({ features }: Compilation): Definitions =>
    new Map(features.map(({ id, definition }) => [id, definition]));
  const [before, after] = [definitionsOf(then), definitionsOf(now)];
  const chooseBefore = chooser(before);
  const chooseAfter = chooser(after);
  const heirs = new Map([...after].map(([id, { preference }]) => [preference, id]));

  return [...new Set([...after.keys(), ...before.keys()])].flatMap((id) => {
    const [old, next] = [before.get(id), after.get(id)];
    const effect = (kind: Effect["kind"], text: string, losesChoices = false): Effect => ({
      id,
      kind,
      text,
      losesChoices,
    });
    const involved = [withPrerequisites(id, before), withPrerequisites(id, after)];
    if (isDeepStrictEqual(involved[0], involved[1])) return [];
    const deciding = involved.flat().flatMap(({ defaultValue, locked }) => [defaultValue, locked]);
    const where = (happens: (target: Target) => string | undefined, tables = deciding): string[] =>
      [...whereItHappens(tables, happens)].map(([what, targets]) => `${what} ${targets}`);
    const states = (choose: typeof chooseAfter): string =>
      where((target) => (choose(id, target) === false ? undefined : choiceName(choose(id, target)))).join(
        "; ",
      ) || "off everywhere";

    if (!old) return effect("added", `is added: ${states(chooseAfter)}`);
    if (!next)
      return effect(
        "removed",
        `is removed; it was ${states(chooseBefore)}${heirs.has(old.preference) ? `; ${heirs.get(old.preference)} takes over its preference` : ""}`,
      );
    const values = where((target) => {
      const [from, to] = [chooseBefore(id, target), chooseAfter(id, target)];
      if (from === to) return undefined;
      return typeof from === "boolean" && typeof to === "boolean"
        ? `turns ${choiceName(to)}`
        : `changes from ${choiceName(from)} to ${choiceName(to)}`;
    });
    const switches = SWITCHES.flatMap(([field, kind, gained, lost]) => {
      // Unless it is set, it follows `is-public`, and would only say the same again.
      if (
        field === "overridable" &&
        [old, next].every((one) => isDeepStrictEqual(one.overridable, one.isPublic))
      )
        return [];
      const happens = (target: Target): string | undefined =>
        valueOn(old[field], target) === valueOn(next[field], target)
          ? undefined
          : valueOn(next[field], target)
            ? gained
            : lost;
      return where(happens, [old[field], next[field]]).map((text) => effect(kind, text));
    });
    const renamed =
      old.preference === next.preference
        ? []
        : [
            effect(
              "preference",
              `its preference is renamed from ${old.preference} to ${next.preference}, which orphans users' choices`,
              true,
            ),
          ];
    return [
      ...values.map((text) => effect("value", text)),
      ...switches,
      ...renamed,
      ...redefinitions(old, next).map(([text, loses]) => effect("definition", text, loses)),
    ];
  });
}

function redefinitions(old: FullDefinition, next: FullDefinition): [text: string, losesChoices?: boolean][] {
  if (old.type !== next.type)
    return [[`becomes a ${next.type} feature, so stored choices and live rules no longer fit it`, true]];
  const [was, is] = [old, next].map(({ variants = {} }) => new Map(Object.entries(variants))) as [
    Map<string, unknown>,
    Map<string, unknown>,
  ];
  const missingFrom = (all: Iterable<string>, other: Iterable<string>): string[] => {
    const present = new Set(other);
    return [...all].filter((name) => !present.has(name));
  };
  const lists: [names: string[], say: (names: string, isOne: boolean) => string, losesChoices?: boolean][] = [
    [
      missingFrom(is.keys(), was.keys()),
      (names, isOne) => `gains the ${isOne ? "variant" : "variants"} ${names}`,
    ],
    [
      missingFrom(was.keys(), is.keys()),
      (names, isOne) =>
        `loses the ${isOne ? "variant" : "variants"} ${names}, so choices of ${isOne ? "it" : "them"} are ignored`,
      true,
    ],
    [
      [...is.keys()].filter((name) => was.has(name) && !isDeepStrictEqual(was.get(name), is.get(name))),
      (names, isOne) => (isOne ? `the payload of ${names} changes` : `the payloads of ${names} change`),
    ],
    [missingFrom(next.requires, old.requires), (names) => `now requires ${names}`],
    [missingFrom(old.requires, next.requires), (names) => `no longer requires ${names}`],
  ];
  const flags = [
    old.serverOnly !== next.serverOnly &&
      (next.serverOnly ? "becomes server-only" : "is no longer server-only, so anyone can read it"),
    old.restartRequired !== next.restartRequired &&
      `${next.restartRequired ? "now needs" : "no longer needs"} a restart`,
  ];
  return [
    ...lists
      .filter(([names]) => names.length > 0)
      .map(([names, say, loses = false]): [string, boolean] => [
        say(listOf(names, "and"), names.length === 1),
        loses,
      ]),
    ...flags.filter((text) => text !== false).map((text): [string] => [text]),
  ];
}

/** What a user with no preference and no override gets. */
function chooser(definitions: Definitions): (id: string, target: Target) => Choice {
  return (id, target) => createEvaluator(definitions, target)(id)({});
}

function withPrerequisites(id: string, definitions: Definitions): FullDefinition[] {
  const ids = new Set([id]);
  for (const one of ids) for (const required of definitions.get(one)?.requires ?? []) ids.add(required);
  return [...ids].flatMap((one) => definitions.get(one) ?? []);
}
