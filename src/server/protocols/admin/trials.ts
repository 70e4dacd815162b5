// Questions about a feature that change nothing.

import type { FastifyInstance } from "fastify";
import { valueFor, variantFor } from "../../../core/definition.js";
import type { Trace } from "../../../core/evaluator.js";
import { describeReason } from "../../../core/reasons.js";
import { describedCaller } from "../../http/caller.js";
import { STATE_PATH } from "../../http/route-table.js";
import { previewState } from "../../service/preview.js";
import { refusing } from "../../service/refusal.js";
import { tableOf } from "../../service/shape.js";
import { contextIn } from "../values.js";
import { type AdminParts, describing } from "./routes.js";
import { type AtPlace, placeOf } from "./states.js";

const about = describing("States");

export function trialRoutes(app: FastifyInstance, { service, locate }: AdminParts): void {
  const explain = about("What a context gets, and why", { body: "context", answer: "explanation" });
  app.post<AtPlace>(`${STATE_PATH}/explain`, explain, ({ params, body }) => {
    const environment = service.model.environment(params.env);
    const feature = service.model.feature(params.id);
    const given = contextIn(refusing(() => tableOf(body ?? {}, ["context"])));
    const { context, target } = describedCaller(
      given,
      typeof given.ip === "string" ? locate?.(given.ip) : undefined,
    );
    const trace: Trace = {};
    environment.advance();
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
  app.post<AtPlace>(`${STATE_PATH}/preview`, preview, async (request) => ({
    audiences: await previewState(service.model, placeOf(request), request.body),
  }));
}
