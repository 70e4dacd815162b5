import { forwardOverrides } from "featuregate-runtime/next";
import { type NextRequest, NextResponse } from "next/server";
import { requestGates, VISITOR_COOKIE } from "@/flags";

const YEAR_SECONDS = 365 * 24 * 60 * 60;

export const config = { matcher: "/((?!_next/|favicon.ico).*)" };

export async function proxy(request: NextRequest): Promise<NextResponse> {
  // A percentage needs an identity, so a new visitor gets one before anything is read.
  const isNew = !request.cookies.has(VISITOR_COOKIE);
  const visitor = request.cookies.get(VISITOR_COOKIE)?.value ?? crypto.randomUUID();
  request.cookies.set(VISITOR_COOKIE, visitor);

  const gates = await requestGates(request);
  const forwarded = { request: { headers: forwardOverrides(request) } };
  const response =
    request.nextUrl.pathname === "/" && gates.isEnabled("classic-home")
      ? NextResponse.rewrite(new URL("/classic", request.url), forwarded)
      : NextResponse.next(forwarded);
  if (isNew) response.cookies.set(VISITOR_COOKIE, visitor, { maxAge: YEAR_SECONDS, sameSite: "lax" });
  return response;
}
