// One request and its answer, given up when it stays silent.

import { steadyNow } from "../core/clock.js";
import { later } from "./timers.js";
import type { Reply } from "./transport.js";

export class Exchange {
  readonly startedAt = steadyNow();
  /** When it last showed a sign of life. */
  activeAt = this.startedAt;

  readonly #controller = new AbortController();
  readonly #timeout: number;

  constructor(timeout: number) {
    this.#timeout = timeout;
  }

  /** `send` starts the request. The signal aborts it when the exchange is cancelled. */
  open(send: (signal: AbortSignal) => Promise<Reply>): Promise<Reply> {
    return this.#within(send(this.#controller.signal));
  }

  /** Resolves at the end of the body. Without a reader, the body comes in one piece. */
  async read(
    reply: Reply,
    onPiece: (text: string, bytes: number) => void,
    longestSilence?: number,
  ): Promise<void> {
    const reader = reply.body?.getReader?.();
    if (!reader) {
      const text = await this.#within(reply.text?.() as Promise<string>);
      return onPiece(text, text.length);
    }
    const decoder = new TextDecoder();
    for (;;) {
      const { value } = await this.#within(reader.read(), longestSilence);
      if (!value) return;
      onPiece(decoder.decode(value, { stream: true }), value.length);
    }
  }

  cancel(): void {
    try {
      this.#controller.abort();
    } catch {
      // In a Worker, only the request that started it may abort it.
    }
  }

  /** It does not rely on aborting, since a `fetch` of the app's own may ignore the signal. */
  async #within<T>(work: Promise<T>, milliseconds = this.#timeout): Promise<T> {
    let cancelTimer!: () => void;
    const silence = new Promise<never>((_, reject) => {
      cancelTimer = later(() => reject(new Error("timed out")), milliseconds);
    });
    const result = await Promise.race([work, silence]).finally(cancelTimer);
    this.activeAt = steadyNow();
    return result;
  }
}
