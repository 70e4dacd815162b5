// The request scope for node:http, Express and Fastify. None of them is imported.

import type { Context } from "../../core/context.js";
import type { RequestHeaders } from "../../core/requested.js";
import type { Engine } from "../../runtime/engine.js";
import { engineOf } from "../../runtime/engine-of.js";
import { sharedState } from "../../runtime/shared-state.js";
import type { AnyGates } from "../../runtime/types.js";
import { openScope, type ScopeRunner } from "./request-scope.js";

/** What the frameworks' requests share. */
export interface HttpRequest {
  readonly url?: string | undefined;
  readonly headers: RequestHeaders;
  /** Express and Fastify set it by their own rules on proxies. */
  readonly ip?: string | undefined;
  readonly socket?: { readonly remoteAddress?: string | undefined };
}

export interface ScopeOptions<Request> {
  /** Who is asking. `ip` and `userAgent` are filled in unless it gives them. */
  readonly context?:
    | ((request: Request) => Context | undefined | PromiseLike<Context | undefined>)
    | undefined;
}

interface Emitter {
  emit(event: string, ...values: unknown[]): boolean;
}

/** Middleware for Express, and for node:http as `middleware(request, response, () => handle(...))`. */
export function requestScope<Request extends HttpRequest = HttpRequest>(
  gates: AnyGates,
  options: ScopeOptions<Request> = {},
): (request: Request & Emitter, response: Emitter, next: () => unknown) => void {
  const engine = engineOf(gates);
  return (request, response, next) => runInScope(engine, options, request, [request, response], next);
}

/** A Fastify hook: `app.addHook("onRequest", fastifyRequestScope(FeatureGate))`. */
export function fastifyRequestScope<Request extends HttpRequest = HttpRequest>(
  gates: AnyGates,
  options: ScopeOptions<Request> = {},
): (request: Request & { raw: Emitter }, reply: { raw: Emitter }, done: () => void) => void {
  const engine = engineOf(gates);
  return (request, reply, done) => runInScope(engine, options, request, [request.raw, reply.raw], done);
}

function runInScope<Request extends HttpRequest>(
  engine: Engine,
  options: ScopeOptions<Request>,
  request: Request,
  streams: readonly Emitter[],
  next: () => unknown,
): void {
  const serve = (appContext?: Context): void => {
    const { url, headers, ip = request.socket?.remoteAddress } = request;
    const context = engine.attempt(() => ({
      ip,
      userAgent: headers["user-agent"] as string | undefined,
      ...appContext,
    }));
    const run = openScope(engine, { url, headers, context: context ?? {} });
    for (const stream of streams) emitInScope(engine, stream, run);
    run(next);
  };
  // A scope keeps the rules that it starts with, so they must be current by then.
  const serveWhenCurrent = (appContext?: Context): void => {
    const waiting = engine.whenCurrent();
    if (waiting) void waiting.then(() => serve(appContext));
    else serve(appContext);
  };
  // A failure goes to `onError`, and the request is served without the app's context.
  const appContext = engine.attempt(() => {
    const result = options.context?.(request);
    // Query builders and promise libraries are not `instanceof Promise`, and some run once per `then`.
    return typeof result?.then === "function" ? Promise.resolve(result) : (result as Context | undefined);
  });
  if (appContext instanceof Promise) appContext.then(serveWhenCurrent, () => serveWhenCurrent());
  else serveWhenCurrent(appContext);
}

/** A stream's events come from the socket, which other requests share, so listeners would run outside the scope. */
function emitInScope(engine: Engine, stream: Emitter, run: ScopeRunner): void {
  // An app may open a second scope for a request once it knows the user. The newest one applies.
  const newest = sharedState(engine, "streamScopes", () => new WeakMap<Emitter, ScopeRunner>());
  if (!newest.has(stream)) {
    const emit = stream.emit.bind(stream);
    stream.emit = (...values) => (newest.get(stream) as ScopeRunner)(() => emit(...values));
  }
  newest.set(stream, run);
}
