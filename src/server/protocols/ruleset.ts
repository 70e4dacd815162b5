// What `remoteRules` asks for: an environment's whole ruleset, and then its changes.

import type { FastifyInstance, FastifyRequest } from "fastify";
import type { OverridePatch } from "../../core/rules/ruleset.js";
import { environmentNameOf } from "../http/access.js";
import { candidateEtags, isCurrent, sendTagged } from "../http/etags.js";
import { documentRoute } from "../http/openapi.js";
import { parameter } from "../http/parameters.js";
import type { Parts } from "../http/parts.js";
import { ENVIRONMENT_PATH } from "../http/route-table.js";
import type { Environment } from "../service/environment.js";
import type { OverrideKey } from "../service/keys.js";
import { EVERYTHING, type Notice } from "../service/notice.js";
import {
  compareHeldCopy,
  patchEvent,
  setFreshnessHeaders,
  startFollowing,
  storeCheckHook,
  wholeEvent,
} from "./following.js";

/** From this many overrides, a state is not sent again for a change to a few. */
const LARGE_STATE = 100;

/** Streams that are told of one change share its bytes. */
const events = new WeakMap<Notice, { environment: Environment; etag: string; bytes: Buffer }>();

export function ruleset(app: FastifyInstance, { service, streams }: Parts): void {
  const checkStore = storeCheckHook(service);

  async function advanceClockPastHeldCopy(request: FastifyRequest): Promise<void> {
    if (parameter(request, "held") !== undefined) return;
    // An app that does not name its copy still shows, in its ETag, the `changed` that it orders answers by.
    const { name, clock } = service.model.environment(environmentNameOf(request));
    const etag = candidateEtags(request.headers["if-none-match"]).at(-1) ?? "";
    const held = Number(/-\d+-(?<changed>\d+)"$/.exec(etag)?.groups?.changed);
    if (held > clock.changed) await service.advanceClockPast(name, held);
  }

  const once = documentRoute(
    "Apps",
    "An environment's ruleset; public=true leaves out server-only features and notes",
    { query: ["public", "held", "maxAge"], answer: "ruleset" },
  );
  app.get(
    `${ENVIRONMENT_PATH}/ruleset`,
    { ...once, preValidation: [advanceClockPastHeldCopy, checkStore] },
    (request, reply) => {
      const { environment, comparison } = compareHeldCopy(service, request);
      setFreshnessHeaders(service, reply, environment, comparison);
      // Two histories can give one ETag to different rules.
      if ((comparison.history ?? "continued") !== "continued") delete request.headers["if-none-match"];
      if (parameter(request, "public") === "true")
        sendTagged(request, reply, environment.publicRuleset(service.model.serverPrerequisites));
      else sendTagged(request, reply, environment.ruleset(), rulesetEtag(environment));
    },
  );

  const streamed = documentRoute("Apps", "The ruleset, and then each change", {
    query: ["held", "maxAge"],
    answer: "events",
  });
  app.get(
    `${ENVIRONMENT_PATH}/ruleset/stream`,
    { ...streamed, preValidation: checkStore },
    (request, reply) => {
      const { environment, comparison } = compareHeldCopy(service, request);
      const following = startFollowing(service, request, reply, environment, comparison);
      streams.open(reply, { environment: environment.name, following, eventFor }, () =>
        isCurrent(request, rulesetEtag(environment)) ? undefined : eventFor(environment, EVERYTHING),
      );
    },
  );
}

function eventFor(environment: Environment, notice: Notice): Buffer | undefined {
  const { inRuleset: features, overrides } = notice;
  if (features !== "all" && features.length === 0) return undefined;
  const etag = rulesetEtag(environment);
  const known = events.get(notice);
  if (known?.environment === environment && known.etag === etag) return known.bytes;
  const bytes = Buffer.from(
    features === "all"
      ? wholeEvent(environment, environment.ruleset().toString(), etag)
      : patchEvent(
          environment,
          overridePatch(environment, features, overrides) ?? `{${environment.rulesetPart(features)}}`,
          etag,
        ),
  );
  events.set(notice, { environment, etag, bytes });
  return bytes;
}

/**
 * It is made from the clock, which is the same on every node, so that a large ruleset is not hashed after
 * each change.
 */
function rulesetEtag({ name, clock }: Environment): string {
  return `"${name}-${clock.revision}-${clock.changed}"`;
}

/**
 * A patch with only the changed overrides, for states that are large. An app can add an org only at the end
 * of its list, so there is no patch if a changed org is not among the newest.
 */
function overridePatch(
  { states, clock }: Environment,
  features: readonly string[],
  overrides: readonly OverrideKey[] | undefined,
): string | undefined {
  if (!overrides || features.every((id) => (states.get(id)?.overrideCount ?? 0) < LARGE_STATE))
    return undefined;
  const patches: OverridePatch[] = [];
  for (const feature of features) {
    const state = states.get(feature);
    const named = (wanted: string): Set<string> =>
      new Set(overrides.filter((key) => key.kind === wanted && key.feature === feature).map((key) => key.id));
    for (const id of named("user")) patches.push([feature, "user", id, state?.user.get(id)?.value ?? null]);
    const orgs = named("org");
    const gone = [...orgs].filter((id) => !state?.org.get(id));
    const ordered = state?.org.ordered() ?? [];
    const newest = ordered.slice(ordered.length - (orgs.size - gone.length));
    if (!newest.every(({ id }) => orgs.has(id))) return undefined;
    for (const id of gone) patches.push([feature, "org", id, null]);
    for (const { id, value } of newest) patches.push([feature, "org", id, value]);
  }
  return JSON.stringify({ revision: clock.revision, features: {}, overrides: patches });
}
