// The hooks of the evaluation routes, which any web page may call: CORS, body limits and fair scheduling.

import type { FastifyInstance } from "fastify";
import { CHANGED_HEADER, CHECKED_HEADER, FRESHNESS_HEADER } from "../../core/freshness.js";
import { MAX_EVALUATION_BYTES } from "../../core/limits.js";
import { OVERRIDE_HEADERS } from "../../core/requested.js";
import { tokenOf } from "./access.js";
import { keepBodiesAsBytes, parseSmallBody } from "./bodies.js";
import type { Parts } from "./parts.js";
import { isSdkOrAdmin } from "./permissions.js";

/** Each test of a rule walks a whole list, so the time of an evaluation follows the values in its body. */
const MAX_VALUES = 10_000;
const REQUEST_HEADERS = [
  "*",
  "authorization",
  "content-type",
  "if-none-match",
  "x-api-key",
  "x-environment",
  ...OVERRIDE_HEADERS,
];
const EXPOSED_HEADERS = [
  "etag",
  "retry-after",
  "x-variant-id",
  CHANGED_HEADER,
  CHECKED_HEADER,
  FRESHNESS_HEADER,
  "age",
].join(", ");

/** Applies to the routes that are added to `scope` from now on. Their handlers must answer without waiting. */
export function prepareEvaluations(scope: FastifyInstance, { anonymous }: Parts): void {
  allowAnyOrigin(scope);
  keepBodiesAsBytes(scope);
  scope.addHook("onRoute", (route) => {
    route.bodyLimit = MAX_EVALUATION_BYTES;
  });
  scope.addHook("preHandler", (request, reply, done) => {
    // `done` runs the handler, so parsing and evaluating both count as the caller's work.
    const answer = (): void => {
      if (request.body) request.body = parseSmallBody(request.body as Buffer, MAX_VALUES);
      done();
    };
    if (request.method === "OPTIONS") done();
    else if (isSdkOrAdmin(tokenOf(request))) answer();
    else anonymous.schedule(reply, answer, done);
  });
}

/** This is safe because these routes ignore cookies. */
function allowAnyOrigin(scope: FastifyInstance): void {
  scope.addHook("onRequest", (request, reply, done) => {
    reply.header("access-control-allow-origin", "*");
    if (request.headers.origin) reply.header("access-control-expose-headers", EXPOSED_HEADERS);
    done();
  });
  scope.addHook("onRoute", function ({ method, url }) {
    if (method === "OPTIONS" || this.hasRoute({ method: "OPTIONS", url })) return;
    this.options(url, (_, reply) => {
      reply.headers({
        "access-control-allow-methods": "GET, POST",
        "access-control-allow-headers": REQUEST_HEADERS.join(", "),
        "access-control-max-age": 7200,
      });
      reply.code(204).send();
    });
  });
}
