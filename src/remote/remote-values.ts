// Follows the values that the server works out for the configured context.

import { identityOf } from "../core/context.js";
import { isObject } from "../core/rules/faults.js";
import type { Connection, RemoteSource, SourceHost } from "../runtime/source.js";
import { applyValues, overridesIn } from "./active-values.js";
import { type Body, type Copy, withKillsOf } from "./copy.js";
import { createSource } from "./create-source.js";
import { follow } from "./follow.js";
import { environmentUrl, type SourceOptions, sourceOptions } from "./options.js";
import type { Feed } from "./protocol.js";
import { hashOf } from "./stored-format.js";
import { readCopies, writeCopies } from "./stored-values.js";

export interface RemoteValuesOptions extends SourceOptions {
  /** The server's address, with its path prefix if it has one. */
  readonly url: string;
  /** A client token, which a private environment needs. It is safe in a page. */
  readonly token?: string | undefined;
  /** What `FeatureGate.snapshot()` gave on the server. It stands until the first answer. */
  readonly initial?: Readonly<Record<string, unknown>> | undefined;
}

const NO_VALUES: Body = { features: {} };

/** Asks the server for one user's values, so that rules and lists of users never reach the app. */
export function remoteValues(options: RemoteValuesOptions): RemoteSource {
  return createSource((engine) => followValues(engine, options), { kind: "remoteValues", options });
}

function followValues(engine: SourceHost, given: RemoteValuesOptions): Connection {
  const options = sourceOptions(engine, given, { initial: isObject });
  const url = `${environmentUrl(options.url, options.environment)}/values`;
  const storageKey = `featuregate:${url}`;
  let { context } = engine;
  /** Whether the values in force are those of the same identity in an earlier context. */
  let isBorrowing = false;

  /** `newest` is the copy in force, if there is one. */
  function feedFor(request: string, newest?: Copy): Feed {
    const contextHash = hashOf(request);
    const copies = readCopies(storageKey);
    const own = copies.find(([hash]) => hash === contextHash)?.[1];
    isBorrowing &&= !own;
    return {
      url,
      // Text is sent as text/plain, which needs no preflight unless there is a token.
      request: { method: "POST", body: request },
      copy: startingCopy(own, newest ?? copies[0]?.[1]),
      apply(copy) {
        enforce(copy.body);
        writeCopies(storageKey, [
          [contextHash, copy],
          ...readCopies(storageKey).filter(([hash]) => hash !== contextHash),
        ]);
        return copy;
      },
    };
  }

  function enforce(body: Body | undefined): void {
    applyValues(engine, body?.features, identityOf(context));
    isBorrowing = false;
  }

  function watch(): void {
    // Every `configure` makes a new context; other changes leave it alone.
    const request = context !== engine.context && requestBodyOf(engine);
    const isNew = request && request !== feed.request.body;
    // So that a page does not flash its defaults each time that it adds an attribute.
    if (isNew) isBorrowing = identityOf(context) === identityOf(engine.context);
    ({ context } = engine);
    if (isNew) {
      feed = feedFor(request, feed.copy);
      follower.restart(feed);
    }
    if (isBorrowing ? follower.status().error : isNew) {
      enforce(feed.copy?.body ?? NO_VALUES);
      engine.refresh();
    }
  }

  let feed = feedFor(requestBodyOf(engine));
  if (options.initial) {
    feed.copy = undefined;
    enforce({ features: overridesIn(engine, options.initial) });
  } else if (feed.copy) enforce(feed.copy.body);

  const follower = follow(engine, options, feed, (cause) => `${url}: ${cause}`);
  const onVisibilityChange = (): void => follower.restart();
  engine.watchers.add(watch);
  globalThis.document?.addEventListener("visibilitychange", onVisibilityChange);
  return {
    ...follower,
    close() {
      engine.watchers.delete(watch);
      globalThis.document?.removeEventListener("visibilitychange", onVisibilityChange);
      follower.close();
    },
  };
}

/** What a context starts from: its own copy if it has one, under the kills of the newest copy of any context. */
function startingCopy(own: Copy | undefined, newest: Copy | undefined): Copy | undefined {
  if (!newest || own === newest) return own;
  // A server that does not name its copies cannot be asked to check one, so other contexts' answers do not bind it.
  const changed = newest.name ? newest.changed : (own?.changed ?? 0);
  return { name: newest.name, changed, body: withKillsOf(newest.body, own?.body ?? NO_VALUES) };
}

/** An attribute that JSON cannot hold is reported and left out. */
function requestBodyOf({ context, target, attempt }: SourceHost): string {
  const serialize = (value: unknown): string =>
    JSON.stringify(value, (_, part) => (typeof part === "bigint" ? `${part}` : part));
  const whole = { ...context, channel: context.channel || target.channel, os: context.os || target.os };
  const attributes = Object.entries(whole).filter(([, value]) => attempt(() => serialize(value)));
  return serialize({ context: Object.fromEntries(attributes) });
}
