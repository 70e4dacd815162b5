// Lets a ruleset at a `.json` address be followed like a server. Only `remoteRules` needs this.

import { send } from "#transport";
import type { Reply, Send } from "./transport.js";

/** A file is always taken as current, so the headers that would say how old it is are left out. */
const HEADERS_READ = ["etag", "retry-after"];

/** What a server without streams answers, after which a source polls. */
const NO_STREAM: Reply = { status: 501, headers: { get: () => null } };

/** Fetches `fileUrl` as it is, without the query that a server is sent. No stream is ever requested. */
export function fileSender(fileUrl: string): Send {
  return async (url, request, route) => {
    if (url.startsWith(`${fileUrl}/stream`)) return NO_STREAM;
    const reply = await send(fileUrl, request, route);
    return {
      status: reply.status,
      headers: { get: (name) => (HEADERS_READ.includes(name) ? reply.headers.get(name) : null) },
      body: reply.body,
      text: () => reply.text?.() as Promise<string>,
    };
  };
}
