import type { FastifyInstance } from "fastify";
import { API } from "../../defaults.js";
import { deleteEnvironment, deleteSegment, putEnvironment, putSegment } from "../../service/environments.js";
import { FIRST_ENVIRONMENTS, missing } from "../../service/model.js";
import { ENVIRONMENT_PATH, type InEnvironment } from "../following.js";
import { type AdminParts, describing } from "./routes.js";

interface SegmentRoute {
  Params: { env: string; name: string };
}

const SEGMENT = `${ENVIRONMENT_PATH}/segments/:name`;
const about = describing("Environments");

export function environmentRoutes(app: FastifyInstance, { service, change }: AdminParts): void {
  const shown = (name: string): object => ({
    name,
    revision: service.model.environment(name).clock.revision,
  });

  app.get(`${API}/environments`, about("Every environment", { answer: "environments" }), () => {
    const { environments } = service.model;
    const names = new Set([
      ...FIRST_ENVIRONMENTS.filter((name) => environments.has(name)),
      ...[...environments.keys()].sort(),
    ]);
    return { environments: [...names].map(shown) };
  });

  app.put<InEnvironment>(
    ENVIRONMENT_PATH,
    about("Add an environment", { answer: "environment" }),
    async (request) => {
      await change(request, putEnvironment(request.params.env));
      return shown(request.params.env);
    },
  );

  app.delete<InEnvironment>(
    ENVIRONMENT_PATH,
    about("Delete an environment, with its states and tokens"),
    async (request, reply) => {
      await change(request, deleteEnvironment(request.params.env));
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

  app.get<SegmentRoute>(
    SEGMENT,
    about("A segment's tests", { answer: "segment" }),
    ({ params }) =>
      service.model.environment(params.env).segments.get(params.name) ?? missing("segment", params.name),
  );

  app.put<SegmentRoute>(
    SEGMENT,
    about("Define a segment", { body: "segment", answer: "segment" }),
    async (request) => {
      await change(request, putSegment(request.params.env, request.params.name, request.body));
      return request.body;
    },
  );

  app.delete<SegmentRoute>(SEGMENT, about("Delete a segment that no rule uses"), async (request, reply) => {
    await change(request, deleteSegment(request.params.env, request.params.name));
    return reply.code(204).send();
  });
}
