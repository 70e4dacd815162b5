// Sourcegraph's GraphQL API for feature flags. It belongs in the admin scope.

import type { FastifyInstance } from "fastify";
import { MAX_EVALUATION_BYTES } from "../../../core/limits.js";
import { DEFAULT_ENVIRONMENT } from "../../defaults.js";
import { authorOf } from "../../http/access.js";
import { failureOf } from "../../http/errors.js";
import { described } from "../../http/openapi.js";
import type { Parts } from "../../http/parts.js";
import { rootValue } from "./resolvers.js";

export function sourcegraph(app: FastifyInstance, { service }: Parts): void {
  const headers = { "x-environment": "The default is production." };
  app.route({
    method: "POST",
    url: "/.api/graphql",
    ...described("Sourcegraph", "GraphQL operations on flags", {
      token: "admin",
      headers,
      body: "object",
      answer: "object",
    }),
    bodyLimit: MAX_EVALUATION_BYTES,
    async handler(request, reply) {
      const { name } = service.model.environment(
        `${request.headers["x-environment"] || DEFAULT_ENVIRONMENT}`,
      );
      // Loaded on first use, since most servers never get such a request.
      const { run } = await import("./run.js");
      const result = await run(request.body, rootValue(service, name, authorOf(request)));
      const isDown = result.errors?.some(({ extensions }) => extensions.code === "unavailable");
      return reply.code(isDown ? 503 : "data" in result ? 200 : 400).send(result);
    },
    errorHandler(thrown, request, reply) {
      const { status, error, message } = failureOf(thrown, request);
      reply.code(status).send({ error, message, errors: [{ message, extensions: { code: error } }] });
    },
  });
}
