// Follows an environment's ruleset, which the app evaluates itself.

import type { Ruleset } from "../core/rules/ruleset.js";
import type { Engine, RemoteSource } from "../runtime/engine.js";
import { type Answer, createFollower, environmentUrl, type Feed, type Timing } from "./follow.js";
import { withOverridePatches } from "./override-patches.js";
import { readCache, writeCache } from "./rules-cache.js";
import { applyRuleset } from "./rules-in-force.js";

const NO_TOKEN = "status 401: remoteRules was given no token; `featuregate token create <name>` makes one";

export interface RemoteRulesOptions extends Timing {
  /** The server's address, or that of a ruleset whose path ends in `.json`. */
  readonly url: string;
  /** An sdk token for the environment. */
  readonly token?: string | undefined;
  /** The default is `production`. */
  readonly environment?: string | undefined;
  /** The path of a file that keeps the last good ruleset between runs. */
  readonly cache?: string | undefined;
}

/** Downloads the ruleset and follows its changes. Reads stay in process, for any context. */
export function remoteRules(options: RemoteRulesOptions): RemoteSource {
  const isFile = /^[^?#]*\.json($|[?#])/.test(options.url);
  const url = isFile ? options.url : `${environmentUrl(options.url, options.environment)}/ruleset`;
  // A token that was read from a file often ends in a line break.
  const token = options.token?.trim();
  const shownUrl = url.replace(/[?#].*/, "").replace(/\/\/[^/]*@/, "//");
  return {
    connect(engine) {
      const follower = createFollower(
        engine,
        options,
        (cause) =>
          `${shownUrl}: ${token ? cause.replaceAll(token, "<token>") : cause.replace(/^status 401.*/, NO_TOKEN)}`,
      );
      const save = options.cache ? saver(engine, options.cache, url) : undefined;
      const feed: Feed = {
        url,
        question: { headers: token ? { authorization: `Bearer ${token}` } : {} },
        last: options.cache ? restore(engine, options.cache, url) : undefined,
        apply(answer) {
          if (answer.body?.overrides) answer.body = withOverridePatches(answer.body as Ruleset);
          applyRuleset(engine, answer.body);
          save?.(answer);
        },
      };
      follower.follow(feed, !isFile && `${url}/stream`);
      return {
        get ready() {
          return follower.ready();
        },
        close: follower.stop,
      };
    },
  };
}

function restore(engine: Engine, path: string, url: string): Answer | undefined {
  try {
    const answer = readCache(path, url);
    if (answer) applyRuleset(engine, answer.body);
    return answer;
  } catch (cause) {
    engine.report(new Error(`${path}: the cache is ignored: ${(cause as Error).message}`, { cause }));
    return undefined;
  }
}

/** A cache that cannot be written is reported once, and does not hold the rules back. */
function saver(engine: Engine, path: string, url: string): (answer: Answer) => void {
  let failing = false;
  return (answer) => {
    try {
      writeCache(path, url, answer);
      failing = false;
    } catch (cause) {
      if (!failing)
        engine.report(
          new Error(`${path}: the cache cannot be written: ${(cause as Error).message}`, { cause }),
        );
      failing = true;
    }
  };
}
