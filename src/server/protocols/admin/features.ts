import type { FastifyInstance } from "fastify";
import { tableAt } from "../../../core/rules/faults.js";
import { API } from "../../defaults.js";
import { deleteFeature, putFeature, summarizeSync, syncManifest } from "../../service/features.js";
import { Refusal } from "../../service/refusal.js";
import { tableOf } from "../../service/shape.js";
import { refusing } from "../../service/validate.js";
import { type AdminParts, describing } from "./routes.js";

interface Route {
  Params: { id: string };
}

const FEATURE = `${API}/features/:id`;
const about = describing("Features");

export function featureRoutes(app: FastifyInstance, { service, change }: AdminParts): void {
  const shown = (id: string): object => ({ id, ...service.model.feature(id) });

  app.get(`${API}/features`, about("Every definition", { answer: "definitions" }), () => ({
    features: [...service.model.features.keys()].sort().map(shown),
  }));

  app.get<Route>(FEATURE, about("A definition", { answer: "definition" }), ({ params }) => shown(params.id));

  const headers = { "if-none-match": "`*` refuses to replace a feature that exists." };
  app.put<Route>(
    FEATURE,
    about("Define a feature", { headers, body: "definition", answer: "definition" }),
    async (request) => {
      const { id } = request.params;
      const put = putFeature(id, request.body);
      await change(request, (draft) => {
        if (request.headers["if-none-match"] === "*" && draft.model.features.has(id))
          throw new Refusal("stale", `there is already a feature ${id}`);
        put(draft);
      });
      return shown(id);
    },
  );

  app.delete<Route>(
    FEATURE,
    about("Delete a feature, with its state in every environment"),
    async (request, reply) => {
      await change(request, deleteFeature(request.params.id));
      return reply.code(204).send();
    },
  );

  app.put(
    `${API}/manifest`,
    about("Sync the features of a manifest", { body: "manifest", answer: "synced" }),
    async (request) => {
      const features = refusing(() => tableAt(["features"], tableOf(request.body, ["features"]).features));
      return summarizeSync(await change(request, syncManifest(features)));
    },
  );
}
