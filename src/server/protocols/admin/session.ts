// Signing in from a browser. The cookie is the random id of a session, and holds no token.

import type { FastifyInstance, FastifyRequest } from "fastify";
import { MAX_EVALUATION_BYTES } from "../../../core/limits.js";
import { expectObject, expectString } from "../../../core/rules/faults.js";
import { API } from "../../defaults.js";
import { readSessionCookie, SESSION_COOKIE } from "../../http/credentials.js";
import { documentRoute, type RouteDescription } from "../../http/openapi.js";
import type { Parts } from "../../http/parts.js";
import { requireOwnOrigin } from "../../http/public-url.js";
import { Refusal, refuseIfInvalid } from "../../service/refusal.js";
import { SESSION_SECONDS } from "../../service/sessions.js";

const SESSION = `${API}/session`;
const MAX_VALUES = 100;

export function sessionRoutes(app: FastifyInstance, { service, access, anonymous, publicUrl }: Parts): void {
  /** Without a Path it covers the API alone, under whatever prefix a proxy adds. */
  function cookie({ headers }: FastifyRequest, id: string, seconds: number): string {
    const secure = (headers.origin ?? publicUrl?.origin)?.startsWith("https:") ? "; Secure" : "";
    return `${SESSION_COOKIE}=${id}; Max-Age=${seconds}; HttpOnly; SameSite=Strict${secure}`;
  }

  const options = (summary: string, description: RouteDescription = {}) => ({
    bodyLimit: MAX_EVALUATION_BYTES,
    config: { ...documentRoute("Tokens", summary, description).config, featuregateMaxValues: MAX_VALUES },
  });

  app.post(
    SESSION,
    options("Exchange an admin token for a session of 12 hours", { body: "signIn" }),
    async (request, reply) => {
      requireOwnOrigin(request, publicUrl);
      const secret = refuseIfInvalid(() =>
        expectString(["token"], expectObject([], request.body).token),
      ).trim();
      const { id, hash } = await access.requireAdmin(secret, reply);
      const session = await service.sessions.begin(id, hash);
      return reply
        .header("set-cookie", cookie(request, session, SESSION_SECONDS))
        .code(204)
        .send();
    },
  );

  app.delete(SESSION, options("End the session, on every node"), async (request, reply) => {
    requireOwnOrigin(request, publicUrl);
    const session = readSessionCookie(request);
    if (session && !service.sessions.has(session)) anonymous.reserveMemory(reply);
    reply.header("set-cookie", cookie(request, "", 0));
    const hasEnded = session && (await service.sessions.end(session).catch(refuseSignOut));
    if (!hasEnded) anonymous.countRequest(reply);
    return reply.code(204).send();
  });
}

function refuseSignOut({ message }: Error): never {
  const outcome = "this browser is signed out, but a copy of its cookie would work until it expires";
  throw new Refusal("unavailable", `${outcome}, since ${message}`);
}
