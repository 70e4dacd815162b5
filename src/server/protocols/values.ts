// What `remoteValues` asks for: the overrides that apply to one context, and nothing of the rules behind them.

import type { FastifyInstance, FastifyRequest } from "fastify";
import { type Context, idText } from "../../core/context.js";
import { type Choice, offChoice } from "../../core/definition.js";
import type { Reason, Trace } from "../../core/evaluator.js";
import { expectObject } from "../../core/rules/faults.js";
import { ReasonTrace } from "../../core/rules/state.js";
import { type Caller, callerFromContext } from "../http/caller.js";
import { etagOf, isCurrent, sendTagged } from "../http/etags.js";
import { described } from "../http/openapi.js";
import type { Parts } from "../http/parts.js";
import { ENVIRONMENT_PATH } from "../http/route-table.js";
import type { Follower } from "../http/streams.js";
import type { Environment } from "../service/environment.js";
import type { OverrideKind } from "../service/keys.js";
import type { Notice } from "../service/notice.js";
import { refusing } from "../service/refusal.js";
import { checkingStore, describeAnswer, followingOf, patchEvent, placed, wholeEvent } from "./following.js";

interface RemoteValue {
  readonly killed?: true;
  readonly value?: Choice;
  readonly reason?: Reason | undefined;
  /** Whether its server-only prerequisites are on, when an override or a rule decides any of them. */
  readonly prerequisitesMet?: boolean;
}

const REMOTE_REASONS: readonly (Reason | undefined)[] = ["killed", "user", "org", "rule"];

export function contextIn(body: unknown): Context {
  return refusing(() => expectObject(["context"], expectObject([], body ?? {}).context ?? {}));
}

export function values(app: FastifyInstance, parts: Parts): void {
  const { service, streams, metrics } = parts;

  function remoteValueOf(environment: Environment, caller: Caller, id: string): RemoteValue | undefined {
    const feature = service.model.features.get(id);
    if (!feature || feature.serverOnly) return undefined;
    const state = environment.remote.get(id);
    const prerequisites = state?.killed ? undefined : serverPrerequisitesOf(environment, caller, id);
    const off = offChoice(feature);
    const counted = (value: Choice, answer: RemoteValue): RemoteValue => {
      metrics.countEvaluation(environment.name, id, value);
      return answer;
    };
    if (state?.killed || prerequisites === "killed") return counted(off, { killed: true });
    if (prerequisites === "off")
      return counted(off, { value: off, reason: "prerequisite", prerequisitesMet: false });
    const trace: Trace = new ReasonTrace();
    const value = state?.choose(caller.context, caller.target, trace);
    const met = prerequisites && { prerequisitesMet: true };
    return value === undefined ? met : counted(value, { value, reason: trace.reason, ...met });
  }

  /**
   * An app is told nothing of server-only features, so it hears what they mean for a feature that requires them.
   * Gives nothing while they all have their defaults, which the app knows best.
   */
  function serverPrerequisitesOf(
    environment: Environment,
    { context, target }: Caller,
    id: string,
  ): "killed" | "off" | "on" | undefined {
    const outcomes = service.model.serverPrerequisites.get(id)?.map((required) => {
      const trace: Trace = new ReasonTrace();
      const isOn = Boolean(environment.evaluator(target)(required)(context, trace, true));
      return { isOn, reason: trace.reason };
    });
    if (!outcomes?.some(({ reason }) => REMOTE_REASONS.includes(reason))) return undefined;
    if (outcomes.some(({ reason }) => reason === "killed")) return "killed";
    return outcomes.every(({ isOn }) => isOn) ? "on" : "off";
  }

  function whole(environment: Environment, caller: Caller): string {
    environment.advance();
    const ids = new Set([...environment.states.keys(), ...service.model.serverPrerequisites.keys()]);
    const features = [...ids].sort().map((id) => [id, remoteValueOf(environment, caller, id)]);
    return JSON.stringify({ features: Object.fromEntries(features) });
  }

  function patch(environment: Environment, caller: Caller, ids: readonly string[]): string {
    const features = ids.map((id) => [id, remoteValueOf(environment, caller, id) ?? null]);
    return patchEvent(environment, JSON.stringify({ features: Object.fromEntries(features) }));
  }

  function callerOf(request: FastifyRequest): Caller {
    return callerFromContext(parts, request, contextIn(request.body));
  }

  function eventFor(environment: Environment, caller: Caller, notice: Notice): string | undefined {
    if (notice.forBrowsers === "all") {
      const body = whole(environment, caller);
      return wholeEvent(environment, body, etagOf(body));
    }
    if (notice.forBrowsers.length > 0 && concerns(notice, caller.context))
      return patch(environment, caller, notice.forBrowsers);
    if (notice.overrides) environment.watchRamps(notice.reevaluated);
    return undefined;
  }

  const options = (summary: string, answer: "object" | "events") => ({
    ...described("Apps", summary, { query: ["held", "maxAge"], body: "context", answer }),
    preValidation: checkingStore(service),
  });

  app.post(
    `${ENVIRONMENT_PATH}/values`,
    options("The overrides that apply to a context", "object"),
    (request, reply) => {
      const { environment, placement } = placed(service, request);
      const body = whole(environment, callerOf(request));
      describeAnswer(service, reply, environment, placement);
      sendTagged(request, reply, body);
    },
  );

  app.post(
    `${ENVIRONMENT_PATH}/values/stream`,
    options("The same, and then each change", "events"),
    (request, reply) => {
      const { environment: start, placement } = placed(service, request);
      const caller = callerOf(request);
      const following = followingOf(service, request, reply, start, placement);
      const follower: Follower = {
        environment: start.name,
        following,
        eventFor: (environment, notice) => eventFor(environment, caller, notice),
      };
      streams.open(reply, follower, () => {
        const body = whole(start, caller);
        return isCurrent(request, etagOf(body)) ? undefined : wholeEvent(start, body, etagOf(body));
      });
    },
  );
}

/** The ids in a notice's overrides, which all the streams that hear it share. */
const named = new WeakMap<Notice, Record<OverrideKind, Set<string | undefined>>>();

/** False if all that changed are the overrides of other users and orgs. */
function concerns(notice: Notice, { userId, orgs }: Context): boolean {
  if (!notice.overrides) return true;
  let ids = named.get(notice);
  if (!ids) {
    ids = { user: new Set(), org: new Set() };
    for (const { kind, id } of notice.overrides) ids[kind].add(id);
    named.set(notice, ids);
  }
  return ids.user.has(idText(userId)) || [orgs].flat().some((org) => ids.org.has(idText(org)));
}
