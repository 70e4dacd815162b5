import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Choice } from "../../../core/definition.js";
import { describeValue, throwExpected } from "../../../core/rules/faults.js";
import { requireVersion, sendVersioned } from "../../http/etags.js";
import { parameter, requiredParameter } from "../../http/parameters.js";
import { ENVIRONMENT_PATH, STATE_PATH } from "../../http/route-table.js";
import type { Plan } from "../../service/draft.js";
import { HeldState } from "../../service/held-state.js";
import type { StateId } from "../../service/keys.js";
import { Refusal, refuseIfInvalid } from "../../service/refusal.js";
import { expectKnownKeys } from "../../service/shape.js";
import { putState, requireEnvironmentAndFeature, setKilled, setOverride } from "../../service/states.js";
import type { InEnvironment } from "../following.js";
import { type AdminParts, routeDocumenter } from "./parts.js";

export interface StateRoute {
  Params: { env: string; id: string };
}

interface OverrideRoute {
  Params: StateRoute["Params"] & { who?: string };
}

const about = routeDocumenter("States");

export function stateIdInPath({ params }: FastifyRequest<StateRoute>): StateId {
  return { environment: params.env, feature: params.id };
}

export function stateRoutes(app: FastifyInstance, { service, change }: AdminParts): void {
  function findState(stateId: StateId): HeldState {
    requireEnvironmentAndFeature(service.model, stateId);
    return service.model.state(stateId) ?? new HeldState();
  }

  /** Makes the change if the request has no `If-Match`, or the state's version meets it. */
  function changeIfCurrent(request: FastifyRequest<StateRoute>, plan: Plan): Promise<unknown> {
    const stateId = stateIdInPath(request);
    return change(request, (draft) => {
      requireVersion(request, `${stateId.feature} in ${stateId.environment}`, findState(stateId).version);
      return plan(draft);
    });
  }

  function sendState(request: FastifyRequest<StateRoute>, reply: FastifyReply): FastifyReply {
    const state = findState(stateIdInPath(request));
    return sendVersioned(reply, state.version, state.toFullText());
  }

  const listed = about("Each state in an environment, with its overrides only counted", { answer: "states" });
  app.get<InEnvironment>(`${ENVIRONMENT_PATH}/features`, listed, ({ params }) => {
    const states = [...service.model.environment(params.env).states].filter(([, state]) => !state.isEmpty);
    const summaries = states.map(([id, { killed, rollout, user, org, version }]) => [
      id,
      { killed, rules: rollout?.rules ?? [], userCount: user.byId.size, orgCount: org.byId.size, version },
    ]);
    return { features: Object.fromEntries(summaries) };
  });

  app.get<StateRoute>(STATE_PATH, about("A feature's state", { answer: "state" }), sendState);

  const headers = { "if-match": "The version that was read, in quotes, or `*`. A stale one gets 412." };
  app.put<StateRoute>(
    STATE_PATH,
    about("Replace a feature's state", { headers, body: "state", answer: "state" }),
    async (request, reply) => {
      const stateId = stateIdInPath(request);
      requireEnvironmentAndFeature(service.model, stateId);
      if (!request.headers["if-match"])
        throw new Refusal(
          "version-required",
          'send If-Match: "<version>" with the version that you read, or If-Match: *',
        );
      await changeIfCurrent(request, putState(stateId, request.body));
      return sendState(request, reply);
    },
  );

  // No version can stand in the way of a kill.
  const killing = about("Turn a feature off for everyone, keeping its rules and overrides", {
    answer: "switched",
  });
  app.post<StateRoute>(`${STATE_PATH}/kill`, killing, async (request) => {
    await change(request, setKilled(stateIdInPath(request), true));
    return { killed: true, version: findState(stateIdInPath(request)).version };
  });

  app.post<StateRoute>(
    `${STATE_PATH}/restore`,
    about("Undo a kill", { headers, answer: "switched" }),
    async (request) => {
      await changeIfCurrent(request, setKilled(stateIdInPath(request), false));
      return { killed: false, version: findState(stateIdInPath(request)).version };
    },
  );

  for (const kind of ["user", "org"] as const) {
    const forms = [
      { url: `${STATE_PATH}/${kind}s/:who`, query: ["confirm"], how: "" },
      { url: `${STATE_PATH}/${kind}s`, query: ["id"], how: ", by an id that a proxy would change in a path" },
    ];
    for (const { url, query, how } of forms) {
      app.put<OverrideRoute>(
        url,
        about(`Set one ${kind}'s override${how}`, { query, headers, body: "override", answer: "override" }),
        async (request) => {
          const value = readChoice(request.body);
          await changeIfCurrent(
            request,
            setOverride(stateIdInPath(request), kind, readOverrideId(request), value),
          );
          return { value, version: findState(stateIdInPath(request)).version };
        },
      );
      app.delete<OverrideRoute>(
        url,
        about(`Remove one ${kind}'s override${how}`, { query, headers }),
        async (request, reply) => {
          await changeIfCurrent(
            request,
            setOverride(stateIdInPath(request), kind, readOverrideId(request), null),
          );
          return reply.code(204).send();
        },
      );
    }
  }
}

/** API Gateway's HTTP API cuts a path off at an encoded `?`, which only a second copy of the id can show. */
function readOverrideId(request: FastifyRequest<OverrideRoute>): string {
  const who = request.params.who ?? requiredParameter(request, "id");
  const confirmed = parameter(request, "confirm") ?? who;
  if (confirmed === who) return who;
  throw new Refusal(
    "invalid",
    `the id ${describeValue(confirmed)} arrived in the path as ${describeValue(who)}: a gateway has changed it, so send it as ?id=`,
  );
}

function readChoice(body: unknown): Choice {
  return refuseIfInvalid(() => {
    const { value } = expectKnownKeys(body, ["value", "version"]);
    return typeof value === "boolean" || typeof value === "string"
      ? value
      : throwExpected(["value"], "true, false or a variant's name", value);
  });
}
