import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { API } from "../../defaults.js";
import { sendVersioned } from "../../http/etags.js";
import { ENVIRONMENT_PATH } from "../../http/route-table.js";
import { currentVersion } from "../../service/counters.js";
import { deleteEnvironment, deleteSegment, putEnvironment, putSegment } from "../../service/environments.js";
import { FIRST_ENVIRONMENTS } from "../../service/model.js";
import { refuseMissing } from "../../service/refusal.js";
import type { InEnvironment } from "../following.js";
import { type AdminParts, IF_MATCH, PRECONDITIONS, routeDocumenter } from "./parts.js";

interface SegmentRoute {
  Params: { env: string; name: string };
}

const SEGMENT = `${ENVIRONMENT_PATH}/segments/:name`;
const about = routeDocumenter("Environments");

export function environmentRoutes(app: FastifyInstance, { service, changeVersioned }: AdminParts): void {
  function shown(name: string): object {
    const { clock, settings } = service.model.environment(name);
    return { name, revision: clock.revision, public: !settings.private };
  }

  function sendEnvironment(
    { params: { env } }: FastifyRequest<InEnvironment>,
    reply: FastifyReply,
  ): FastifyReply {
    // Never 304: the body's `revision` changes while the ETag stays the same.
    return reply
      .header("etag", `"${currentVersion(service.model, { kind: "environment", environment: env })}"`)
      .send(shown(env));
  }

  function sendSegment(
    { params: { env, name } }: FastifyRequest<SegmentRoute>,
    reply: FastifyReply,
  ): FastifyReply {
    const when = service.model.environment(env).segments.get(name) ?? refuseMissing("segment", name);
    return sendVersioned(
      reply,
      currentVersion(service.model, { kind: "segment", environment: env, name }),
      when,
    );
  }

  app.get(`${API}/environments`, about("Every environment", { answer: "environments" }), () => {
    const { environments } = service.model;
    const names = new Set([
      ...FIRST_ENVIRONMENTS.filter((name) => environments.has(name)),
      ...[...environments.keys()].sort(),
    ]);
    return { environments: [...names].map(shown) };
  });

  app.get<InEnvironment>(
    ENVIRONMENT_PATH,
    about("An environment", { answer: "environment" }),
    sendEnvironment,
  );

  app.put<InEnvironment>(
    ENVIRONMENT_PATH,
    about("Add an environment, or make it public or private", {
      headers: PRECONDITIONS,
      body: "environmentSettings",
      answer: "environment",
    }),
    async (request, reply) => {
      const { env } = request.params;
      await changeVersioned(
        request,
        { kind: "environment", environment: env },
        putEnvironment(env, request.body),
      );
      return sendEnvironment(request, reply);
    },
  );

  app.delete<InEnvironment>(
    ENVIRONMENT_PATH,
    about("Delete an environment, with its states and tokens", { headers: IF_MATCH }),
    async (request, reply) => {
      const { env } = request.params;
      await changeVersioned(request, { kind: "environment", environment: env }, deleteEnvironment(env));
      return reply.code(204).send();
    },
  );

  app.get<InEnvironment>(
    `${ENVIRONMENT_PATH}/segments`,
    about("An environment's segments", { answer: "segments" }),
    ({ params }) => ({
      segments: service.model.environment(params.env).sortedSegments(),
    }),
  );

  app.get<SegmentRoute>(SEGMENT, about("A segment's tests", { answer: "segment" }), sendSegment);

  app.put<SegmentRoute>(
    SEGMENT,
    about("Define a segment", { headers: PRECONDITIONS, body: "segment", answer: "segment" }),
    async (request, reply) => {
      const { env, name } = request.params;
      await changeVersioned(
        request,
        { kind: "segment", environment: env, name },
        putSegment(env, name, request.body),
      );
      return sendSegment(request, reply);
    },
  );

  app.delete<SegmentRoute>(
    SEGMENT,
    about("Delete a segment that no rule uses", { headers: IF_MATCH }),
    async (request, reply) => {
      const { env, name } = request.params;
      await changeVersioned(request, { kind: "segment", environment: env, name }, deleteSegment(env, name));
      return reply.code(204).send();
    },
  );
}
