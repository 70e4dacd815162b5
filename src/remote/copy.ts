// An app's copy of an environment, and the rules for when a server's answer replaces it.

import type { Freshness } from "../core/freshness.js";

/** A ruleset, or one context's values. In both, a kill is `features[id].killed`. */
export interface Body {
  readonly features: Readonly<Record<string, { readonly killed?: boolean } | null | undefined>>;
}

/** Caches and browsers store these, so fields may be added but never changed. */
export interface Copy {
  /** Says which state of which store it shows. Files and servers of the first release give none. */
  readonly name?: string | undefined;
  /** When the environment last changed, by the server's clock, or 0 if it never has. */
  readonly changed: number;
  readonly etag?: string | null | undefined;
  readonly body: Body;
}

/** A copy as it arrives, with what the server node says about its freshness. */
export interface Answer extends Copy, Omit<Partial<Freshness>, "name"> {
  /** Whether the node read its store in order to answer. */
  readonly isChecked?: boolean;
}

/** For a copy without a name. A node that is sent it checks its store. */
export const UNKNOWN_NAME = "unknown";

/** The copy to hold after an answer. Throws if it would be unsafe to replace the one that is held. */
export function nextCopy(
  held: Copy | undefined,
  { name, changed, etag, body, isChecked, history }: Answer,
): Copy {
  if (held && changed < held.changed) {
    if (!changed && Object.keys(held.body.features).length > 0)
      throw new Error("the answer is older than the one in force: no one has changed this environment");
    if (!isChecked) throw new Error("the answer is older than the one in force");
  }
  // The node may have lost its store, and be serving data from before a restore. So the held kills are kept, and so
  // is the held name, which makes the next node check its store.
  if (held && history === "unknown" && !isChecked)
    return { name: held.name, changed: held.changed, body: withKillsOf(held.body, body) };
  return { name, changed, etag, body };
}

/** The features that are killed in `before` and not in `after`. */
export function liftedKills(before: Body, after: Body): string[] {
  return Object.keys(before.features).filter(
    (id) => before.features[id]?.killed && !after.features[id]?.killed,
  );
}

/** `body`, with every feature killed that is killed in `source`. */
export function withKillsOf(source: Body, body: Body): Body {
  const kills = liftedKills(source, body).map((id) => [id, { killed: true }]);
  return withPatch(body, { features: Object.fromEntries(kills) });
}

/** In a patch, `null` removes a feature's state. */
export function withPatch(base: Body, patch: Body): Body {
  const features = Object.entries({ ...base.features, ...patch.features });
  return { ...base, ...patch, features: Object.fromEntries(features.filter(([, state]) => state !== null)) };
}
