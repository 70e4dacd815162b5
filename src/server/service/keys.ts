// The keys of a store's records. `stored-form.ts` has the arrays that they are stored as.

/** Names the state of one feature in one environment: its rules, its overrides and its kill switch. */
export interface StateId {
  readonly environment: string;
  readonly feature: string;
}

/** Lets `environment` and `feature` be read from any key. They are `undefined` where they do not apply. */
type Scope = Partial<StateId>;

export interface FeatureKey extends Scope {
  readonly kind: "feature";
  readonly feature: string;
}

export interface TokenKey extends Scope {
  readonly kind: "token";
  readonly id: string;
}

export interface EnvironmentKey extends Scope {
  readonly kind: "environment";
  readonly environment: string;
}

export interface ClockKey extends Scope {
  readonly kind: "clock";
  readonly environment: string;
}

export interface SegmentKey extends Scope {
  readonly kind: "segment";
  readonly environment: string;
  readonly name: string;
}

export interface StateKey extends StateId {
  readonly kind: "rollout" | "killed" | "version";
}

export type OverrideKind = "user" | "org";

export interface OverrideKey extends StateId {
  readonly kind: OverrideKind;
  /** The id of the user or the org. */
  readonly id: string;
}

/** For the version of a definition, a segment or an environment, which is kept even after that is deleted. */
export interface LastingVersionKey extends Scope {
  readonly kind: "lasting-version";
  /** A digest of the key of what has the version. */
  readonly digest: string;
}

/** For a kind of record that this release does not know. The model passes over it, and the log keeps it. */
export interface UnknownKey extends Scope {
  readonly kind: "unknown";
  readonly stored: readonly string[];
}

export type Key =
  | FeatureKey
  | TokenKey
  | EnvironmentKey
  | ClockKey
  | SegmentKey
  | StateKey
  | OverrideKey
  | LastingVersionKey
  | UnknownKey;

/** For a record that has a version of its own. The records of a state share one. */
export type VersionedKey = FeatureKey | EnvironmentKey | SegmentKey;

export function isOverride(key: Key): key is OverrideKey {
  return key.kind === "user" || key.kind === "org";
}

export function isVersioned(key: Key): key is VersionedKey {
  return key.kind === "feature" || key.kind === "environment" || key.kind === "segment";
}

/** Counters follow from the other records: they are neither shown in the history nor reverted. */
export function isCounter({ kind }: Key): boolean {
  return kind === "clock" || kind === "version" || kind === "lasting-version";
}

/** The feature's id, or the name of the environment or the segment. */
export function nameInKey(key: VersionedKey): string {
  if (key.kind === "feature") return key.feature;
  return key.kind === "segment" ? key.name : key.environment;
}
