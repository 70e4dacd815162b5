// What a remote source and the engine ask of each other.

import type { Context } from "../core/context.js";
import type { Behaviour } from "../core/definition.js";
import type { Lookup, RemoteState } from "../core/evaluator.js";
import type { Target } from "../core/target.js";
import type { PreferenceStore } from "./preferences.js";
import type { View } from "./view.js";

/** Whether the app's copy of the remote overrides is current. */
export interface Status {
  /**
   * `local`: there is no server. `starting`: the first answer is awaited. `live`: the source is following.
   * `stale`: it cannot follow, and reads give the last good values.
   */
  readonly state: "local" | "starting" | "live" | "stale";
  /** Milliseconds since the store last confirmed the copy: `Infinity` if it never has, and 0 when `local`. */
  readonly age: number;
  /** Why it is `stale`, unless it was closed. */
  readonly error?: Error;
}

/** The part of the engine that a remote source works with. */
export interface SourceHost {
  /** The version of the package that made the engine. Early releases have none. */
  readonly version?: string;
  /** Belongs to `sharedState`. */
  shared?: Map<string, unknown>;
  /** What is evaluated. `featuregate/testing` swaps it. */
  definitions: ReadonlyMap<string, Behaviour>;
  target: Target;
  context: Context;
  preferences: PreferenceStore;
  /** Set by the remote source, which then calls `refresh`. */
  remote?: Lookup<RemoteState> | undefined;
  /** Gives the view of the request being served, if there is one. */
  scope?: () => View | undefined;
  /** Each runs after every change, including a change of `status().state`. */
  readonly watchers: Set<() => void>;
  status(): Status;
  /** Makes a new view, and tells the watchers. */
  refresh(): void;
  /** Passes an error to the app's `onError`. */
  report(error: unknown): void;
  /** Runs the app's code. A throw or a rejection goes to `onError`. */
  attempt<T>(action: () => T): T | undefined;
}

/** Made by a function of `featuregate/remote`. Its members are not a public interface. */
export interface RemoteSource {
  /** The function that made the source, and its options. Sources with an equal config share a connection. */
  readonly config?: { readonly kind: string; readonly options: object } | undefined;
  connect(engine: SourceHost): Connection;
}

export interface Connection {
  /** Gives nothing when there is nothing to wait for, and otherwise a promise that never rejects. */
  whenCurrent(): Promise<void> | undefined;
  /** Absent when there is no server. */
  status?(): Status;
  /** Keeps the connection for a new source with an equal config. Only the functions in `options` may differ. */
  continueWith?(options: object): void;
  close(): void;
}
