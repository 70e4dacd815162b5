// What the admin routes share.

import type { FastifyRequest } from "fastify";
import { authorOf } from "../../http/access.js";
import { requireVersion } from "../../http/etags.js";
import { documentRoute, type RouteDescription } from "../../http/openapi.js";
import type { Parts } from "../../http/parts.js";
import { currentVersion } from "../../service/counters.js";
import type { Plan } from "../../service/draft.js";
import { nameInKey, type VersionedKey } from "../../service/keys.js";
import type { Change } from "../../service/records.js";
import { Refusal } from "../../service/refusal.js";

export interface AdminParts extends Parts {
  /** Makes a change in the name of the request's token. */
  change(request: FastifyRequest, plan: Plan): Promise<Change | undefined>;
  /** The same, if the record meets the request's `If-Match` and `If-None-Match`. */
  changeVersioned(request: FastifyRequest, key: VersionedKey, plan: Plan): Promise<Change | undefined>;
}

export function adminParts(parts: Parts): AdminParts {
  const change: AdminParts["change"] = (request, plan) => parts.service.change(authorOf(request), plan);
  return {
    ...parts,
    change,
    changeVersioned: (request, key, plan) =>
      change(request, (draft) => {
        const name = `${key.kind} ${nameInKey(key)}`;
        const version = currentVersion(draft.model, key);
        if (request.method === "PUT" && version !== undefined && request.headers["if-none-match"] === "*")
          throw new Refusal("stale", `there is already ${key.kind === "environment" ? "an" : "a"} ${name}`);
        requireVersion(request, `the ${name}`, version);
        return plan(draft);
      }),
  };
}

export function routeDocumenter(
  tag: string,
): (summary: string, description?: RouteDescription) => ReturnType<typeof documentRoute> {
  return (summary, description = {}) => documentRoute(tag, summary, description);
}

export const IF_MATCH = { "if-match": "The ETag that was read, or `*`. Another gets 412." };
export const PRECONDITIONS = { "if-none-match": "`*` refuses to replace one that exists.", ...IF_MATCH };
