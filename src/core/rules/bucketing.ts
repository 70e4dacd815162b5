// Who falls inside a percentage, and which variant a split gives them. docs/bucketing.md is the specification.

import { type Context, identityOf } from "../context.js";
import { MAX_IDENTITY_BYTES } from "../limits.js";
import { crc32, murmur3 } from "./hashes.js";
import type { Rule } from "./ruleset.js";
import { encode } from "./utf8.js";

export function fitsIdentityLimit(text: string): boolean {
  if (text.length * 3 <= MAX_IDENTITY_BYTES) return true;
  return text.length <= MAX_IDENTITY_BYTES && encode(text) <= MAX_IDENTITY_BYTES;
}

export function bucketedIdentity(context: Context): string | undefined {
  const identity = identityOf(context);
  return identity !== undefined && fitsIdentityLimit(identity) ? identity : undefined;
}

/** An identity is inside the percentage when its bucket is below the threshold. */
export class PercentageBuckets {
  readonly threshold: number;
  readonly #hash: Rule["hash"];
  readonly #salt: string;
  readonly #seed: number;

  constructor(percentage: number, salt: string, hash: Rule["hash"]) {
    this.#hash = hash;
    this.#salt = salt;
    this.#seed = murmur3(salt, 0);
    if (hash === "crc32") this.threshold = ((2 ** 32 - 1) / 100) * percentage;
    else this.threshold = hash ? percentage * 1000 : Math.round(percentage * 100);
  }

  bucketOf(identity: string): number {
    if (this.#hash === undefined) return (murmur3(identity, this.#seed) >>> 0) % 10_000;
    const checksum = crc32(this.#salt, crc32(identity));
    return this.#hash === "crc32" ? checksum : checksum % 100_000;
  }
}

/** Weighted rendezvous hashing: each variant draws its own score, so no variant's weight moves the others. */
export class Split {
  readonly #candidates: readonly { variant: string; weight: number; seed: number }[];

  constructor(weights: readonly (readonly [string, number])[], salt: string) {
    this.#candidates = weights
      .filter(([, weight]) => weight > 0)
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([variant, weight]) => ({ variant, weight, seed: murmur3(`${salt}/${variant}`, 0) }));
  }

  variantOf(identity: string): string {
    let winner = "";
    let best = -1;
    for (const { variant, weight, seed } of this.#candidates) {
      const score = weight / -Math.log(((murmur3(identity, seed) >>> 0) + 0.5) / 2 ** 32);
      if (score <= best) continue;
      winner = variant;
      best = score;
    }
    return winner;
  }
}
