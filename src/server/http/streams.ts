// Server-sent event streams, and the work of telling each of a change.

import type { ServerResponse } from "node:http";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { FastifyReply } from "fastify";
import type { Environment } from "../service/environment.js";
import { merged, type Notice } from "../service/notice.js";
import { Refusal } from "../service/refusal.js";
import type { Service } from "../service/service.js";

const HEARTBEAT_MS = 20_000;
/** Requests get their turn this often while many streams are being told. */
const SLICE_MS = 8;
const MOST_STREAMS = 50_000;

export interface Follower {
  readonly environment: string;
  /** The event for a notice, from things as they now stand. */
  eventFor(environment: Environment, notice: Notice): string | Buffer | undefined;
  isAllowed?(): boolean;
}

interface Stream extends Follower {
  readonly response: ServerResponse;
}

export function event(data: string): string {
  return `event: message\ndata: ${data}\n\n`;
}

export class Streams {
  /** False where a response cannot stay open, as on AWS Lambda. */
  readonly isOffered: boolean;
  readonly #service: Service;
  readonly #open = new Set<Stream>();
  /** What each stream has yet to hear. Notices merge, so a slow reader costs no more memory than a quick one. */
  readonly #pending = new Map<Stream, Notice>();
  readonly #heartbeat: NodeJS.Timeout;
  #isTelling = false;
  #isClosed = false;

  constructor(service: Service, isOffered: boolean) {
    this.isOffered = isOffered;
    this.#service = service;
    service.listeners.add((noticeFor) => this.#hear(noticeFor));
    this.#heartbeat = setInterval(() => {
      for (const { response } of this.#open) if (!response.writableNeedDrain) response.write(":\n\n");
    }, HEARTBEAT_MS).unref();
  }

  get count(): number {
    return this.#open.size;
  }

  open(reply: FastifyReply, follower: Follower, first?: string | Buffer): void {
    if (!this.isOffered) throw new Refusal("unsupported", "this server has no streams: poll instead");
    // A request that was on its way at shutdown would otherwise hold the server open.
    if (this.#isClosed) throw new Refusal("unavailable", "this node is shutting down");
    if (this.#open.size >= MOST_STREAMS)
      throw new Refusal("unavailable", "this node has its 50,000 streams: poll instead");
    // `no-transform` and `X-Accel-Buffering` keep proxies from holding events back.
    reply.headers({
      "content-type": "text/event-stream",
      "cache-control": "no-store, no-transform",
      "x-accel-buffering": "no",
    });
    if (reply.request.method === "HEAD") return void reply.send();
    const response = reply.hijack().raw;
    if (response.destroyed) return;
    const stream = { ...follower, response };
    this.#open.add(stream);
    response.on("close", () => this.#end(stream)).on("drain", () => void this.#tell());
    response.writeHead(200, reply.getHeaders() as Record<string, string>).write(":\n\n");
    if (first) response.write(first);
  }

  close(): void {
    this.#isClosed = true;
    clearInterval(this.#heartbeat);
    for (const stream of this.#open) this.#end(stream);
  }

  #hear(noticeFor: (environment: string) => Notice | undefined): void {
    if (this.#open.size === 0) return;
    const notices = new Map(
      [...this.#service.model.environments.keys()].map((name) => [name, noticeFor(name)]),
    );
    const merges = new Map<Notice, Notice>();
    for (const stream of this.#open) {
      const [notice, earlier] = [notices.get(stream.environment), this.#pending.get(stream)];
      if (!notices.has(stream.environment) || stream.isAllowed?.() === false) this.#end(stream);
      else if (notice) {
        if (earlier && !merges.has(earlier)) merges.set(earlier, merged(earlier, notice));
        this.#pending.set(stream, (earlier && merges.get(earlier)) ?? notice);
      }
    }
    void this.#tell();
  }

  async #tell(): Promise<void> {
    if (this.#isTelling) return;
    this.#isTelling = true;
    for (let isDone = false; !isDone; isDone = this.#tellSome()) await nextTurn();
    this.#isTelling = false;
  }

  #tellSome(): boolean {
    const until = performance.now() + SLICE_MS;
    for (const [stream, notice] of this.#pending) {
      if (stream.response.writableNeedDrain) continue;
      this.#pending.delete(stream);
      const text = stream.eventFor(this.#service.model.environment(stream.environment), notice);
      if (text) stream.response.write(text);
      if (performance.now() > until) return false;
    }
    return true;
  }

  #end(stream: Stream): void {
    this.#open.delete(stream);
    this.#pending.delete(stream);
    const { socket } = stream.response;
    // A reader that has stalled would otherwise hold up a shutdown.
    if (stream.response.writableNeedDrain) socket?.destroy();
    else stream.response.end(() => socket?.end());
  }
}
