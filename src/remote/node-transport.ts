// How requests are sent outside browsers. The sockets of Node's `fetch` keep a process alive, and these do not.

import { type Send, send as sendByFetch } from "./transport.js";

const REDIRECTS = [301, 302, 303, 307, 308];
const MAX_REDIRECTS = 5;

export const send: Send = (url, request) =>
  globalThis.process?.getBuiltinModule?.("node:http")
    ? sendByNode(url, request, MAX_REDIRECTS)
    : sendByFetch(url, request);

async function sendByNode(url: string, request: Parameters<Send>[1], redirects: number): ReturnType<Send> {
  if (!/^https?:\/\//i.test(url)) throw new Error("the url must start with http:// or https://");
  const response = await open(new URL(url), request);
  const { statusCode: status = 0, headers } = response;

  if (REDIRECTS.includes(status) && headers.location) {
    response.destroy();
    if (redirects === 0) throw new Error(`more than ${MAX_REDIRECTS} redirects`);
    const next = new URL(headers.location, url);
    const { authorization, ...withoutToken } = request.headers ?? {};
    const isSameOrigin = next.origin === new URL(url).origin;
    return sendByNode(
      next.href,
      isSameOrigin ? request : { ...request, headers: withoutToken },
      redirects - 1,
    );
  }

  const { pipeline } = process.getBuiltinModule("node:stream");
  const isPacked = headers["content-encoding"] === "gzip" && status !== 304;
  // A pipeline's faults also reach whoever reads its end.
  const content = isPacked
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

/** What is read of an `IncomingMessage`. */
interface Incoming extends NodeJS.ReadableStream {
  readonly statusCode?: number | undefined;
  readonly headers: NodeJS.Dict<string | string[]> & { readonly location?: string | undefined };
  destroy(): void;
  [Symbol.asyncIterator](): NodeJS.AsyncIterator<Buffer>;
}

function open(url: URL, { method, headers, body, signal }: Parameters<Send>[1]): Promise<Incoming> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    // A compressing proxy holds a stream's events back.
    const encoding = url.pathname.endsWith("/stream") ? "identity" : "gzip";
    const { request } =
      url.protocol === "https:"
        ? process.getBuiltinModule("node:https")
        : process.getBuiltinModule("node:http");
    const outgoing = request(
      url,
      // Without the shared agent, so that a socket which holds no process is never lent to the app.
      { method, agent: false, headers: { ...headers, "accept-encoding": encoding } },
      resolve,
    );
    signal.addEventListener("abort", () => outgoing.destroy());
    outgoing.on("socket", (socket) => socket.unref?.());
    // When a name has several addresses and all refuse, the error has a code and no message.
    outgoing.on("error", (error: NodeJS.ErrnoException) =>
      reject(error.message ? error : new Error(error.code)),
    );
    if (body) outgoing.setHeader("content-type", "text/plain;charset=UTF-8");
    outgoing.end(body);
  });
}
