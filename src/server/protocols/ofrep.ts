// OpenFeature's remote evaluation protocol, version 0.3.

import type {
  FastifyError,
  FastifyInstance,
  FastifyReply,
  FastifyRequest,
  preValidationHookHandler,
} from "fastify";
import type { Context } from "../../core/context.js";
import { type Behaviour, valueFor } from "../../core/definition.js";
import type { Trace } from "../../core/evaluator.js";
import { choiceName, openFeatureReason } from "../../core/reasons.js";
import { describeValue, isObject } from "../../core/rules/faults.js";
import { ReasonTrace } from "../../core/rules/state.js";
import { environmentNameOf, finishHook } from "../http/access.js";
import { Unparsable } from "../http/bodies.js";
import { callerFromContext, checkedId } from "../http/caller.js";
import { ticketFor } from "../http/credentials.js";
import { prepareFailure } from "../http/errors.js";
import { sendTagged } from "../http/etags.js";
import { Evaluation } from "../http/evaluation.js";
import { documentRoute } from "../http/openapi.js";
import { parameter } from "../http/parameters.js";
import type { Parts } from "../http/parts.js";
import type { Environment } from "../service/environment.js";
import { EVERYTHING, type Notice } from "../service/notice.js";
import { Refusal, refuseMissing } from "../service/refusal.js";
import { readContext } from "./values.js";

const FLAGS = "/ofrep/v1/evaluate/flags";
const EVENTS = "/ofrep/v1/events";
const FRESH_ENOUGH_MS = 5;
const REFETCH = '"type":"refetchEvaluation"';

export function ofrep(app: FastifyInstance, parts: Parts): void {
  const { service, streams, publicUrl } = parts;

  function findEnvironment(request: FastifyRequest): Environment {
    const name = environmentNameOf(request);
    const environment = service.model.environments.get(name);
    // A 404 would tell the provider that the flag is missing.
    if (!environment)
      throw new Refusal("conflict", `X-Environment: there is no environment ${describeValue(name)}`);
    return environment;
  }

  function startEvaluation(request: FastifyRequest, environment: Environment): Evaluation {
    const { targetingKey, ...given } = sentContext(request.body);
    const userId = checkedId("targetingKey", targetingKey ?? "") as string | number;
    const caller = callerFromContext(parts, request, userId === "" ? given : { ...given, userId });
    return new Evaluation(parts, request, environment, caller);
  }

  const options = (summary: string) => ({
    ...documentRoute("OFREP", summary, { body: "context", answer: "object" }),
    errorHandler,
  });

  app.post<{ Params: { key: string } }>(
    `${FLAGS}/:key`,
    options("Evaluate one feature"),
    (request, reply) => {
      const { key } = request.params;
      const evaluation = startEvaluation(request, findEnvironment(request));
      reply.send(evaluateFlag(key, evaluation.get(key) ?? refuseMissing("feature", key), evaluation));
    },
  );

  /** A client token gets a ticket even in a public environment, so that its stream lasts if that becomes private. */
  function eventsEndpoint(
    { featuregateAdmission: admission }: FastifyRequest,
    { name, settings }: Environment,
  ): object {
    const token = admission?.token;
    const ticket =
      token && (settings.private || token.facts.kind === "client") ? `&ticket=${ticketFor(token, name)}` : "";
    return {
      origin: publicUrl?.origin,
      requestUri: `${publicUrl?.prefix ?? ""}${EVENTS}?env=${name}${ticket}`,
    };
  }

  // The event that prompts this request may have come from a node that is ahead of us.
  const preValidation: preValidationHookHandler = (request, _, done) =>
    finishHook(isRefetch(request) ? service.sync.refresh(FRESH_ENOUGH_MS) : undefined, done);

  app.post(FLAGS, { ...options("Evaluate every feature"), preValidation }, (request, reply) => {
    const environment = findEnvironment(request);
    const evaluation = startEvaluation(request, environment);
    const flags = [...service.model.features.keys()].sort().flatMap((key) => {
      const feature = evaluation.get(key);
      return feature ? evaluateFlag(key, feature, evaluation) : [];
    });
    const endpoint = eventsEndpoint(request, environment);
    const eventStreams = streams.isOffered ? [{ type: "sse", endpoint }] : undefined;
    sendTagged(request, reply, JSON.stringify({ flags, eventStreams }));
  });

  const events = documentRoute("OFREP", "Events that say when to evaluate again", {
    query: ["env", "ticket"],
    answer: "events",
  });
  app.get(EVENTS, events, (request, reply) => {
    const start = service.model.environment(environmentNameOf(request));
    // At once too, for whatever changed while the provider was not listening.
    streams.open(reply, { environment: start.name, eventFor: refetchEvent }, () =>
      refetchEvent(start, EVERYTHING),
    );
  });
}

/**
 * Python's provider sends `{}` for no context. Attributes outside `context` are refused, since ignoring them
 * would give the answer for an anonymous user.
 */
function sentContext(body: unknown): Context {
  const [stray] = isObject(body) && !("context" in body) ? Object.keys(body) : [];
  if (stray === undefined) return readContext(body);
  throw new Refusal("invalid", `context: it is missing, and ${describeValue(stray)} is read only inside it`);
}

function isRefetch(request: FastifyRequest): boolean {
  return Boolean(
    request.headers["if-none-match"] ||
      parameter(request, "flagConfigEtag") ||
      parameter(request, "flagConfigLastModified"),
  );
}

function refetchEvent(environment: Environment, { reevaluated }: Notice): string | undefined {
  if (reevaluated !== "all" && reevaluated.length === 0) return undefined;
  environment.watchRamps(reevaluated);
  return REFETCH;
}

function evaluateFlag(key: string, feature: Behaviour, evaluation: Evaluation): object {
  const trace: Trace = new ReasonTrace();
  const choice = evaluation.choose(key, trace);
  // The protocol has no null: without a value, the app's own default stands.
  const value = valueFor(feature, choice) ?? undefined;
  return {
    key,
    value,
    reason: openFeatureReason(trace),
    variant: choiceName(choice),
    metadata: { reason: trace.reason },
  };
}

function errorHandler(thrown: FastifyError, request: FastifyRequest, reply: FastifyReply): void {
  const { status, error, message } = prepareFailure(thrown, reply);
  const key = isObject(request.params) ? request.params.key : undefined;
  const codes: Record<string, string> = { invalid: "INVALID_CONTEXT", "not-found": "FLAG_NOT_FOUND" };
  const errorCode = thrown instanceof Unparsable ? "PARSE_ERROR" : (codes[error] ?? "GENERAL");
  reply.code(error === "conflict" ? 400 : status).send({ key, errorCode, errorDetails: message });
}
