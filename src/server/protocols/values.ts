// What `remoteValues` asks for: the overrides that apply to one context, and nothing of the rules behind them.

import type { FastifyInstance, FastifyRequest } from "fastify";
import { type Context, idText } from "../../core/context.js";
import { type Choice, offChoice } from "../../core/definition.js";
import type { Reason, Trace } from "../../core/evaluator.js";
import { expectObject } from "../../core/rules/faults.js";
import { ReasonTrace } from "../../core/rules/state.js";
import { type Caller, callerFromContext } from "../http/caller.js";
import { contentEtag, isCurrent, sendTagged } from "../http/etags.js";
import { documentRoute } from "../http/openapi.js";
import type { Parts } from "../http/parts.js";
import { ENVIRONMENT_PATH } from "../http/route-table.js";
import type { Subscriber } from "../http/streams.js";
import type { Environment } from "../service/environment.js";
import type { OverrideKind } from "../service/keys.js";
import type { Notice } from "../service/notice.js";
import { refuseIfInvalid } from "../service/refusal.js";
import {
  compareHeldCopy,
  patchEvent,
  setFreshnessHeaders,
  startFollowing,
  storeCheckHook,
  wholeEvent,
} from "./following.js";

interface RemoteValue {
  readonly killed?: true;
  readonly value?: Choice;
  readonly reason?: Reason | undefined;
  /** Whether its server-only prerequisites are on, when an override or a rule decides any of them. */
  readonly prerequisitesMet?: boolean;
}

const REMOTE_REASONS: readonly (Reason | undefined)[] = ["killed", "user", "org", "rule"];

export function readContext(body: unknown): Context {
  return refuseIfInvalid(() => expectObject(["context"], expectObject([], body ?? {}).context ?? {}));
}

export function values(app: FastifyInstance, parts: Parts): void {
  const { service, streams, metrics } = parts;

  function evaluateRemoteValue(
    environment: Environment,
    caller: Caller,
    id: string,
  ): RemoteValue | undefined {
    const feature = service.model.features.get(id);
    if (!feature || feature.serverOnly) return undefined;
    const state = environment.liveStates.get(id);
    const prerequisites = state?.killed ? undefined : evaluateServerPrerequisites(environment, caller, id);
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
  function evaluateServerPrerequisites(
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

  function allValuesBody(environment: Environment, caller: Caller): string {
    environment.advanceRamps();
    const ids = new Set([...environment.states.keys(), ...service.model.serverPrerequisites.keys()]);
    const features = [...ids].sort().map((id) => [id, evaluateRemoteValue(environment, caller, id)]);
    return JSON.stringify({ features: Object.fromEntries(features) });
  }

  function valuesPatchEvent(environment: Environment, caller: Caller, ids: readonly string[]): string {
    const features = ids.map((id) => [id, evaluateRemoteValue(environment, caller, id) ?? null]);
    return patchEvent(environment, JSON.stringify({ features: Object.fromEntries(features) }));
  }

  function readCaller(request: FastifyRequest): Caller {
    return callerFromContext(parts, request, readContext(request.body));
  }

  function eventFor(environment: Environment, caller: Caller, notice: Notice): string | undefined {
    if (notice.forBrowsers === "all") {
      const body = allValuesBody(environment, caller);
      return wholeEvent(environment, body, contentEtag(body));
    }
    if (notice.forBrowsers.length > 0 && affectsContext(notice, caller.context))
      return valuesPatchEvent(environment, caller, notice.forBrowsers);
    if (notice.overrides) environment.watchRamps(notice.reevaluated);
    return undefined;
  }

  const options = (summary: string, answer: "object" | "events") => ({
    ...documentRoute("Apps", summary, { query: ["held", "maxAge"], body: "context", answer }),
    preValidation: storeCheckHook(service),
  });

  app.post(
    `${ENVIRONMENT_PATH}/values`,
    options("The overrides that apply to a context", "object"),
    (request, reply) => {
      const { environment, comparison } = compareHeldCopy(service, request);
      const body = allValuesBody(environment, readCaller(request));
      setFreshnessHeaders(service, reply, environment, comparison);
      sendTagged(request, reply, body);
    },
  );

  app.post(
    `${ENVIRONMENT_PATH}/values/stream`,
    options("The same, and then each change", "events"),
    (request, reply) => {
      const { environment: start, comparison } = compareHeldCopy(service, request);
      const caller = readCaller(request);
      const following = startFollowing(service, request, reply, start, comparison);
      const subscriber: Subscriber = {
        environment: start.name,
        following,
        eventFor: (environment, notice) => eventFor(environment, caller, notice),
      };
      streams.open(reply, subscriber, () => {
        const body = allValuesBody(start, caller);
        return isCurrent(request, contentEtag(body)) ? undefined : wholeEvent(start, body, contentEtag(body));
      });
    },
  );
}

/** The ids in a notice's overrides, which all the streams that hear it share. */
const overriddenIds = new WeakMap<Notice, Record<OverrideKind, Set<string | undefined>>>();

/** False if all that changed are the overrides of other users and orgs. */
function affectsContext(notice: Notice, { userId, orgs }: Context): boolean {
  if (!notice.overrides) return true;
  let ids = overriddenIds.get(notice);
  if (!ids) {
    ids = { user: new Set(), org: new Set() };
    for (const { kind, id } of notice.overrides) ids[kind].add(id);
    overriddenIds.set(notice, ids);
  }
  return ids.user.has(idText(userId)) || [orgs].flat().some((org) => ids.org.has(idText(org)));
}
