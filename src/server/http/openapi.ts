// How routes describe themselves, and the OpenAPI document made from that.
// These schemas only describe: the service checks what arrives, and its messages name the place and the cause.

import swagger from "@fastify/swagger";
import type { FastifyInstance, FastifySchema } from "fastify";
import { VERSION } from "../../core/version.js";
import type { PublicUrl } from "./public-url.js";
import { accessTo, type Need } from "./route-table.js";
import { SCHEMAS, type SchemaName } from "./schemas.js";

export interface RouteDescription {
  readonly query?: readonly string[];
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: SchemaName;
  /** Without one, the answer is an empty 204. */
  readonly answer?: SchemaName | "events" | "text";
  readonly status?: number;
}

declare module "fastify" {
  interface FastifyContextConfig {
    featuregateSchema?: FastifySchema;
  }
}

const MEDIA_TYPES = { events: "text/event-stream", text: "text/plain" };

const TOKEN = { token: [] };
const SECURITY: Record<Need, object> = {
  nothing: { security: [] },
  values: {
    security: [{}, TOKEN],
    description: "In a private environment it needs a client, sdk or admin token.",
  },
  ruleset: { security: [TOKEN], description: "Needs an sdk token." },
  metrics: { security: [TOKEN], description: "Needs an sdk or admin token." },
  admin: { security: [TOKEN], description: "Needs an admin token." },
};

export function documentRoute(
  tag: string,
  summary: string,
  description: RouteDescription,
): { config: { featuregateSchema: FastifySchema } } {
  const { query, headers, body, answer, status = answer ? 200 : 204 } = description;
  const stringFields = (
    names: readonly string[],
    descriptions: RouteDescription["headers"] = {},
  ): object => ({
    type: "object",
    properties: Object.fromEntries(
      names.map((name) => [name, { type: "string", description: descriptions[name] }]),
    ),
  });
  const success =
    answer === "events" || answer === "text"
      ? { content: { [MEDIA_TYPES[answer]]: { schema: { type: "string" } } } }
      : answer
        ? SCHEMAS[answer]
        : { type: "null" };
  const featuregateSchema = {
    tags: [tag],
    summary,
    ...(query && { querystring: stringFields(query) }),
    ...(headers && { headers: stringFields(Object.keys(headers), headers) }),
    ...(body && { body: SCHEMAS[body] }),
    response: { [status]: { ...success, description: "Success" }, default: SCHEMAS.failure },
  };
  return { config: { featuregateSchema } };
}

/** Must come before the routes. */
export async function describeRoutes(app: FastifyInstance, publicUrl: PublicUrl | undefined): Promise<void> {
  await app.register(swagger, {
    openapi: {
      openapi: "3.1.0",
      info: { title: "featuregate", version: VERSION },
      ...(publicUrl && { servers: [{ url: publicUrl.origin + publicUrl.prefix }] }),
      components: { securitySchemes: { token: { type: "http", scheme: "bearer" } } },
    },
    transform({ url, route }) {
      const schema = route.config?.featuregateSchema;
      const access = accessTo(`${route.method}`, url);
      return { url, schema: schema && access ? { ...schema, ...SECURITY[access.need] } : { hide: true } };
    },
  });
}
