import type { FastifyInstance, FastifyReply } from "fastify";
import { expectObject } from "../../../core/rules/faults.js";
import { API } from "../../defaults.js";
import { sendVersioned } from "../../http/etags.js";
import { currentVersion } from "../../service/counters.js";
import { deleteFeature, putFeature, summarizeSync, syncManifest } from "../../service/features.js";
import { refuseIfInvalid } from "../../service/refusal.js";
import { expectKnownKeys } from "../../service/shape.js";
import { type AdminParts, IF_MATCH, PRECONDITIONS, routeDocumenter } from "./parts.js";

interface Route {
  Params: { id: string };
}

const FEATURE = `${API}/features/:id`;
const about = routeDocumenter("Features");

export function featureRoutes(app: FastifyInstance, { service, change, changeVersioned }: AdminParts): void {
  const shown = (id: string): object => ({ id, ...service.model.feature(id) });

  app.get(`${API}/features`, about("Every definition", { answer: "definitions" }), () => ({
    features: [...service.model.features.keys()].sort().map(shown),
  }));

  const send = (reply: FastifyReply, id: string): FastifyReply =>
    sendVersioned(reply, currentVersion(service.model, { kind: "feature", feature: id }), shown(id));

  app.get<Route>(FEATURE, about("A definition", { answer: "definition" }), ({ params }, reply) =>
    send(reply, params.id),
  );

  app.put<Route>(
    FEATURE,
    about("Define a feature", { headers: PRECONDITIONS, body: "definition", answer: "definition" }),
    async (request, reply) => {
      const { id } = request.params;
      await changeVersioned(request, { kind: "feature", feature: id }, putFeature(id, request.body));
      return send(reply, id);
    },
  );

  app.delete<Route>(
    FEATURE,
    about("Delete a feature, with its state in every environment", { headers: IF_MATCH }),
    async (request, reply) => {
      const { id } = request.params;
      await changeVersioned(request, { kind: "feature", feature: id }, deleteFeature(id));
      return reply.code(204).send();
    },
  );

  app.put(
    `${API}/manifest`,
    about("Sync the features of a manifest", { body: "manifest", answer: "synced" }),
    async (request) => {
      const features = refuseIfInvalid(() =>
        expectObject(["features"], expectKnownKeys(request.body, ["features"]).features),
      );
      return summarizeSync(await change(request, await syncManifest(features)));
    },
  );
}
