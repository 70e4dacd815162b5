// Bodies as JSON, whatever the content type says: `curl -d` calls JSON a form, and browsers skip a preflight
// for plain text. Each is measured before it is parsed, since small text can hold very many values.

import type { FastifyInstance, FastifyRequest } from "fastify";
import { MAX_NESTING } from "../../core/limits.js";
import { parseJson } from "../../files/json.js";
import { Refusal } from "../service/refusal.js";
import { type JsonSize, measureJson, measureJsonInSlices, parseJsonInSlices } from "../sliced-json.js";

export const JSON_TYPE = "application/json; charset=utf-8";

/** Levels allowed on top of the limit, since a backup wraps a payload that may itself be at the limit. */
const WRAPPER_DEPTH = 8;
const MAX_VALUES = 2_000_000;
const UTF8 = new TextDecoder("utf-8", { fatal: true });

declare module "fastify" {
  interface FastifyContextConfig {
    /** In place of the usual limit on the values in a body. */
    featuregateMaxValues?: number;
  }
}

export class Unparsable extends Refusal {
  constructor(problem: string) {
    super("invalid", `the body is not JSON: ${problem}`);
  }
}

/** For routes whose bodies may be large. */
export function parseBodiesInSlices(scope: FastifyInstance): void {
  scope.addContentTypeParser("*", { parseAs: "buffer" }, async (request: FastifyRequest, bytes: Buffer) => {
    const text = decodeBody(bytes);
    if (!text.trim()) return undefined;
    checkSize(
      await measureJsonInSlices(text),
      request.routeOptions.config.featuregateMaxValues ?? MAX_VALUES,
    );
    return parseJsonInSlices(text).catch(refuseUnparsable);
  });
}

/** Leaves each body as bytes, for `parseSmallBody`. */
export function keepBodiesAsBytes(scope: FastifyInstance): void {
  scope.addContentTypeParser("*", { parseAs: "buffer" }, (_, bytes, done) => done(null, bytes));
}

export function parseSmallBody(bytes: Buffer, maxValues: number): unknown {
  const text = decodeBody(bytes);
  if (!text.trim()) return undefined;
  checkSize(measureJson(text), maxValues);
  try {
    return parseJson(text);
  } catch (error) {
    refuseUnparsable(error);
  }
}

function decodeBody(bytes: Buffer): string {
  try {
    return UTF8.decode(bytes);
  } catch (error) {
    refuseUnparsable(error);
  }
}

function checkSize({ values, depth }: JsonSize, maxValues: number): void {
  if (depth > MAX_NESTING + WRAPPER_DEPTH)
    throw new Refusal("invalid", "the body is over the limit of 32 levels of nesting");
  if (values > maxValues)
    throw new Refusal("too-large", `the body is over the limit of ${maxValues.toLocaleString("en")} values`);
}

function refuseUnparsable(error: unknown): never {
  throw new Unparsable((error as Error).message);
}
