// The Fastify app: its settings, and which guard stands before which protocol.

import Fastify, { type FastifyInstance, LogController } from "fastify";
import { MAX_EVALUATION_BYTES, MAX_FILE_BYTES } from "../../core/limits.js";
import { API } from "../defaults.js";
import { admin } from "../protocols/admin/index.js";
import { sessionRoutes } from "../protocols/admin/session.js";
import { dashboard } from "../protocols/dashboard.js";
import { hathor } from "../protocols/hathor.js";
import { ofrep } from "../protocols/ofrep.js";
import { operations } from "../protocols/operations.js";
import { ruleset } from "../protocols/ruleset.js";
import { softRelease } from "../protocols/softrelease.js";
import { values } from "../protocols/values.js";
import { Refusal } from "../service/refusal.js";
import { parseBodiesAsJson } from "./bodies.js";
import { closePromptly } from "./closing.js";
import { refuseConnection, sendFailure } from "./errors.js";
import { allowAnyOrigin } from "./evaluation.js";
import { publishOpenApi } from "./openapi.js";
import type { Parts } from "./parts.js";

export interface LogStream {
  write(line: string): void;
}

export function createApp(log: LogStream | false): FastifyInstance {
  const app = Fastify({
    logger: log && {
      stream: log,
      base: null,
      formatters: { level: (level) => ({ level }) },
      timestamp: () => `,"time":"${new Date().toISOString()}"`,
    },
    // Addresses hold user ids, and a line for each evaluation would cost more than the evaluation.
    logController: new LogController({ disableRequestLogging: true }),
    childLoggerFactory: (logger) => logger,
    bodyLimit: MAX_FILE_BYTES,
    http: { maxHeaderSize: MAX_EVALUATION_BYTES },
    requestTimeout: 120_000,
    routerOptions: { maxParamLength: MAX_EVALUATION_BYTES },
    clientErrorHandler: refuseConnection,
    frameworkErrors: sendFailure,
  });
  closePromptly(app);
  app.decorateRequest("featuregateToken", undefined);
  app.setErrorHandler(sendFailure);
  app.setNotFoundHandler(({ method }) => {
    throw new Refusal("not-found", `there is no such route for ${method}: ${API}/openapi.json lists them`);
  });
  return app;
}

export async function addRoutes(app: FastifyInstance, parts: Parts): Promise<void> {
  await publishOpenApi(app, `${API}/openapi.json`);
  // Outside these scopes no body is parsed, so a stranger cannot make the server read 32 MiB.
  app.removeAllContentTypeParsers();
  const scoped = (add: (scope: FastifyInstance) => void): unknown =>
    app.register(async (scope) => {
      parseBodiesAsJson(scope);
      add(scope);
    });
  operations(app, parts);
  dashboard(app);
  scoped((scope) => sessionRoutes(scope, parts));
  scoped((scope) => admin(scope, parts));
  scoped((scope) => ruleset(scope.addHook("onRequest", parts.access.anyToken), parts));
  scoped((scope) => {
    allowAnyOrigin(scope);
    scope.addHook("onRoute", (route) => {
      if (route.method === "OPTIONS") return;
      route.bodyLimit = MAX_EVALUATION_BYTES;
      route.onRequest = parts.access.anyone;
    });
    for (const protocol of [hathor, softRelease, ofrep, values]) protocol(scope, parts);
  });
}
