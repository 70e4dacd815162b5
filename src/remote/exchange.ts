// One HTTP request and its response, with an idle timeout.

import { steadyNow } from "../core/clock.js";
import { backgroundTimeout } from "./timers.js";
import type { Reply } from "./transport.js";

export class Exchange {
  readonly startedAt = steadyNow();
  /** When data last arrived, or a waiting `ready()` last marked it as in use. */
  activeAt = this.startedAt;

  readonly #controller = new AbortController();
  /** Aborts the request when the exchange is cancelled. */
  readonly signal = this.#controller.signal;
  readonly #timeout: number;

  constructor(timeout: number) {
    this.#timeout = timeout;
  }

  /** Resolves at the end of the body. Without a reader, the body comes in one piece. */
  async read(
    reply: Reply,
    onChunk: (text: string, bytes: number) => void,
    idleTimeout?: number,
  ): Promise<void> {
    const reader = reply.body?.getReader?.();
    if (!reader) {
      const text = await this.withTimeout(reply.text?.() as Promise<string>);
      return onChunk(text, text.length);
    }
    const decoder = new TextDecoder();
    for (;;) {
      const { value } = await this.withTimeout(reader.read(), idleTimeout);
      if (!value) return;
      onChunk(decoder.decode(value, { stream: true }), value.length);
    }
  }

  cancel(): void {
    try {
      this.#controller.abort();
    } catch {
      // In a Worker, only the request that started it may abort it.
    }
  }

  /** The timeout does not rely on aborting, since a `fetch` of the app's own may ignore the signal. */
  async withTimeout<T>(work: Promise<T>, milliseconds = this.#timeout): Promise<T> {
    let cancelTimer!: () => void;
    const timedOut = new Promise<never>((_, reject) => {
      cancelTimer = backgroundTimeout(() => reject(new Error("timed out")), milliseconds);
    });
    const result = await Promise.race([work, timedOut]).finally(cancelTimer);
    this.activeAt = steadyNow();
    return result;
  }
}
