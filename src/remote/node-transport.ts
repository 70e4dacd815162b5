// How requests are sent outside browsers. The sockets of Node's `fetch` keep a process alive, and these do not.

import { VERSION } from "../core/version.js";
import { clientFor, credentialsOf, endpointOf, openTunnel, proxyFor, proxyHint } from "./proxy.js";
import { IS_REQUEST_BOUND } from "./timers.js";
import {
  type DescribeFailure,
  messageOf,
  type Reply,
  type RequestOptions,
  type Route,
  type Send,
  send as sendByFetch,
} from "./transport.js";

const REDIRECTS = [301, 302, 303, 307, 308];
const MAX_REDIRECTS = 5;
/** The only headers that follow a redirect to another origin: any other may hold a secret. */
const PUBLIC_HEADERS = ["user-agent", "if-none-match"];

/** A Worker may have a `node:http` too, which only wraps its `fetch`. */
const HAS_SOCKETS = !IS_REQUEST_BOUND && typeof globalThis.process?.getBuiltinModule === "function";

/** A `fetch` cannot be told of a proxy. */
export function isUsableProxy(proxy: Route["proxy"], { fetch }: Route): boolean {
  if (proxy === false) return true;
  return HAS_SOCKETS && !fetch && (proxy === true || /^https?:$/.test(new URL(proxy as string).protocol));
}

export const send: Send = (url, request, route) => {
  if (!HAS_SOCKETS) return sendByFetch(url, request, route);
  const given = Object.entries(request.headers ?? {}).map(([name, value]) => [
    name.toLowerCase(),
    value.trim(),
  ]);
  const withUserAgent = {
    ...request,
    headers: { "user-agent": `featuregate/${VERSION}`, ...Object.fromEntries(given) },
  };
  return route.fetch
    ? sendByFetch(url, withUserAgent, route)
    : sendByNode(url, withUserAgent, route, MAX_REDIRECTS);
};

export const describeFailure: DescribeFailure = (cause, reply, { fetch, proxy }) => {
  const mayNeedProxy = !reply && HAS_SOCKETS && !fetch && proxy === undefined;
  return messageOf(cause) + (mayNeedProxy ? proxyHint() : "");
};

async function sendByNode(
  url: string,
  request: RequestOptions,
  route: Route,
  redirects: number,
): Promise<Reply> {
  if (!/^https?:\/\//i.test(url)) throw new Error("the url must start with http:// or https://");
  const target = new URL(url);
  const proxy = proxyFor(target, route.proxy);
  const response = await open(target, request, proxy).catch((error: NodeJS.ErrnoException) => {
    // When a name has several addresses and all refuse, the error has a code and no message.
    throw new Error(`${proxy ? `through the proxy ${proxy.host}: ` : ""}${error.message || error.code}`);
  });
  const { statusCode = 0, headers } = response;
  if (!REDIRECTS.includes(statusCode) || !headers.location) return replyOf(response);

  response.destroy();
  if (redirects === 0) throw new Error(`more than ${MAX_REDIRECTS} redirects`);
  const next = new URL(headers.location, url);
  const kept = Object.entries(request.headers ?? {}).filter(
    ([name]) => next.origin === target.origin || PUBLIC_HEADERS.includes(name),
  );
  return sendByNode(next.href, { ...request, headers: Object.fromEntries(kept) }, route, redirects - 1);
}

/** What is read of an `IncomingMessage`. */
interface Incoming extends NodeJS.ReadableStream {
  readonly statusCode?: number | undefined;
  readonly headers: NodeJS.Dict<string | string[]> & { readonly location?: string | undefined };
  destroy(): void;
  [Symbol.asyncIterator](): NodeJS.AsyncIterator<Buffer>;
}

async function open(target: URL, request: RequestOptions, proxy: URL | undefined): Promise<Incoming> {
  const { method, body, signal } = request;
  const tunnel = proxy && target.protocol === "https:" ? await openTunnel(proxy, target, signal) : undefined;
  /** Plain HTTP needs no tunnel: the proxy is asked for the whole URL. */
  const forwarder = tunnel ? undefined : proxy;
  const headers = {
    host: target.host,
    ...credentialsOf(target, "authorization"),
    ...(forwarder && credentialsOf(forwarder, "proxy-authorization")),
    ...(body && { "content-type": "text/plain;charset=UTF-8" }),
    // A file may come from a CDN's cache. A server's answer may not.
    ...(!target.pathname.endsWith(".json") && { "cache-control": "no-cache" }),
    ...request.headers,
    // A compressing proxy holds a stream's events back.
    "accept-encoding": target.pathname.endsWith("/stream") ? "identity" : "gzip",
  };
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const outgoing = clientFor(forwarder ?? target).request(
      {
        ...endpointOf(forwarder ?? target),
        path: `${forwarder ? target.origin : ""}${target.pathname}${target.search}`,
        method,
        headers,
        // Without the shared agent, so that a socket which holds no process is never lent to the app.
        ...(tunnel ? { createConnection: () => tunnel } : { agent: false }),
      },
      resolve,
    );
    signal.addEventListener("abort", () => outgoing.destroy());
    outgoing.on("socket", (socket) => socket.unref?.());
    outgoing.on("error", reject);
    outgoing.end(body);
  });
}

function replyOf(response: Incoming): Reply {
  const { statusCode: status = 0, headers } = response;
  const { pipeline } = process.getBuiltinModule("node:stream");
  const isCompressed = headers["content-encoding"] === "gzip" && status !== 304;
  // A pipeline's faults also reach whoever reads its end.
  const content = isCompressed
    ? pipeline(response, process.getBuiltinModule("node:zlib").createGunzip(), () => {})
    : response;
  const chunks: AsyncIterator<Uint8Array, undefined> = content[Symbol.asyncIterator]();
  const read = (): Promise<IteratorResult<Uint8Array, undefined>> =>
    chunks.next().catch((cause: Error) => {
      throw new Error(`the answer broke off (${cause.message})`);
    });
  return {
    status,
    headers: { get: (name) => headers[name]?.toString() ?? null },
    body: { getReader: () => ({ read }) },
  };
}
