// Routes for whatever runs the server.

import type { FastifyInstance } from "fastify";
import { API } from "../defaults.js";
import { tokenOf } from "../http/access.js";
import { JSON_TYPE } from "../http/bodies.js";
import { documentRoute } from "../http/openapi.js";
import type { Parts } from "../http/parts.js";
import { mayReadRules } from "../http/permissions.js";

export function operations(app: FastifyInstance, { service, metrics }: Parts): void {
  app.get(
    "/_health",
    documentRoute("Operations", "Whether the process answers", { answer: "object" }),
    () => ({
      status: "ok",
    }),
  );

  // Still 200 with the store away: a load balancer that dropped every node would turn that into an outage.
  // A store of a later format has later nodes, and this one will never hear of their kills.
  app.get(
    "/_ready",
    documentRoute("Operations", "Whether it can evaluate", { answer: "object" }),
    (_, reply) => {
      const { isOutdated, state, outage } = service.health;
      if (!isOutdated) return { status: "ready", store: state };
      reply.code(503);
      return {
        status: "outdated",
        store: state,
        error: "unavailable",
        message: `the store cannot be used: ${outage}`,
      };
    },
  );

  const scraped = documentRoute("Operations", "Prometheus metrics", { answer: "text" });
  app.get("/_metrics", scraped, async (request, reply) => {
    const { type, text } = await metrics.scrape((environment) => mayReadRules(tokenOf(request), environment));
    return reply.type(type).send(text);
  });

  let document: Buffer | undefined;
  app.get(
    `${API}/openapi.json`,
    documentRoute("Operations", "This document", { answer: "object" }),
    (_, reply) => {
      document ??= Buffer.from(JSON.stringify(app.swagger()));
      reply.type(JSON_TYPE).send(document);
    },
  );
}
