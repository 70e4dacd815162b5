// Who is calling an evaluation route, as a context and a target.

import type { FastifyRequest } from "fastify";
import { type Context, idText } from "../../core/context.js";
import { fitsIdentityLimit } from "../../core/rules/bucketing.js";
import { describeValue } from "../../core/rules/faults.js";
import { CHANNELS, isChannel, SYSTEMS, type Target } from "../../core/target.js";
import { Refusal } from "../service/refusal.js";
import { tokenOf } from "./access.js";
import { type Locate, type Location, locationFromCodes } from "./geo.js";
import type { GeoCoverage } from "./geo-coverage.js";
import { type GeoHeaders, locationInHeaders } from "./geo-headers.js";
import { isSdkOrAdmin } from "./permissions.js";
import { callerAddress, type IsTrusted, normalizeAddress } from "./proxies.js";
import { type Agent, parseUserAgent } from "./user-agent.js";

export interface GeoSettings {
  readonly isTrusted: IsTrusted;
  readonly locate: Locate | undefined;
  readonly geoHeaders: readonly GeoHeaders[];
  readonly geoCoverage: GeoCoverage;
}

export interface Caller {
  readonly context: Context;
  readonly target: Target;
}

/** One object for each target, since environments cache their evaluators by its identity. */
const TARGETS = new Map<unknown, Map<unknown, Target>>(
  CHANNELS.map((channel) => [
    channel,
    new Map([undefined, ...SYSTEMS].map((os) => [os, { channel, os, conditions: [] }])),
  ]),
);

function findTarget(channel: unknown, os: unknown): Target {
  const bySystem = TARGETS.get(channel || "release") ?? refuseUnknown("channel", channel, CHANNELS);
  return bySystem.get(os || undefined) ?? refuseUnknown("os", os, SYSTEMS);
}

/** For protocols that carry no context. An attribute is worked out only if a rule asks for it. */
export function callerFromRequest(
  geo: GeoSettings,
  request: FastifyRequest,
  userId: string | undefined,
  channel: unknown,
): Caller {
  const agent = parseUserAgent(request.headers["user-agent"]);
  const context: unknown = new RequestContext(geo, request, agent, checkedId("user", userId));
  return { context: context as Context, target: findTarget(channel, agent.os) };
}

/**
 * For protocols that carry a context. What it says wins over what the request shows, except that only a
 * caller with a secret token may give another IP address.
 */
export function callerFromContext(geo: GeoSettings, request: FastifyRequest, sent: Context): Caller {
  // Many languages write an attribute that is not set as null, which must not erase what the request shows.
  const { channel, os, ...given }: Context = Object.fromEntries(
    Object.entries(sent).filter(([, value]) => value !== null),
  );
  const ip =
    isSdkOrAdmin(tokenOf(request)) && typeof given.ip === "string" ? normalizeAddress(given.ip) : undefined;
  const { headers } = request;
  const locate = (): Location | undefined =>
    ip === undefined ? locationOfRequest(geo, request) : geo.locate?.(ip);
  const isSystem = SYSTEMS.some((system) => system === os);
  const { context, target } = completeCaller(
    {
      userAgent: headers["user-agent"],
      ...given,
      ip: ip ?? callerAddress(request, geo.isTrusted),
      channel: isChannel(channel) ? channel : undefined,
      os: isSystem ? os : undefined,
    },
    given.country ? undefined : locate(),
  );
  // As in an app, a channel or system of the caller's own, such as `web`, is there for rules to test.
  const own = { channel: isChannel(channel) ? undefined : channel, os: isSystem ? undefined : os };
  return { context: own.channel || own.os ? { ...context, ...own } : context, target };
}

/** Adds what follows from a context: the browser and the system, and `location` unless it names a country. */
export function completeCaller({ channel, os, ...given }: Context, location: Location | undefined): Caller {
  checkedId("userId", given.userId);
  checkedId("anonymousId", given.anonymousId);
  const { os: detected, ...agent } = parseUserAgent(
    typeof given.userAgent === "string" ? given.userAgent : undefined,
  );
  const resolvedLocation = given.country ? locationFromCodes(given.country) : location;
  const context: unknown = { ...resolvedLocation, ...(given.browser ? {} : agent), ...given };
  return { context: context as Context, target: findTarget(channel, os || detected) };
}

class RequestContext {
  readonly userId: string | undefined;
  readonly #geo: GeoSettings;
  readonly #request: FastifyRequest;
  readonly #agent: Agent;
  #location: Location | undefined;

  constructor(geo: GeoSettings, request: FastifyRequest, agent: Agent, userId: string | undefined) {
    this.userId = userId;
    this.#geo = geo;
    this.#request = request;
    this.#agent = agent;
  }

  /** Buckets are computed from this text, so its form can never change. */
  get anonymousId(): string {
    return `${this.ip} ${this.userAgent?.slice(0, 400) ?? ""}`;
  }

  get ip(): string {
    return callerAddress(this.#request, this.#geo.isTrusted);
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
    this.#location ??= locationOfRequest(this.#geo, this.#request);
    return this.#location;
  }
}

function locationOfRequest(geo: GeoSettings, request: FastifyRequest): Location {
  const { isTrusted, locate, geoHeaders, geoCoverage } = geo;
  const stated = isTrusted(request.socket.remoteAddress ?? "")
    ? locationInHeaders(request.headers, geoHeaders)
    : {};
  const found = stated.region ? undefined : locate?.(callerAddress(request, isTrusted));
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

function refuseUnknown(what: string, given: unknown, choices: readonly string[]): never {
  throw new Refusal("invalid", `unknown ${what} ${describeValue(given)}: use ${choices.join(", ")}`);
}
