// Bounds on sockets that have shown no secret token and carry no stream.

import type { IncomingMessage, Server, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { MAX_EVALUATION_BYTES } from "../../core/limits.js";
import { endWith } from "./errors.js";
import { type IsTrusted, normalizeAddress, subscriberNetwork } from "./proxies.js";
import { onResponseEnd } from "./responses.js";

const MAX_CONNECTIONS = 2000;
/** Requests from one address in one turn. It is above `MAX_CONNECTIONS`, so only pipelining can reach it. */
const MAX_AT_ONCE = 2500;
/** On the heap: a socket or a request, and each byte of a request's headers once they are parsed. */
const EMPTY_BYTES = 4 * 1024;
const BYTES_PER_HEADER_BYTE = 3;
/** For the requests that wait behind another on one connection. About 60 small ones fit. */
const MAX_PIPELINED_BYTES = 256 * 1024;
const SWEEP_MS = 50;

export class Connections {
  /** Each socket's address, or `undefined` for a trusted proxy's. The least recently used come first. */
  readonly #sockets = new Map<Socket, string | undefined>();
  readonly #byAddress = new Map<string, Set<Socket>>();
  /** How many requests each address has begun in this turn of the event loop. */
  readonly #begun = new Map<string, number>();
  readonly #streaming = new WeakSet<Socket>();
  readonly #pipelinedBytes = new WeakMap<Socket, number>();
  readonly #maxBytes: number;
  readonly #onLimit: (message: string) => void;
  #sweeping: NodeJS.Timeout | undefined;

  constructor(server: Server, isTrusted: IsTrusted, maxBytes: number, onLimit: (message: string) => void) {
    this.#maxBytes = maxBytes;
    this.#onLimit = onLimit;
    server.on("connection", (socket: Socket) => {
      const peer = normalizeAddress(socket.remoteAddress ?? "");
      this.#add(socket, isTrusted(peer) ? undefined : subscriberNetwork(peer));
    });
    // Before the request is answered, which may make it a stream.
    server.prependListener("request", (request, response) => {
      if (this.#streaming.has(request.socket)) request.socket.destroy();
      this.#noteRequest(request.socket);
      if (!response.socket && this.#sockets.has(request.socket)) this.#notePipelined(request, response);
    });
  }

  /**
   * An upper bound on the heap that the socket's other requests hold, besides one of `ownBytes`. It is 0 for
   * a trusted proxy.
   */
  otherRequestsHeapBytes(socket: Socket, ownBytes: number): number {
    return this.#sockets.get(socket) === undefined
      ? 0
      : this.#socketHeapBytes(socket, socket.bytesRead - ownBytes);
  }

  /** A stream's response never ends, so a request sent after it could only pile up. That closes the socket. */
  markAsStream(socket: Socket): void {
    if (this.#sockets.has(socket)) this.#streaming.add(socket.on("data", () => socket.destroy()));
    this.exempt(socket);
  }

  /** From now on these bounds do not apply to the socket. */
  exempt(socket: Socket): void {
    const address = this.#sockets.get(socket);
    if (!this.#sockets.delete(socket) || address === undefined) return;
    const sockets = this.#byAddress.get(address);
    if (sockets?.delete(socket) && sockets.size === 0) this.#byAddress.delete(address);
  }

  /** Past a limit the oldest connection is closed, since the newest may be about to show a token. */
  #add(socket: Socket, address: string | undefined): void {
    this.#sockets.set(socket, address);
    socket.once("close", () => this.exempt(socket));
    this.#sweepWhileCrowded();
    if (address === undefined) return;
    const sockets = this.#byAddress.get(address) ?? new Set();
    this.#byAddress.set(address, sockets.add(socket));
    const [oldest] = sockets;
    if (oldest && sockets.size > MAX_CONNECTIONS)
      this.#close(oldest, "over the limit of 2,000 connections from one address without a token");
  }

  /**
   * Limits the requests from one address in one turn of the event loop. Node parses all that a socket has
   * sent before it does anything else, and even a refusal takes time.
   */
  #noteRequest(socket: Socket): void {
    const address = this.#sockets.get(socket);
    if (this.#sockets.delete(socket)) this.#sockets.set(socket, address);
    if (address === undefined) return;
    if (this.#begun.size === 0) setImmediate(() => this.#begun.clear());
    const count = (this.#begun.get(address) ?? 0) + 1;
    this.#begun.set(address, count);
    if (count !== MAX_AT_ONCE + 1) return;
    for (const open of this.#byAddress.get(address) ?? [])
      this.#close(
        open,
        "over the limit of 2,500 pipelined requests at once from one address without a token",
      );
  }

  #notePipelined(request: IncomingMessage, response: ServerResponse): void {
    const { socket } = request;
    const bytes = requestHeapBytes(requestLength(request));
    const add = (amount: number): number => {
      const total = (this.#pipelinedBytes.get(socket) ?? 0) + amount;
      this.#pipelinedBytes.set(socket, total);
      return total;
    };
    onResponseEnd(response, () => add(-bytes));
    if (add(bytes) > MAX_PIPELINED_BYTES)
      this.#close(socket, "over the limit of 256 KiB of pipelined requests on a connection without a token");
  }

  #socketHeapBytes(socket: Socket, bytesRead = socket.bytesRead): number {
    return requestHeapBytes(bytesRead) + (this.#pipelinedBytes.get(socket) ?? 0);
  }

  /**
   * Headers that never end raise no event, so a timer checks the sockets' memory whenever it could be over
   * the limit.
   */
  #sweepWhileCrowded(): void {
    if (
      this.#sweeping ||
      this.#sockets.size * (requestHeapBytes(Infinity) + MAX_PIPELINED_BYTES) <= this.#maxBytes
    )
      return;
    this.#sweeping = setTimeout(() => {
      let total = 0;
      for (const socket of this.#sockets.keys()) total += this.#socketHeapBytes(socket);
      for (const oldest of this.#sockets.keys()) {
        if (total <= this.#maxBytes) break;
        total -= this.#socketHeapBytes(oldest);
        this.#close(oldest, "over this node's limit of memory for connections without a token");
      }
      this.#sweeping = undefined;
      this.#sweepWhileCrowded();
    }, SWEEP_MS).unref();
  }

  #close(socket: Socket, message: string): void {
    this.exempt(socket);
    this.#onLimit(message);
    if (socket.bytesWritten > 0) socket.destroy();
    else endWith(socket, "429 Too Many Requests", "rate-limited", message);
  }
}

/** The most that one request can hold on the heap, if it came in so many bytes. */
function requestHeapBytes(bytes: number): number {
  return EMPTY_BYTES + BYTES_PER_HEADER_BYTE * Math.min(Math.max(bytes, 0), MAX_EVALUATION_BYTES);
}

/** About how many bytes a request comes in, up to the limit on a body without a token. */
export function requestLength(request: IncomingMessage & { readonly originalUrl?: string }): number {
  const { url = "", originalUrl = url, rawHeaders, headers } = request;
  // Fastify keeps an address that was rewritten beside the new one.
  const urlBytes = url.length + (originalUrl === url ? 0 : originalUrl.length);
  const bodyBytes = headers["transfer-encoding"] ? Infinity : Number(headers["content-length"]) || 0;
  return (
    rawHeaders.reduce((sum, text) => sum + text.length, urlBytes) + Math.min(bodyBytes, MAX_EVALUATION_BYTES)
  );
}
