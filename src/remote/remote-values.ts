// Follows the values that the server works out for the configured context.

import { type Context, identityOf } from "../core/context.js";
import { accepts, type Behaviour, type Choice } from "../core/definition.js";
import { because, type Reason } from "../core/evaluator.js";
import { isTable } from "../core/rules/faults.js";
import type { Engine, RemoteSource } from "../runtime/engine.js";
import { type Answer, createFollower, environmentUrl, type Feed, type Timing } from "./follow.js";

const COPY_FORMAT = 1;

export interface RemoteValuesOptions extends Timing {
  /** The server's address, with its path prefix if it has one. */
  readonly url: string;
  /** The default is `production`. */
  readonly environment?: string | undefined;
  /** What `FeatureGate.snapshot()` gave on the server. It stands until the first answer. */
  readonly initial?: Readonly<Record<string, unknown>> | undefined;
}

interface Override {
  readonly killed?: boolean;
  readonly value?: unknown;
  readonly reason?: Reason;
}

/** Asks the server for one user's values, so that rules and lists of users never reach the app. */
export function remoteValues(options: RemoteValuesOptions): RemoteSource {
  const url = `${environmentUrl(options.url, options.environment)}/values`;
  const storageKey = `featuregate:${url}`;
  return {
    connect(engine) {
      const { document } = globalThis as Partial<typeof globalThis>;
      const follower = createFollower(engine, options, (cause) => `${url}: ${cause}`);
      let context: Context | undefined;
      let feed!: Feed;

      // A browser allows few connections to a host, and a stream in every tab would use them up.
      const follow = (): void => follower.follow(feed, !document?.hidden && `${url}/stream`);

      const watch = (): void => {
        // Every `configure` makes a new context; other changes leave it alone.
        if (context === engine.context) return;
        context = engine.context;
        const identity = identityOf(context);
        const asked = questionOf(engine);
        if (asked === feed?.question.body) return;
        feed = {
          url,
          // Text is sent as text/plain, which needs no preflight.
          question: { method: "POST", body: asked },
          apply(answer) {
            enforce(engine, answer.body?.features, identity);
            try {
              localStorage.setItem(storageKey, JSON.stringify([COPY_FORMAT, identity, asked, answer]));
            } catch {
              // Storage may be missing, forbidden or full. The values are in memory.
            }
          },
        };
        follow();
      };

      watch();
      if (options.initial) enforce(engine, overridesOf(engine, options.initial), identityOf(engine.context));
      else {
        try {
          const [format, identity, asked, answer] = JSON.parse(localStorage.getItem(storageKey) as string);
          if (format === COPY_FORMAT) {
            enforce(engine, answer.body.features, identity ?? undefined);
            if (asked === feed.question.body) feed.last = answer as Answer;
          }
        } catch {
          // There is no usable copy, and the first answer will make one.
        }
      }
      engine.watchers.add(watch);
      document?.addEventListener("visibilitychange", follow);
      return {
        get ready() {
          return follower.ready();
        },
        close() {
          engine.watchers.delete(watch);
          document?.removeEventListener("visibilitychange", follow);
          follower.stop();
        },
      };
    },
  };
}

/** Kills hold for everyone, and values only for the identity that they were worked out for. */
function enforce(engine: Engine, features: unknown, identity: string | undefined): void {
  if (!isTable(features)) throw Error('the answer has no "features"');
  engine.remote = {
    get(id) {
      const { killed, value, reason = "rule" }: Override = features[id] ?? {};
      const isUsable = accepts(engine.definitions.get(id) as Behaviour, value);
      return {
        killed: killed === true,
        choose: (context, _, trace) =>
          isUsable && identityOf(context) === identity ? because(reason, value as Choice, trace) : undefined,
      };
    },
  };
}

/** A snapshot holds payloads, where an answer holds the names of variants. */
function overridesOf(engine: Engine, snapshot: Readonly<Record<string, unknown>>): Record<string, Override> {
  return Object.fromEntries(
    [...engine.definitions].map(([id, { variants }]) => {
      const value = variants
        ? Object.keys(variants).find(
            (name) => JSON.stringify(variants[name]) === JSON.stringify(snapshot[id]),
          )
        : snapshot[id];
      return [id, { value }];
    }),
  );
}

/** The request's body. An attribute that JSON cannot hold is reported and left out. */
function questionOf({ context, target, attempt }: Engine): string {
  const serialize = (value: unknown): string =>
    JSON.stringify(value, (_, part) => (typeof part === "bigint" ? `${part}` : part));
  const whole = { ...context, channel: context.channel || target.channel, os: context.os || target.os };
  const attributes = Object.entries(whole).filter(([, value]) => attempt(() => serialize(value)));
  return serialize({ context: Object.fromEntries(attributes) });
}
