// A ruleset as it is stored and sent. Users keep these, so keys may be added but never changed.

import type { Choice, Json } from "../definition.js";

export const RULESET_FORMAT = 1;
export const HASHES = ["crc32", "crc32-mod"] as const;

export type Listed = readonly (string | number | boolean)[];

export interface Operators {
  readonly in?: Listed;
  readonly notIn?: Listed;
  /** Substrings, in any case. */
  readonly contains?: readonly string[];
  /** A number, or a version such as "2.10.0". */
  readonly atLeast?: number | string;
  readonly below?: number | string;
  /** IPv4 and IPv6 networks. */
  readonly within?: readonly string[];
}

/** Tests by attribute of the context, all of which must hold. A list means any of its values. */
export type When = Readonly<Record<string, Listed | Operators>>;

export function operatorsOf(test: When[string]): Operators {
  return Array.isArray(test) ? { in: test as Listed } : (test as Operators);
}

export interface RampStep {
  /** A time with its zone, such as "2027-01-04T09:00:00Z". */
  readonly at: string;
  readonly percentage: number;
}

export interface Rule {
  readonly value?: Choice;
  /** Weights by variant. */
  readonly split?: Readonly<Record<string, number>>;
  readonly when?: When;
  readonly segment?: string;
  readonly percentage?: number | readonly RampStep[];
  readonly hash?: (typeof HASHES)[number];
}

export function isUnconditional({ when = {}, segment }: Rule): boolean {
  return segment === undefined && Object.keys(when).length === 0;
}

export interface OrgOverride {
  readonly id: string | number;
  readonly value: Choice;
}

export interface FeatureState {
  readonly killed?: boolean;
  readonly users?: Readonly<Record<string, Choice>>;
  /** Oldest first. */
  readonly orgs?: readonly OrgOverride[];
  readonly rules?: readonly Rule[];
  readonly salt?: string;
  /** Free notes. */
  readonly data?: Json;
}

export interface Ruleset {
  /** Always 1. Typed as a number so that an imported JSON file fits. */
  readonly format: number;
  readonly environment?: string;
  readonly revision?: number;
  readonly segments?: Readonly<Record<string, When>>;
  readonly features: Readonly<Record<string, FeatureState>>;
}

/** One override in a stream's patch. `null` removes it. An org that is set becomes the newest. */
export type OverridePatch = readonly [
  feature: string,
  kind: "user" | "org",
  id: string,
  value: Choice | null,
];
