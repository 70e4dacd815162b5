// Runs asynchronous work one task at a time, or waits for it for a limited time.

import { setTimeout as sleep } from "node:timers/promises";

/** Runs actions one at a time, in the order that they were asked for. */
export class TaskQueue {
  /** How many actions have been asked for and have not begun. */
  waiting = 0;
  #last: Promise<unknown> = Promise.resolve();

  /** Resolves once every action that was asked for so far has ended. */
  get settled(): Promise<unknown> {
    return this.#last;
  }

  run<T>(action: () => Promise<T>): Promise<T> {
    this.waiting++;
    const result = this.#last.then(() => {
      this.waiting--;
      return action();
    });
    this.#last = result.catch(() => {});
    return result;
  }

  /**
   * Gives a function that queues `action`. Calls made before that run begins share it, so each gets a run
   * that began after the call.
   */
  coalesce<T>(action: () => Promise<T>): () => Promise<T> {
    let waiting: Promise<T> | undefined;
    return () => {
      waiting ??= this.run(() => {
        waiting = undefined;
        return action();
      });
      return waiting;
    };
  }
}

/** Whether the work ended in time. */
export async function finishesWithin(milliseconds: number, work: Promise<unknown>): Promise<boolean> {
  const giveUp = new AbortController();
  try {
    return await Promise.race([work.then(() => true), sleep(milliseconds, false, { signal: giveUp.signal })]);
  } finally {
    giveUp.abort();
  }
}
