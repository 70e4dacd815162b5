// What `remoteValues` asks for: the overrides that apply to one context, and nothing of the rules behind them.

import type { FastifyInstance, FastifyRequest } from "fastify";
import type { Context } from "../../core/context.js";
import { type Choice, offChoice } from "../../core/definition.js";
import type { Reason, Trace } from "../../core/evaluator.js";
import { tableAt } from "../../core/rules/faults.js";
import { etagOf, isCurrent, sendTagged } from "../http/bodies.js";
import { type Caller, callerFromContext } from "../http/caller.js";
import { described } from "../http/openapi.js";
import type { Parts } from "../http/parts.js";
import type { Environment } from "../service/environment.js";
import { refusing } from "../service/validate.js";
import { CHANGED_HEADER, ENVIRONMENT_PATH, type InEnvironment, patchEvent, wholeEvent } from "./following.js";

type RemoteValue = { killed: true } | { value: Choice; reason: Reason | undefined };

export function contextIn(body: unknown): Context {
  return refusing(() => tableAt(["context"], tableAt([], body ?? {}).context ?? {}));
}

export function values(app: FastifyInstance, parts: Parts): void {
  const { service, streams, metrics } = parts;

  function remoteValueOf(
    environment: Environment,
    { context, target }: Caller,
    id: string,
  ): RemoteValue | undefined {
    const [feature, state] = [service.model.features.get(id), environment.remote.get(id)];
    if (!feature || feature.serverOnly || !state) return undefined;
    const trace: Trace = {};
    const value = state.killed ? offChoice(feature) : state.choose(context, target, trace);
    if (value === undefined) return undefined;
    metrics.countEvaluation(environment.name, id, value);
    return state.killed ? { killed: true } : { value, reason: trace.reason };
  }

  function whole(environment: Environment, caller: Caller): string {
    environment.advance();
    const features = [...environment.states.keys()]
      .sort()
      .map((id) => [id, remoteValueOf(environment, caller, id)]);
    return JSON.stringify({ features: Object.fromEntries(features) });
  }

  function patch(environment: Environment, caller: Caller, ids: readonly string[]): string {
    const features = ids.map((id) => [id, remoteValueOf(environment, caller, id) ?? null]);
    return patchEvent(environment, JSON.stringify({ features: Object.fromEntries(features) }));
  }

  function callerOf(request: FastifyRequest): Caller {
    return callerFromContext(parts, request, contextIn(request.body));
  }

  const once = described("Apps", "The overrides that apply to a context", {
    body: "context",
    answer: "object",
  });
  app.post<InEnvironment>(`${ENVIRONMENT_PATH}/values`, once, (request, reply) => {
    const environment = service.model.environment(request.params.env);
    const body = whole(environment, callerOf(request));
    sendTagged(request, reply.header(CHANGED_HEADER, environment.clock.changed), body);
  });

  const streamed = described("Apps", "The same, and then each change", { body: "context", answer: "events" });
  app.post<InEnvironment>(`${ENVIRONMENT_PATH}/values/stream`, streamed, (request, reply) => {
    const start = service.model.environment(request.params.env);
    const caller = callerOf(request);
    const body = whole(start, caller);
    const isNameable = (id: string): boolean => {
      const feature = service.model.features.get(id);
      return feature !== undefined && !feature.serverOnly;
    };
    streams.open(
      reply,
      {
        environment: start.name,
        eventFor(environment, { features }) {
          // A whole answer drops a feature that is deleted or server-only without naming it.
          if (features?.every(isNameable)) return patch(environment, caller, features);
          const now = whole(environment, caller);
          return wholeEvent(environment, now, etagOf(now));
        },
      },
      isCurrent(request, etagOf(body)) ? undefined : wholeEvent(start, body, etagOf(body)),
    );
  });
}
