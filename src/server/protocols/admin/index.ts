// The admin API.

import type { FastifyInstance } from "fastify";
import { API } from "../../defaults.js";
import { tokenOf } from "../../http/access.js";
import type { Parts } from "../../http/parts.js";
import { sourcegraph } from "../sourcegraph/index.js";
import { environmentRoutes } from "./environments.js";
import { featureRoutes } from "./features.js";
import { historyRoutes } from "./history.js";
import { maintenanceRoutes } from "./maintenance.js";
import { adminParts, routeDocumenter } from "./parts.js";
import { simulationRoutes } from "./simulation.js";
import { stateRoutes } from "./states.js";
import { tokenRoutes } from "./tokens.js";

export function admin(scope: FastifyInstance, parts: Parts): void {
  for (const routes of [
    featureRoutes,
    stateRoutes,
    simulationRoutes,
    environmentRoutes,
    historyRoutes,
    tokenRoutes,
    maintenanceRoutes,
  ])
    routes(scope, adminParts(parts));

  sourcegraph(scope, parts);

  const status = routeDocumenter("Operations")("The token's name, and how the server is doing", {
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
