// `featuregate diff`: what a change to the manifest does to users.

import { isDeepStrictEqual } from "node:util";
import type { Choice } from "../src/core/definition.js";
import { createEvaluator } from "../src/core/evaluator.js";
import { choiceName } from "../src/core/reasons.js";
import { type Target, type TargetTable, valueOn } from "../src/core/target.js";
import { describeTargetsByOutcome } from "./changes/describe-targets.js";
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

/** An effect before it is tied to a feature. */
interface Change extends Pick<Effect, "kind" | "text"> {
  readonly losesChoices?: boolean;
}

/** What a user with no preference and no override gets on a target. */
type DefaultChoice = (target: Target) => Choice;

/** The fields that are true or false by target, and how to say that one has changed. */
const BOOLEAN_FIELDS = [
  { field: "isPublic", kind: "offer", gained: "is offered to users", lost: "is no longer offered to users" },
  { field: "locked", kind: "lock", gained: "becomes locked", lost: "is no longer locked" },
  {
    field: "overridable",
    kind: "override",
    gained: "can be overridden by a request",
    lost: "can no longer be overridden by a request",
  },
] as const;

export function diff(past: Compilation, current: Compilation): Effect[] {
  const before = definitionsById(past);
  const after = definitionsById(current);
  const idsByPreference = new Map([...after].map(([id, { preference }]) => [preference, id]));

  function changesTo(id: string): Change[] {
    const involvedBefore = withPrerequisites(id, before);
    const involvedAfter = withPrerequisites(id, after);
    if (isDeepStrictEqual(involvedBefore, involvedAfter)) return [];
    const tables = [...involvedBefore, ...involvedAfter].flatMap(({ defaultValue, locked }) => [
      defaultValue,
      locked,
    ]);
    const choiceBefore = defaultChoice(id, before);
    const choiceAfter = defaultChoice(id, after);

    const old = before.get(id);
    const next = after.get(id);
    if (!old) return [{ kind: "added", text: `is added: ${describeChoices(tables, choiceAfter)}` }];
    if (!next) {
      const successor = idsByPreference.get(old.preference);
      const takeover = successor === undefined ? "" : `; ${successor} takes over its preference`;
      return [
        { kind: "removed", text: `is removed; it was ${describeChoices(tables, choiceBefore)}${takeover}` },
      ];
    }
    return [
      ...valueChanges(tables, choiceBefore, choiceAfter),
      ...booleanFieldChanges(old, next),
      ...preferenceChanges(old, next),
      ...definitionChanges(old, next),
    ];
  }

  return [...new Set([...after.keys(), ...before.keys()])].flatMap((id) =>
    changesTo(id).map(({ kind, text, losesChoices = false }) => ({ id, kind, text, losesChoices })),
  );
}

/** Each outcome with the targets that have it, such as `turns on for beta on win`. */
function describeOutcomes(
  tables: readonly TargetTable<Choice>[],
  outcomeOn: (target: Target) => string | undefined,
): string[] {
  return [...describeTargetsByOutcome(tables, outcomeOn)].map(
    ([outcome, targets]) => `${outcome} ${targets}`,
  );
}

function describeChoices(tables: readonly TargetTable<Choice>[], choiceOn: DefaultChoice): string {
  const phrases = describeOutcomes(tables, (target) => {
    const choice = choiceOn(target);
    return choice === false ? undefined : choiceName(choice);
  });
  return phrases.join("; ") || "off everywhere";
}

function valueChanges(
  tables: readonly TargetTable<Choice>[],
  before: DefaultChoice,
  after: DefaultChoice,
): Change[] {
  const phrases = describeOutcomes(tables, (target) => {
    const from = before(target);
    const to = after(target);
    if (from === to) return undefined;
    return typeof from === "boolean" && typeof to === "boolean"
      ? `turns ${choiceName(to)}`
      : `changes from ${choiceName(from)} to ${choiceName(to)}`;
  });
  return phrases.map((text) => ({ kind: "value", text }));
}

function booleanFieldChanges(old: FullDefinition, next: FullDefinition): Change[] {
  return BOOLEAN_FIELDS.flatMap(({ field, kind, gained, lost }) => {
    // Unless it is set, `overridable` follows `is-public`, and would only report the same change again.
    if (
      field === "overridable" &&
      [old, next].every((one) => isDeepStrictEqual(one.overridable, one.isPublic))
    )
      return [];
    const phrases = describeOutcomes([old[field], next[field]], (target) => {
      const isTrueNow = valueOn(next[field], target);
      if (valueOn(old[field], target) === isTrueNow) return undefined;
      return isTrueNow ? gained : lost;
    });
    return phrases.map((text) => ({ kind, text }));
  });
}

function preferenceChanges(old: FullDefinition, next: FullDefinition): Change[] {
  if (old.preference === next.preference) return [];
  const text = `its preference is renamed from ${old.preference} to ${next.preference}, which orphans users' choices`;
  return [{ kind: "preference", text, losesChoices: true }];
}

/** The changes that do not depend on the target. */
function definitionChanges(old: FullDefinition, next: FullDefinition): Change[] {
  if (old.type !== next.type) {
    const text = `becomes a ${next.type} feature, so stored choices and live rules no longer fit it`;
    return [{ kind: "definition", text, losesChoices: true }];
  }
  const changes = variantChanges(old, next);
  const add = (text: string): void => {
    changes.push({ kind: "definition", text });
  };
  const required = difference(next.requires, old.requires);
  if (required.length > 0) add(`now requires ${listOf(required, "and")}`);
  const dropped = difference(old.requires, next.requires);
  if (dropped.length > 0) add(`no longer requires ${listOf(dropped, "and")}`);
  if (old.serverOnly !== next.serverOnly)
    add(next.serverOnly ? "becomes server-only" : "is no longer server-only, so anyone can read it");
  if (old.restartRequired !== next.restartRequired)
    add(`${next.restartRequired ? "now needs" : "no longer needs"} a restart`);
  return changes;
}

function variantChanges(old: FullDefinition, next: FullDefinition): Change[] {
  const before = new Map(Object.entries(old.variants ?? {}));
  const after = new Map(Object.entries(next.variants ?? {}));
  const theVariants = (names: readonly string[]): string =>
    `the ${names.length === 1 ? "variant" : "variants"} ${listOf(names, "and")}`;
  const changes: Change[] = [];

  const gained = difference(after.keys(), before.keys());
  if (gained.length > 0) changes.push({ kind: "definition", text: `gains ${theVariants(gained)}` });

  const lost = difference(before.keys(), after.keys());
  if (lost.length > 0) {
    const text = `loses ${theVariants(lost)}, so choices of ${lost.length === 1 ? "it" : "them"} are ignored`;
    changes.push({ kind: "definition", text, losesChoices: true });
  }

  const edited = [...after.keys()].filter(
    (name) => before.has(name) && !isDeepStrictEqual(before.get(name), after.get(name)),
  );
  if (edited.length > 0) {
    const names = listOf(edited, "and");
    const text = edited.length === 1 ? `the payload of ${names} changes` : `the payloads of ${names} change`;
    changes.push({ kind: "definition", text });
  }
  return changes;
}

function difference(names: Iterable<string>, others: Iterable<string>): string[] {
  const excluded = new Set(others);
  return [...names].filter((name) => !excluded.has(name));
}

function definitionsById({ features }: Compilation): Definitions {
  return new Map(features.map(({ id, definition }) => [id, definition]));
}

function defaultChoice(id: string, definitions: Definitions): DefaultChoice {
  return (target) => createEvaluator(definitions, target)(id)({});
}

function withPrerequisites(id: string, definitions: Definitions): FullDefinition[] {
  const ids = new Set([id]);
  for (const one of ids) for (const required of definitions.get(one)?.requires ?? []) ids.add(required);
  return [...ids].flatMap((one) => definitions.get(one) ?? []);
}
