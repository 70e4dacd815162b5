// The overrides that a request asks for, in `?feat=` or a header.

import { accepts, type Behaviour, type Choice, offChoice } from "./definition.js";
import type { Lookup } from "./evaluator.js";

const SOURCEGRAPH_HEADER = "x-sourcegraph-override-feature";
const OWN_HEADER = "x-featuregate-override";
export const OVERRIDE_HEADERS = [SOURCEGRAPH_HEADER, OWN_HEADER] as const;

export type RequestHeaders = Readonly<Record<string, string | readonly string[] | undefined>>;

/**
 * The text of a request's overrides. With either header, `feat` is ignored. featuregate's header comes last, so
 * it wins.
 */
export function requestedText(url: string, headers: RequestHeaders = {}): string {
  const sourcegraph = headers[SOURCEGRAPH_HEADER];
  const own = headers[OWN_HEADER];
  if (sourcegraph !== undefined || own !== undefined) return `${sourcegraph ?? ""},${own ?? ""}`;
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
