// The request scope for node:http, Express and Fastify. None of them is imported.

import type { Context } from "../../core/context.js";
import type { RequestHeaders } from "../../core/requested.js";
import type { Engine } from "../../runtime/engine.js";
import { engineOf } from "../../runtime/engine-of.js";
import { sharedState } from "../../runtime/shared-state.js";
import type { AnyGates } from "../../runtime/types.js";
import { type Enter, openScope } from "./request-scope.js";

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
  return (request, response, next) => begin(engine, options, request, [request, response], next);
}

/** A Fastify hook: `app.addHook("onRequest", fastifyRequestScope(FeatureGate))`. */
export function fastifyRequestScope<Request extends HttpRequest = HttpRequest>(
  gates: AnyGates,
  options: ScopeOptions<Request> = {},
): (request: Request & { raw: Emitter }, reply: { raw: Emitter }, done: () => void) => void {
  const engine = engineOf(gates);
  return (request, reply, done) => begin(engine, options, request, [request.raw, reply.raw], done);
}

function begin<Request extends HttpRequest>(
  engine: Engine,
  options: ScopeOptions<Request>,
  request: Request,
  streams: readonly Emitter[],
  next: () => unknown,
): void {
  const serve = (own?: Context): void => {
    const { url, headers, ip = request.socket?.remoteAddress } = request;
    const context = engine.attempt(() => ({
      ip,
      userAgent: headers["user-agent"] as string | undefined,
      ...own,
    }));
    const enter = openScope(engine, { url, headers, context: context ?? {} });
    for (const stream of streams) emitInScope(engine, stream, enter);
    enter(next);
  };
  // A scope keeps the rules that it starts with, so they must be current by then.
  const proceed = (own?: Context): void => {
    const waiting = engine.whenCurrent();
    if (waiting) void waiting.then(() => serve(own));
    else serve(own);
  };
  // A failure goes to `onError`, and the request is served as a stranger's.
  const own = engine.attempt(() => {
    const result = options.context?.(request);
    // Query builders and promise libraries are not `instanceof Promise`, and some run once per `then`.
    return typeof result?.then === "function" ? Promise.resolve(result) : (result as Context | undefined);
  });
  if (own instanceof Promise) own.then(proceed, () => proceed());
  else proceed(own);
}

/** A stream's events come from the socket, which other requests share, so listeners would run outside the scope. */
function emitInScope(engine: Engine, stream: Emitter, enter: Enter): void {
  // An app may open a second scope for a request once it knows the user. The newest one applies.
  const newest = sharedState(engine, "streamScopes", () => new WeakMap<Emitter, Enter>());
  if (!newest.has(stream)) {
    const emit = stream.emit.bind(stream);
    stream.emit = (...values) => (newest.get(stream) as Enter)(() => emit(...values));
  }
  newest.set(stream, enter);
}
