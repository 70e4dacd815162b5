// One shape for a request, whichever part of Next is serving it.

import { cookies, headers } from "next/headers.js";
import { connection } from "next/server.js";
import { OVERRIDE_HEADERS, type RequestHeaders, requestedText } from "../../core/requested.js";

interface CookieJar {
  get(name: string): { readonly value: string } | undefined;
}

/** The request of a proxy, middleware or route handler, or the `req` of the Pages Router. */
export interface IncomingRequest {
  readonly url?: string | undefined;
  readonly headers: Headers | RequestHeaders;
}

/** What the app's `context` function is told of a request. */
export interface RequestDetails {
  readonly headers: Headers;
  cookie(name: string): string | undefined;
}

/** The request that is being rendered. Asking for it makes Next render the route for each request. */
export async function currentRequest(): Promise<RequestDetails> {
  // With Cache Components, Next would otherwise prerender with this user's headers, and keep the result.
  await connection();
  const requestHeaders = await headers();
  // Unlike the header, these include the cookies that a proxy or a server action has just set.
  const jar = await cookies();
  return { headers: requestHeaders, cookie: (name) => jar.get(name)?.value };
}

export function detailsOf(request: IncomingRequest): RequestDetails {
  const requestHeaders = copyHeaders(request.headers);
  // A proxy may have set a cookie on a NextRequest.
  const jar = (request as { cookies?: Partial<CookieJar> }).cookies;
  return {
    headers: requestHeaders,
    cookie: (name) =>
      typeof jar?.get === "function" ? jar.get(name)?.value : cookieIn(requestHeaders.get("cookie"), name),
  };
}

/** The words of the request's overrides, from its headers or else from `?feat=`. */
export function overridesText(url: string | undefined, requestHeaders: Headers): string {
  const overrides = OVERRIDE_HEADERS.map((name) => [name, requestHeaders.get(name) ?? undefined]);
  return requestedText(url ?? "", Object.fromEntries(overrides));
}

/**
 * The request's headers, with its `?feat=` as an override header, since a server component cannot see the address.
 * In a proxy: `NextResponse.next({ request: { headers: forwardOverrides(request) } })`.
 */
export function forwardOverrides(request: IncomingRequest): Headers {
  const forwarded = copyHeaders(request.headers);
  // A header takes only printable ASCII. No feature or variant has another character, so such words can be dropped.
  const words = overridesText(request.url, forwarded)
    .split(/[\s,]+/)
    .filter((word) => /^[!-~]+$/.test(word));
  if (words.length > 0) forwarded.set("x-featuregate-override", words.join());
  return forwarded;
}

function copyHeaders(given: IncomingRequest["headers"]): Headers {
  const copy = new Headers();
  for (const [name, values] of Symbol.iterator in given ? given : Object.entries(given)) {
    // HTTP/2 has pseudo-headers, such as ":path", which `Headers` refuses.
    if (!name.startsWith(":")) for (const value of [values ?? []].flat()) copy.append(name, value);
  }
  return copy;
}

/** Read as Next's `cookies()` reads it, so that a user has one id in every part of the app. */
function cookieIn(header: string | null, name: string): string | undefined {
  const pair = header?.split(/; */).findLast((one) => one.startsWith(`${name}=`));
  try {
    return pair && decodeURIComponent(pair.slice(name.length + 1));
  } catch {
    return undefined;
  }
}
