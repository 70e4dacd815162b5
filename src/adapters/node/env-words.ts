// Reads the words of FEATUREGATE_FEATURES, and finds those that can have no effect.

import { accepts, type Behaviour, type Choice, type Definition } from "../../core/definition.js";
import { parseRequested } from "../../core/requested.js";
import { valueOn } from "../../core/target.js";
import type { PreferenceHost } from "../../runtime/preferences.js";
import { unknownNameError } from "../../runtime/unknown-name.js";

interface Word {
  readonly sign: "" | "-" | "~";
  readonly id: string;
  readonly variant: string | undefined;
}

export interface IgnoredWord {
  readonly word: string;
  readonly reason: string;
  /** The generated module that should report it. */
  readonly host: PreferenceHost;
}

export function splitWords(text: string): string[] {
  return (
    text
      // Docker's env files keep quotes, and no id or variant can hold one.
      .replace(/["']/g, "")
      .replace(/\s*:\s*/g, ":")
      // Split at its space, `- b` would turn b on.
      .replace(/(?<=(?:^|[\s,])[-~])\s+/g, "")
      .split(/[\s,]+/)
      .filter(Boolean)
  );
}

export function choicesByPreference(
  words: readonly string[],
  definitions: PreferenceHost["definitions"],
): Map<string, Choice> {
  const wellFormed = words.filter((word) => parseWord(word));
  const choices = new Map<string, Choice>();
  for (const [id, choice] of parseRequested(wellFormed.join(), definitions))
    choices.set((definitions.get(id) as Definition).preference, choice);
  return choices;
}

/** An id is unknown only if none of the hosts has it. The first host reports what concerns no one host. */
export function* ignoredWords(
  words: readonly string[],
  hosts: readonly PreferenceHost[],
): Iterable<IgnoredWord> {
  const [firstHost] = hosts;
  if (!firstHost) return;
  for (const word of words) {
    const parsed = parseWord(word);
    if (!parsed) {
      yield { word, reason: 'Write "id", "-id" or "id:variant", with commas between.', host: firstHost };
      continue;
    }
    const owners = hosts.filter(({ definitions }) => definitions.has(parsed.id));
    if (owners.length === 0) {
      const ids = hosts.flatMap(({ definitions }) => [...definitions.keys()]);
      const reason =
        ids.length > 0 ? unknownNameError("feature", parsed.id, ids).message : "There are no features.";
      yield { word, reason, host: firstHost };
    }
    // `~a` only takes back an earlier word.
    if (parsed.sign === "~") continue;
    for (const host of owners) {
      const reason = valueProblem(parsed, host) ?? lockProblem(parsed, host);
      if (reason) yield { word, reason, host };
    }
  }
}

function parseWord(word: string): Word | undefined {
  const parts = /^(?<sign>[-~]?)(?<id>\w[\w.-]*)(?::(?<variant>[^:]+))?$/.exec(word)?.groups as
    | Word
    | undefined;
  return parts?.sign && parts.variant ? undefined : parts;
}

function valueProblem({ sign, id, variant }: Word, { definitions }: PreferenceHost): string | undefined {
  const definition = definitions.get(id) as Behaviour;
  if (sign || accepts(definition, variant ?? true)) return undefined;
  if (!definition.variants) return `The feature has no variants: write "${id}" or "-${id}".`;
  const variants = Object.keys(definition.variants);
  if (variant) return unknownNameError("variant", variant, variants).message;
  return `Name a variant: ${variants.map((name) => `"${id}:${name}"`).join(" or ")}.`;
}

/** A lock outranks a preference, and so does a prerequisite that is locked off. */
function lockProblem({ sign, id }: Word, { definitions, target }: PreferenceHost): string | undefined {
  const isLocked = (definition: Behaviour): boolean =>
    valueOn(definition.locked, target) && !isForced(definition);
  const definition = definitions.get(id) as Behaviour;
  if (isLocked(definition)) return `The feature is locked on ${target.channel}, so it keeps its default.`;
  if (sign) return undefined;

  // Indirect prerequisites join the set as it is walked.
  const prerequisites = new Set(definition.requires);
  for (const prerequisite of prerequisites) {
    const required = definitions.get(prerequisite);
    if (required && isLocked(required) && !valueOn(required.defaultValue, target))
      return `The feature requires "${prerequisite}", which is locked off on ${target.channel}.`;
    for (const next of required?.requires ?? []) prerequisites.add(next);
  }
  return undefined;
}

/** `force` locks a feature only for a test. It leaves an empty `requires`, which a generated module never has. */
function isForced({ locked, requires }: Behaviour): boolean {
  return locked === true && requires?.length === 0;
}
