// The state behind one generated `FeatureGate`: its settings, and the view that they add up to.

import { type Context, identityOf } from "../core/context.js";
import type { Behaviour, Choice, Definition, Json } from "../core/definition.js";
import { createEvaluator, type Evaluator, type Lookup, type RemoteState } from "../core/evaluator.js";
import { ANONYMOUS_ID_PREFERENCE } from "../core/names.js";
import { CHANNELS, type Channel, isChannel, type Target } from "../core/target.js";
import { detectSystem, surroundings } from "./platform.js";
import { localStoragePreferences, memoryPreferences, type PreferenceStore } from "./preferences.js";
import type { Options } from "./types.js";
import { unknown } from "./unknown.js";

/** What reads see. A view never changes its answers, so gates may cache by it. */
export interface View {
  readonly evaluator: Evaluator;
  readonly context: Context;
  /** The last value of each gate read. */
  readonly reads: Map<string, Json>;
}

/** Remote sources and integrations plug in here, so an app that imports none pays for none. */
export interface Engine {
  /** What is evaluated. `featuregate/testing` swaps it. */
  definitions: ReadonlyMap<string, Behaviour>;
  target: Target;
  context: Context;
  preferences: PreferenceStore;
  /** Set by the remote source, which then calls `refresh`. */
  remote?: Lookup<RemoteState> | undefined;
  /** Set by a remote source while it has no current answer: `true` at first, then its failure. */
  awaited?: true | Error | undefined;
  view: View;
  /** Gives the view of the request being served, if there is one. */
  scope?: () => View | undefined;
  onExposure?: Options["onExposure"];
  /** The exposures reported lately, so that repeats are dropped. */
  readonly exposed: Set<string>;
  /** Each runs after every change. */
  readonly watchers: Set<() => void>;
  configure(changes: Options): void;
  ready(): Promise<void>;
  close(): void;
  /** An evaluator for things as they stand, with a request's overrides. */
  evaluatorFor(requested?: Lookup<Choice>): Evaluator;
  /** Makes a new view, and tells the watchers. */
  refresh(): void;
  report(error: unknown): void;
  /** Runs the app's code. A throw or a rejection goes to `onError`. */
  attempt<T>(action: () => T): T | undefined;
}

export interface Connection {
  readonly ready?: Promise<void>;
  close(): void;
}

/** Made by a function of `featuregate/remote`. Its members are not a public interface. */
export interface RemoteSource {
  connect(engine: Engine): Connection;
}

export function createEngine(definitions: ReadonlyMap<string, Definition>, builtChannel?: Channel): Engine {
  const defaultPreferences = surroundings.document ? localStoragePreferences() : memoryPreferences();
  const reads = new Map<string, Json>();
  let options: Options = {};
  let unsubscribe: (() => void) | undefined;
  let connection: Connection | undefined;
  let rounds = 0;

  const report = (error: unknown): void => {
    try {
      (options.onError ?? console.error)(error as Error);
    } catch {
      // There is nowhere left to report to, and a read must not throw.
    }
  };

  const attempt = <T>(action: () => T): T | undefined => {
    try {
      const result = action();
      (result as Partial<Promise<unknown>> | undefined)?.catch?.(report);
      return result;
    } catch (error) {
      return void report(error);
    }
  };

  const refresh = (): void => {
    engine.view = { evaluator: engine.evaluatorFor(), context: engine.context, reads };
    // A change made by an observer waits for the round under way, so that calls never nest.
    if (rounds++) return;
    for (; rounds; rounds--) {
      for (const watcher of engine.watchers) watcher();
    }
  };

  const configure = (changes: Options): void => {
    options = { ...options, ...changes };
    const {
      channel = builtChannel || surroundings.process?.env?.FEATUREGATE_CHANNEL || "release",
      os = detectSystem(),
      conditions = [],
      preferences = defaultPreferences,
    } = options;
    if (!isChannel(channel)) report(unknown("channel", channel, CHANNELS));
    engine.target = { channel: isChannel(channel) ? channel : "release", os, conditions };
    engine.onExposure = options.onExposure;
    engine.preferences = preferences;
    unsubscribe?.();
    engine.context = {};
    attempt(() => {
      // A copy, so that the app cannot change it behind the cached values.
      engine.context = { ...options.context };
      // An id is stored only once something uses it, so that an app without rollouts leaves no trace.
      if (preferences.lasting && (options.remote || options.onExposure))
        identify(engine.context, preferences);
    });
    unsubscribe = attempt(() => preferences.subscribe?.(refresh, report));
    if ("remote" in changes) {
      connection?.close();
      engine.awaited = undefined;
      // Otherwise the old source's states stay in force until the new one has something better.
      if (!options.remote) engine.remote = undefined;
      connection = options.remote?.connect(engine);
    }
    refresh();
  };

  const engine = {
    definitions,
    exposed: new Set(),
    watchers: new Set(),
    configure,
    ready: async () => connection?.ready,
    close() {
      unsubscribe?.();
      connection?.close();
    },
    evaluatorFor: (requested?: Lookup<Choice>): Evaluator =>
      createEvaluator(
        engine.definitions,
        engine.target,
        engine.remote,
        {
          get: (id) => attempt(() => engine.preferences.get((definitions.get(id) as Definition).preference)),
        },
        requested,
      ),
    refresh,
    report,
    attempt,
  } as Partial<Engine> as Engine;
  configure({});
  return engine;
}

/** Gives a context without an identity the stored `anonymousId`, making one the first time. */
function identify(context: Record<string, unknown>, preferences: PreferenceStore): void {
  if (identityOf(context)) return;
  context.anonymousId = preferences.get(ANONYMOUS_ID_PREFERENCE);
  if (identityOf(context)) return;
  // The id is no secret, and `crypto` is missing from some app shells.
  context.anonymousId = `${Math.random()}`.slice(2);
  preferences.set(ANONYMOUS_ID_PREFERENCE, context.anonymousId as string);
}
