// What the routes of `remoteRules` and `remoteValues` share: comparing the copy that an app holds with this
// node's, and saying how current the answer is.

import type { FastifyReply, FastifyRequest, preValidationHookHandler } from "fastify";
import {
  CHANGED_HEADER,
  CHECKED_HEADER,
  FRESHNESS_HEADER,
  type Freshness,
  type History,
} from "../../core/freshness.js";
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
  readonly storeCheck: StoreCheck;
}

/** Whether the store was read for a request. */
type StoreCheck = "not-needed" | "succeeded" | "failed";

const checks = new WeakMap<FastifyRequest, StoreCheck>();

/**
 * A hook that reads the store if this node's memory cannot show that the answer follows from the app's copy.
 */
export function storeCheckHook(service: Service): preValidationHookHandler {
  function check(request: FastifyRequest): Promise<unknown> | undefined {
    const held = parameter(request, "held");
    if (held === undefined) return undefined;
    const history = compareHistory(service, request, held);
    if (history === "continued" && service.health.age <= readMaxAge(request)) return undefined;
    const revision = history === "unknown" ? parseCopyName(held)?.revision : undefined;
    return service.sync
      .check(revision)
      .then((isRead) => checks.set(request, isRead ? "succeeded" : "failed"));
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
  const storeCheck = checks.get(request) ?? "not-needed";
  if (storeCheck !== "succeeded" && history === "replaced") throw service.health.refusal();
  return {
    environment: service.model.environment(environmentNameOf(request)),
    comparison: { history, storeCheck },
  };
}

function compareHistory(service: Service, request: FastifyRequest, held: string): History {
  const copy = parseCopyName(held);
  const environment = service.model.environments.get(environmentNameOf(request));
  if (!copy) return "unknown";
  return environment ? service.lineage.compare(copy, environment) : "replaced";
}

function readMaxAge(request: FastifyRequest): number {
  const given = Number(parameter(request, "maxAge"));
  return given >= 0 ? given : Infinity;
}

export function setFreshnessHeaders(
  service: Service,
  reply: FastifyReply,
  environment: Environment,
  { history, storeCheck }: CopyComparison,
): void {
  const freshness: Freshness = {
    name: service.lineage.copyName(environment),
    age: storeCheck === "succeeded" ? 0 : Math.ceil(service.health.age),
    store: service.health.outage || storeCheck === "failed" ? "down" : "up",
    history,
  };
  reply.header(CHANGED_HEADER, environment.clock.changed).header(FRESHNESS_HEADER, JSON.stringify(freshness));
  if (storeCheck === "succeeded") reply.header(CHECKED_HEADER, "true");
}

/**
 * For a stream, if the app said what it holds. A stream carries only changes, so it is refused unless this
 * node's state descends from that copy.
 */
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
