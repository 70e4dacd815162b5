// Follows the values that the server works out for the configured context.

import { createSource } from "#create-source";
import { identityOf } from "../core/context.js";
import { isObject } from "../core/rules/faults.js";
import type { Connection, RemoteSource, SourceHost } from "../runtime/source.js";
import { applyValues, overridesIn } from "./active-values.js";
import { type Copy, withKillsOf } from "./copy.js";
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
  /** What `FeatureGate.snapshot()` gave on the server. It is used until the first answer. */
  readonly initial?: Readonly<Record<string, unknown>> | undefined;
}

/** Asks the server for one user's values, so that rules and lists of users never reach the app. */
export function remoteValues(options: RemoteValuesOptions): RemoteSource {
  return createSource({
    config: { kind: "remoteValues", options },
    connect: (engine) => followValues(engine, options),
  });
}

function followValues(engine: SourceHost, given: RemoteValuesOptions): Connection {
  const options = sourceOptions(engine, given, { initial: isObject });
  const url = `${environmentUrl(options.url, options.environment)}/values`;
  const storageKey = `featuregate:${url}`;
  let { context } = engine;
  /** Whether reads still use the values that were fetched for an earlier context of the same identity. */
  let isUsingOldValues = false;

  /** `newest` is the copy that reads use now, if there is one. */
  function feedFor(request: string, newest?: Copy): Feed {
    const contextHash = hashOf(request);
    const copies = new Map(readCopies(storageKey));
    const ownCopy = copies.get(contextHash);
    const [newestStored] = copies.values();
    isUsingOldValues &&= !ownCopy;
    return {
      url,
      // Text is sent as text/plain, which needs no preflight unless there is a token.
      request: { method: "POST", body: request },
      copy: startingCopy(ownCopy, newest ?? newestStored),
      apply(copy) {
        applyFeatures(copy.body?.features);
        writeCopies(storageKey, [
          [contextHash, copy],
          ...readCopies(storageKey).filter(([hash]) => hash !== contextHash),
        ]);
        return copy;
      },
    };
  }

  function applyFeatures(features: unknown): void {
    applyValues(engine, features, identityOf(context));
    isUsingOldValues = false;
  }

  function followContext(): void {
    // Every `configure` makes a new context; other changes leave it alone.
    const request = context !== engine.context && requestBodyOf(engine);
    const isNewContext = request && request !== feed.request.body;
    // The old values are kept meanwhile, so that a page does not flash its defaults each time that it adds an
    // attribute.
    if (isNewContext) isUsingOldValues = identityOf(context) === identityOf(engine.context);
    ({ context } = engine);
    if (isNewContext) {
      feed = feedFor(request, feed.copy);
      follower.restart(feed);
    }
    // Old values are dropped at once for another identity, and otherwise only if the request fails.
    if (isUsingOldValues ? follower.status().error : isNewContext) {
      applyFeatures(feed.copy?.body.features ?? {});
      engine.refresh();
    }
  }

  let feed = feedFor(requestBodyOf(engine));
  if (options.initial) {
    feed.copy = undefined;
    applyFeatures(overridesIn(engine, options.initial));
  } else if (feed.copy) applyFeatures(feed.copy.body.features);

  const follower = follow(engine, options, feed, (cause) => `${url}: ${cause}`);
  const onVisibilityChange = (): void => follower.restart();
  engine.watchers.add(followContext);
  globalThis.document?.addEventListener("visibilitychange", onVisibilityChange);
  return {
    ...follower,
    close() {
      engine.watchers.delete(followContext);
      globalThis.document?.removeEventListener("visibilitychange", onVisibilityChange);
      follower.close();
    },
  };
}

/** What a context starts from: its own copy if it has one, plus the kills of the newest copy of any context. */
function startingCopy(ownCopy: Copy | undefined, newest: Copy | undefined): Copy | undefined {
  if (!newest || ownCopy === newest) return ownCopy;
  // A server that does not name its copies cannot be asked to check one, so another context's time is not used.
  const changed = newest.name ? newest.changed : (ownCopy?.changed ?? 0);
  return { name: newest.name, changed, body: withKillsOf(newest.body, ownCopy?.body ?? { features: {} }) };
}

/** An attribute that JSON cannot hold is reported and left out. */
function requestBodyOf({ context, target, attempt }: SourceHost): string {
  const serialize = (value: unknown): string =>
    JSON.stringify(value, (_, part) => (typeof part === "bigint" ? `${part}` : part));
  const whole = { ...context, channel: context.channel || target.channel, os: context.os || target.os };
  const attributes = Object.entries(whole).filter(([, value]) => attempt(() => serialize(value)));
  return serialize({ context: Object.fromEntries(attributes) });
}
