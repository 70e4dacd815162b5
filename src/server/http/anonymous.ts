// Bounds on the time and memory that callers without a secret token can take, one by one and all together.

import type { ServerResponse } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { getHeapStatistics } from "node:v8";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { Refusal } from "../service/refusal.js";
import { countValues } from "../service/shape.js";
import { nextTurn, TimeSlice } from "../slices.js";
import { Connections, requestLength } from "./connections.js";
import { callerAddress, type IsTrusted, subscriberNetwork } from "./proxies.js";
import { RateLimit } from "./rate-limit.js";
import { Backlog, onResponseEnd } from "./responses.js";

const MAX_STREAMS_PER_ADDRESS = 200;
const MAX_WAITING_BYTES_PER_ADDRESS = 16 * 1024 * 1024;
/** It leaves a fifth of a node's streams to apps with a secret token. */
const MAX_STREAMS = 40_000;
/** Upper estimates of heap: for a request with its socket, and for each header, parameter or JSON value in it. */
const REQUEST_BYTES = 12 * 1024;
const PART_BYTES = 96;
/** An app whose stream is refused polls for this long before it tries again. */
const STREAM_RETRY_SECONDS = 60;
/**
 * After an answer that took longer than this, answering pauses for a quarter of that time, since a kill needs
 * several quick turns of the event loop.
 */
const SLOW_ANSWER_MS = 16;
const MAX_PAUSE_MS = 100;
const WARN_EVERY_MS = 10 * 60_000;

/** Amounts by address, and their sum. */
class UsageByAddress {
  total = 0;
  readonly #byAddress = new Map<string, number>();

  of(address: string): number {
    return this.#byAddress.get(address) ?? 0;
  }

  add(address: string, amount: number): void {
    this.total += amount;
    const held = this.of(address) + amount;
    if (held > 0) this.#byAddress.set(address, held);
    else this.#byAddress.delete(address);
  }
}

export class AnonymousLimits {
  readonly connections: Connections;
  readonly #app: FastifyInstance;
  readonly #isTrusted: IsTrusted;
  readonly #rateLimit: RateLimit | undefined;
  /** Streams and other connections may take a quarter of the heap each, and waiting requests and unread answers an eighth each. */
  readonly #heap = getHeapStatistics().heap_size_limit;
  readonly #backlog = new Backlog(this.#heap / 8);
  readonly #streams = new UsageByAddress();
  readonly #streamBytes = new UsageByAddress();
  readonly #waitingBytes = new UsageByAddress();
  readonly #releases = new WeakMap<FastifyRequest, () => void>();
  readonly #slice = new TimeSlice();
  #pauseUntil = 0;
  readonly #queues = new Map<string, (() => void)[]>();
  readonly #warnedAt = new Map<string, number>();

  constructor(app: FastifyInstance, isTrusted: IsTrusted, rateLimit: number) {
    this.#app = app;
    this.#isTrusted = isTrusted;
    this.#rateLimit = rateLimit > 0 ? new RateLimit(rateLimit) : undefined;
    this.connections = new Connections(app.server, isTrusted, this.#heap / 4, (message) =>
      this.#warn(message),
    );
  }

  /** The address, or the IPv6 network, that the limits count this request under. */
  limitKey(request: FastifyRequest): string {
    return subscriberNetwork(callerAddress(request, this.#isTrusted));
  }

  countRequest(reply: FastifyReply): void {
    this.#rateLimit?.count(this.limitKey(reply.request), reply);
  }

  /**
   * Counts a waiting request's memory against the limits until it is answered, or refuses it with 429. A
   * request waits for its body, for the store or for its turn.
   */
  reserveMemory(reply: FastifyReply): void {
    const { request } = reply;
    if (this.#releases.has(request)) return;
    const address = this.limitKey(request);
    const bytes = estimateHeapBytes(request);
    if (this.#waitingBytes.of(address) + bytes > MAX_WAITING_BYTES_PER_ADDRESS)
      this.#refuse(
        reply,
        1,
        "over the limit of 16 MiB of unanswered requests from one address without a token",
      );
    if (this.#waitingBytes.total + bytes > this.#heap / 8)
      this.#refuse(reply, 1, "over this node's limit of memory for unanswered requests without a token");
    this.#waitingBytes.add(address, bytes);
    this.#releases.set(request, () => this.#waitingBytes.add(address, -bytes));
    onResponseEnd(reply.raw, () => this.releaseMemory(request));
  }

  releaseMemory(request: FastifyRequest): void {
    this.#releases.get(request)?.();
    this.#releases.delete(request);
  }

  /** Counts a stream against the limits until it ends, or refuses it with 429. */
  reserveStream(reply: FastifyReply): void {
    const { request } = reply;
    const address = this.limitKey(request);
    const others = this.connections.otherRequestsHeapBytes(request.socket, requestLength(request.raw));
    const bytes = estimateHeapBytes(request) + countValues(request.body) * PART_BYTES + others;
    const limit = this.#exceededStreamLimit(address, bytes);
    if (limit) this.#refuse(reply, STREAM_RETRY_SECONDS, `over ${limit} without an sdk token: poll instead`);
    this.releaseMemory(request);
    this.#streams.add(address, 1);
    this.#streamBytes.add(address, bytes);
    onResponseEnd(reply.raw, () => {
      this.#streams.add(address, -1);
      this.#streamBytes.add(address, -bytes);
    });
  }

  /** Call it after writing to a response. */
  noteWritten(response: ServerResponse): void {
    if (this.#backlog.note(response)) this.#warn("over this node's limit of memory for unread answers");
  }

  /**
   * Runs `answer` at once if this turn of the event loop has time left. Otherwise addresses take turns, a slice
   * at a time, so that neither a kill nor another caller waits for all that one address has asked.
   */
  schedule(reply: FastifyReply, answer: () => void, fail: (error: Error) => void): void {
    const address = this.limitKey(reply.request);
    const run = (): void => {
      const started = performance.now();
      try {
        this.#rateLimit?.requireTimeLeft(address, reply);
        answer();
      } catch (error) {
        fail(error as Error);
      }
      const spent = performance.now() - started;
      this.#rateLimit?.spend(address, spent);
      if (spent > SLOW_ANSWER_MS) this.#pauseUntil = started + spent + Math.min(spent / 4, MAX_PAUSE_MS);
      // The request stays in memory until its answer is read, and its parsed body need not.
      reply.request.body = undefined;
      this.noteWritten(reply.raw);
    };
    if (this.#queues.size === 0 && !this.#slice.isOver && performance.now() >= this.#pauseUntil)
      return void run();
    this.reserveMemory(reply);
    const isIdle = this.#queues.size === 0;
    const queue = this.#queues.get(address) ?? [];
    queue.push(() => reply.request.socket.destroyed || run());
    this.#queues.set(address, queue);
    if (isIdle) void this.#drain();
  }

  #exceededStreamLimit(address: string, bytes: number): string | undefined {
    if (this.#streams.of(address) >= MAX_STREAMS_PER_ADDRESS)
      return "the limit of 200 streams from one address";
    if (this.#streamBytes.of(address) + bytes > this.#heap / 8)
      return "the limit of memory for streams from one address";
    const isFull = this.#streams.total >= MAX_STREAMS || this.#streamBytes.total + bytes > this.#heap / 4;
    return isFull ? "this node's limit of streams" : undefined;
  }

  async #drain(): Promise<void> {
    await nextTurn();
    // An address that is put back goes to the end, where the loop meets it again.
    for (const [address, queue] of this.#queues) {
      const pause = this.#pauseUntil - performance.now();
      if (pause > 0) await sleep(pause);
      else if (this.#slice.isOver) await nextTurn();
      queue.shift()?.();
      this.#queues.delete(address);
      if (queue.length > 0) this.#queues.set(address, queue);
    }
  }

  #refuse(reply: FastifyReply, retrySeconds: number, message: string): never {
    this.#warn(message);
    reply.header("retry-after", retrySeconds);
    throw new Refusal("rate-limited", message);
  }

  #warn(message: string): void {
    if (performance.now() - (this.#warnedAt.get(message) ?? -Infinity) < WARN_EVERY_MS) return;
    this.#warnedAt.set(message, performance.now());
    const hint = message.includes("one address")
      ? ". Behind a proxy, all callers share one unless it is in --trust-proxy"
      : "";
    this.#app.log.warn(`a caller was turned away, ${message}${hint}`);
  }
}

/** An upper bound on the request's heap, before its body is parsed. Text can take two bytes a character. */
function estimateHeapBytes(request: FastifyRequest): number {
  const parts = request.raw.rawHeaders.length + request.url.split("&").length;
  return REQUEST_BYTES + 2 * requestLength(request.raw) + parts * PART_BYTES;
}
