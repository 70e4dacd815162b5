// The Fastify app: its settings, and its protocols.

import Fastify, { type FastifyInstance, LogController } from "fastify";
import { MAX_EVALUATION_BYTES, MAX_FILE_BYTES } from "../core/limits.js";
import { API } from "./defaults.js";
import { parseBodiesInSlices } from "./http/bodies.js";
import { closePromptly } from "./http/closing.js";
import { refuseConnection, sendFailure } from "./http/errors.js";
import { prepareEvaluations } from "./http/evaluation-hooks.js";
import { normalizeOfrepAddress } from "./http/ofrep-address.js";
import { describeRoutes } from "./http/openapi.js";
import type { Parts } from "./http/parts.js";
import { admin } from "./protocols/admin/index.js";
import { sessionRoutes } from "./protocols/admin/session.js";
import { dashboard } from "./protocols/dashboard.js";
import { hathor } from "./protocols/hathor.js";
import { ofrep } from "./protocols/ofrep.js";
import { operations } from "./protocols/operations.js";
import { ruleset } from "./protocols/ruleset.js";
import { softRelease } from "./protocols/softrelease.js";
import { values } from "./protocols/values.js";
import { Refusal } from "./service/refusal.js";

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
    rewriteUrl: ({ url = "/" }) => normalizeOfrepAddress(url),
    clientErrorHandler: refuseConnection,
    frameworkErrors: sendFailure,
  });
  closePromptly(app);
  app.decorateRequest("featuregateAdmission", undefined);
  app.setErrorHandler(sendFailure);
  app.setNotFoundHandler(({ method }) => {
    throw new Refusal("not-found", `there is no such route for ${method}: ${API}/openapi.json lists them`);
  });
  return app;
}

export async function addRoutes(app: FastifyInstance, parts: Parts): Promise<void> {
  await describeRoutes(app, parts.publicUrl);
  // Outside the inner scopes no body is parsed, so a stranger cannot make the server read 32 MiB.
  app.removeAllContentTypeParsers();
  // The guard has a scope of its own, so that it does not apply to routes that an embedding program adds.
  app.register(async (guarded) => {
    parts.access.guard(guarded);
    guarded.addHook("onRequest", (_, reply, done) => {
      reply.header("cache-control", "no-store");
      done();
    });
    operations(guarded, parts);
    dashboard(guarded);
    guarded.register(async (scope) => {
      parseBodiesInSlices(scope);
      for (const protocol of [sessionRoutes, admin, ruleset]) protocol(scope, parts);
    });
    guarded.register(async (scope) => {
      prepareEvaluations(scope, parts);
      for (const protocol of [hathor, softRelease, ofrep, values]) protocol(scope, parts);
    });
  });
}
