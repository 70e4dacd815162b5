// What each address has used in the present minute, on this node.

import type { FastifyReply } from "fastify";
import { Refusal } from "../service/refusal.js";
import { hashSecret } from "../service/tokens.js";

const MINUTE_MS = 60_000;
/**
 * An address gets this much evaluation time for each request that it is allowed, and at least `MIN_WORK_MS` a
 * minute.
 */
const WORK_MS_PER_REQUEST = 2;
const MIN_WORK_MS = 10_000;
const MAX_GUESSES = 20;

class MinuteWindow<Tally> {
  readonly #tallies = new Map<string, Tally>();
  readonly #maxAddresses: number;
  readonly #newTally: () => Tally;
  #ends = 0;

  /** Past `maxAddresses` the minute starts again, so that a flood of them cannot fill the memory. */
  constructor(maxAddresses: number, newTally: () => Tally) {
    this.#maxAddresses = maxAddresses;
    this.#newTally = newTally;
  }

  of(address: string): Tally {
    const now = Date.now();
    // A clock that is set back must not stretch the minute.
    if (now >= this.#ends || now < this.#ends - MINUTE_MS || this.#tallies.size > this.#maxAddresses) {
      this.#tallies.clear();
      this.#ends = now + MINUTE_MS;
    }
    let tally = this.#tallies.get(address);
    if (!tally) {
      tally = this.#newTally();
      // A slice keeps the whole of a long header in memory, and a copy does not.
      this.#tallies.set(structuredClone(address), tally);
    }
    return tally;
  }

  refuse(reply: FastifyReply, limit: string): never {
    reply.header("retry-after", Math.max(1, Math.ceil((this.#ends - Date.now()) / 1000)));
    throw new Refusal("rate-limited", `over the limit of ${limit}`);
  }
}

/** For callers without a secret token. */
export class RateLimit {
  readonly #requests: number;
  readonly #workMs: number;
  readonly #minute = new MinuteWindow(200_000, () => ({ requests: 0, workMs: 0 }));

  constructor(requests: number) {
    this.#requests = requests;
    this.#workMs = Math.max(requests * WORK_MS_PER_REQUEST, MIN_WORK_MS);
  }

  /** Throws once the address has used up its requests. */
  count(address: string, reply: FastifyReply): void {
    if (++this.#minute.of(address).requests > this.#requests)
      this.#minute.refuse(reply, `${this.#requests} requests a minute without a token`);
  }

  requireTimeLeft(address: string, reply: FastifyReply): void {
    if (this.#minute.of(address).workMs > this.#workMs)
      this.#minute.refuse(reply, `${this.#workMs / 1000} seconds of evaluation a minute without a token`);
  }

  spend(address: string, milliseconds: number): void {
    this.#minute.of(address).workMs += milliseconds;
  }
}

/** The same wrong token again is no new guess: an app whose token was revoked must not lock out its neighbours. */
export class GuessLimit {
  readonly #attempts: number;
  readonly #minute = new MinuteWindow(20_000, () => ({ attempts: 0, guesses: new Set<string>() }));

  /** `attempts` is the most wrong tokens in a minute, counting repeats. */
  constructor(attempts: number) {
    this.#attempts = attempts;
  }

  isReached(address: string): boolean {
    const { attempts, guesses } = this.#minute.of(address);
    return attempts >= this.#attempts || guesses.size >= MAX_GUESSES;
  }

  count(address: string, wrong: string): void {
    const tally = this.#minute.of(address);
    tally.attempts++;
    if (tally.guesses.size < MAX_GUESSES) tally.guesses.add(hashSecret(wrong));
  }

  refuse(reply: FastifyReply): never {
    return this.#minute.refuse(reply, `${Math.min(this.#attempts, MAX_GUESSES)} wrong tokens a minute`);
  }
}
