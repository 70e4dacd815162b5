// What the admin routes share.

import type { FastifyRequest } from "fastify";
import { authorOf } from "../../http/access.js";
import { type Description, described } from "../../http/openapi.js";
import type { Parts } from "../../http/parts.js";
import type { Plan } from "../../service/draft.js";
import type { Change } from "../../service/records.js";

export interface AdminParts extends Parts {
  /** Makes a change in the name of the request's token. */
  change(request: FastifyRequest, plan: Plan): Promise<Change | undefined>;
}

export function adminParts(parts: Parts): AdminParts {
  return { ...parts, change: (request, plan) => parts.service.change(authorOf(request), plan) };
}

export function describing(
  tag: string,
): (summary: string, description?: Description) => ReturnType<typeof described> {
  return (summary, description) => described(tag, summary, { token: "admin", ...description });
}
