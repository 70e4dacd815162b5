// Bodies as JSON, whatever the content type says: `curl -d` calls JSON a form, and browsers skip a preflight
// for plain text. Each is measured before it is parsed, since small text can hold very many values.

import type { FastifyInstance, FastifyRequest } from "fastify";
import { MAX_NESTING } from "../../core/limits.js";
import { parseJson } from "../../files/json.js";
import { Refusal } from "../service/refusal.js";
import { type JsonSize, measureJson, measureJsonInSlices, parseJsonInSlices } from "../sliced-json.js";

export const JSON_TYPE = "application/json; charset=utf-8";

/** A payload may nest as deeply as in a manifest, inside the keys of a backup. */
const WRAPPING = 8;
const MOST_VALUES = 2_000_000;
const UTF8 = new TextDecoder("utf-8", { fatal: true });

declare module "fastify" {
  interface FastifyContextConfig {
    /** In place of the usual limit on the values in a body. */
    featuregateMostValues?: number;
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
    const text = textOf(bytes);
    if (!text.trim()) return undefined;
    checkSize(
      await measureJsonInSlices(text),
      request.routeOptions.config.featuregateMostValues ?? MOST_VALUES,
    );
    return parseJsonInSlices(text).catch(unparsable);
  });
}

/** Leaves each body as bytes, for `parseSmallBody`. */
export function keepBodiesAsBytes(scope: FastifyInstance): void {
  scope.addContentTypeParser("*", { parseAs: "buffer" }, (_, bytes, done) => done(null, bytes));
}

export function parseSmallBody(bytes: Buffer, mostValues: number): unknown {
  const text = textOf(bytes);
  if (!text.trim()) return undefined;
  checkSize(measureJson(text), mostValues);
  try {
    return parseJson(text);
  } catch (error) {
    unparsable(error);
  }
}

function textOf(bytes: Buffer): string {
  try {
    return UTF8.decode(bytes);
  } catch (error) {
    unparsable(error);
  }
}

function checkSize({ values, depth }: JsonSize, mostValues: number): void {
  if (depth > MAX_NESTING + WRAPPING)
    throw new Refusal("invalid", "the body is over the limit of 32 levels of nesting");
  if (values > mostValues)
    throw new Refusal("too-large", `the body is over the limit of ${mostValues.toLocaleString("en")} values`);
}

function unparsable(error: unknown): never {
  throw new Unparsable((error as Error).message);
}
