// Gives each request its own context, overrides and list of reads.

import { AsyncLocalStorage } from "node:async_hooks";
import type { Context } from "../../core/context.js";
import {
  OVERRIDE_HEADERS,
  parseRequested,
  type RequestHeaders,
  requestedText,
} from "../../core/requested.js";
import type { Engine, View } from "../../runtime/engine.js";
import { engineOf } from "../../runtime/engine-of.js";
import type { AnyGates } from "../../runtime/types.js";

export interface RequestFacts {
  /** Used by reads that pass no context. Default: the configured one. */
  readonly context?: Context | undefined;
  /** Its `feat` parameters override features that are `overridable`. */
  readonly url?: string | URL | undefined;
  /** Likewise its override headers. */
  readonly headers?: RequestHeaders | Iterable<readonly [string, string]> | undefined;
}

/** Runs an action in one request's scope. */
export type Enter = <T>(action: () => T) => T;

const storages = new WeakMap<Engine, AsyncLocalStorage<View>>();

/** Runs `action`, and all that it starts, in a scope of its own, on the ruleset that is in force now. */
export function withRequest<T>(gates: AnyGates, request: RequestFacts, action: () => T): T {
  return openScope(engineOf(gates), request)(action);
}

export function openScope(engine: Engine, { context, url = "", headers = {} }: RequestFacts): Enter {
  const text = requestedText(String(url), overrideHeaders(headers));
  const view: View = {
    evaluator: text ? engine.evaluatorFor(parseRequested(text, engine.definitions)) : engine.view.evaluator,
    // A copy, so that the app cannot change it behind the cached values.
    context: context === undefined ? engine.context : (engine.attempt(() => ({ ...context })) ?? {}),
    reads: new Map(),
  };
  const storage = storageOf(engine);
  return (action) => storage.run(view, action);
}

function storageOf(engine: Engine): AsyncLocalStorage<View> {
  const existing = storages.get(engine);
  if (existing) return existing;
  const storage = new AsyncLocalStorage<View>();
  storages.set(engine, storage);
  engine.scope = () => storage.getStore();
  return storage;
}

/** Names may come in any case, and more than once. */
function overrideHeaders(headers: NonNullable<RequestFacts["headers"]>): RequestHeaders {
  const found: Record<string, string[]> = {};
  for (const [given, value] of Symbol.iterator in headers ? headers : Object.entries(headers)) {
    const name = OVERRIDE_HEADERS.find((known) => known === given.toLowerCase());
    if (name && value !== undefined) found[name] = (found[name] ?? []).concat(value);
  }
  return found;
}
