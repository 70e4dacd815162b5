// The state behind one generated `FeatureGate`: its settings, and the view that reads are answered from.

import { identityOf } from "../core/context.js";
import type { Choice, Definition, Json } from "../core/definition.js";
import { createEvaluator, type Evaluator, type Lookup } from "../core/evaluator.js";
import { ANONYMOUS_ID_PREFERENCE } from "../core/names.js";
import { CHANNELS, type Channel, isChannel, isSystem, SYSTEMS, type Target } from "../core/target.js";
import { VERSION } from "../core/version.js";
import { CONFIGURE_VALIDATORS, type Options, validOptions } from "./options.js";
import { detectSystem, environmentVariable, platformGlobals } from "./platform.js";
import { localStoragePreferences, memoryPreferences, type PreferenceStore } from "./preferences.js";
import type { Connection, RemoteSource, SourceHost } from "./source.js";
import { unknownNameError } from "./unknown-name.js";
import type { View } from "./view.js";

export type { View };

/** Adapters plug in here, so an app that imports none pays for none. */
export interface Engine extends SourceHost {
  view: View;
  onExposure?: Options["onExposure"];
  /** The exposures reported lately, so that repeats are dropped. */
  readonly exposed: Set<string>;
  configure(changes: Options): void;
  ready(): Promise<void>;
  /** Like `ready`, but gives nothing when there is nothing to wait for. */
  whenCurrent(): Promise<void> | undefined;
  close(): void;
  /** An evaluator for the current settings, with a request's overrides. */
  evaluatorFor(requested?: Lookup<Choice>): Evaluator;
}

export function createEngine(definitions: ReadonlyMap<string, Definition>, builtChannel?: Channel): Engine {
  const defaultPreferences = platformGlobals.document ? localStoragePreferences() : memoryPreferences();
  const reads = new Map<string, Json>();
  let options: Options = {};
  let unsubscribe: (() => void) | undefined;
  let connection: Connection | undefined;
  /** The `config` of the open connection's source, as JSON. */
  let connectedConfig: string | undefined;
  let isNotifying = false;
  let hasPendingChange = false;

  const report = (error: unknown): void => {
    try {
      const result: unknown = (options.onError ?? console.error)(error as Error);
      (result as Partial<Promise<unknown>> | undefined)?.catch?.(() => {});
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
      report(error);
      return undefined;
    }
  };

  const refresh = (): void => {
    engine.view = { evaluator: engine.evaluatorFor(), context: engine.context, reads };
    hasPendingChange = true;
    // If a watcher makes a change, the loop below runs again afterwards, so watchers are never called recursively.
    if (isNotifying) return;
    isNotifying = true;
    while (hasPendingChange) {
      hasPendingChange = false;
      for (const watcher of engine.watchers) attempt(watcher);
    }
    isNotifying = false;
  };

  const resolveTarget = (): Target => {
    const {
      channel = builtChannel || environmentVariable("FEATUREGATE_CHANNEL") || "release",
      os = detectSystem(),
      conditions = [],
    } = options;
    // An unknown name is kept, and matches nothing. The app asked for another system than the detected one.
    if (os && !isSystem(os)) report(unknownNameError("os", os, SYSTEMS));
    // The channel may be any value, including one that throws when it is turned into text.
    if (!isChannel(channel)) attempt(() => report(unknownNameError("channel", channel, CHANNELS)));
    return { channel: isChannel(channel) ? channel : "release", os, conditions };
  };

  const connect = (source: RemoteSource | undefined): void => {
    const config = serializeConfig(source);
    // A Worker gets its settings with each request, so it may call `configure` in every one. If each call
    // started afresh, it would drop the answer that the requests before it are waiting for.
    if (config && config === connectedConfig) {
      connection?.continueWith?.(source?.config?.options as object);
      return;
    }
    connection?.close();
    connection = undefined;
    connectedConfig = config;
    // The old source's states keep applying until the new source has its own.
    if (source) connection = attempt(() => source.connect(engine));
    else engine.remote = undefined;
  };

  const configure = (given: Options): void => {
    const errors: Error[] = [];
    const changes = validOptions(given, CONFIGURE_VALIDATORS, (error) => errors.push(error));
    options = { ...options, ...changes };
    // Reported after the merge, so that they reach an `onError` given in the same call.
    errors.forEach(report);
    const { preferences = defaultPreferences } = options;
    engine.target = resolveTarget();
    engine.onExposure = options.onExposure;
    engine.preferences = preferences;
    attempt(() => unsubscribe?.());
    engine.context = {};
    attempt(() => {
      // A copy, so that the app cannot change it behind the cached values.
      engine.context = { ...options.context };
      // An id is stored only once something uses it, so that an app without rollouts leaves no trace.
      if (preferences.lasting && (options.remote || options.onExposure))
        ensureIdentity(engine.context, preferences);
    });
    unsubscribe = attempt(() => preferences.subscribe?.(refresh, report, engine));
    if ("remote" in changes) connect(options.remote);
    refresh();
  };

  const ready = async (): Promise<void> => {
    // A change of context that an observer makes reaches the source only once the observers have run.
    if (isNotifying) await Promise.resolve();
    const awaited = connection;
    await awaited?.whenCurrent();
    // If another source replaced this one during the wait, wait for that one too.
    if (connection !== awaited) await ready();
  };

  const preferencesById: Lookup<unknown> = {
    get: (id) => attempt(() => engine.preferences.get((definitions.get(id) as Definition).preference)),
  };

  const engine = {
    version: VERSION,
    definitions,
    exposed: new Set(),
    watchers: new Set(),
    configure,
    ready,
    whenCurrent: () => connection?.whenCurrent(),
    status: () => connection?.status?.() ?? { state: "local", age: 0 },
    close() {
      unsubscribe?.();
      connection?.close();
      connectedConfig = undefined;
    },
    evaluatorFor(requested?: Lookup<Choice>): Evaluator {
      return createEvaluator(engine.definitions, engine.target, engine.remote, preferencesById, requested);
    },
    refresh,
    report,
    attempt,
  } as Partial<Engine> as Engine;
  // This gives the engine its target, context, preferences and view.
  configure({});
  return engine;
}

function serializeConfig(source: RemoteSource | undefined): string | undefined {
  try {
    return JSON.stringify(source?.config);
  } catch {
    // A source whose options cannot be serialized always gets a new connection.
    return undefined;
  }
}

/** Gives a context without an identity the stored `anonymousId`, making one the first time. */
function ensureIdentity(context: Record<string, unknown>, preferences: PreferenceStore): void {
  if (identityOf(context)) return;
  context.anonymousId = preferences.get(ANONYMOUS_ID_PREFERENCE);
  if (identityOf(context)) return;
  // The id is no secret, and `crypto` is missing from some app shells.
  context.anonymousId = `${Math.random()}`.slice(2);
  preferences.set(ANONYMOUS_ID_PREFERENCE, context.anonymousId as string);
}
