import type { FastifyRequest } from "fastify";
import { Refusal } from "../service/refusal.js";

/** A parameter of the query: the last, if it is repeated. */
export function parameter(request: FastifyRequest, name: string): string | undefined {
  const value = (request.query as Record<string, string | string[] | undefined>)[name];
  return (Array.isArray(value) ? value.at(-1) : value) || undefined;
}

export function requiredParameter(request: FastifyRequest, name: string): string {
  const value = parameter(request, name);
  if (value === undefined) throw new Refusal("invalid", `${name}: it is missing from the query`);
  return value;
}
