// Sourcegraph's GraphQL API for feature flags.

import type { FastifyInstance } from "fastify";
import { MAX_EVALUATION_BYTES } from "../../../core/limits.js";
import { authorOf, environmentNameOf } from "../../http/access.js";
import { failureOf } from "../../http/errors.js";
import { described } from "../../http/openapi.js";
import type { Parts } from "../../http/parts.js";
import { REFUSAL_STATUS } from "../../service/refusal.js";
import { rootValue } from "./resolvers.js";

export function sourcegraph(app: FastifyInstance, { service }: Parts): void {
  const headers = { "x-environment": "The default is production." };
  app.route({
    method: "POST",
    url: "/.api/graphql",
    ...described("Sourcegraph", "GraphQL operations on flags", {
      headers,
      body: "object",
      answer: "object",
    }),
    bodyLimit: MAX_EVALUATION_BYTES,
    async handler(request, reply) {
      const { name } = service.model.environment(environmentNameOf(request));
      // Loaded on first use, since most servers never get such a request.
      const { run } = await import("./run.js");
      const result = await run(request.body, rootValue(service, name, authorOf(request)));
      const failure = (["unavailable", "unauthorized"] as const).find((code) =>
        result.errors?.some(({ extensions }) => extensions.code === code),
      );
      return reply.code(failure ? REFUSAL_STATUS[failure] : "data" in result ? 200 : 400).send(result);
    },
    errorHandler(thrown, _, reply) {
      const { status, error, message } = failureOf(thrown, reply);
      reply.code(status).send({ error, message, errors: [{ message, extensions: { code: error } }] });
    },
  });
}
