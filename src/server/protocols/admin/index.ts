// The admin API.

import type { FastifyInstance } from "fastify";
import { API } from "../../defaults.js";
import { tokenOf } from "../../http/access.js";
import type { Parts } from "../../http/parts.js";
import { sourcegraph } from "../sourcegraph/index.js";
import { environmentRoutes } from "./environments.js";
import { featureRoutes } from "./features.js";
import { historyRoutes } from "./history.js";
import { adminParts, describing } from "./routes.js";
import { stateRoutes } from "./states.js";
import { tokenRoutes } from "./tokens.js";
import { trialRoutes } from "./trials.js";
import { upkeepRoutes } from "./upkeep.js";

export function admin(scope: FastifyInstance, parts: Parts): void {
  for (const routes of [
    featureRoutes,
    stateRoutes,
    trialRoutes,
    environmentRoutes,
    historyRoutes,
    tokenRoutes,
    upkeepRoutes,
  ])
    routes(scope, adminParts(parts));

  sourcegraph(scope, parts);

  const status = describing("Operations")("The token's name, and how the server is doing", {
    answer: "status",
  });
  scope.get(`${API}/status`, status, (request) => ({
    name: tokenOf(request)?.name,
    revision: parts.service.revision,
    format: parts.service.format,
    store: parts.service.health.outage ? "down" : "up",
    warnings: parts.warnings(),
  }));
}
