// What the routes of `remoteRules` and `remoteValues` share: placing the app's copy, and saying how current the answer is.

import type { FastifyReply, FastifyRequest, preValidationHookHandler } from "fastify";
import {
  CHANGED_HEADER,
  CHECKED_HEADER,
  FRESHNESS_HEADER,
  type Freshness,
  type History,
} from "../../core/following.js";
import { environmentNameOf, finishHook } from "../http/access.js";
import { parameter } from "../http/parameters.js";
import type { Following } from "../http/streams.js";
import type { Environment } from "../service/environment.js";
import { parseCopyName } from "../service/lineage.js";
import { Refusal } from "../service/refusal.js";
import type { Service } from "../service/service.js";

export interface InEnvironment {
  Params: { env: string };
}

export interface CopyComparison {
  /** Absent if the app did not say what it holds. */
  readonly history: History | undefined;
  /** Whether the store was read for this request: absent if there was no need, and false if it failed. */
  readonly isChecked: boolean | undefined;
}

/** For each request that the store was read for, whether that succeeded. */
const checks = new WeakMap<FastifyRequest, boolean>();

/** A hook that reads the store, if memory is not enough to place the app's copy. */
export function storeCheckHook(service: Service): preValidationHookHandler {
  function check(request: FastifyRequest): Promise<unknown> | undefined {
    const held = parameter(request, "held");
    if (held === undefined) return undefined;
    const history = compareHistory(service, request, held);
    if (history === "continued" && service.health.age <= readMaxAge(request)) return undefined;
    const revision = history === "unknown" ? parseCopyName(held)?.revision : undefined;
    return service.sync.check(revision).then((isChecked) => checks.set(request, isChecked));
  }
  return (request, _, done) => finishHook(check(request), done);
}

/** Refuses with 503 if the app holds what this node does not, and the store could not say who is right. */
export function compareHeldCopy(
  service: Service,
  request: FastifyRequest,
): { environment: Environment; comparison: CopyComparison } {
  const held = parameter(request, "held");
  const history = held === undefined ? undefined : compareHistory(service, request, held);
  const isChecked = checks.get(request);
  if (!isChecked && history === "replaced") throw service.health.refusal();
  return {
    environment: service.model.environment(environmentNameOf(request)),
    comparison: { history, isChecked },
  };
}

function compareHistory(service: Service, request: FastifyRequest, held: string): History {
  const copy = parseCopyName(held);
  const environment = service.model.environments.get(environmentNameOf(request));
  const leads = copy && environment !== undefined && service.lineage.descendsFrom(copy, environment);
  return leads === undefined ? "unknown" : leads ? "continued" : "replaced";
}

function readMaxAge(request: FastifyRequest): number {
  const given = Number(parameter(request, "maxAge"));
  return given >= 0 ? given : Infinity;
}

export function setFreshnessHeaders(
  service: Service,
  reply: FastifyReply,
  environment: Environment,
  { history, isChecked }: CopyComparison,
): void {
  const freshness: Freshness = {
    name: service.lineage.copyName(environment),
    age: isChecked ? 0 : Math.ceil(service.health.age),
    store: service.health.outage || isChecked === false ? "down" : "up",
    history,
  };
  reply.header(CHANGED_HEADER, environment.clock.changed).header(FRESHNESS_HEADER, JSON.stringify(freshness));
  if (isChecked) reply.header(CHECKED_HEADER, "true");
}

/** How to keep a stream's app informed, if it said what it holds. A stream only ever leads forward from that. */
export function startFollowing(
  service: Service,
  request: FastifyRequest,
  reply: FastifyReply,
  environment: Environment,
  comparison: CopyComparison,
): Following | undefined {
  const held = parameter(request, "held");
  if (held === undefined) return undefined;
  if (comparison.history !== "continued")
    throw new Refusal(
      "conflict",
      "this stream would not follow from the copy that the app holds: fetch it again",
    );
  setFreshnessHeaders(service, reply, environment, comparison);
  return { held, maxAge: readMaxAge(request) };
}

/** The members of an event's JSON object. The stream adds its own. */
export function wholeEvent({ clock }: Environment, body: string, etag: string): string {
  return `"changed":${clock.changed},"etag":${JSON.stringify(etag)},"body":${body}`;
}

export function patchEvent({ clock }: Environment, body: string, etag?: string): string {
  return `"changed":${clock.changed},${etag ? `"etag":${JSON.stringify(etag)},` : ""}"patch":true,"body":${body}`;
}
