// Reads the two things that a source asks a server for: one answer, and a stream of them.

import { steadyNow } from "../core/clock.js";
import { CHANGED_HEADER, CHECKED_HEADER, FRESHNESS_HEADER } from "../core/freshness.js";
import { MAX_FILE_BYTES } from "../core/limits.js";
import { type Answer, type Copy, withPatch } from "./copy.js";
import { eventParser } from "./events.js";
import type { Exchange } from "./exchange.js";
import type { Reply, RequestOptions } from "./transport.js";

/** What a source follows on a server: a ruleset, or the values for one context. */
export interface Feed {
  readonly url: string;
  readonly request: Pick<RequestOptions, "method" | "body">;
  /** The copy that reads currently use. */
  copy?: Copy | undefined;
  /**
   * Applies a copy to the engine, and returns the copy to keep. Throws if it is malformed, and then changes
   * nothing.
   */
  apply(copy: Copy): Copy;
}

export async function readAnswer(exchange: Exchange, reply: Reply, { copy }: Feed): Promise<Answer> {
  const { status, headers } = reply;
  let text = "";
  let size = 0;
  await exchange.read(reply, (chunk, bytes) => {
    size += bytes;
    checkSize(size);
    text += chunk;
  });
  if (status !== 200 && !(status === 304 && copy))
    throw new Error(`status ${status}${serverMessageIn(text)}`);
  const freshness = JSON.parse(headers.get(FRESHNESS_HEADER) ?? "{}");
  const cacheAge = Number(headers.get("age")) * 1000 || 0;
  return {
    ...freshness,
    changed: Number(headers.get(CHANGED_HEADER) ?? copy?.changed ?? 0),
    etag: status === 200 ? headers.get("etag") : copy?.etag,
    body: status === 200 ? JSON.parse(text) : copy?.body,
    age: (freshness.age ?? 0) + cacheAge,
    isChecked: Boolean(headers.get(CHECKED_HEADER)) && !cacheAge,
  };
}

/**
 * Gives a function that takes the chunks of a stream, and calls `onAnswer` for each change and each heartbeat.
 * It throws on an event that cannot be read.
 */
export function answerParser(
  feed: Feed,
  onAnswer: (answer: Answer) => void,
): (text: string, bytes: number) => void {
  let size = 0;
  const parse = eventParser((data, name) => {
    size = 0;
    const held = feed.copy as Copy;
    if (name === "featuregate-heartbeat") onAnswer({ ...held, ...JSON.parse(data) });
    if (name !== "message") return;
    const event: Answer & { patch?: boolean } = JSON.parse(data);
    onAnswer(event.patch ? { ...event, body: withPatch(held.body, event.body) } : event);
  });
  return (text, bytes) => {
    size += bytes;
    checkSize(size);
    parse(text);
  };
}

/** The `steadyNow` time that an error's `Retry-After` names, in seconds or as a date: at most an hour away, or 0. */
export function retryAfterTime({ status, headers }: Reply): number {
  const header = headers.get("retry-after") as string;
  const wait = Number(header) * 1000 || Date.parse(header) - Date.now();
  return status >= 400 && wait ? steadyNow() + Math.min(wait, 3_600_000) : 0;
}

function checkSize(bytes: number): void {
  if (bytes > MAX_FILE_BYTES) throw new Error("the answer is over 32 MiB");
}

/** The `message` in the JSON body of an error. A proxy's error page has none. */
function serverMessageIn(text: string): string {
  try {
    return `: ${JSON.parse(text).message.slice(0, 500)}`;
  } catch {
    return "";
  }
}
