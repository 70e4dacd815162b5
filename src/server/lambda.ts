// The server as a handler for AWS Lambda.

import awsLambdaFastify from "@fastify/aws-lambda";
import { withServerPath } from "./http/gateway-path.js";
import type { Hosting, Started } from "./start.js";

/** A frozen function misses both messages and timers, so rules older than this are checked before use. */
const LAMBDA_MAX_AGE_MS = 1000;

export interface LambdaResponse {
  readonly statusCode: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
  readonly isBase64Encoded: boolean;
  /** For payload format 2.0. */
  readonly cookies?: readonly string[];
}

export interface LambdaHandler {
  (event: unknown, context?: unknown): Promise<LambdaResponse>;
  /** Closes the store. A deployed function need not call it. */
  close(): Promise<void>;
}

/** The server starts on the first call, and again on the next if that fails. */
export function lambdaHandler(start: (hosting: Hosting) => Promise<Started>): LambdaHandler {
  let starting: Promise<LambdaHandler> | undefined;

  async function begin(): Promise<LambdaHandler> {
    const { app, parts } = await start({ canStream: false });
    // Splitting at commas would make a list of an identity that has one.
    const proxy = awsLambdaFastify(app, { decorateRequest: false, parseCommaSeparatedQueryParams: false });
    await app.ready();
    const handle = async (event: unknown, context: unknown = {}): Promise<LambdaResponse> => {
      await parts.service.sync.refreshAfterThaw(LAMBDA_MAX_AGE_MS);
      const answer = await proxy(withServerPath(event), context as Parameters<typeof proxy>[1]);
      // The body is handed over whole, even one that the app sent in pieces.
      const { "transfer-encoding": _, ...headers } = (answer as LambdaResponse).headers;
      return { ...(answer as LambdaResponse), headers };
    };
    return Object.assign(handle, { close: () => app.close() });
  }

  const handler = async (event: unknown, context?: unknown): Promise<LambdaResponse> => {
    starting ??= begin().catch((error: unknown) => {
      starting = undefined;
      throw error;
    });
    return (await starting)(event, context);
  };
  return Object.assign(handler, { close: async () => (await starting)?.close() });
}
