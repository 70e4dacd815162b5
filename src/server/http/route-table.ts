// Who may call each route. A route that is not listed here refuses everyone.

import type { FastifyRequest } from "fastify";
import { API, DEFAULT_ENVIRONMENT } from "../defaults.js";
import type { TokenFacts } from "../service/tokens.js";
import { parameter } from "./parameters.js";

/** What a route gives access to. `permissions.ts` says which tokens may have each. */
export type Need = "nothing" | "values" | "ruleset" | "metrics" | "admin";

export interface RouteAccess {
  readonly need: Need;
  /** The environment that the request is about, if it is about one. */
  readonly environment?: (request: FastifyRequest, token: TokenFacts | undefined) => string | undefined;
  /** A browser's `EventSource` sends no headers, so it shows a ticket in the address instead. */
  readonly takesTicket?: boolean;
}

const inPath = ({ params }: FastifyRequest): string => (params as { env: string }).env;
const inQuery = (request: FastifyRequest, token?: TokenFacts): string =>
  parameter(request, "env") ?? token?.environment ?? DEFAULT_ENVIRONMENT;
/** An sdk token's environment wins over the header. A client token that disagrees with it is refused. */
function inHeader({ headers }: FastifyRequest, token?: TokenFacts): string {
  const named = token?.kind === "sdk" ? token.environment : headers["x-environment"] || token?.environment;
  return `${named ?? DEFAULT_ENVIRONMENT}`;
}

const OPEN: RouteAccess = { need: "nothing" };
const ADMIN: RouteAccess = { need: "admin" };
const ADMIN_IN_PATH: RouteAccess = { need: "admin", environment: inPath };

export const ENVIRONMENT_PATH = `${API}/environments/:env`;
export const STATE_PATH = `${ENVIRONMENT_PATH}/features/:id`;

export const ROUTE_TABLE: Readonly<Record<string, RouteAccess>> = {
  "GET /_health": OPEN,
  "GET /_ready": OPEN,
  "GET /_admin": OPEN,
  "GET /_admin/": OPEN,
  "GET /_admin/app.js": OPEN,
  "GET /_admin/app.css": OPEN,
  "GET /_admin/icon.svg": OPEN,
  [`GET ${API}/openapi.json`]: OPEN,
  [`POST ${API}/session`]: OPEN,
  [`DELETE ${API}/session`]: OPEN,

  // Without features to evaluate, it only points to the dashboard.
  "GET /": {
    need: "values",
    environment: (request, token) =>
      "features" in (request.query as object) ? inQuery(request, token) : undefined,
  },
  "GET /:id": { need: "values", environment: inQuery },
  "GET /features/:env/:id/:identifier": { need: "values", environment: inPath },
  "POST /ofrep/v1/evaluate/flags": { need: "values", environment: inHeader },
  "POST /ofrep/v1/evaluate/flags/:key": { need: "values", environment: inHeader },
  "GET /ofrep/v1/events": { need: "values", environment: inQuery, takesTicket: true },
  [`POST ${ENVIRONMENT_PATH}/values`]: { need: "values", environment: inPath },
  [`POST ${ENVIRONMENT_PATH}/values/stream`]: { need: "values", environment: inPath },

  [`GET ${ENVIRONMENT_PATH}/ruleset`]: { need: "ruleset", environment: inPath },
  [`GET ${ENVIRONMENT_PATH}/ruleset/stream`]: { need: "ruleset", environment: inPath },
  "GET /_metrics": { need: "metrics" },

  [`GET ${API}/status`]: ADMIN,
  [`GET ${API}/features`]: ADMIN,
  [`GET ${API}/features/:id`]: ADMIN,
  [`PUT ${API}/features/:id`]: ADMIN,
  [`DELETE ${API}/features/:id`]: ADMIN,
  [`PUT ${API}/manifest`]: ADMIN,
  [`GET ${API}/environments`]: ADMIN,
  [`GET ${ENVIRONMENT_PATH}`]: ADMIN_IN_PATH,
  [`PUT ${ENVIRONMENT_PATH}`]: ADMIN_IN_PATH,
  [`DELETE ${ENVIRONMENT_PATH}`]: ADMIN_IN_PATH,
  [`GET ${ENVIRONMENT_PATH}/segments`]: ADMIN_IN_PATH,
  [`GET ${ENVIRONMENT_PATH}/segments/:name`]: ADMIN_IN_PATH,
  [`PUT ${ENVIRONMENT_PATH}/segments/:name`]: ADMIN_IN_PATH,
  [`DELETE ${ENVIRONMENT_PATH}/segments/:name`]: ADMIN_IN_PATH,
  [`GET ${ENVIRONMENT_PATH}/features`]: ADMIN_IN_PATH,
  [`GET ${STATE_PATH}`]: ADMIN_IN_PATH,
  [`PUT ${STATE_PATH}`]: ADMIN_IN_PATH,
  [`POST ${STATE_PATH}/kill`]: ADMIN_IN_PATH,
  [`POST ${STATE_PATH}/restore`]: ADMIN_IN_PATH,
  [`POST ${STATE_PATH}/explain`]: ADMIN_IN_PATH,
  [`POST ${STATE_PATH}/preview`]: ADMIN_IN_PATH,
  [`PUT ${STATE_PATH}/users`]: ADMIN_IN_PATH,
  [`DELETE ${STATE_PATH}/users`]: ADMIN_IN_PATH,
  [`PUT ${STATE_PATH}/users/:who`]: ADMIN_IN_PATH,
  [`DELETE ${STATE_PATH}/users/:who`]: ADMIN_IN_PATH,
  [`PUT ${STATE_PATH}/orgs`]: ADMIN_IN_PATH,
  [`DELETE ${STATE_PATH}/orgs`]: ADMIN_IN_PATH,
  [`PUT ${STATE_PATH}/orgs/:who`]: ADMIN_IN_PATH,
  [`DELETE ${STATE_PATH}/orgs/:who`]: ADMIN_IN_PATH,
  [`GET ${API}/history`]: ADMIN,
  [`GET ${API}/history/:revision`]: ADMIN,
  [`POST ${API}/history/:revision/revert`]: ADMIN,
  [`GET ${API}/tokens`]: ADMIN,
  [`POST ${API}/tokens`]: ADMIN,
  [`DELETE ${API}/tokens`]: ADMIN,
  [`DELETE ${API}/tokens/:name`]: ADMIN,
  [`GET ${API}/backup`]: ADMIN,
  [`PUT ${API}/backup`]: ADMIN,
  [`POST ${API}/prune-history`]: ADMIN,
  [`POST ${API}/erase-user`]: ADMIN,
  [`POST ${API}/upgrade-store`]: ADMIN,
  "POST /.api/graphql": { need: "admin", environment: inHeader },
};

/** HEAD follows GET, and the preflight of a route that gives values is open. */
export function accessTo(method: string, url: string): RouteAccess | undefined {
  if (method !== "OPTIONS") return ROUTE_TABLE[`${method === "HEAD" ? "GET" : method} ${url}`];
  return (accessTo("GET", url) ?? accessTo("POST", url))?.need === "values" ? OPEN : undefined;
}
