// `featuregate/server`: what `serve` does, as functions. Like the command, they compile a manifest for the server.

import type { FastifyInstance } from "fastify";
import { type LambdaHandler, type LambdaResponse, lambdaHandler } from "../server/lambda.js";
import { type Hosting, type ServerSettings, type Started, start } from "../server/start.js";

export type { LambdaHandler, LambdaResponse };

export interface ServerOptions extends ServerSettings {
  /** Manifests whose features are synced once, at the start. Only `featuregate serve` follows the files. */
  readonly manifest?: string | readonly string[] | undefined;
  /** The folder of their strings, or false for plain-text titles. */
  readonly locales?: string | false | undefined;
}

/** The Fastify app, with its store open. Call `listen` on it, and `close` to let go of the store. */
export async function createServer(options: ServerOptions = {}): Promise<FastifyInstance> {
  return (await compileAndStart(options)).app;
}

/** A handler for AWS Lambda. The server starts on the first call, and again on the next if that fails. */
export function createLambdaHandler(options: ServerOptions = {}): LambdaHandler {
  return lambdaHandler((hosting) => compileAndStart(options, hosting));
}

async function compileAndStart(
  { manifest = [], locales, ...settings }: ServerOptions,
  hosting?: Hosting,
): Promise<Started> {
  const manifests = [manifest].flat();
  if (manifests.length === 0) return start(settings, hosting);
  // Imported here, so that a server without a manifest never loads the compiler.
  const { declaredFeatures } = await import("./declared-features.js");
  return start(settings, { ...hosting, features: declaredFeatures({ manifests, locales }) });
}
