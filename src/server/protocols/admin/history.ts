import { Readable } from "node:stream";
import type { FastifyInstance } from "fastify";
import { refuse } from "../../../core/rules/faults.js";
import { API } from "../../defaults.js";
import { authorOf } from "../../http/access.js";
import { JSON_TYPE } from "../../http/bodies.js";
import { parameter } from "../../http/evaluation.js";
import { loadBackup, writeBackup } from "../../service/backup.js";
import { changeAt, listHistory, present, revert } from "../../service/history.js";
import { Refusal } from "../../service/refusal.js";
import { refusing } from "../../service/validate.js";
import { type AdminParts, describing } from "./routes.js";

interface Route {
  Params: { revision: string };
}

const CHANGE = `${API}/history/:revision`;
const LONGEST_PAGE = 500;
const about = describing("History");

export function historyRoutes(app: FastifyInstance, { service, access }: AdminParts): void {
  const query = ["feature", "environment", "before", "limit"];
  app.get(`${API}/history`, about("Changes, newest first", { query, answer: "history" }), async (request) => {
    const [feature, environment, before, limit = "50"] = query.map((name) => parameter(request, name));
    const page = {
      before: before ? count("before", before) : undefined,
      limit: count("limit", limit, LONGEST_PAGE),
    };
    return { changes: await listHistory(service, { feature, environment, ...page }) };
  });

  app.get<Route>(CHANGE, about("One change, with all its edits", { answer: "change" }), async ({ params }) =>
    present(await changeAt(service, count("revision", params.revision))),
  );

  const reverting = about("Undo a change; 412 if later ones overlap it, unless force=true", {
    query: ["force"],
    answer: "change",
  });
  app.post<Route>(`${CHANGE}/revert`, reverting, async (request) => {
    const revision = count("revision", request.params.revision);
    const change = await revert(service, authorOf(request), revision, {
      force: parameter(request, "force") === "true",
      mayBeLastAdmin: access.hasConfiguredToken,
    });
    if (!change) throw new Refusal("conflict", `everything is already as it was before change ${revision}`);
    return present(change);
  });

  app.get(`${API}/backup`, about("The whole store, with its history", { answer: "object" }), (_, reply) =>
    reply.type(JSON_TYPE).send(Readable.from(writeBackup(service))),
  );

  app.put(`${API}/backup`, about("Load a backup", { body: "object", answer: "loaded" }), (request) =>
    loadBackup(service, authorOf(request), request.body),
  );
}

function count(name: string, text: string, most = Number.MAX_SAFE_INTEGER - 1): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= most) return Number(text);
  return refusing(() =>
    refuse([name], `a whole number from 1${most === LONGEST_PAGE ? ` to ${most}` : ""}`, text),
  );
}
