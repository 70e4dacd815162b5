// 1,000 features, a third of each kind, read in turn for 100,000 distinct users.

import { randomUUID } from "node:crypto";
import { featureIds } from "../measure.js";

export const KINDS = ["plain", "rollout", "targeted"] as const;
export type Kind = (typeof KINDS)[number];

export const FEATURES = featureIds(1000).map((id, index) => ({ id, kind: KINDS[index % 3] as Kind }));
export const COUNTRIES = ["FR", "DE", "ES"];

/** The share of reads that must be on: it shows that every library did the same work. */
export const SHARE_ON: Record<Kind, number> = { plain: 1, rollout: 0.25, targeted: 0.75 * 0.5 };

export interface User {
  readonly id: string;
  readonly country: string;
}

/** Three in four live in a listed country. They pass through JSON, as a request's data does. */
export function users(): User[] {
  const made = Array.from({ length: 100_000 }, (_, index) => ({
    id: randomUUID(),
    country: COUNTRIES[index % 4] ?? "US",
  }));
  return JSON.parse(JSON.stringify(made));
}

export interface Contender<Context> {
  /** Run before the clock starts. */
  contextOf(user: User): Context;
  read(id: string, context: Context): boolean;
}
