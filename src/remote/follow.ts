// Keeps a copy in step with a server, on one connection at a time.
//
//   waiting --(its timer, or `ready()`)--> asking --(an answer)--> listening
//      ^                                    |  ^                     |  |
//      +-------(a failure, or no stream)----+  +-----(`ready()`)-----+  |
//      +----------------------(the stream ends)-------------------------+
//
// Any state can go to `closed`, and none comes after it.

import { describeFailure, send as sendToServer } from "#transport";
import { steadyNow } from "../core/clock.js";
import { FRESHNESS_HEADER } from "../core/following.js";
import { isFunction } from "../runtime/options.js";
import type { Connection, SourceHost } from "../runtime/source.js";
import { type Answer, liftedKills, nextCopy, UNKNOWN_NAME } from "./copy.js";
import {
  ABANDONED_MS,
  DEFAULT_POLL_MS,
  FIRST_RETRY_MS,
  FREEZE_MS,
  GRACE_MS,
  LEEWAY_MS,
  LONGEST_RETRY_MS,
  LONGEST_SILENCE_MS,
  LOOK_MS,
  OUTAGE_REST_MS,
  OUTAGE_WAIT_MS,
  ROUNDING_MS,
} from "./durations.js";
import { Exchange } from "./exchange.js";
import type { OptionsWithToken, SourceOptions } from "./options.js";
import { answerParser, type Feed, readAnswer, retryTimeOf } from "./protocol.js";
import { IS_REQUEST_BOUND, later } from "./timers.js";
import { messageOf, type Reply } from "./transport.js";

type State =
  | { readonly name: "waiting" | "closed"; readonly exchange?: undefined }
  | { readonly name: "asking" | "listening"; readonly exchange: Exchange };

/** Where a failure happened. Each is reported once in an outage, however many retries it takes. */
type Trouble = "request" | "answer" | "event";

export interface Follower extends Required<Omit<Connection, "ready">> {
  /** Starts again, on another feed if one is given, and drops any answer that is on its way. */
  restart(feed?: Feed): void;
}

/**
 * `describe` makes a report out of the cause of a failure, from which the token has been removed.
 * `send` is given only to follow something other than a server.
 */
export function follow(
  engine: SourceHost,
  options: OptionsWithToken,
  feed: Feed,
  describe: (cause: string) => string,
  send = sendToServer,
): Follower {
  const { maxAge = 5000, timeout = 5000, pollInterval = DEFAULT_POLL_MS } = options;
  // A token that was read from a file often ends in a line break.
  const token = options.token?.trim();
  let state: State = { name: "waiting" };
  let cancelTimer: (() => void) | undefined;
  /** When the store last confirmed the copy. This and the other times are by `steadyNow`. */
  let confirmedAt = -Infinity;
  /** Set from a failure until the next good answer. */
  let error: Error | undefined;
  let reported: Trouble | undefined;
  /** False where `fetch` gives a body only once it is complete. */
  let canStream = true;
  let failures = 0;
  let retries = 0;
  /** Until then no request is sent, because of a `Retry-After`. */
  let pauseUntil = 0;
  /** Until then it polls and opens no stream, because of a refused stream's `Retry-After`. */
  let pollUntil = 0;
  /** In an outage, `ready()` does not wait before this. */
  let restUntil = 0;
  /** How many calls of `ready()` are waiting. */
  let waiters = 0;

  /** Stops whatever the present state is doing. Work that resumes later checks that its state still stands. */
  function enter(next: State): void {
    cancelTimer?.();
    state.exchange?.cancel();
    state = next;
  }

  function wait(milliseconds: number): void {
    if (state.name === "closed") return;
    enter({ name: "waiting" });
    // Jitter keeps the apps of a restarted server from all coming back at once.
    cancelTimer = later(ask, Math.max(milliseconds * (1 - Math.random() / 3), pauseUntil - steadyNow()));
  }

  function retry(longest: number): void {
    wait(Math.min(FIRST_RETRY_MS * 2 ** retries++, longest));
  }

  function open(exchange: Exchange, path: string, fallbackName?: string): Promise<Reply> {
    const { url, request, copy } = feed;
    const held = copy?.name ?? fallbackName;
    const query = held ? `?held=${encodeURIComponent(held)}&maxAge=${maxAge}` : "";
    const headers = {
      ...options.headers,
      ...(token && { authorization: `Bearer ${token}` }),
      ...(copy?.etag && { "if-none-match": copy.etag }),
    };
    return exchange.open((signal) => send(url + path + query, { ...request, headers, signal }, options));
  }

  async function ask(mayListen = true): Promise<void> {
    const exchange = new Exchange(timeout);
    enter({ name: "asking", exchange });
    let trouble: Trouble = "request";
    let reply: Reply | undefined;
    try {
      // A copy from a server of the first release has no name. After a refused answer a stand-in name is
      // sent, which makes an upgraded server read its store and give an answer that can be trusted.
      reply = await open(exchange, "", reported === "answer" ? UNKNOWN_NAME : undefined);
      pauseUntil = retryTimeOf(reply);
      const answer = await readAnswer(exchange, reply, feed);
      if (state.exchange !== exchange) return;
      trouble = "answer";
      accept(answer, exchange.startedAt);
      // An observer may just have changed the context, or closed the source.
      if (state.exchange !== exchange) return;
      // A 304 has no body anywhere, so it tells nothing.
      if (reply.status === 200 || reply.body === undefined) canStream = Boolean(reply.body?.getReader);
      // A browser allows few connections to a host, and a stream in every tab would use them up.
      const wantsStream = mayListen && !globalThis.document?.hidden;
      if (wantsStream && canStream && steadyNow() >= pollUntil) void listen();
      else wait(pollInterval);
    } catch (cause) {
      if (state.exchange !== exchange) return;
      if (!error) retries = 0;
      retry(LONGEST_RETRY_MS);
      fail(trouble, describeFailure(cause, reply, options));
    }
  }

  async function listen(): Promise<void> {
    const exchange = new Exchange(timeout);
    enter({ name: "listening", exchange });
    const parse = answerParser(feed, (answer) => {
      if (state.exchange !== exchange) return;
      // An event went missing on the way, so this one does not fit.
      if (answer.base && answer.base !== feed.copy?.name) return retry(pollInterval);
      // By the stream's own count, since an event may have waited in a buffer while the process was frozen.
      accept(answer, exchange.startedAt + (answer.elapsed ?? -Infinity));
      // After a freeze or a jump of the clock, only a new request can show that the copy is current.
      if (answer.base && !error && !isCurrentAt(steadyNow() - LEEWAY_MS)) retry(pollInterval);
    });
    try {
      const reply = await open(exchange, "/stream");
      pollUntil = retryTimeOf(reply);
      if (state.exchange !== exchange) return;
      if (reply.status === 404 || reply.status === 501) return wait(pollInterval);
      const hasHeartbeats = reply.headers.get(FRESHNESS_HEADER);
      const onPiece = (text: string, bytes: number): void => {
        if (state.exchange !== exchange) throw new Error("dropped");
        const now = steadyNow();
        // Only a stream that lasted shows health: one that ends at once must not be reopened in a tight loop.
        if (now - exchange.startedAt > timeout && !error) {
          retries = 0;
          reported = undefined;
        }
        // A comment does not say when it was sent.
        // After a gap it may have waited out a freeze, so `ready()` still asks.
        if (!hasHeartbeats) confirmedAt = isCurrentAt(now) ? now : now - maxAge - 1;
        try {
          parse(text, bytes);
        } catch (cause) {
          retry(LONGEST_RETRY_MS);
          fail("event", messageOf(cause));
        }
      };
      const longestSilence = Math.min(hasHeartbeats ? maxAge + LEEWAY_MS : Infinity, LONGEST_SILENCE_MS);
      if (reply.status === 200) await exchange.read(reply, onPiece, longestSilence);
    } catch {
      // A stream that only breaks is no outage: the next request tells.
    }
    if (state.exchange === exchange) retry(pollInterval);
  }

  /** Throws if the answer is malformed or unsafe, and then changes nothing. */
  function accept(answer: Answer, sentAt: number): void {
    const { age = 0, store, history, changed } = answer;
    const held = feed.copy;
    const next = nextCopy(held, answer);
    const isNew = !held || next.body !== held.body;
    const isNews = isNew || error || confirmedAt === -Infinity;
    feed.copy = isNew ? feed.apply(next) : next;
    confirmedAt = Math.max(confirmedAt, Math.min(sentAt, steadyNow()) - age);
    if (held && isNew && (history === "replaced" || changed < held.changed)) {
      const lifted = liftedKills(held.body, next.body).join(", ") || "none";
      engine.report(
        new Error(describe(`went back to a restored store or a new environment; kills lifted: ${lifted}`)),
      );
    }
    // A poll that names its copy tells the node `maxAge`, so an older answer comes from a cache and is a failure.
    // The first answer and a stream's events are allowed more.
    const allowedAge = maxAge + (held && !answer.base ? ROUNDING_MS : LEEWAY_MS);
    if (store === "down") fail("answer", "the server has lost its store");
    else if (age > allowedAge) fail("answer", "the answer is out of date");
    else {
      if (reported !== "event" && error) {
        retries = 0;
        reported = undefined;
      }
      error = undefined;
      restUntil = 0;
    }
    if (isNews) engine.refresh();
  }

  function fail(trouble: Trouble, cause: string): void {
    // A server may quote a token that it refuses, and `fetch` one that it cannot send.
    const message = describe(token ? cause.replaceAll(token, "<token>") : cause);
    const isKnown = trouble === reported;
    failures++;
    reported = trouble;
    if (error?.message === message) return;
    error = new Error(message);
    if (!isKnown) engine.report(error);
    engine.refresh();
  }

  function isCurrentAt(time: number): boolean {
    return time - confirmedAt <= maxAge;
  }

  /**
   * Ends when the copy is as current as the call needs, or an attempt to make it so has failed. Each caller
   * looks for itself, since one of a Worker's requests may not wake another. Its timer holds the process open.
   */
  async function waitForAnswer(calledAt: number, limit: number, mayStartOver = true): Promise<void> {
    const failuresBefore = failures;
    let own: Exchange | undefined;
    while (state.name !== "closed" && !isCurrentAt(calledAt) && failures === failuresBefore) {
      const now = steadyNow();
      // A long wait that ends by finding an outage counts as its first.
      if (now > calledAt + OUTAGE_WAIT_MS) restUntil = now + OUTAGE_REST_MS;
      if (Math.max(now, pauseUntil) > calledAt + limit)
        return error ? undefined : fail("request", "timed out");
      if (own) own.activeAt = now;
      // In an outage each call gives up early, so its request is left to run: a slow server can then end the outage.
      const patience = error && !IS_REQUEST_BOUND ? timeout : ABANDONED_MS;
      if (now >= pauseUntil && (state.name !== "asking" || now - state.exchange.activeAt > patience)) {
        // A Worker's stream would end with the request.
        void ask(!IS_REQUEST_BOUND);
        own = state.exchange;
      }
      await new Promise((resolve) => setTimeout(resolve, LOOK_MS));
      // After a freeze, any answer from before it is old, and the server has not had its time.
      // The wait starts over only once, because a hidden tab's slow timers look like freezes.
      if (mayStartOver && steadyNow() - now > FREEZE_MS) return waitForAnswer(steadyNow(), limit, false);
    }
  }

  function restart(next = feed): void {
    if (next !== feed) {
      confirmedAt = -Infinity;
      restUntil = 0;
    }
    feed = next;
    // On a timer, so that several calls in a row make one request.
    wait(0);
  }

  restart();
  return {
    restart,
    whenCurrent() {
      const now = steadyNow();
      if (state.name === "closed" || isCurrentAt(now) || (error && now < restUntil)) return undefined;
      if (error) restUntil = now + OUTAGE_REST_MS;
      waiters++;
      // It rejects only at the top of a Worker's module, where there are no timers.
      return waitForAnswer(now, error ? OUTAGE_WAIT_MS : timeout + GRACE_MS)
        .catch(engine.report)
        .finally(() => waiters--);
    },
    status() {
      const age = Math.round(steadyNow() - confirmedAt);
      if (error || state.name === "closed") return { state: "stale", age, ...(error && { error }) };
      return { state: age === Infinity ? "starting" : "live", age };
    },
    continueWith({ fetch }: SourceOptions) {
      if (isFunction(fetch)) options = { ...options, fetch };
      // Outside a Worker, configuring a source again is a way to have it ask again.
      if (IS_REQUEST_BOUND || error || waiters > 0 || state.name === "asking") return;
      confirmedAt = -Infinity;
      wait(0);
    },
    close: () => enter({ name: "closed" }),
  };
}
