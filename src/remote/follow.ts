// Keeps up with a server. Each round polls once, listens to the stream for as long as it lasts, and waits.
// One request at a time means that a patch always lands on the answer that it was made for.

import { send } from "#transport";
import { MAX_FILE_BYTES } from "../core/limits.js";
import type { Engine } from "../runtime/engine.js";
import { eventParser } from "./events.js";
import {
  FIRST_RETRY_MS,
  GRACE_MS,
  LONGEST_RETRY_AFTER_MS,
  LONGEST_RETRY_MS,
  later,
  STREAM_SILENCE_MS,
} from "./timers.js";
import type { Question, Reply } from "./transport.js";

export interface Timing {
  /** How long `ready()` waits, and a request may stay silent, in milliseconds. The default is 5,000. */
  readonly timeout?: number | undefined;
  /** The longest time between polls when there is no stream, in milliseconds. The default is 30,000. */
  readonly pollInterval?: number | undefined;
}

export interface Answer {
  /** When the environment last changed. */
  changed: number;
  readonly etag?: string | null | undefined;
  body: { readonly features: Readonly<Record<string, unknown>>; readonly overrides?: unknown };
}

/** One thing to follow. */
export interface Feed {
  readonly url: string;
  readonly question: Question;
  /** The answer in force. */
  last?: Answer | undefined;
  /** Throws if the answer is malformed, and then changes nothing. */
  apply(answer: Answer): void;
}

export interface Follower {
  /** Drops whatever is under way and starts a round. `ready` waits for a feed that is new. */
  follow(feed: Feed, streamUrl: string | false): void;
  ready(): Promise<void>;
  stop(): void;
}

export function environmentUrl(url: string, environment = "production"): string {
  return `${`${url}`.replace(/\/+$/, "")}/_api/v1/environments/${encodeURIComponent(environment)}`;
}

/** An outage is reported once, in the words that `describe` gives its cause. */
export function createFollower(
  engine: Engine,
  { timeout = 5000, pollInterval = 30_000 }: Timing,
  describe: (cause: string) => string,
): Follower {
  engine.awaited = true;
  const waiters = new Set<() => void>();
  let followed: Feed | undefined;
  let answered: Feed | undefined;
  let current: AbortController | undefined;
  let cancelTimer: (() => void) | undefined;
  let failing = false;
  let retries = 0;
  let notBefore = 0;

  /** A round needs one timer at a time: for its request's silence, or for the next round. */
  const setTimer = (action: () => void, milliseconds: number): void => {
    cancelTimer?.();
    cancelTimer = later(action, milliseconds);
  };

  const settle = (): void => {
    answered = followed;
    for (const waiter of waiters) waiter();
  };

  const round = async (feed: Feed, streamUrl: string | false): Promise<void> => {
    const controller = new AbortController();
    const { signal } = controller;
    /** Whether a failure now is an outage. A stream that only breaks is none: the next poll tells. */
    let matters = true;
    let fault: string | undefined;
    let size = 0;

    const allowSilence = (milliseconds: number): void => {
      signal.throwIfAborted();
      setTimer(() => controller.abort(Error("timed out")), milliseconds);
    };

    const ask = async (url: string): Promise<Reply> => {
      const { question, last } = feed;
      allowSilence(timeout);
      const headers = { ...question.headers, ...(last?.etag && { "if-none-match": last.etag }) };
      const reply = await send(url, { ...question, headers, signal });
      const after = reply.headers.get("retry-after") as string;
      const wait = +after * 1000 || Date.parse(after) - Date.now();
      if (reply.status > 399 && wait) notBefore = Date.now() + Math.min(wait, LONGEST_RETRY_AFTER_MS);
      return reply;
    };

    const read = async (reply: Reply, silence: number, onText: (text: string) => void): Promise<void> => {
      const reader = reply.body?.getReader();
      const decoder = new TextDecoder();
      for (;;) {
        const chunk = (await reader?.read())?.value;
        allowSilence(silence);
        if (!chunk) return;
        size += chunk.length;
        if (size > MAX_FILE_BYTES) throw Error("the answer is over 32 MiB");
        onText(decoder.decode(chunk, { stream: true }));
      }
    };

    const accept = ({ changed, etag, body, patch }: Answer & { patch?: boolean }): void => {
      const { last } = feed;
      size = 0;
      if (last && changed < last.changed) throw Error("the answer is older than the one in force");
      const answer = { changed, etag, body: patch ? merge(last?.body, body) : body };
      if (!last || body !== last.body) feed.apply(answer);
      feed.last = answer;
      engine.awaited = undefined;
      engine.refresh();
      // An observer may just have changed the context, or closed the source.
      signal.throwIfAborted();
      settle();
    };

    current = controller;
    let opened = Infinity;
    try {
      let text = "";
      let reply = await ask(feed.url);
      const { status, headers } = reply;
      await read(reply, timeout, (more) => {
        text += more;
      });
      const changed = +(headers.get("x-featuregate-changed") ?? feed.last?.changed ?? 0);
      if (status === 200) accept({ changed, etag: headers.get("etag"), body: JSON.parse(text) });
      else if (status === 304 && feed.last) accept({ ...feed.last, changed });
      else throw Error(`status ${status}${messageIn(text)}`);

      matters = false;
      if (streamUrl) reply = await ask(streamUrl);
      if (!streamUrl || reply.status === 404 || reply.status === 501) retries = Infinity;
      else if (reply.status === 200) {
        const parse = eventParser((data) => {
          matters = true;
          accept(JSON.parse(data));
          matters = false;
        });
        await read(reply, STREAM_SILENCE_MS, (more) => {
          opened = Math.min(opened, Date.now());
          parse(more);
        });
      }
    } catch (error) {
      if (matters || size > MAX_FILE_BYTES) fault = ((signal.reason ?? error) as Error).message;
    }
    controller.abort();
    // Only a stream that lasted shows health: one that ends at once must not be reopened in a tight loop.
    if (Date.now() - opened > timeout) [failing, retries] = [false, 0];
    if (current !== controller) return;

    const isNews = failing !== !!fault;
    if (isNews) retries = 0;
    failing = !!fault;
    const wait = Math.min(FIRST_RETRY_MS * 2 ** retries++, fault ? LONGEST_RETRY_MS : pollInterval);
    schedule(feed, streamUrl, wait * (1 - Math.random() / 3));
    settle();
    if (!fault || !isNews) return;
    engine.awaited = Error(describe(fault));
    engine.report(engine.awaited);
    engine.refresh();
  };

  const schedule = (feed: Feed, streamUrl: string | false, wait: number): void =>
    setTimer(() => round(feed, streamUrl), Math.max(wait, notBefore - Date.now()));

  const halt = (): void => {
    current?.abort();
    current = undefined;
    cancelTimer?.();
  };

  return {
    follow(feed, streamUrl) {
      halt();
      followed = feed;
      // On a timer, so that several changes in a row make one request.
      schedule(feed, streamUrl, 0);
    },
    async ready() {
      // A change of context that an observer makes is seen only once the observers have run.
      await undefined;
      if (answered === followed) return;
      return new Promise((resolve) => {
        const waiter = (): void => {
          clearTimeout(timer);
          waiters.delete(waiter);
          resolve();
        };
        // The one thing here that holds a process open, since the app is waiting.
        const timer = setTimeout(settle, timeout + GRACE_MS);
        waiters.add(waiter);
      });
    },
    stop() {
      halt();
      settle();
    },
  };
}

function merge(base: Answer["body"] | undefined, patch: Answer["body"]): Answer["body"] {
  const features = Object.entries({ ...base?.features, ...patch.features });
  return { ...base, ...patch, features: Object.fromEntries(features.filter(([, state]) => state !== null)) };
}

/** The server's own sentence, when an error's body is not a proxy's page. */
function messageIn(text: string): string {
  try {
    return `: ${JSON.parse(text).message.slice(0, 500)}`;
  } catch {
    return "";
  }
}
