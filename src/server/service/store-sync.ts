// When a node reads its store, and how long each kind of request waits for that.

import { setTimeout as sleep } from "node:timers/promises";
import { steadyNow } from "../../core/clock.js";
import { LaterFormat, type Store, WriteRefused } from "../stores/store.js";
import type { Refusal } from "./refusal.js";
import type { Prepared, Replica } from "./replica.js";
import type { StoreHealth } from "./store-health.js";
import { finishesWithin, TaskQueue } from "./task-queue.js";

/** How often the store's revision is checked, which heals a missed message. */
const POLL_MS = 500;
/** How long a request that can do without the store waits for it. */
export const SHORT_WAIT_MS = 1000;
/** How much longer it waits while this node is taking in a large change. */
const BUSY_MS = 3000;
const RETRY_MS = 20;
/**
 * After `refreshAfterThaw` has waited in vain, it does not wait again for this long, so that an outage slows
 * few answers.
 */
const COOLDOWN_MS = 5000;

export interface SyncEvents {
  /** Called on the timer, and before a request reads the store, since a frozen process runs no timers. */
  onPoll(): void;
  /** A later release has upgraded the store past what this node can read. */
  onOutdated(): void;
}

export class StoreSync {
  readonly #store: Store;
  readonly #replica: Replica;
  readonly #health: StoreHealth;
  readonly #events: SyncEvents;
  /** Catching up, committing and purging. */
  readonly #queue = new TaskQueue();
  /**
   * Searches of the log for apps' copies. Anyone can cause one, so they have a queue that changes do not wait
   * for.
   */
  readonly #lookups = new TaskQueue();
  #cooldownUntil = -Infinity;
  #timer: NodeJS.Timeout | undefined;
  #isStopped = false;

  constructor(store: Store, replica: Replica, health: StoreHealth, events: SyncEvents) {
    this.#store = store;
    this.#replica = replica;
    this.#health = health;
    this.#events = events;
  }

  /** Resolves once all the reading and writing that was asked for so far has ended. */
  get settled(): Promise<unknown> {
    return this.#queue.settled;
  }

  start(): void {
    this.#store.onChange(() => void this.#sharedRead());
    this.#timer = setInterval(() => void this.#poll(), POLL_MS).unref();
  }

  stop(): void {
    this.#isStopped = true;
    clearInterval(this.#timer);
  }

  /** Runs a call to the store. A failure is noted in its health, and becomes a `Refusal`. */
  async callStore<T>(action: () => Promise<T>): Promise<T> {
    try {
      return await action();
    } catch (error) {
      if (!(error instanceof WriteRefused)) throw this.#noteFailure(error as Error);
      this.#health.noteWriteFault(error.message);
      throw this.#health.refusal(error.message);
    }
  }

  /** For a change, which cannot go on without the store: it rejects if that cannot be read. */
  catchUp(): Promise<void> {
    return this.#queue.run(() => this.#read());
  }

  /** Gives `false` if the store has moved on. */
  commit(prepared: Prepared): Promise<boolean> {
    return this.#queue.run(() => this.callStore(() => this.#replica.commit(prepared)));
  }

  /** Clears deleted data out of the store's files. Gives what is left for the operator to do. */
  async purge(): Promise<string[]> {
    const advice = await this.#queue.run(() => this.callStore(() => this.#replica.purge()));
    return advice ? [advice] : [];
  }

  /**
   * Resolves once the node has every change that was acknowledged before the call, or its health shows an outage.
   * It needs no time limit of its own, since a command that the store does not answer times out as an outage.
   */
  async untilCurrent(): Promise<void> {
    const polled = this.#poll();
    let isDone = false;
    do isDone = await finishesWithin(SHORT_WAIT_MS, polled);
    while (!isDone && !this.#health.outage);
  }

  /** For an evaluation: takes in other nodes' changes, unless that was done within `maxAge` or takes long. */
  async refresh(maxAge: number): Promise<void> {
    if (this.#health.age >= maxAge) await this.#waitBriefly(this.#poll());
  }

  /**
   * Whether the node has now read the store, and what it serves is what the store holds. With a revision from
   * before the node started, it also adds that to the lineage. In a known outage it does not wait.
   */
  async check(revision?: number): Promise<boolean> {
    const asked = steadyNow();
    if (this.#health.outage) return false;
    const lookUp = async (): Promise<void> => {
      if (revision !== undefined && !this.#health.outage)
        await this.callStore(() => this.#replica.lookUpRevision(revision));
    };
    const done = this.#sharedRead().then(() => this.#lookups.run(lookUp).catch(() => {}));
    return (await this.#waitBriefly(done)) && this.#health.reachedAt >= asked;
  }

  /**
   * Like `refresh`, for a process that may just have been thawed, as on AWS Lambda. Its connection is then
   * often dead, so this waits for a new one: if each call answered at once, the process would be frozen again
   * before it had reconnected.
   */
  async refreshAfterThaw(maxAge: number): Promise<void> {
    const woken = steadyNow();
    if (this.#health.age < maxAge || woken < this.#cooldownUntil) return;
    for (const deadline = woken + SHORT_WAIT_MS; steadyNow() < deadline; await sleep(RETRY_MS)) {
      await finishesWithin(deadline - steadyNow(), this.#poll());
      if (this.#health.reachedAt >= woken) return;
    }
    this.#cooldownUntil = steadyNow() + COOLDOWN_MS;
  }

  #poll(): Promise<void> {
    this.#events.onPoll();
    return this.#sharedRead();
  }

  /** Callers that ask at the same time share one read. It never rejects: a failure shows in the health. */
  readonly #sharedRead = this.#queue.coalesce(async () => {
    if (!this.#isStopped) await this.#read().catch(() => {});
  });

  /** Whether the work ended in time. */
  async #waitBriefly(work: Promise<unknown>): Promise<boolean> {
    return (
      (await finishesWithin(SHORT_WAIT_MS, work)) || (this.#replica.isBusy && finishesWithin(BUSY_MS, work))
    );
  }

  async #read(): Promise<void> {
    const asked = steadyNow();
    try {
      const { writeFault, readFault, risk } = await this.#store.probe();
      await this.#replica.catchUp();
      this.#health.noteRisk(risk);
      // What was read is used, but it may be out of date, so this still counts as an outage.
      if (readFault) return this.#health.noteOutage(readFault);
      this.#health.noteWriteFault(writeFault);
      this.#health.noteReached(asked);
    } catch (error) {
      throw this.#noteFailure(error as Error);
    }
  }

  #noteFailure(error: Error): Refusal {
    if (!this.#isStopped) this.#health.noteOutage(error.message);
    if (error instanceof LaterFormat && !this.#health.isOutdated) {
      this.#health.isOutdated = true;
      this.#events.onOutdated();
    }
    return this.#health.refusal(error.message);
  }
}
