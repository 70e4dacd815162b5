// The values of a store's records, and the changes made to them. Users keep these, so see STORE_FORMAT before
// changing one.

import type { Behaviour, Choice, Definition } from "../../core/definition.js";
import type { FeatureState, When } from "../../core/rules/ruleset.js";
import type { Key } from "./keys.js";

/** Its title, description and group are text, not Fluent ids. */
export type FeatureDefinition = Behaviour & Partial<Definition>;

export interface StoredFeature extends FeatureDefinition {
  /** `left-manifest`: a manifest declared it once, and the last one synced does not. */
  readonly source: "manifest" | "left-manifest" | "server";
}

export interface Token {
  readonly name: string;
  readonly kind: "admin" | "sdk" | "client";
  /** The environment that an sdk or client token reads. */
  readonly environment?: string;
  readonly created: string;
  readonly hash: string;
}

export interface EnvironmentSettings {
  /** Its values need a token. */
  readonly private?: true;
}

export interface Clock {
  /** Counts the changes of an environment's ruleset. */
  readonly revision: number;
  /** The time of the last change, in milliseconds. Apps refuse an answer that is older than theirs. */
  readonly changed: number;
}

export interface StoredOverride {
  readonly value: Choice;
  /** Only for an org: higher is newer. No two orgs of a feature ever get the same rank. */
  readonly rank?: number;
}

export type Rollout = Pick<FeatureState, "rules" | "salt" | "data">;

/** The kill switch and each override are records of their own, so that a change to one touches nothing else. */
export interface Values {
  feature: StoredFeature;
  token: Token;
  environment: EnvironmentSettings;
  clock: Clock;
  segment: When;
  rollout: Rollout;
  killed: true;
  version: number;
  user: StoredOverride;
  org: StoredOverride;
  "lasting-version": number;
  unknown: never;
}

export type Value = Values[keyof Values];

export interface Write {
  readonly key: Key;
  /** `null` deletes the record. */
  readonly value: Value | null;
}

/** What a change did to one record. `null` means that there was no record, or that there is none now. */
export interface Edit {
  readonly key: Key;
  readonly before: Value | null;
  readonly after: Value | null;
}

/** The author of the changes that the server makes by itself. */
export const SERVER = "featuregate";

/** A name, or a caller whose right to make a change is confirmed just before it is stored. */
export type Author = string | { readonly name: string; confirm(): void };

export interface Change {
  readonly revision: number;
  readonly at: string;
  /** The name of the token, or of the part of featuregate, that made it. */
  readonly by: string;
  readonly action: string;
  /** The revision that it undoes. */
  readonly reverts?: number | undefined;
  /** For a change that cannot be undone, and has no edits to show: what it did. */
  readonly detail?: string | undefined;
  /** The stamps of the head before and after. Without a parent, the edits do not tell all that changed. */
  readonly parent: string | undefined;
  readonly stamp: string;
  readonly edits: readonly Edit[];
}

/** The environment that an edit is in, or that its token reads. */
export function affectedEnvironment({ key, before, after }: Edit): string | undefined {
  return key.kind === "token" ? ((after ?? before) as Token).environment : key.environment;
}

export function isSame(one: unknown, other: unknown): boolean {
  return one === other || (one !== null && other !== null && JSON.stringify(one) === JSON.stringify(other));
}
