// The routes that explain an evaluation and preview a state. They change nothing.

import type { FastifyInstance } from "fastify";
import { valueFor, variantFor } from "../../../core/definition.js";
import type { Trace } from "../../../core/evaluator.js";
import { describeReason } from "../../../core/reasons.js";
import { completeCaller } from "../../http/caller.js";
import { STATE_PATH } from "../../http/route-table.js";
import { previewState } from "../../service/preview.js";
import { refuseIfInvalid } from "../../service/refusal.js";
import { expectKnownKeys } from "../../service/shape.js";
import { readContext } from "../values.js";
import { type AdminParts, routeDocumenter } from "./parts.js";
import { type StateRoute, stateIdInPath } from "./states.js";

const about = routeDocumenter("States");

export function simulationRoutes(app: FastifyInstance, { service, locate }: AdminParts): void {
  const explain = about("What a context gets, and why", { body: "context", answer: "explanation" });
  app.post<StateRoute>(`${STATE_PATH}/explain`, explain, ({ params, body }) => {
    const environment = service.model.environment(params.env);
    const feature = service.model.feature(params.id);
    const given = readContext(refuseIfInvalid(() => expectKnownKeys(body ?? {}, ["context"])));
    const { context, target } = completeCaller(
      given,
      typeof given.ip === "string" ? locate?.(given.ip) : undefined,
    );
    const trace: Trace = {};
    environment.advanceRamps();
    const choice = environment.evaluator(target)(params.id)(context, trace);
    return {
      value: valueFor(feature, choice),
      variant: variantFor(feature, choice),
      ...trace,
      because: describeReason(trace),
      context: { ...context, channel: target.channel, os: target.os },
    };
  });

  const preview = about("Who would get another value with this state", { body: "state", answer: "preview" });
  app.post<StateRoute>(`${STATE_PATH}/preview`, preview, async (request) => ({
    audiences: await previewState(service.model, stateIdInPath(request), request.body),
  }));
}
