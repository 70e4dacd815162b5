import type { FastifyInstance, FastifyReply } from "fastify";
import { throwExpected } from "../../../core/rules/faults.js";
import { API } from "../../defaults.js";
import { authorOf } from "../../http/access.js";
import { JSON_TYPE } from "../../http/bodies.js";
import { parameter } from "../../http/parameters.js";
import { type HistoryEntry, listHistory, toHistoryEntry } from "../../service/history.js";
import { refuseIfInvalid } from "../../service/refusal.js";
import { revert } from "../../service/revert.js";
import { stringifyInSlices } from "../../sliced-json.js";
import { type AdminParts, routeDocumenter } from "./parts.js";

interface Route {
  Params: { revision: string };
}

const CHANGE = `${API}/history/:revision`;
const MAX_PAGE_SIZE = 500;
const about = routeDocumenter("History");

export function historyRoutes(app: FastifyInstance, { service, access }: AdminParts): void {
  const query = ["feature", "environment", "before", "limit"];
  app.get(`${API}/history`, about("Changes, newest first", { query, answer: "history" }), async (request) => {
    const feature = parameter(request, "feature");
    const environment = parameter(request, "environment");
    const before = parameter(request, "before");
    const limit = parameter(request, "limit") ?? "50";
    const page = {
      before: before ? parsePositiveInteger("before", before) : undefined,
      limit: parsePositiveInteger("limit", limit, MAX_PAGE_SIZE),
    };
    return { changes: await listHistory(service.log, { feature, environment, ...page }) };
  });

  app.get<Route>(
    CHANGE,
    about("One change, with all its edits", { answer: "change" }),
    async ({ params }, reply) =>
      sendEntry(
        reply,
        await toHistoryEntry(await service.log.get(parsePositiveInteger("revision", params.revision))),
      ),
  );

  const reverting = about("Undo a change; 412 if later ones overlap it, unless force=true", {
    query: ["force"],
    answer: "change",
  });
  app.post<Route>(`${CHANGE}/revert`, reverting, async (request, reply) => {
    const revision = parsePositiveInteger("revision", request.params.revision);
    const { change, warnings } = await revert(service, authorOf(request), revision, {
      force: parameter(request, "force") === "true",
      hasConfiguredAdmin: access.hasConfiguredToken,
    });
    return sendEntry(reply, { ...(await toHistoryEntry(change)), ...(warnings.length > 0 && { warnings }) });
  });
}

/** It can have hundreds of thousands of edits. */
async function sendEntry(reply: FastifyReply, { edits, ...heading }: HistoryEntry): Promise<FastifyReply> {
  return reply.type(JSON_TYPE).send(await stringifyInSlices(heading, "edits", edits));
}

function parsePositiveInteger(name: string, text: string, max = Number.MAX_SAFE_INTEGER - 1): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= max) return Number(text);
  return refuseIfInvalid(() =>
    throwExpected([name], `a whole number from 1${max === MAX_PAGE_SIZE ? ` to ${max}` : ""}`, text),
  );
}
