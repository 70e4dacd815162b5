// ETags, and the requests that depend on them.

import { createHash } from "node:crypto";
import type { FastifyReply, FastifyRequest } from "fastify";
import { Refusal } from "../service/refusal.js";
import { JSON_TYPE } from "./bodies.js";

/** Some proxies, such as Apache, add the coding to the ETag of an answer that they compress. */
const CODING = /--?(gzip|br|deflate|zstd)$/;

export function contentEtag(body: string | Buffer): string {
  return `"${createHash("sha1").update(body).digest("base64url")}"`;
}

/** What the tags in a header may have been before a proxy made them weak or marked them as compressed. */
export function candidateEtags(header = ""): string[] {
  const tags = header.split(",").map((tag) => tag.trim().replace(/^(?:W\/)?"?|"$/g, ""));
  return tags.flatMap((tag) => [`"${tag}"`, `"${tag.replace(CODING, "")}"`]);
}

export function isCurrent({ headers }: FastifyRequest, etag: string): boolean {
  const header = headers["if-none-match"];
  return header !== undefined && matches(header, etag);
}

export function sendTagged(
  request: FastifyRequest,
  reply: FastifyReply,
  body: string | Buffer,
  etag = contentEtag(body),
): void {
  reply.header("etag", etag).header("cache-control", "private, no-cache");
  if (isCurrent(request, etag)) reply.code(304).send();
  else reply.type(JSON_TYPE).send(body);
}

/** Sends something that can be edited, with its version as the ETag. */
export function sendVersioned(
  reply: FastifyReply,
  version: string | number | undefined,
  body: object | string,
): FastifyReply {
  const { request } = reply;
  reply.header("etag", `"${version}"`);
  const isRead = request.method === "GET" || request.method === "HEAD";
  return isRead && isCurrent(request, `"${version}"`)
    ? reply.code(304).send()
    : reply.type(JSON_TYPE).send(body);
}

/** Refuses a write whose `If-Match` names another version. Without a version, the thing does not exist. */
export function requireVersion(
  { headers }: FastifyRequest,
  name: string,
  version: string | number | undefined,
): void {
  const header = headers["if-match"];
  if (!header || matches(header, `"${version ?? "*"}"`)) return;
  throw new Refusal(
    "stale",
    version === undefined
      ? `${name} has been deleted`
      : `${name} has changed, and is now at version ${version}`,
  );
}

function matches(header: string, etag: string): boolean {
  return header.trim() === "*" || candidateEtags(header).includes(etag);
}
