// The user or request that a feature is evaluated for.

import { MAX_IDENTITY_BYTES } from "./limits.js";

/** Flat facts about a user or request. Apps may add their own keys. */
export interface Context {
  readonly userId?: string | number | bigint | null | undefined;
  readonly anonymousId?: string | number | null | undefined;
  readonly orgs?: readonly (string | number)[] | undefined;
  readonly groups?: readonly string[] | undefined;
  /** An ISO 3166-1 code, such as `FR`. */
  readonly country?: string | undefined;
  /** An ISO 3166-2 code, such as `US-CA`. */
  readonly region?: string | undefined;
  readonly continent?: string | undefined;
  readonly ip?: string | undefined;
  readonly userAgent?: string | undefined;
  readonly browser?: string | undefined;
  readonly version?: string | number | undefined;
  readonly channel?: string | undefined;
  readonly os?: string | undefined;
  readonly [attribute: string]: unknown;
}

/** `42` and `"42"` are one id. `""`, `null`, objects and text with more characters than the byte limit are not ids. */
export function idText(id: unknown): string | undefined {
  if (typeof id === "string") return id && id.length <= MAX_IDENTITY_BYTES ? id : undefined;
  return typeof id === "bigint" || Number.isFinite(id) ? `${id}` : undefined;
}

export function identityOf(context: Context): string | undefined {
  return idText(context.userId) ?? idText(context.anonymousId);
}
