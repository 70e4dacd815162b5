// Bounds on sockets that have shown no secret token and carry no stream.

import type { Server } from "node:http";
import type { Socket } from "node:net";
import { MAX_EVALUATION_BYTES } from "../../core/limits.js";
import { endWith } from "./errors.js";
import { bare, type IsTrusted, subscriberOf } from "./proxies.js";

const MOST_CONNECTIONS = 2000;
/** More than an address has connections, so that only pipelining can reach it. */
const MOST_AT_ONCE = 2500;
/** On the heap: a socket, and each byte of a request's headers once they are parsed. */
const SOCKET_BYTES = 8 * 1024;
const BYTES_PER_HEADER_BYTE = 3;
const SWEEP_MS = 50;

export class Connections {
  /** With each one's address, unless it is a trusted proxy's. Those whose last request is oldest come first. */
  readonly #sockets = new Map<Socket, string | undefined>();
  readonly #byAddress = new Map<string, Set<Socket>>();
  /** How many requests each address has begun in this turn of the event loop. */
  readonly #begun = new Map<string, number>();
  readonly #mostBytes: number;
  readonly #onLimit: (message: string) => void;
  #sweeping: NodeJS.Timeout | undefined;

  constructor(server: Server, isTrusted: IsTrusted, mostBytes: number, onLimit: (message: string) => void) {
    this.#mostBytes = mostBytes;
    this.#onLimit = onLimit;
    server.on("connection", (socket: Socket) => {
      const peer = bare(socket.remoteAddress ?? "");
      this.#add(socket, isTrusted(peer) ? undefined : subscriberOf(peer));
    });
    server.on("request", ({ socket }) => this.#noteRequest(socket));
  }

  /** From now on these bounds do not apply to the socket. */
  forget(socket: Socket): void {
    const address = this.#sockets.get(socket);
    if (!this.#sockets.delete(socket) || address === undefined) return;
    const sockets = this.#byAddress.get(address);
    if (sockets?.delete(socket) && sockets.size === 0) this.#byAddress.delete(address);
  }

  /** Past a limit the oldest connection goes and not the newest, which may be about to show a token. */
  #add(socket: Socket, address: string | undefined): void {
    this.#sockets.set(socket, address);
    socket.once("close", () => this.forget(socket));
    this.#sweepWhileCrowded();
    if (address === undefined) return;
    const sockets = this.#byAddress.get(address) ?? new Set();
    this.#byAddress.set(address, sockets.add(socket));
    const [oldest] = sockets;
    if (oldest && sockets.size > MOST_CONNECTIONS)
      this.#close(oldest, "over the limit of 2,000 connections from one address without a token");
  }

  /** Node parses all that a socket has sent before it does anything else, and even a refusal takes time. */
  #noteRequest(socket: Socket): void {
    const address = this.#sockets.get(socket);
    if (this.#sockets.delete(socket)) this.#sockets.set(socket, address);
    if (address === undefined) return;
    if (this.#begun.size === 0) setImmediate(() => this.#begun.clear());
    const count = (this.#begun.get(address) ?? 0) + 1;
    this.#begun.set(address, count);
    if (count !== MOST_AT_ONCE + 1) return;
    for (const open of this.#byAddress.get(address) ?? [])
      this.#close(
        open,
        "over the limit of 2,500 pipelined requests at once from one address without a token",
      );
  }

  /** Headers that never end raise no event, so sockets are weighed on a timer whenever they could be too heavy. */
  #sweepWhileCrowded(): void {
    if (this.#sweeping || this.#sockets.size * weightOf(Infinity) <= this.#mostBytes) return;
    this.#sweeping = setTimeout(() => {
      let total = 0;
      for (const { bytesRead } of this.#sockets.keys()) total += weightOf(bytesRead);
      for (const oldest of this.#sockets.keys()) {
        if (total <= this.#mostBytes) break;
        total -= weightOf(oldest.bytesRead);
        this.#close(oldest, "over this node's limit of memory for connections without a token");
      }
      this.#sweeping = undefined;
      this.#sweepWhileCrowded();
    }, SWEEP_MS).unref();
  }

  #close(socket: Socket, message: string): void {
    this.forget(socket);
    this.#onLimit(message);
    if (socket.bytesWritten > 0) socket.destroy();
    else endWith(socket, "429 Too Many Requests", "rate-limited", message);
  }
}

/** The most that a socket can hold, given how much it has ever sent. */
function weightOf(bytesRead: number): number {
  return SOCKET_BYTES + BYTES_PER_HEADER_BYTE * Math.min(bytesRead, MAX_EVALUATION_BYTES);
}
