// The guard before every route: it finds the request's token, and asks the route table whether that is enough.

import type { FastifyInstance, FastifyReply, FastifyRequest, HookHandlerDoneFunction } from "fastify";
import type { Author } from "../service/records.js";
import { Refusal } from "../service/refusal.js";
import type { Service } from "../service/service.js";
import type { TokenFacts } from "../service/tokens.js";
import type { AnonymousLimits } from "./anonymous.js";
import {
  type Credential,
  Credentials,
  isGatewayKey,
  type KnownToken,
  secretOf,
  sessionOf,
} from "./credentials.js";
import { parameter } from "./parameters.js";
import { isSecret, refusalOf } from "./permissions.js";
import { type PublicUrl, requireOwnOrigin } from "./public-url.js";
import { GuessLimit } from "./rate-limit.js";
import { accessTo, type RouteAccess } from "./route-table.js";

/** What the guard found when it let a request in. */
export interface Admission {
  readonly token: KnownToken | undefined;
  /** The one that the request is about. A handler must read no other. */
  readonly environment: string | undefined;
  /** Why the request may no longer go on: since it arrived, its token may have ended or its environment gone private. */
  refusal(): Refusal | undefined;
}

declare module "fastify" {
  interface FastifyRequest {
    /** Absent on a route that needs nothing. */
    featuregateAdmission: Admission | undefined;
  }
}

export interface AccessSettings {
  readonly adminToken: string | undefined;
  readonly rateLimit: number;
  readonly publicUrl: PublicUrl | undefined;
}

const UNKNOWN_TOKEN = "the token is unknown or revoked";

export class Access {
  readonly #service: Service;
  readonly #anonymous: AnonymousLimits;
  readonly #credentials: Credentials;
  readonly #guesses: GuessLimit;
  readonly #publicUrl: PublicUrl | undefined;

  constructor(
    service: Service,
    anonymous: AnonymousLimits,
    { adminToken, rateLimit, publicUrl }: AccessSettings,
  ) {
    this.#service = service;
    this.#anonymous = anonymous;
    this.#credentials = new Credentials(service, adminToken);
    this.#guesses = new GuessLimit(rateLimit || Infinity);
    this.#publicUrl = publicUrl;
  }

  get hasConfiguredToken(): boolean {
    return this.#credentials.hasConfiguredToken;
  }

  /** Guards each route that is added to `scope` from now on, when it arrives and again once its body has. */
  guard(scope: FastifyInstance): void {
    scope.addHook("onRoute", (options) => {
      const route = accessTo(`${options.method}`, options.url);
      if (route?.need === "nothing") return;
      options.onRequest = (_, reply, done) => {
        if (!route)
          throw new Refusal("forbidden", "this route is not in the table of routes, so it is closed");
        settle(this.#admit(route, reply), done);
      };
      options.preHandler = (request, _, done) => settle(this.#confirm(request), done);
    });
  }

  /** For signing in, where the secret is in the body. */
  async requireAdmin(secret: string, reply: FastifyReply): Promise<KnownToken> {
    await this.#admitWith({ need: "admin" }, reply, secret, this.#credentials.ofSecret(secret));
    return reply.request.featuregateAdmission?.token as KnownToken;
  }

  /** It gives a promise only if it has to wait, since most evaluations need not. */
  #admit(route: RouteAccess, reply: FastifyReply): Promise<void> | undefined {
    const { request } = reply;
    const secret = secretOf(request);
    if (secret !== undefined)
      return this.#admitWith(route, reply, secret, this.#credentials.ofSecret(secret));
    const session = route.need === "admin" && sessionOf(request);
    if (session) return this.#admitSession(route, reply, this.#credentials.ofSession(session));
    const ticket = route.takesTicket && parameter(request, "ticket");
    if (!ticket) return this.#decide(route, reply);
    const environment = route.environment?.(request, undefined) as string;
    return this.#admitWith(route, reply, ticket, this.#credentials.ofTicket(ticket, environment));
  }

  #admitWith(
    route: RouteAccess,
    reply: FastifyReply,
    shown: string,
    credential: Credential,
  ): Promise<void> | undefined {
    const token = credential();
    if (
      token &&
      !(
        this.#credentials.isGuessable(token) &&
        this.#guesses.isReached(this.#anonymous.addressOf(reply.request))
      )
    ) {
      if (route.need !== "admin" || token.facts.kind !== "admin")
        return this.#decide(route, reply, credential);
      // The admin API sees every change that any node has acknowledged.
      return this.#service.freshen().then(() => this.#decide(route, reply, credential));
    }
    // From here a right guess past the limit must fare exactly as a wrong one.
    return this.#admitUnknown(route, reply, shown, token ? () => undefined : credential);
  }

  async #admitUnknown(
    route: RouteAccess,
    reply: FastifyReply,
    shown: string,
    credential: Credential,
  ): Promise<void> {
    const address = this.#anonymous.addressOf(reply.request);
    const isPastLimit = this.#guesses.isReached(address);
    this.#guesses.count(address, shown);
    if (route.need === "values" && isGatewayKey(reply.request, shown)) return this.#decide(route, reply);
    this.#anonymous.count(reply);
    this.#anonymous.hold(reply);
    // Another node may have made it a moment ago.
    await this.#service.freshen();
    this.#anonymous.release(reply.request);
    if (isPastLimit && !credential()) this.#guesses.refuse(reply);
    this.#decide(route, reply, credential);
  }

  async #admitSession(route: RouteAccess, reply: FastifyReply, credential: Credential): Promise<void> {
    if (isWrite(reply.request)) requireOwnOrigin(reply.request, this.#publicUrl);
    if (!credential()) this.#anonymous.hold(reply);
    const [isCurrent] = await Promise.all([this.#service.freshenSessions(), this.#service.freshen()]);
    if (credential()) return this.#decide(route, reply, credential);
    this.#anonymous.count(reply);
    throw isCurrent
      ? new Refusal("unauthorized", "the session has ended: sign in again")
      : this.#service.health.refusal();
  }

  #decide(route: RouteAccess, reply: FastifyReply, credential?: Credential): undefined {
    const { request } = reply;
    const token = credential?.();
    if (credential && !token) throw new Refusal("unauthorized", UNKNOWN_TOKEN);
    const environment = route.environment?.(request, token?.facts);
    const permit = (): Refusal | undefined =>
      refusalOf(route.need, token?.facts, environment, this.#service.model);
    const isAnonymous = !isSecret(token?.facts);
    if (isAnonymous) this.#anonymous.count(reply);
    else this.#anonymous.connections.exempt(request.socket);
    const refusal = permit();
    if (refusal) throw refusal;
    if (isAnonymous && request.method === "POST") this.#anonymous.hold(reply);
    request.featuregateAdmission = {
      token,
      environment,
      refusal: () => (credential && !credential() ? new Refusal("unauthorized", UNKNOWN_TOKEN) : permit()),
    };
  }

  #confirm(request: FastifyRequest): Promise<void> | undefined {
    if (!isWrite(request) || secretOf(request) !== undefined || tokenOf(request)?.kind !== "admin")
      return confirm(request);
    // The session may have been signed out on another node while the body was on its way.
    return this.#service.freshenSessions().then((isCurrent) => {
      if (!isCurrent) throw this.#service.health.refusal();
      confirm(request);
    });
  }
}

export function tokenOf(request: FastifyRequest): TokenFacts | undefined {
  return request.featuregateAdmission?.token?.facts;
}

/** The environment that the route table says the request is about. */
export function environmentNameOf(request: FastifyRequest): string {
  return request.featuregateAdmission?.environment as string;
}

/** Who the history will say made a change. A token that is revoked before the change is stored makes none. */
export function authorOf(request: FastifyRequest): Author {
  return { name: (tokenOf(request) as TokenFacts).name, confirm: () => confirm(request) };
}

function confirm(request: FastifyRequest): undefined {
  const refusal = request.featuregateAdmission?.refusal();
  if (refusal) throw refusal;
}

function isWrite({ method }: FastifyRequest): boolean {
  return method !== "GET" && method !== "HEAD";
}

/** Ends a hook whose work may or may not have had to wait. */
export function settle(work: Promise<unknown> | undefined, done: HookHandlerDoneFunction): void {
  if (work) work.then(() => done(), done);
  else done();
}
