// Work on the store as a whole.

import { Readable } from "node:stream";
import type { FastifyInstance } from "fastify";
import { idText } from "../../../core/context.js";
import { throwExpected } from "../../../core/rules/faults.js";
import { API } from "../../defaults.js";
import { authorOf } from "../../http/access.js";
import { JSON_TYPE } from "../../http/bodies.js";
import { loadBackup, writeBackup } from "../../service/backup.js";
import { eraseUser, pruneHistory } from "../../service/prune-and-erase.js";
import { refuseIfInvalid } from "../../service/refusal.js";
import { expectKnownKeys } from "../../service/shape.js";
import { upgradeStore } from "../../service/upgrade.js";
import { type AdminParts, routeDocumenter } from "./parts.js";

const about = routeDocumenter("Store");

export function maintenanceRoutes(app: FastifyInstance, { service }: AdminParts): void {
  app.get(`${API}/backup`, about("The whole store, with its history", { answer: "object" }), (_, reply) =>
    reply.type(JSON_TYPE).send(Readable.from(writeBackup(service), { objectMode: false })),
  );

  // There is no limit on the number of values, since whatever a store once held must load again.
  const { config } = about("Load a backup", { body: "object", answer: "loaded" });
  app.put(`${API}/backup`, { config: { ...config, featuregateMaxValues: Infinity } }, (request) =>
    loadBackup(service, authorOf(request), request.body),
  );

  const upgrading = about("Raise the store's format; stop nodes of the first release first", {
    answer: "upgraded",
  });
  app.post(`${API}/upgrade-store`, upgrading, (request) => upgradeStore(service, authorOf(request)));

  const pruning = about("Drop the changes made before a time, for good", {
    body: "pruning",
    answer: "pruned",
  });
  app.post(`${API}/prune-history`, pruning, (request) => {
    const before = refuseIfInvalid(() => parseTime(expectKnownKeys(request.body, ["before"]).before));
    return pruneHistory(service, authorOf(request), before);
  });

  const erasing = about("Take a user's id out of the rules and the history, for good", {
    body: "erasure",
    answer: "erased",
  });
  app.post(`${API}/erase-user`, erasing, (request) => {
    const { id, ...options } = refuseIfInvalid(() => {
      const given = expectKnownKeys(request.body, ["id", "everywhere", "dryRun"]);
      const flag = (name: string): boolean => {
        const value = given[name] ?? false;
        return typeof value === "boolean" ? value : throwExpected([name], "true or false", value);
      };
      const text = idText(given.id) ?? throwExpected(["id"], "an id of 1 to 1,024 bytes", given.id);
      return { id: text, everywhere: flag("everywhere"), dryRun: flag("dryRun") };
    });
    return eraseUser(service, authorOf(request), id, options);
  });
}

/** A date is midnight UTC. A time must have its zone, and the 30th of February is not taken for a day in March. */
function parseTime(given: unknown): Date {
  const [, day] = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/.exec(`${given}`) ?? [];
  const time = new Date(`${given}`);
  if (day && time.getTime() && new Date(day).toJSON()?.startsWith(day)) return time;
  return throwExpected(["before"], "a date such as 2027-01-31, or a time with its zone", given);
}
