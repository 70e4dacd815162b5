// JSON in and out.

import { createHash } from "node:crypto";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { parseJson } from "../../files/json.js";
import { Refusal } from "../service/refusal.js";
import { isTooDeep } from "../service/shape.js";

export const JSON_TYPE = "application/json; charset=utf-8";

/** A payload may nest as deeply as in a manifest, inside the keys of a backup. */
const WRAPPING = 8;

export class Unparsable extends Refusal {
  constructor(problem: string) {
    super("invalid", `the body is not JSON: ${problem}`);
  }
}

/** Whatever the content type says: `curl -d` calls JSON a form, and browsers skip a preflight for plain text. */
export function parseBodiesAsJson(app: FastifyInstance): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", { parseAs: "buffer" }, async (_: FastifyRequest, bytes: Buffer) => {
    let body: unknown;
    try {
      const text = new TextDecoder("utf-8", { fatal: true }).decode(bytes);
      body = text.trim() ? parseJson(text) : undefined;
    } catch (error) {
      throw new Unparsable((error as Error).message);
    }
    if (isTooDeep(body, WRAPPING))
      throw new Refusal("invalid", "the body is over the limit of 32 levels of nesting");
    return body;
  });
}

export function etagOf(body: string | Buffer): string {
  return `"${createHash("sha1").update(body).digest("base64url")}"`;
}

/** Proxies that compress make an ETag weak. */
export function isCurrent({ headers }: FastifyRequest, etag: string): boolean {
  return (headers["if-none-match"] ?? "").split(",").some((tag) => tag.trim().replace(/^W\//, "") === etag);
}

export function sendTagged(
  request: FastifyRequest,
  reply: FastifyReply,
  body: string | Buffer,
  etag = etagOf(body),
): void {
  reply.header("etag", etag).header("cache-control", "private, no-cache");
  if (isCurrent(request, etag)) reply.code(304).send();
  else reply.type(JSON_TYPE).send(body);
}
