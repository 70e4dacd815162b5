// How requests are sent with `fetch`. package.json's "#transport" picks this file or node-transport.ts.

import { IS_REQUEST_BOUND } from "./timers.js";

export interface RequestOptions {
  readonly method?: "POST";
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string;
  readonly signal: AbortSignal;
}

/** The part of a `Response` that the sources read. */
export interface Reply {
  readonly status: number;
  readonly headers: { get(name: string): string | null };
  /** React Native's `fetch` has no body, and that of some libraries has no reader. */
  readonly body?:
    | { getReader?(): { read(): Promise<{ value?: Uint8Array | undefined }> } }
    | null
    | undefined;
  text?(): Promise<string>;
}

/** The options of a source that say how its requests are sent. */
export interface Route {
  /** Sends the requests in place of the platform's own means. */
  readonly fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
  /** The URL of an HTTP proxy, or `true` to follow `HTTP_PROXY`, `HTTPS_PROXY` and `NO_PROXY`. */
  readonly proxy?: string | URL | boolean | undefined;
}

export type Send = (url: string, request: RequestOptions, route: Route) => Promise<Reply>;

/** Describes the cause of a failed request. There is no `reply` if it got no answer at all. */
export type DescribeFailure = (cause: unknown, reply: Reply | undefined, route: Route) => string;

/** `fetch` cannot be told of a proxy. */
export function isUsableProxy(proxy: Route["proxy"], _route: Route): boolean {
  return proxy === false;
}

// An HTTP cache would otherwise answer in the server's place. Older Workers throw on the option.
export const send: Send = (url, request, { fetch = globalThis.fetch }) =>
  fetch(
    url,
    IS_REQUEST_BOUND
      ? { ...request, headers: { ...request.headers, "cache-control": "no-cache" } }
      : { ...request, cache: "no-store" },
  );

export function messageOf(error: unknown): string {
  return (error as Error | undefined)?.message ?? String(error);
}

/** `fetch` leaves nothing to add to the message of a failure. */
export { messageOf as describeFailure };
