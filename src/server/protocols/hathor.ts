// Hathor's one route.

import type { FastifyInstance } from "fastify";
import { valueFor } from "../../core/definition.js";
import { environmentNameOf } from "../http/access.js";
import { JSON_TYPE } from "../http/bodies.js";
import { callerFromRequest } from "../http/caller.js";
import { Evaluation } from "../http/evaluation.js";
import { documentRoute } from "../http/openapi.js";
import { parameter } from "../http/parameters.js";
import type { Parts } from "../http/parts.js";

interface Route {
  Params: { env: string; id: string; identifier: string };
}

export function hathor(app: FastifyInstance, parts: Parts): void {
  const options = documentRoute("Hathor", "One feature's value for one identifier", {
    query: ["channel", "feat"],
    answer: "value",
  });
  app.get<Route>("/features/:env/:id/:identifier", options, (request, reply) => {
    const { id, identifier } = request.params;
    const environment = parts.service.model.environments.get(environmentNameOf(request));
    const caller = callerFromRequest(parts, request, identifier, parameter(request, "channel"));
    const evaluation = environment && new Evaluation(parts, request, environment, caller);
    const feature = evaluation?.get(id);
    if (!evaluation || !feature) reply.code(404).send();
    else reply.type(JSON_TYPE).send(`{"value":${JSON.stringify(valueFor(feature, evaluation.choose(id)))}}`);
  });
}
