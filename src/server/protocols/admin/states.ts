import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Choice } from "../../../core/definition.js";
import { describe, refuse } from "../../../core/rules/faults.js";
import { requireVersion, sendVersioned } from "../../http/etags.js";
import { parameter, requiredParameter } from "../../http/parameters.js";
import { HeldState } from "../../service/held-state.js";
import { Refusal } from "../../service/refusal.js";
import { tableOf } from "../../service/shape.js";
import { type Place, putState, requirePlace, setKilled, setOverride } from "../../service/states.js";
import { refusing } from "../../service/validate.js";
import { ENVIRONMENT_PATH, type InEnvironment } from "../following.js";
import { type AdminParts, describing } from "./routes.js";

export interface AtPlace {
  Params: { env: string; id: string };
}

interface OverrideRoute {
  Params: AtPlace["Params"] & { who?: string };
}

export const STATE = `${ENVIRONMENT_PATH}/features/:id`;
const about = describing("States");

export function placeOf({ params }: FastifyRequest<AtPlace>): Place {
  return { environment: params.env, id: params.id };
}

export function stateRoutes(app: FastifyInstance, { service, change }: AdminParts): void {
  function stateAt(place: Place): HeldState {
    requirePlace(service.model, place);
    return service.model.environment(place.environment).states.get(place.id) ?? new HeldState();
  }

  function sendState(request: FastifyRequest<AtPlace>, reply: FastifyReply): FastifyReply {
    const state = stateAt(placeOf(request));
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

  app.get<AtPlace>(STATE, about("A feature's state", { answer: "state" }), sendState);

  const headers = { "if-match": "The version that was read, in quotes, or `*`. A stale one gets 412." };
  app.put<AtPlace>(
    STATE,
    about("Replace a feature's state", { headers, body: "state", answer: "state" }),
    async (request, reply) => {
      const place = placeOf(request);
      requirePlace(service.model, place);
      if (!request.headers["if-match"])
        throw new Refusal(
          "version-required",
          'send If-Match: "<version>" with the version that you read, or If-Match: *',
        );
      await change(request, (draft) => {
        requireVersion(request, `${place.id} in ${place.environment}`, stateAt(place).version);
        return putState(place, request.body)(draft);
      });
      return sendState(request, reply);
    },
  );

  for (const [verb, killed, summary] of [
    ["kill", true, "Turn a feature off for everyone, keeping its rules and overrides"],
    ["restore", false, "Undo a kill"],
  ] as const) {
    app.post<AtPlace>(`${STATE}/${verb}`, about(summary, { answer: "switched" }), async (request) => {
      await change(request, setKilled(placeOf(request), killed));
      return { killed, version: stateAt(placeOf(request)).version };
    });
  }

  for (const kind of ["user", "org"] as const) {
    const forms = [
      { url: `${STATE}/${kind}s/:who`, query: ["confirm"], how: "" },
      { url: `${STATE}/${kind}s`, query: ["id"], how: ", by an id that a proxy would change in a path" },
    ];
    for (const { url, query, how } of forms) {
      app.put<OverrideRoute>(
        url,
        about(`Set one ${kind}'s override${how}`, { query, body: "override", answer: "override" }),
        async (request) => {
          const value = choiceIn(request.body);
          await change(request, setOverride(placeOf(request), kind, whoIn(request), value));
          return { value, version: stateAt(placeOf(request)).version };
        },
      );
      app.delete<OverrideRoute>(
        url,
        about(`Remove one ${kind}'s override${how}`, { query }),
        async (request, reply) => {
          await change(request, setOverride(placeOf(request), kind, whoIn(request), null));
          return reply.code(204).send();
        },
      );
    }
  }
}

/** API Gateway's HTTP API cuts a path off at an encoded `?`, which only a second copy of the id can show. */
function whoIn(request: FastifyRequest<OverrideRoute>): string {
  const who = request.params.who ?? requiredParameter(request, "id");
  const confirmed = parameter(request, "confirm") ?? who;
  if (confirmed === who) return who;
  throw new Refusal(
    "invalid",
    `the id ${describe(confirmed)} arrived in the path as ${describe(who)}: a gateway has changed it, so send it as ?id=`,
  );
}

function choiceIn(body: unknown): Choice {
  return refusing(() => {
    const { value } = tableOf(body, ["value", "version"]);
    return typeof value === "boolean" || typeof value === "string"
      ? value
      : refuse(["value"], "true, false or a variant's name", value);
  });
}
