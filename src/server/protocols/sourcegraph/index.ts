// Sourcegraph's GraphQL API for feature flags.

import type { FastifyInstance } from "fastify";
import { MAX_EVALUATION_BYTES } from "../../../core/limits.js";
import { authorOf, environmentNameOf } from "../../http/access.js";
import { prepareFailure } from "../../http/errors.js";
import { documentRoute } from "../../http/openapi.js";
import type { Parts } from "../../http/parts.js";
import { REFUSAL_STATUS } from "../../service/refusal.js";
import { ACTOR_HEADERS } from "./actor.js";
import { FlagDates } from "./dates.js";
import { Flags } from "./flags.js";
import { mutations } from "./mutations.js";
import { queries } from "./queries.js";

export function sourcegraph(app: FastifyInstance, parts: Parts): void {
  const { service } = parts;
  const headers = { "x-environment": "The default is production.", ...ACTOR_HEADERS };
  app.route({
    method: "POST",
    url: "/.api/graphql",
    ...documentRoute("Sourcegraph", "GraphQL operations on flags", {
      headers,
      body: "object",
      answer: "object",
    }),
    bodyLimit: MAX_EVALUATION_BYTES,
    async handler(request, reply) {
      const { name } = service.model.environment(environmentNameOf(request));
      // Loaded on first use, since most servers never get such a request.
      const { run } = await import("./run.js");
      const dates = new FlagDates(service, name);
      const flags = new Flags(service, name, dates);
      const root = {
        ...queries(parts, request, flags),
        ...mutations(service, name, authorOf(request), flags),
      };
      const result = await run(request.body, root, () => dates.fill());
      const failure = (["unavailable", "unauthorized"] as const).find((code) =>
        result.errors?.some(({ extensions }) => extensions.code === code),
      );
      return reply.code(failure ? REFUSAL_STATUS[failure] : "data" in result ? 200 : 400).send(result);
    },
    errorHandler(thrown, _, reply) {
      const { status, error, message } = prepareFailure(thrown, reply);
      reply.code(status).send({ error, message, errors: [{ message, extensions: { code: error } }] });
    },
  });
}
