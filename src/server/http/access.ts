// The guard before every route: it finds the request's token, and asks the route table whether that is enough.

import type {
  FastifyInstance,
  FastifyReply,
  FastifyRequest,
  HookHandlerDoneFunction,
  onRequestHookHandler,
  preHandlerHookHandler,
} from "fastify";
import { STORE_HEADER } from "../defaults.js";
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
  readSecret,
  readSessionCookie,
} from "./credentials.js";
import { parameter } from "./parameters.js";
import { checkPermission, isSdkOrAdmin } from "./permissions.js";
import { type PublicUrl, requireOwnOrigin } from "./public-url.js";
import { GuessLimit } from "./rate-limit.js";
import { accessTo, type RouteAccess } from "./route-table.js";

/** What the guard found when it let a request in. */
export interface Admission {
  readonly token: KnownToken | undefined;
  /** The environment that the request is about. A handler must read no other. */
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

const NO_TOKEN: Credential = () => undefined;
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
      const onArrival: onRequestHookHandler = (_, reply, done) => {
        if (!route)
          throw new Refusal("forbidden", "this route is not in the table of routes, so it is closed");
        finishHook(this.#admit(route, reply), done);
      };
      const onBody: preHandlerHookHandler = (request, _, done) => finishHook(this.#checkAgain(request), done);
      options.onRequest = [onArrival, options.onRequest ?? []].flat();
      options.preHandler = [onBody, options.preHandler ?? []].flat();
    });
  }

  /** For signing in, where the secret is in the body. */
  async requireAdmin(secret: string, reply: FastifyReply): Promise<KnownToken> {
    await this.#admitSecret({ need: "admin" }, reply, secret, this.#credentials.ofSecret(secret));
    return reply.request.featuregateAdmission?.token as KnownToken;
  }

  /** It gives a promise only if it has to wait, since most evaluations need not. */
  #admit(route: RouteAccess, reply: FastifyReply): Promise<void> | undefined {
    const { request } = reply;
    const secret = readSecret(request);
    if (secret !== undefined)
      return this.#admitSecret(route, reply, secret, this.#credentials.ofSecret(secret));
    const session = route.need === "admin" && readSessionCookie(request);
    if (session) return this.#admitSession(route, reply, this.#credentials.ofSession(session));
    const ticket = route.takesTicket && parameter(request, "ticket");
    if (!ticket) return this.#authorize(route, reply);
    const environment = route.environment?.(request, undefined) as string;
    return this.#admitSecret(route, reply, ticket, this.#credentials.ofTicket(ticket, environment));
  }

  #admitSecret(
    route: RouteAccess,
    reply: FastifyReply,
    secretSent: string,
    credential: Credential,
  ): Promise<void> | undefined {
    const token = credential();
    if (!token) return this.#admitUnknownSecret(route, reply, secretSent, credential);
    const isLockedOut =
      this.#credentials.isGuessable(token) &&
      this.#guesses.isReached(this.#anonymous.limitKey(reply.request));
    // Past the limit, a right guess must get exactly the answer that a wrong one does.
    if (isLockedOut) return this.#admitUnknownSecret(route, reply, secretSent, NO_TOKEN);
    const mustBeCurrent =
      token.facts.kind === "admin" && (route.need === "admin" || route.need === "ruleset");
    if (!mustBeCurrent) return this.#authorize(route, reply, credential);
    // An admin sees every change that any node has acknowledged.
    return this.#service.sync.untilCurrent().then(() => this.#authorize(route, reply, credential));
  }

  async #admitUnknownSecret(
    route: RouteAccess,
    reply: FastifyReply,
    secretSent: string,
    credential: Credential,
  ): Promise<void> {
    const address = this.#anonymous.limitKey(reply.request);
    const isPastLimit = this.#guesses.isReached(address);
    this.#guesses.count(address, secretSent);
    if (route.need === "values" && isGatewayKey(reply.request, secretSent))
      return this.#authorize(route, reply);
    this.#anonymous.countRequest(reply);
    this.#anonymous.reserveMemory(reply);
    // Another node may have made the token a moment ago.
    await this.#service.sync.untilCurrent();
    this.#anonymous.releaseMemory(reply.request);
    if (isPastLimit && !credential()) this.#guesses.refuse(reply);
    this.#authorize(route, reply, credential);
  }

  async #admitSession(route: RouteAccess, reply: FastifyReply, credential: Credential): Promise<void> {
    if (isWrite(reply.request)) requireOwnOrigin(reply.request, this.#publicUrl);
    if (!credential()) this.#anonymous.reserveMemory(reply);
    const [isCurrent] = await Promise.all([
      this.#service.refreshSessions(),
      this.#service.sync.untilCurrent(),
    ]);
    if (credential()) return this.#authorize(route, reply, credential);
    this.#anonymous.countRequest(reply);
    throw isCurrent
      ? new Refusal("unauthorized", "the session has ended: sign in again")
      : this.#service.health.refusal();
  }

  #authorize(route: RouteAccess, reply: FastifyReply, credential?: Credential): undefined {
    const { request } = reply;
    if (route.need !== "values" && this.#service.health.outage) reply.header(STORE_HEADER, "down");
    const token = credential?.();
    if (credential && !token) throw new Refusal("unauthorized", UNKNOWN_TOKEN);
    const environment = route.environment?.(request, token?.facts);
    const permit = (): Refusal | undefined =>
      checkPermission(route.need, token?.facts, environment, this.#service.model);
    const isAnonymous = !isSdkOrAdmin(token?.facts);
    if (isAnonymous) this.#anonymous.countRequest(reply);
    else this.#anonymous.connections.exempt(request.socket);
    const refusal = permit();
    if (refusal) throw refusal;
    if (isAnonymous && request.method === "POST") this.#anonymous.reserveMemory(reply);
    request.featuregateAdmission = {
      token,
      environment,
      refusal: () => (credential && !credential() ? new Refusal("unauthorized", UNKNOWN_TOKEN) : permit()),
    };
  }

  #checkAgain(request: FastifyRequest): Promise<void> | undefined {
    const isSession = readSecret(request) === undefined && tokenOf(request)?.kind === "admin";
    // In an outage nothing can be written, so what the node knows is enough.
    if (!isSession || !isWrite(request) || this.#service.health.outage) return requireStillAllowed(request);
    // The session may have been signed out on another node while the body was on its way.
    return this.#service.sessions.refresh().then(() => requireStillAllowed(request));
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
  return { name: (tokenOf(request) as TokenFacts).name, confirm: () => requireStillAllowed(request) };
}

function requireStillAllowed(request: FastifyRequest): undefined {
  const refusal = request.featuregateAdmission?.refusal();
  if (refusal) throw refusal;
}

function isWrite({ method }: FastifyRequest): boolean {
  return method !== "GET" && method !== "HEAD";
}

/** Ends a hook whose work may or may not have had to wait. */
export function finishHook(work: Promise<unknown> | undefined, done: HookHandlerDoneFunction): void {
  if (work) work.then(() => done(), done);
  else done();
}
