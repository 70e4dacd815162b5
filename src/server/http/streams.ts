// Server-sent event streams, and the work of telling each of a change.

import type { ServerResponse } from "node:http";
import type { FastifyReply } from "fastify";
import type { Freshness } from "../../core/freshness.js";
import type { Environment } from "../service/environment.js";
import type { Lineage } from "../service/lineage.js";
import { mergeNotices, type Notice } from "../service/notice.js";
import { Refusal } from "../service/refusal.js";
import type { NoticeFor, Service } from "../service/service.js";
import { nextTurn, TimeSlice } from "../slices.js";
import { type Admission, tokenOf } from "./access.js";
import type { AnonymousLimits } from "./anonymous.js";
import { isSdkOrAdmin } from "./permissions.js";
import { onResponseEnd } from "./responses.js";

const MIN_HEARTBEAT_MS = 250;
const MAX_HEARTBEAT_MS = 20_000;
/** Room for the node's own age and for the network, between a heartbeat and the app's `maxAge`. */
const HEARTBEAT_MARGIN_MS = 2000;
/** Without its store a node lets a stream go after this long, so that the app may find a node that has one. */
const MAX_OUTAGE_MS = 15_000;
const MAX_STREAMS = 50_000;

/** Sent by an app that says which copy it holds. Apps of the first release do not. */
export interface Following {
  /** The name of the copy that it holds. */
  readonly held: string;
  /** How old it lets a copy get, in milliseconds. Heartbeats come often enough for that. */
  readonly maxAge: number;
}

/** The members of an event's JSON object, without its braces. */
export type EventMembers = string | Buffer;

export interface Subscriber {
  readonly environment: string;
  readonly following?: Following | undefined;
  /** The event for a notice, from things as they now stand. */
  eventFor(environment: Environment, notice: Notice): EventMembers | undefined;
}

interface Stream extends Subscriber {
  readonly response: ServerResponse;
  readonly admission: Admission;
  readonly isAnonymous: boolean;
  readonly openedAt: number;
  readonly heartbeat: NodeJS.Timeout;
  /** The lineage and the revision at which the stream was opened. */
  readonly lineage: Lineage;
  readonly revision: number;
  /** The name of the copy that its app has once it has read all that was sent. */
  held: string | undefined;
}

export class Streams {
  /** False where a response cannot stay open, as on AWS Lambda. */
  readonly isOffered: boolean;
  readonly #service: Service;
  readonly #open = new Set<Stream>();
  readonly #anonymous: AnonymousLimits;
  /**
   * What each stream has yet to hear. Notices merge, so a slow reader costs no more memory than a quick one.
   * Streams with a secret token are told first.
   */
  readonly #pending = { secret: new Map<Stream, Notice>(), anonymous: new Map<Stream, Notice>() };
  readonly #slice = new TimeSlice();
  #isFlushing = false;
  #isClosed = false;

  constructor(service: Service, anonymous: AnonymousLimits, isOffered: boolean) {
    this.isOffered = isOffered;
    this.#service = service;
    this.#anonymous = anonymous;
    service.listeners.add((noticeFor) => this.#onChange(noticeFor));
  }

  get count(): number {
    return this.#open.size;
  }

  /** `firstEvent` runs only if the stream is let in. */
  open(reply: FastifyReply, subscriber: Subscriber, firstEvent: () => EventMembers | undefined): void {
    if (!this.isOffered) throw new Refusal("unsupported", "this server has no streams: poll instead");
    // A request that was on its way at shutdown would otherwise hold the server open.
    if (this.#isClosed) throw new Refusal("unavailable", "this node is shutting down");
    if (this.#service.health.isOutdated) throw this.#service.health.refusal();
    if (this.#open.size >= MAX_STREAMS)
      throw new Refusal("unavailable", "this node has its 50,000 streams: poll instead");
    const isAnonymous = !isSdkOrAdmin(tokenOf(reply.request));
    if (isAnonymous) this.#anonymous.reserveStream(reply);
    const first = firstEvent();
    // `no-transform` and `X-Accel-Buffering` keep proxies from holding events back.
    reply.headers({
      "content-type": "text/event-stream",
      "cache-control": "no-store, no-transform",
      "x-accel-buffering": "no",
    });
    if (reply.request.method === "HEAD") return void reply.send();
    const response = reply.hijack().raw;
    if (response.destroyed) return;
    this.#anonymous.connections.markAsStream(reply.request.socket);
    const { following } = subscriber;
    const stream: Stream = {
      ...subscriber,
      response,
      admission: reply.request.featuregateAdmission as Admission,
      isAnonymous,
      openedAt: performance.now(),
      heartbeat: setInterval(() => this.#sendHeartbeat(stream), heartbeatInterval(following?.maxAge)).unref(),
      lineage: this.#service.lineage,
      revision: this.#service.revision,
      held: following?.held,
    };
    this.#open.add(stream);
    response.on("drain", () => void this.#flush());
    response.writeHead(200, reply.getHeaders() as Record<string, string>).write(":\n\n");
    if (first) this.#send(stream, first);
    onResponseEnd(response, () => this.#end(stream));
  }

  close(): void {
    this.#isClosed = true;
    for (const stream of this.#open) this.#end(stream);
  }

  #onChange(noticeFor: NoticeFor): void {
    if (this.#open.size === 0) return;
    const notices = new Map(
      [...this.#service.model.environments].map(([name, one]) => [name, noticeFor(one)]),
    );
    const merges = new Map<Notice, Notice>();
    for (const stream of this.#open) {
      const pending = this.#pendingNotices(stream);
      const notice = notices.get(stream.environment);
      const earlier = pending.get(stream);
      if (!this.#mayContinue(stream)) this.#end(stream);
      else if (notice) {
        if (earlier && !merges.has(earlier)) merges.set(earlier, mergeNotices(earlier, notice));
        pending.set(stream, (earlier && merges.get(earlier)) ?? notice);
      }
    }
    void this.#flush();
  }

  #pendingNotices({ isAnonymous }: Stream): Map<Stream, Notice> {
    return isAnonymous ? this.#pending.anonymous : this.#pending.secret;
  }

  /**
   * The stream of an app that names its copy also ends when the history breaks, as when the store is
   * replaced. The app then fetches a new copy, for which the store is read.
   */
  #mayContinue({ environment, following, lineage, revision, admission }: Stream): boolean {
    const { model, health } = this.#service;
    if (health.isOutdated || !model.environments.has(environment) || admission.refusal()) return false;
    return (
      !following || (lineage === this.#service.lineage && !lineage.wasDeletedAfter(revision, environment))
    );
  }

  async #flush(): Promise<void> {
    if (this.#isFlushing) return;
    this.#isFlushing = true;
    let isDone = false;
    while (!isDone) {
      await nextTurn();
      isDone = this.#flushSome(this.#pending.secret) && this.#flushSome(this.#pending.anonymous);
    }
    this.#isFlushing = false;
  }

  /** Gives whether it got through them all within the slice. */
  #flushSome(pending: Map<Stream, Notice>): boolean {
    for (const [stream, notice] of pending) {
      if (stream.response.writableNeedDrain) continue;
      if (this.#slice.isOver) return false;
      pending.delete(stream);
      const members = stream.eventFor(this.#service.model.environment(stream.environment), notice);
      if (members) this.#send(stream, members);
    }
    return true;
  }

  #send(stream: Stream, members: EventMembers): void {
    const { response, following, lineage, environment } = stream;
    const freshness =
      following && this.#freshness(stream, lineage.copyName(this.#service.model.environment(environment)));
    const start = `event: message\ndata: ${freshness ? `${JSON.stringify(freshness).slice(0, -1)},` : "{"}`;
    if (typeof members === "string") response.write(`${start}${members}}\n\n`);
    // Streams share a large event's bytes.
    else for (const part of [start, members, "}\n\n"]) response.write(part);
    stream.held = freshness?.name;
    if (stream.isAnonymous) this.#anonymous.noteWritten(response);
  }

  #sendHeartbeat(stream: Stream): void {
    const { response, held, openedAt } = stream;
    const { outage, age } = this.#service.health;
    const outageMs = outage ? Math.min(age, performance.now() - openedAt) : 0;
    if (held !== undefined && outageMs > MAX_OUTAGE_MS) this.#end(stream);
    // A heartbeat confirms the app's copy, so it must not overtake a change.
    else if (response.writableNeedDrain || this.#pendingNotices(stream).has(stream)) return;
    else if (held === undefined) response.write(":\n\n");
    else
      response.write(
        `event: featuregate-heartbeat\ndata: ${JSON.stringify(this.#freshness(stream, held))}\n\n`,
      );
  }

  #freshness({ held, openedAt }: Stream, name: string): Freshness {
    const { age, outage } = this.#service.health;
    return {
      base: held,
      name,
      age: Math.ceil(age),
      elapsed: Math.floor(performance.now() - openedAt),
      store: outage ? "down" : "up",
    };
  }

  #end(stream: Stream): void {
    clearInterval(stream.heartbeat);
    this.#open.delete(stream);
    this.#pendingNotices(stream).delete(stream);
    const { socket } = stream.response;
    // A reader that has stalled would otherwise hold up a shutdown.
    if (stream.response.writableNeedDrain) socket?.destroy();
    else stream.response.end(() => socket?.end());
  }
}

function heartbeatInterval(maxAge = Infinity): number {
  return Math.min(Math.max(maxAge - HEARTBEAT_MARGIN_MS, maxAge / 3, MIN_HEARTBEAT_MS), MAX_HEARTBEAT_MS);
}
