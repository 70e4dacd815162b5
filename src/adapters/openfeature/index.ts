// Providers for OpenFeature's server and web SDKs. Neither SDK is imported, so an app installs only its own.

import type {
  AnyProviderEvent,
  EvaluationContext,
  JsonValue,
  ProviderEventEmitter,
  ResolutionDetails,
} from "@openfeature/core";
import { engineOf } from "../../runtime/engine-of.js";
import type { AnyGates, Gates } from "../../runtime/types.js";
import { watchChanges, watchStaleness } from "./changes.js";
import { Emitter } from "./emitter.js";
import { contextOf, resolve, type ValueType } from "./resolve.js";

const CONFIGURATION_CHANGED = "PROVIDER_CONFIGURATION_CHANGED" as AnyProviderEvent;
const STALE = "PROVIDER_STALE" as AnyProviderEvent;
const READY = "PROVIDER_READY" as AnyProviderEvent;

interface Lifecycle {
  readonly metadata: { readonly name: string };
  readonly events: ProviderEventEmitter<AnyProviderEvent>;
  initialize(context?: EvaluationContext): Promise<void>;
  onClose(): Promise<void>;
}

type Resolved<T> = Promise<ResolutionDetails<T>>;

export interface ServerProvider extends Lifecycle {
  readonly runsOn: "server";
  resolveBooleanEvaluation(id: string, fallback: boolean, context: EvaluationContext): Resolved<boolean>;
  resolveStringEvaluation(id: string, fallback: string, context: EvaluationContext): Resolved<string>;
  resolveNumberEvaluation(id: string, fallback: number, context: EvaluationContext): Resolved<number>;
  resolveObjectEvaluation<T extends JsonValue>(
    id: string,
    fallback: T,
    context: EvaluationContext,
  ): Resolved<T>;
}

export interface WebProvider extends Lifecycle {
  readonly runsOn: "client";
  onContextChange(before: EvaluationContext, after: EvaluationContext): Promise<void>;
  resolveBooleanEvaluation(id: string, fallback: boolean): ResolutionDetails<boolean>;
  resolveStringEvaluation(id: string, fallback: string): ResolutionDetails<string>;
  resolveNumberEvaluation(id: string, fallback: number): ResolutionDetails<number>;
  resolveObjectEvaluation<T extends JsonValue>(id: string, fallback: T): ResolutionDetails<T>;
}

/** For `@openfeature/server-sdk`. Each evaluation's context is that read's, with `targetingKey` as `userId`. */
export function serverProvider(gates: AnyGates): ServerProvider {
  const resolver =
    (type: ValueType) =>
    async <T>(id: string, fallback: T, context: EvaluationContext): Resolved<T> => {
      // An evaluation may wait here, so it is right in a frozen function or a Worker with no call of `ready()`.
      await engineOf(gates).whenCurrent();
      return resolve(gates, type, id, fallback, contextOf(context));
    };
  return {
    ...lifecycle(gates, "server"),
    runsOn: "server",
    resolveBooleanEvaluation: resolver("boolean"),
    resolveStringEvaluation: resolver("string"),
    resolveNumberEvaluation: resolver("number"),
    resolveObjectEvaluation: resolver("object"),
  };
}

/** For `@openfeature/web-sdk`. Its context becomes the configured one, so `remoteValues` follows it. */
export function webProvider(gates: AnyGates): WebProvider {
  const { configure } = engineOf(gates);
  const shared = lifecycle(gates, "client");
  const resolver =
    (type: ValueType) =>
    <T>(id: string, fallback: T): ResolutionDetails<T> =>
      resolve(gates, type, id, fallback);
  return {
    ...shared,
    runsOn: "client",
    initialize(given) {
      const context = contextOf(given);
      if (context) configure({ context });
      return shared.initialize();
    },
    onContextChange(_, after) {
      configure({ context: contextOf(after) });
      return gates.ready();
    },
    resolveBooleanEvaluation: resolver("boolean"),
    resolveStringEvaluation: resolver("string"),
    resolveNumberEvaluation: resolver("number"),
    resolveObjectEvaluation: resolver("object"),
  };
}

/** In an outage the provider is stale, not in error, since gates still answer. Closing it does not close the gates. */
function lifecycle(gates: AnyGates, side: "server" | "client"): Lifecycle {
  const engine = engineOf(gates);
  const events = new Emitter(engine.attempt);
  let unsubscribers: (() => void)[] = [];
  let isOpen = false;
  return {
    metadata: { name: "featuregate" },
    events,
    async initialize() {
      isOpen = true;
      await gates.ready();
      if (!isOpen || unsubscribers.length > 0) return;
      const all = (gates as Gates<Record<string, boolean>>).all();
      unsubscribers = [
        watchStaleness(engine, (error) =>
          error ? events.emit(STALE, { message: error.message }) : events.emit(READY),
        ),
        watchChanges(engine, all, side === "server", (flagsChanged) =>
          events.emit(CONFIGURATION_CHANGED, { flagsChanged }),
        ),
      ];
    },
    async onClose() {
      for (const unsubscribe of unsubscribers) unsubscribe();
      unsubscribers = [];
      isOpen = false;
    },
  };
}
