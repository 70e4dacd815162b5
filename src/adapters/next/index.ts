// Gates for the request that Next is serving: in server components, actions, route handlers and the proxy.

import React from "react";
import type { Context } from "../../core/context.js";
import type { Engine } from "../../runtime/engine.js";
import { engineOf } from "../../runtime/engine-of.js";
import type { AnyGates } from "../../runtime/types.js";
import { requestView } from "../request-view.js";
import { isShared } from "./registry.js";
import {
  currentRequest,
  detailsOf,
  type IncomingRequest,
  overridesText,
  type RequestDetails,
} from "./request.js";
import { gatesForView, type RequestGates } from "./request-gates.js";

export { publicSnapshot } from "../public-snapshot.js";
export { forwardOverrides } from "./request.js";
export type { RequestDetails, RequestGates };

export interface NextOptions {
  /** Who is asking. Default: the configured context. `userAgent` is filled in unless it gives one. */
  readonly context?:
    | ((request: RequestDetails) => Context | undefined | PromiseLike<Context | undefined>)
    | undefined;
}

export interface NextBindings<Features> {
  /**
   * Waits until the rules are current, and gives this request's gates. The route is then rendered for each request.
   * Pass the request where Next hands you one: in a proxy, a route handler or the Pages Router.
   */
  requestGates(request?: IncomingRequest): Promise<RequestGates<Features>>;
}

const NOT_SHARED =
  "Next makes several copies of the generated module, and `configure` has reached only one of them: " +
  "wrap your Next config in withFeaturegate, from featuregate/next/config";

/** Call it once, and export what it gives: `export const { requestGates } = bindNext(FeatureGate, { context })`. */
export function bindNext<Features>(
  gates: AnyGates<Features>,
  options: NextOptions = {},
): NextBindings<Features> {
  const engine = engineOf(gates);
  if (process.env.NEXT_RUNTIME && !isShared(gates)) engine.report(new Error(NOT_SHARED));

  async function gatesFor(request: RequestDetails, url?: string): Promise<RequestGates<Features>> {
    const context = await contextFor(engine, options, request);
    await engine.ready();
    return gatesForView(gates, requestView(engine, context, overridesText(url, request.headers)));
  }

  const gatesForCurrentRequest = async (): Promise<RequestGates<Features>> =>
    gatesFor(await currentRequest());
  // All the components of one render then see the same rules. The Pages Router may run on a React without `cache`.
  const oncePerRender = React.cache?.(gatesForCurrentRequest) ?? gatesForCurrentRequest;
  return {
    requestGates: (request) => (request ? gatesFor(detailsOf(request), request.url) : oncePerRender()),
  };
}

/** A failure goes to `onError`, and the request is served as a stranger's. */
async function contextFor(engine: Engine, options: NextOptions, request: RequestDetails): Promise<Context> {
  const userAgent = request.headers.get("user-agent") ?? undefined;
  try {
    return { userAgent, ...(options.context ? await options.context(request) : engine.context) };
  } catch (error) {
    // Next throws errors with a `digest` to redirect, to show "not found" and to stop prerendering.
    if (typeof (error as { digest?: unknown } | undefined)?.digest === "string") throw error;
    engine.report(error);
    return { userAgent };
  }
}
