// Who is calling an evaluation route, as a context and a target.

import type { FastifyRequest } from "fastify";
import { type Context, idText } from "../../core/context.js";
import { fitsIdentityLimit } from "../../core/rules/bucketing.js";
import { describeValue } from "../../core/rules/faults.js";
import { CHANNELS, isChannel, SYSTEMS, type Target } from "../../core/target.js";
import { Refusal } from "../service/refusal.js";
import { tokenOf } from "./access.js";
import { type Locate, type Location, locationOf } from "./geo.js";
import type { GeoCoverage } from "./geo-coverage.js";
import { type GeoHeaders, locationInHeaders } from "./geo-headers.js";
import { isSdkOrAdmin } from "./permissions.js";
import { addressOf, bare, type IsTrusted } from "./proxies.js";
import { type Agent, agentOf } from "./user-agent.js";

export interface Surroundings {
  readonly isTrusted: IsTrusted;
  readonly locate: Locate | undefined;
  readonly geoHeaders: readonly GeoHeaders[];
  readonly geoCoverage: GeoCoverage;
}

export interface Caller {
  readonly context: Context;
  readonly target: Target;
}

/** One object a target, since environments keep their evaluators by it. */
const TARGETS = new Map<unknown, Map<unknown, Target>>(
  CHANNELS.map((channel) => [
    channel,
    new Map([undefined, ...SYSTEMS].map((os) => [os, { channel, os, conditions: [] }])),
  ]),
);

function targetOf(channel: unknown, os: unknown): Target {
  const bySystem = TARGETS.get(channel || "release") ?? unknown("channel", channel, CHANNELS);
  return bySystem.get(os || undefined) ?? unknown("os", os, SYSTEMS);
}

/** For protocols that carry no context. An attribute is worked out only if a rule asks for it. */
export function callerFromRequest(
  surroundings: Surroundings,
  request: FastifyRequest,
  userId: string | undefined,
  channel: unknown,
): Caller {
  const agent = agentOf(request.headers["user-agent"]);
  const context: unknown = new RequestContext(surroundings, request, agent, checkedId("user", userId));
  return { context: context as Context, target: targetOf(channel, agent.os) };
}

/**
 * For protocols that carry one. What it says wins over what the request shows, except that
 * only a caller with a secret token may speak for another address.
 */
export function callerFromContext(
  surroundings: Surroundings,
  request: FastifyRequest,
  sent: Context,
): Caller {
  // Many languages write an attribute that is not set as null, which must not erase what the request shows.
  const { channel, os, ...given }: Context = Object.fromEntries(
    Object.entries(sent).filter(([, value]) => value !== null),
  );
  const ip = isSdkOrAdmin(tokenOf(request)) && typeof given.ip === "string" ? bare(given.ip) : undefined;
  const { headers } = request;
  const locate = (): Location | undefined =>
    ip === undefined ? locationOfRequest(surroundings, request) : surroundings.locate?.(ip);
  const isSystem = SYSTEMS.some((system) => system === os);
  const { context, target } = describedCaller(
    {
      userAgent: headers["user-agent"],
      ...given,
      ip: ip ?? addressOf(request, surroundings.isTrusted),
      channel: isChannel(channel) ? channel : undefined,
      os: isSystem ? os : undefined,
    },
    given.country ? undefined : locate(),
  );
  // As in an app, a channel or system of the caller's own, such as `web`, is there for rules to test.
  const own = { channel: isChannel(channel) ? undefined : channel, os: isSystem ? undefined : os };
  return { context: own.channel || own.os ? { ...context, ...own } : context, target };
}

/** Fills in what follows from a context: the browser and system, and the place unless it names one. */
export function describedCaller({ channel, os, ...given }: Context, location: Location | undefined): Caller {
  checkedId("userId", given.userId);
  checkedId("anonymousId", given.anonymousId);
  const { os: detected, ...agent } = agentOf(
    typeof given.userAgent === "string" ? given.userAgent : undefined,
  );
  const place = given.country ? locationOf(given.country) : location;
  const context: unknown = { ...place, ...(given.browser ? {} : agent), ...given };
  return { context: context as Context, target: targetOf(channel, os || detected) };
}

class RequestContext {
  readonly userId: string | undefined;
  readonly #surroundings: Surroundings;
  readonly #request: FastifyRequest;
  readonly #agent: Agent;
  #location: Location | undefined;

  constructor(surroundings: Surroundings, request: FastifyRequest, agent: Agent, userId: string | undefined) {
    this.userId = userId;
    this.#surroundings = surroundings;
    this.#request = request;
    this.#agent = agent;
  }

  /** Decides who falls in which bucket, so its spelling can never change. */
  get anonymousId(): string {
    return `${this.ip} ${this.userAgent?.slice(0, 400) ?? ""}`;
  }

  get ip(): string {
    return addressOf(this.#request, this.#surroundings.isTrusted);
  }

  get userAgent(): string | undefined {
    return this.#request.headers["user-agent"];
  }

  get browser(): Agent["browser"] {
    return this.#agent.browser;
  }

  get browserVersion(): string | undefined {
    return this.#agent.browserVersion;
  }

  get country(): string | undefined {
    return this.#located().country;
  }

  get region(): string | undefined {
    return this.#located().region;
  }

  get continent(): string | undefined {
    return this.#located().continent;
  }

  #located(): Location {
    this.#location ??= locationOfRequest(this.#surroundings, this.#request);
    return this.#location;
  }
}

function locationOfRequest(surroundings: Surroundings, request: FastifyRequest): Location {
  const { isTrusted, locate, geoHeaders, geoCoverage } = surroundings;
  const stated = isTrusted(request.socket.remoteAddress ?? "")
    ? locationInHeaders(request.headers, geoHeaders)
    : {};
  const found = stated.region ? undefined : locate?.(addressOf(request, isTrusted));
  // The database may add a region to the country that the proxy states.
  const location = found && (!stated.country || stated.country === found.country) ? found : stated;
  geoCoverage.note(location);
  return location;
}

export function checkedId<Id>(name: string, id: Id): Id {
  if (id === undefined || id === null || id === "") return id;
  if (typeof id !== "string" && idText(id) === undefined)
    throw new Refusal("invalid", `${name}: expected text or a number, but found ${describeValue(id)}`);
  if (!fitsIdentityLimit(`${id}`))
    throw new Refusal("invalid", `${name}: over the limit of 1,024 bytes for an identity`);
  return id;
}

function unknown(what: string, given: unknown, choices: readonly string[]): never {
  throw new Refusal("invalid", `unknown ${what} ${describeValue(given)}: use ${choices.join(", ")}`);
}
