// Gives each request its own context, overrides and list of reads.

import { AsyncLocalStorage } from "node:async_hooks";
import type { Context } from "../../core/context.js";
import { OVERRIDE_HEADERS, type RequestHeaders, requestedText } from "../../core/requested.js";
import type { Engine, View } from "../../runtime/engine.js";
import { engineOf } from "../../runtime/engine-of.js";
import { sharedState } from "../../runtime/shared-state.js";
import type { AnyGates } from "../../runtime/types.js";
import { requestView } from "../request-view.js";

export interface RequestFacts {
  /** Used by reads that pass no context. Default: the configured one. */
  readonly context?: Context | undefined;
  /** Its `feat` parameters override features that are `overridable`. */
  readonly url?: string | URL | undefined;
  /** Likewise its override headers. */
  readonly headers?: RequestHeaders | Iterable<readonly [string, string]> | undefined;
}

/** Runs an action in one request's scope. */
export type ScopeRunner = <T>(action: () => T) => T;

interface RequestStorage {
  readonly views: AsyncLocalStorage<View>;
  /** The values of `engine.scope` that read `views`. */
  readonly scopes: WeakSet<() => View | undefined>;
}

/** Runs `action`, and all that it starts, in a scope of its own, with the ruleset that applies now. */
export function withRequest<T>(gates: AnyGates, request: RequestFacts, action: () => T): T {
  return openScope(engineOf(gates), request)(action);
}

export function openScope(engine: Engine, { context, url = "", headers = {} }: RequestFacts): ScopeRunner {
  // A copy, so that the app cannot change it behind the cached values.
  const ownContext = context === undefined ? engine.context : (engine.attempt(() => ({ ...context })) ?? {});
  const view = requestView(engine, ownContext, requestedText(String(url), overrideHeaders(headers)));
  const storage = sharedState<RequestStorage>(engine, "requestStorage", () => ({
    views: new AsyncLocalStorage(),
    scopes: new WeakSet(),
  }));
  installScope(engine, storage);
  return (action) => storage.views.run(view, action);
}

/** Makes reads use the request's view. Outside a request they fall back to any scope that another adapter set. */
function installScope(engine: Engine, storage: RequestStorage): void {
  const { views, scopes } = storage;
  const fallback = engine.scope;
  if (fallback && scopes.has(fallback)) return;
  engine.scope = fallback ? () => views.getStore() ?? fallback() : () => views.getStore();
  scopes.add(engine.scope);
  // The other adapter may have set its scope for one synchronous call, and will then remove this one with it.
  queueMicrotask(() => installScope(engine, storage));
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
