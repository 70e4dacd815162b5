// Counts each address's requests by the minute, on this node.

import type { FastifyReply } from "fastify";
import { parseNetwork } from "../../core/rules/networks.js";
import { Refusal } from "../service/refusal.js";

const MINUTE_MS = 60_000;
/** Past this many addresses the minute starts again, so that a flood of them cannot fill the memory. */
const MOST_ADDRESSES = 200_000;

export class RateLimit {
  readonly #perMinute: number;
  readonly #counts = new Map<string, number>();
  #ends = 0;

  constructor(perMinute: number) {
    this.#perMinute = perMinute;
  }

  /** Throws once the address has used up its minute. */
  count(address: string, reply: FastifyReply): void {
    const now = Date.now();
    // A clock that is set back must not stretch the minute.
    if (now >= this.#ends || now < this.#ends - MINUTE_MS || this.#counts.size >= MOST_ADDRESSES) {
      this.#counts.clear();
      this.#ends = now + MINUTE_MS;
    }
    // One subscriber has a whole IPv6 /64.
    const key = address.includes(":") ? `${parseNetwork(address)?.groups.subarray(0, 4)}` : address;
    const count = (this.#counts.get(key) ?? 0) + 1;
    this.#counts.set(key, count);
    if (count <= this.#perMinute) return;
    reply.header("retry-after", Math.ceil((this.#ends - now) / 1000));
    throw new Refusal(
      "rate-limited",
      `over the limit of ${this.#perMinute} requests a minute without a token`,
    );
  }
}
