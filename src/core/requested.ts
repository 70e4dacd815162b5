// The overrides that a request asks for, in `?feat=` or a header.

import { accepts, type Behaviour, type Choice, offChoice } from "./definition.js";
import type { Lookup } from "./evaluator.js";

export const OVERRIDE_HEADERS = ["x-sourcegraph-override-feature", "x-featuregate-override"] as const;

export type RequestHeaders = Readonly<Record<string, string | readonly string[] | undefined>>;

/** The text of a request's overrides. A header hides `feat`, and ours comes last, so it wins. */
export function requestedText(url: string, headers: RequestHeaders = {}): string {
  const [theirs, ours] = [headers[OVERRIDE_HEADERS[0]], headers[OVERRIDE_HEADERS[1]]];
  if (theirs !== undefined || ours !== undefined) return `${theirs ?? ""},${ours ?? ""}`;
  const query = url.includes("?") && /^[^?#]*(\?[^#]*)/.exec(url)?.[1];
  return query ? new URLSearchParams(query).getAll("feat").join() : "";
}

/**
 * `a` is on, `-a` off, `a:green` a variant and `~a` nothing. The last mention of a feature wins.
 * A word that names no feature, or no value of its feature, counts for nothing.
 */
export function parseRequested(text: string, definitions: Lookup<Behaviour>): Map<string, Choice> {
  const requested = new Map<string, Choice>();
  for (const word of text.split(/[\s,]+/)) {
    const [, sign, id = "", variant] = /^([-~]?)([^:]+)(?::(.*))?$/.exec(word) ?? [];
    const definition = definitions.get(id);
    if (!definition) continue;
    const choice = sign ? offChoice(definition) : (variant ?? true);
    if (sign === "~") requested.delete(id);
    else if (accepts(definition, choice)) requested.set(id, choice);
  }
  return requested;
}
