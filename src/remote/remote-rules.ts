// Follows an environment's ruleset, which the app evaluates itself.

import { createSource } from "#create-source";
import type { Ruleset } from "../core/rules/ruleset.js";
import { isString } from "../runtime/options.js";
import type { Connection, RemoteSource, SourceHost } from "../runtime/source.js";
import { advanceRamps, applyRuleset } from "./active-rules.js";
import type { Copy } from "./copy.js";
import { DEFAULT_POLL_MS } from "./durations.js";
import { follow } from "./follow.js";
import { environmentUrl, type SourceOptions, sourceOptions } from "./options.js";
import { withOverridePatches } from "./override-patches.js";
import type { Feed } from "./protocol.js";
import { readCache, writeCache } from "./rules-cache.js";
import { fileSender } from "./ruleset-file.js";
import { IS_REQUEST_BOUND } from "./timers.js";
import { reportUnawaitedReads } from "./unawaited-reads.js";

const NO_TOKEN = "status 401: remoteRules was given no token; `featuregate token create <name>` makes one";

export interface RemoteRulesOptions extends SourceOptions {
  /** The server's address, or that of a ruleset whose path ends in `.json`. */
  readonly url: string;
  /** An sdk token for the environment. */
  readonly token?: string | undefined;
  /** The path of a file that keeps the last good ruleset between runs. */
  readonly cache?: string | undefined;
}

/** Downloads the ruleset and follows its changes. Reads stay in process, for any context. */
export function remoteRules(options: RemoteRulesOptions): RemoteSource {
  return createSource({
    config: { kind: "remoteRules", options },
    connect: (engine) => followRules(engine, options),
  });
}

function followRules(engine: SourceHost, given: RemoteRulesOptions): Connection {
  const options = sourceOptions(engine, given, { cache: isString });
  const { cache } = options;
  const isFile = /^[^?#]*\.json($|[?#])/.test(options.url);
  const url = isFile ? String(options.url) : `${environmentUrl(options.url, options.environment)}/ruleset`;
  const save = cache ? cacheWriter(engine, cache, url) : undefined;
  const feed: Feed = {
    url,
    request: {},
    copy: cache ? loadCache(engine, cache, url) : undefined,
    apply(answer) {
      const hasPatches = Object.hasOwn(answer.body ?? {}, "overrides");
      const copy = hasPatches ? { ...answer, body: withOverridePatches(answer.body as Ruleset) } : answer;
      applyRuleset(engine, copy.body);
      save?.(copy);
      return copy;
    },
  };
  const shownUrl = url.replace(/[?#].*/, "").replace(/\/\/[^/]*@/, "//");
  const hasToken = Boolean(options.token?.trim());
  const describe = (cause: string): string =>
    `${shownUrl}: ${hasToken ? cause : cause.replace(/^status 401.*/, NO_TOKEN)}`;
  // A file has no stream, so it is as current as its last poll.
  const maxAge = isFile ? (options.pollInterval ?? DEFAULT_POLL_MS) : options.maxAge;
  const send = isFile ? fileSender(url) : undefined;
  const follower = follow(engine, { ...options, maxAge }, feed, describe, send);
  if (IS_REQUEST_BOUND) reportUnawaitedReads(engine, maxAge ?? 0);
  return {
    ...follower,
    whenCurrent() {
      advanceRamps(engine);
      return follower.whenCurrent();
    },
  };
}

function loadCache(engine: SourceHost, path: string, url: string): Copy | undefined {
  try {
    const copy = readCache(path, url);
    if (copy) applyRuleset(engine, copy.body);
    return copy;
  } catch (cause) {
    engine.report(new Error(`${path}: the cache is ignored: ${(cause as Error).message}`, { cause }));
    return undefined;
  }
}

/** A cache that cannot be written is reported once, and the rules still apply. */
function cacheWriter(engine: SourceHost, path: string, url: string): (copy: Copy) => void {
  let isFailing = false;
  return (copy) => {
    try {
      writeCache(path, url, copy);
      isFailing = false;
    } catch (cause) {
      if (!isFailing)
        engine.report(
          new Error(`${path}: the cache cannot be written: ${(cause as Error).message}`, { cause }),
        );
      isFailing = true;
    }
  };
}
