// Tracks open responses: when they end, and how much of them their callers have left unread.

import type { ServerResponse } from "node:http";
import type { Socket } from "node:net";

/** The kernel takes this much at once. */
const SMALL_BACKLOG_BYTES = 16 * 1024;

const unanswered = new WeakMap<Socket, Set<() => void>>();

/** Calls `action` once the response has ended. One that waits behind another on its socket gets no `close` of its own. */
export function onResponseEnd(response: ServerResponse, action: () => void): void {
  const { socket } = response.req;
  if (response.destroyed || socket.destroyed) return void action();
  const actions = unanswered.get(socket) ?? new Set();
  if (!unanswered.has(socket)) {
    unanswered.set(socket, actions);
    socket.once("close", () => {
      for (const waiting of actions) waiting();
    });
  }
  const once = (): void => {
    if (actions.delete(once)) action();
  };
  actions.add(once);
  response.once("close", once);
}

/** Answers that their callers have yet to read. Past its size, those that have waited longest are cut off. */
export class Backlog {
  readonly #maxBytes: number;
  readonly #bytes = new Map<ServerResponse, number>();
  readonly #watched = new WeakSet<ServerResponse>();
  #total = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** Call it after writing. Gives whether any caller was cut off. */
  note(response: ServerResponse): boolean {
    if (!(response.writableLength > SMALL_BACKLOG_BYTES)) return false;
    this.#record(response, response.writableLength);
    if (!this.#watched.has(response)) {
      this.#watched.add(response);
      onResponseEnd(response, () => this.#record(response, 0));
    }
    if (this.#total <= this.#maxBytes) return false;
    for (const waiting of this.#bytes.keys()) this.#record(waiting, waiting.writableLength);
    const waitingBefore = this.#bytes.size;
    for (const oldest of this.#bytes.keys()) {
      if (this.#total <= this.#maxBytes || this.#bytes.size === 1) break;
      this.#record(oldest, 0);
      oldest.req.socket.destroy();
    }
    return this.#bytes.size < waitingBefore;
  }

  #record(response: ServerResponse, bytes: number): void {
    this.#total += bytes - (this.#bytes.get(response) ?? 0);
    if (bytes > 0) this.#bytes.set(response, bytes);
    else this.#bytes.delete(response);
  }
}
