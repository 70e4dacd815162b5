// Bounds on what callers without a secret token hold below the level of a request: sockets, and unread answers.

import type { Server, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { endWith } from "./errors.js";
import { bare, type IsTrusted, subscriberOf } from "./proxies.js";

const MOST_CONNECTIONS = 2000;
/** More than its connections, so that only pipelining can reach it. */
const MOST_AT_ONCE = 2500;
const TOO_MANY = "over the limit of 2,000 connections from one address without a token";
/** The kernel takes this much at once. */
const SMALL_BACKLOG_BYTES = 16 * 1024;

const unanswered = new WeakMap<Socket, Set<() => void>>();

/** Calls `action` once the response has ended. One that waits behind another on its socket gets no `close` of its own. */
export function whenOver(response: ServerResponse, action: () => void): void {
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

export class Connections {
  readonly #byAddress = new Map<string, Set<Socket>>();
  readonly #addresses = new WeakMap<Socket, string>();
  /** How many requests each address has begun in this turn of the event loop. */
  readonly #begun = new Map<string, number>();
  readonly #onLimit: (message: string) => void;

  constructor(server: Server, isTrusted: IsTrusted, onLimit: (message: string) => void) {
    this.#onLimit = onLimit;
    server.on("connection", (socket: Socket) => {
      const peer = bare(socket.remoteAddress ?? "");
      if (!isTrusted(peer)) this.#add(socket, subscriberOf(peer));
    });
    server.on("request", ({ socket }) => this.#countRequest(socket));
  }

  /** For a socket that has shown a secret token, or that carries a stream, since those have limits of their own. */
  exempt(socket: Socket): void {
    const address = this.#addresses.get(socket);
    if (address === undefined) return;
    this.#addresses.delete(socket);
    const sockets = this.#byAddress.get(address);
    if (sockets?.delete(socket) && sockets.size === 0) this.#byAddress.delete(address);
  }

  /** Past the limit an address loses its oldest connection and not its newest, which may be about to show a token. */
  #add(socket: Socket, address: string): void {
    const sockets = this.#byAddress.get(address) ?? new Set();
    this.#byAddress.set(address, sockets.add(socket));
    this.#addresses.set(socket, address);
    socket.once("close", () => this.exempt(socket));
    const [oldest] = sockets;
    if (!oldest || sockets.size <= MOST_CONNECTIONS) return;
    this.exempt(oldest);
    this.#onLimit(TOO_MANY);
    if (oldest.bytesWritten > 0) oldest.destroy();
    else endWith(oldest, "429 Too Many Requests", "rate-limited", TOO_MANY);
  }

  /** Node parses all that a socket has sent before it does anything else, and even a refusal takes time. */
  #countRequest(socket: Socket): void {
    const address = this.#addresses.get(socket);
    if (address === undefined) return;
    if (this.#begun.size === 0) setImmediate(() => this.#begun.clear());
    const count = (this.#begun.get(address) ?? 0) + 1;
    this.#begun.set(address, count);
    if (count !== MOST_AT_ONCE + 1) return;
    this.#onLimit("over the limit of 2,500 pipelined requests at once from one address without a token");
    for (const open of this.#byAddress.get(address) ?? []) open.destroy();
  }
}

/** Answers that their callers have yet to read. Past its size, those that have waited longest are cut off. */
export class Backlog {
  readonly #mostBytes: number;
  readonly #bytes = new Map<ServerResponse, number>();
  readonly #watched = new WeakSet<ServerResponse>();
  #total = 0;

  constructor(mostBytes: number) {
    this.#mostBytes = mostBytes;
  }

  /** Call it after writing. Gives whether any caller was cut off. */
  note(response: ServerResponse): boolean {
    if (!(response.writableLength > SMALL_BACKLOG_BYTES)) return false;
    this.#record(response, response.writableLength);
    if (!this.#watched.has(response)) {
      this.#watched.add(response);
      whenOver(response, () => this.#record(response, 0));
    }
    if (this.#total <= this.#mostBytes) return false;
    for (const waiting of this.#bytes.keys()) this.#record(waiting, waiting.writableLength);
    const waitingBefore = this.#bytes.size;
    for (const oldest of this.#bytes.keys()) {
      if (this.#total <= this.#mostBytes || this.#bytes.size === 1) break;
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
