// Everything that is stored, and how it is spelt. Users keep these, so see STORE_FORMAT before changing one.

import type { Behaviour, Choice, Definition } from "../../core/definition.js";
import type { FeatureState, When } from "../../core/rules/ruleset.js";

/** Its title, description and group are text, not Fluent ids. */
export type FeatureDefinition = Behaviour & Partial<Definition>;

export interface StoredFeature extends FeatureDefinition {
  /** `left-manifest`: a manifest declared it once, and the last one synced does not. */
  readonly source: "manifest" | "left-manifest" | "server";
}

export interface Token {
  readonly name: string;
  readonly kind: "admin" | "sdk" | "client";
  /** The one that an sdk or client token reads. */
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
  /** The time of the last, in milliseconds. Apps refuse an answer that is older than theirs. */
  readonly changed: number;
}

export interface StoredOverride {
  readonly value: Choice;
  /** Of an org: higher is newer. No two orgs of a feature ever get the same. */
  readonly rank?: number;
}

export type Rollout = Pick<FeatureState, "rules" | "salt" | "data">;

export type OverrideKind = "user" | "org";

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
}

export type Key =
  | readonly [kind: "feature" | "token", id: string]
  | readonly [kind: "environment" | "clock", environment: string]
  | readonly [kind: "segment", environment: string, name: string]
  | readonly [kind: "rollout" | "killed" | "version", environment: string, feature: string]
  | readonly [kind: OverrideKind, environment: string, feature: string, id: string];

export type OverrideKey = Extract<Key, { length: 4 }>;

/** Of a record that has a version of its own. The records of a state share one. */
export type VersionedKey =
  | readonly [kind: "feature" | "environment", name: string]
  | readonly [kind: "segment", environment: string, name: string];

export type Value = Values[keyof Values];

/** `null` deletes the record. */
export type Write = readonly [key: Key, value: Value | null];

export type Edit = readonly [key: Key, after: Value | null, before: Value | null];

/** Who made the changes that no person asked for. */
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

export function environmentOf(key: Key): string | undefined {
  return key[0] === "feature" || key[0] === "token" || isLastingVersion(key) ? undefined : key[1];
}

export function featureOf(key: Key): string | undefined {
  if (key[0] === "feature") return key[1];
  return key[0] === "segment" || isLastingVersion(key) ? undefined : key[2];
}

/** The environment that an edit is in, or that its token reads. */
export function scopeOf([key, after, before]: Edit): string | undefined {
  return key[0] === "token" ? ((after ?? before) as Token).environment : environmentOf(key);
}

export function isVersioned(key: Key): key is VersionedKey {
  return key[0] === "feature" || key[0] === "environment" || key[0] === "segment";
}

/**
 * Whether it is the version of a definition, a segment or an environment, which outlasts that. It is stored
 * as the version of a state in no environment, which a node of the first release passes over.
 */
export function isLastingVersion(key: Key): boolean {
  return key[0] === "version" && key[1] === "";
}

/** Counters follow from the other records: they are neither shown in the history nor reverted. */
export function isCounter([kind]: Key): boolean {
  return kind === "clock" || kind === "version";
}

export function isSame(one: unknown, other: unknown): boolean {
  return one === other || (one !== null && other !== null && JSON.stringify(one) === JSON.stringify(other));
}
