// Signing in from a browser. The cookie holds the token itself, so that any node accepts it and revoking ends it.

import type { FastifyInstance, FastifyRequest } from "fastify";
import { MAX_EVALUATION_BYTES } from "../../../core/limits.js";
import { tableAt, textAt } from "../../../core/rules/faults.js";
import { API } from "../../defaults.js";
import { requireSameOrigin, SESSION_COOKIE } from "../../http/access.js";
import { described } from "../../http/openapi.js";
import type { Parts } from "../../http/parts.js";
import { refusing } from "../../service/validate.js";

const SESSION = `${API}/session`;
const LIFETIME_SECONDS = 12 * 60 * 60;

export function sessionRoutes(app: FastifyInstance, { access }: Parts): void {
  const signIn = {
    ...described("Tokens", "Exchange an admin token for a cookie", { body: "signIn" }),
    bodyLimit: MAX_EVALUATION_BYTES,
  };
  app.post(SESSION, signIn, async (request, reply) => {
    requireSameOrigin(request);
    const secret = refusing(() => textAt(["token"], tableAt([], request.body).token)).trim();
    await access.requireAdmin(secret, request, reply);
    return reply
      .header("set-cookie", cookie(request, secret, LIFETIME_SECONDS))
      .code(204)
      .send();
  });

  app.delete(SESSION, described("Tokens", "Sign out", {}), (request, reply) => {
    requireSameOrigin(request);
    reply
      .header("set-cookie", cookie(request, "", 0))
      .code(204)
      .send();
  });
}

/** Without a Path it covers the API alone, under whatever prefix a proxy adds. */
function cookie({ headers }: FastifyRequest, secret: string, seconds: number): string {
  const secure = headers.origin?.startsWith("https:") ? "; Secure" : "";
  return `${SESSION_COOKIE}=${Buffer.from(secret).toString("base64url")}; Max-Age=${seconds}; HttpOnly; SameSite=Strict${secure}`;
}
