// Keeps the app's copy of an environment in step with a server, on one connection at a time.
//
//   waiting --(its timer, or `ready()`)--> polling --(an answer)--> streaming
//      ^                                    |  ^                      |  |
//      +-------(a failure, or no stream)----+  +-----(`ready()`)------+  |
//      +----------------------(the stream ends)--------------------------+
//
// Any state can go to `closed`, and none comes after it.

import { describeFailure, send as sendToServer } from "#transport";
import { steadyNow } from "../core/clock.js";
import { FRESHNESS_HEADER } from "../core/freshness.js";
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
  MAX_IDLE_MS,
  MAX_RETRY_MS,
  OUTAGE_SKIP_WAITS_MS,
  OUTAGE_WAIT_MS,
  READY_CHECK_MS,
  ROUNDING_MS,
} from "./durations.js";
import { Exchange } from "./exchange.js";
import type { OptionsWithToken, SourceOptions } from "./options.js";
import { answerParser, type Feed, readAnswer, retryAfterTime } from "./protocol.js";
import { backgroundTimeout, IS_REQUEST_BOUND } from "./timers.js";
import { messageOf, type Reply } from "./transport.js";

type State =
  | { readonly name: "waiting" | "closed"; readonly exchange?: undefined }
  | { readonly name: "polling" | "streaming"; readonly exchange: Exchange };

/** Where a failure happened. Each is reported once in an outage, however many retries it takes. */
type FailureKind = "request" | "answer" | "event";

export interface Follower extends Required<Connection> {
  /** Starts again, on another feed if one is given, and drops any request in flight. */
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
  /** The kind of failure that has been reported in this outage. */
  let reportedKind: FailureKind | undefined;
  /** False where `fetch` gives a body only once it is complete. */
  let canStream = true;
  let failures = 0;
  let retries = 0;
  /** Until then no request is sent, because of a `Retry-After`. */
  let pauseUntil = 0;
  /** Until then it polls and opens no stream, because of a refused stream's `Retry-After`. */
  let pollUntil = 0;
  /** In an outage, `ready()` does not wait before this. */
  let skipWaitsUntil = 0;
  /** How many calls of `ready()` are waiting. */
  let waiters = 0;

  /** Cancels the current state's timer and request. After an `await`, code checks that its state is still current. */
  function setState(next: State): void {
    cancelTimer?.();
    state.exchange?.cancel();
    state = next;
  }

  function wait(milliseconds: number): void {
    if (state.name === "closed") return;
    setState({ name: "waiting" });
    // Jitter keeps the apps of a restarted server from all coming back at once.
    cancelTimer = backgroundTimeout(
      poll,
      Math.max(milliseconds * (1 - Math.random() / 3), pauseUntil - steadyNow()),
    );
  }

  function retry(maxDelay: number): void {
    wait(Math.min(FIRST_RETRY_MS * 2 ** retries++, maxDelay));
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
    return exchange.withTimeout(
      send(url + path + query, { ...request, headers, signal: exchange.signal }, options),
    );
  }

  async function poll(mayStream = true): Promise<void> {
    const exchange = new Exchange(timeout);
    setState({ name: "polling", exchange });
    let failureKind: FailureKind = "request";
    let reply: Reply | undefined;
    try {
      // A copy from a server of the first release has no name. After a refused answer a stand-in name is
      // sent, which makes an upgraded server read its store and give an answer that can be trusted.
      reply = await open(exchange, "", reportedKind === "answer" ? UNKNOWN_NAME : undefined);
      pauseUntil = retryAfterTime(reply);
      const answer = await readAnswer(exchange, reply, feed);
      if (state.exchange !== exchange) return;
      failureKind = "answer";
      accept(answer, exchange.startedAt);
      // An observer may just have changed the context, or closed the source.
      if (state.exchange !== exchange) return;
      // A 304 never has a body, so it does not show whether `fetch` can stream.
      if (reply.status === 200 || reply.body === undefined) canStream = Boolean(reply.body?.getReader);
      // A browser allows few connections to a host, and a stream in every tab would use them up.
      const wantsStream = mayStream && !globalThis.document?.hidden;
      if (wantsStream && canStream && steadyNow() >= pollUntil) void openStream();
      else wait(pollInterval);
    } catch (cause) {
      if (state.exchange !== exchange) return;
      if (!error) retries = 0;
      retry(MAX_RETRY_MS);
      fail(failureKind, describeFailure(cause, reply, options));
    }
  }

  async function openStream(): Promise<void> {
    const exchange = new Exchange(timeout);
    setState({ name: "streaming", exchange });
    const parse = answerParser(feed, (answer) => {
      if (state.exchange !== exchange) return;
      // An earlier event was lost, so this one does not apply to the copy that is held.
      if (answer.base && answer.base !== feed.copy?.name) return retry(pollInterval);
      // The time comes from the stream's `elapsed`, since an event may have waited in a buffer while the
      // process was frozen.
      accept(answer, exchange.startedAt + (answer.elapsed ?? -Infinity));
      // After a freeze or a jump of the clock, only a new request can show that the copy is current.
      if (answer.base && !error && !isCurrentAt(steadyNow() - LEEWAY_MS)) retry(pollInterval);
    });
    try {
      const reply = await open(exchange, "/stream");
      pollUntil = retryAfterTime(reply);
      if (state.exchange !== exchange) return;
      if (reply.status === 404 || reply.status === 501) return wait(pollInterval);
      const hasHeartbeats = reply.headers.get(FRESHNESS_HEADER);
      const onChunk = (text: string, bytes: number): void => {
        if (state.exchange !== exchange) throw new Error("dropped");
        const now = steadyNow();
        // The backoff is reset only once a stream has lasted, so one that ends at once is not reopened in a tight loop.
        if (now - exchange.startedAt > timeout && !error) {
          retries = 0;
          reportedKind = undefined;
        }
        // A server without heartbeats sends comments, which do not say when they were sent. After a gap one may
        // have been buffered during a freeze, so the copy counts as just too old and `ready()` still polls.
        if (!hasHeartbeats) confirmedAt = isCurrentAt(now) ? now : now - maxAge - 1;
        try {
          parse(text, bytes);
        } catch (cause) {
          retry(MAX_RETRY_MS);
          fail("event", messageOf(cause));
        }
      };
      const idleTimeout = Math.min(hasHeartbeats ? maxAge + LEEWAY_MS : Infinity, MAX_IDLE_MS);
      if (reply.status === 200) await exchange.read(reply, onChunk, idleTimeout);
    } catch {
      // A broken stream is not an outage by itself. The next poll shows whether the server is down.
    }
    if (state.exchange === exchange) retry(pollInterval);
  }

  /** Throws if the answer is malformed or unsafe, and then changes nothing. */
  function accept(answer: Answer, sentAt: number): void {
    const { age = 0, store, history, changed } = answer;
    const held = feed.copy;
    const next = nextCopy(held, answer);
    const isNew = !held || next.body !== held.body;
    const needsRefresh = isNew || error || confirmedAt === -Infinity;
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
      if (reportedKind !== "event" && error) {
        retries = 0;
        reportedKind = undefined;
      }
      error = undefined;
      skipWaitsUntil = 0;
    }
    if (needsRefresh) engine.refresh();
  }

  function fail(failureKind: FailureKind, cause: string): void {
    // A server may quote a token that it refuses, and `fetch` one that it cannot send.
    const message = describe(token ? cause.replaceAll(token, "<token>") : cause);
    const isReported = failureKind === reportedKind;
    failures++;
    reportedKind = failureKind;
    if (error?.message === message) return;
    error = new Error(message);
    if (!isReported) engine.report(error);
    engine.refresh();
  }

  function isCurrentAt(time: number): boolean {
    return time - confirmedAt <= maxAge;
  }

  /**
   * Resolves when the copy is current as of `calledAt`, or a request has failed. Each caller checks on a timer of
   * its own, since one request of a Worker may not resolve another's promise. The timer keeps the process alive.
   */
  async function waitForAnswer(calledAt: number, limit: number, mayStartOver = true): Promise<void> {
    const failuresBefore = failures;
    let ownExchange: Exchange | undefined;
    while (state.name !== "closed" && !isCurrentAt(calledAt) && failures === failuresBefore) {
      const now = steadyNow();
      // If this long wait turns out to be an outage, it counts as the outage's first wait.
      if (now > calledAt + OUTAGE_WAIT_MS) skipWaitsUntil = now + OUTAGE_SKIP_WAITS_MS;
      if (Math.max(now, pauseUntil) > calledAt + limit)
        return error ? undefined : fail("request", "timed out");
      if (ownExchange) ownExchange.activeAt = now;
      // In an outage each call gives up early, so its request is left to run: a slow server can then end the outage.
      const allowedSilence = error && !IS_REQUEST_BOUND ? timeout : ABANDONED_MS;
      if (now >= pauseUntil && (state.name !== "polling" || now - state.exchange.activeAt > allowedSilence)) {
        // A Worker's stream would end with the request.
        void poll(!IS_REQUEST_BOUND);
        ownExchange = state.exchange;
      }
      await new Promise((resolve) => setTimeout(resolve, READY_CHECK_MS));
      // After a freeze, earlier answers are out of date and the server has had no time to answer, so wait again.
      // The wait starts over only once, because a hidden tab's slow timers look like freezes.
      if (mayStartOver && steadyNow() - now > FREEZE_MS) return waitForAnswer(steadyNow(), limit, false);
    }
  }

  function restart(next = feed): void {
    if (next !== feed) {
      confirmedAt = -Infinity;
      skipWaitsUntil = 0;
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
      if (state.name === "closed" || isCurrentAt(now) || (error && now < skipWaitsUntil)) return undefined;
      if (error) skipWaitsUntil = now + OUTAGE_SKIP_WAITS_MS;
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
      if (IS_REQUEST_BOUND || error || waiters > 0 || state.name === "polling") return;
      confirmedAt = -Infinity;
      wait(0);
    },
    close: () => setState({ name: "closed" }),
  };
}
