// One small app on each framework, behind the request scope.

import { once } from "node:events";
import { createServer, request } from "node:http";
import { json } from "node:stream/consumers";
import express from "express";
import Fastify from "fastify";
import { fastifyRequestScope, requestScope, withRequest } from "featuregate/node";
import { onTestFinished } from "vitest";

export const FEATURES = {
  sidebar: "is-public = true",
  search: "overridable = true\ndefault-value = true",
  billing: "is-public = true\noverridable = false",
  internal: "",
  frozen: "overridable = true\nlocked = true",
  campaign: `overridable = true
variants = {blue = "#00f", green = "#0a0", red = "#800"}
default-value = {default = "blue", nightly = "green"}`,
};

/** Each takes `handle(request, rawResponse)`, and answers with its result as JSON. */
export const FRAMEWORKS = {
  "node:http"(gates, options, handle) {
    const scope = requestScope(gates, options);
    return createServer((request, response) =>
      scope(request, response, async () => {
        response.end(JSON.stringify(await handle(request, response)));
      }),
    );
  },
  Express(gates, options, handle) {
    const app = express().use(requestScope(gates, options), express.json());
    return createServer(app.use(async (request, response) => response.json(await handle(request, response))));
  },
  async Fastify(gates, options, handle) {
    const app = Fastify().addHook("onRequest", fastifyRequestScope(gates, options));
    await app.all("/", async (request, reply) => handle(request, reply.raw)).ready();
    return app.server;
  },
  withRequest(gates, options, handle) {
    return createServer(async (request, response) => {
      const facts = { url: request.url, headers: request.headers, context: await options.context?.(request) };
      response.end(JSON.stringify(await withRequest(gates, facts, () => handle(request, response))));
    });
  },
};

/** Serves until the test ends, and gives a function that asks. A `body` is sent once it resolves. */
export async function listening(server) {
  await once(server.listen({ port: 0, host: "127.0.0.1" }), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const { port } = server.address();
  return async (path = "/", headers = {}, body = undefined) => {
    const sent = request({ host: "127.0.0.1", port, path, headers, method: body ? "POST" : "GET" });
    const answered = once(sent, "response");
    sent.flushHeaders();
    sent.end(await body);
    return json((await answered)[0]);
  };
}
