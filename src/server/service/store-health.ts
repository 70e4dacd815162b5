// Whether a node can read and write its store, and when it last did. It logs each change of that.

import { steadyNow } from "../../core/clock.js";
import { Refusal } from "./refusal.js";

export interface Log {
  info(facts: object, message: string): void;
  warn(message: string): void;
  error(message: string): void;
}

export class StoreHealth {
  /** Why the store cannot be read, or may be out of date. It is `undefined` while all is well. */
  outage: string | undefined;
  /** Whether a later release has upgraded the store past what this node can read. */
  isOutdated = false;
  /** Why the store takes no writes, while it takes none. */
  writeFault: string | undefined;
  /** When the node last caught up with the store, or else when it started, by `steadyNow`. */
  reachedAt = steadyNow();

  #risk: string | undefined;
  readonly #storeName: string;
  readonly #log: Log;

  constructor(storeName: string, log: Log) {
    this.#storeName = storeName;
    this.#log = log;
  }

  get age(): number {
    return steadyNow() - this.reachedAt;
  }

  get state(): "up" | "read-only" | "down" {
    if (this.outage) return "down";
    return this.writeFault ? "read-only" : "up";
  }

  /** `askedAt` is when the read began, since the process may have been frozen while the answer was on its way. */
  noteReached(askedAt: number): void {
    this.reachedAt = askedAt;
    if (this.outage) this.#log.warn(`the store ${this.#storeName} is back`);
    this.outage = undefined;
    this.isOutdated = false;
  }

  noteOutage(cause: string): void {
    if (!this.outage) this.#log.error(`${this.refusal(cause).message}; answering from memory`);
    this.outage = cause;
  }

  /** Without a cause, the store takes writes. */
  noteWriteFault(cause: string | undefined): void {
    const wasFailing = this.writeFault !== undefined;
    this.writeFault = cause;
    if (cause && !wasFailing) this.#log.error(this.#describeWriteFault(cause));
    if (!cause && wasFailing) this.#log.warn(`the store ${this.#storeName} takes writes again`);
  }

  noteRisk(risk: string | undefined): void {
    if (risk && risk !== this.#risk) this.#log.warn(risk);
    this.#risk = risk;
  }

  /** What an operator should know, besides an outage. */
  warnings(): string[] {
    const writes = this.writeFault && this.#describeWriteFault(this.writeFault);
    return [writes, this.#risk].filter((warning): warning is string => Boolean(warning));
  }

  refusal(cause = this.outage ?? "it does not answer"): Refusal {
    return new Refusal("unavailable", `the store ${this.#storeName} cannot be used: ${cause}`);
  }

  #describeWriteFault(cause: string): string {
    return `the store ${this.#storeName} takes no writes, so nothing can be killed or changed: ${cause}`;
  }
}
