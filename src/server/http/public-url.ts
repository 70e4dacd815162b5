// The address that browsers use, which a proxy may hide from the server.

import type { FastifyRequest } from "fastify";
import { describeValue } from "../../core/rules/faults.js";
import { Refusal } from "../service/refusal.js";

export interface PublicUrl {
  readonly origin: string;
  /** The path that a proxy serves it under, with no slash at the end. */
  readonly prefix: string;
}

export function parsePublicUrl(text: string): PublicUrl {
  const url = URL.parse(text);
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search || url.hash)
    throw new Error("the public URL must be like https://flags.example.com, with no password or query");
  return { origin: url.origin, prefix: url.pathname.replace(/(\/_admin)?\/*$/, "") };
}

/** SameSite lets through other ports and subdomains, so a browser must also say that the page is ours. */
export function requireOwnOrigin({ headers }: FastifyRequest, publicUrl: PublicUrl | undefined): void {
  const { origin, host, "sec-fetch-site": site } = headers;
  const refusal = "a signed-in browser may write only from the dashboard's own origin";
  // Browsers send this header only over HTTPS, and to the machine that they run on.
  if (site === "same-origin") return;
  if (site || !origin) throw new Refusal("forbidden", refusal);
  const originHost = origin.replace(/^https?:\/\//, "");
  const isPublicHost = publicUrl?.origin.endsWith(`//${originHost}`);
  if (isPublicHost ? origin === publicUrl?.origin : originHost === host) return;
  throw new Refusal(
    "forbidden",
    `${refusal}: if that is ${describeValue(origin)}, start the server with that address as --public-url`,
  );
}
