// The three ways to show a token: its secret, a session's cookie, and a ticket in an address.

import { createHmac } from "node:crypto";
import type { FastifyRequest } from "fastify";
import type { Service } from "../service/service.js";
import { hashSecret, SECRET_PREFIX, type TokenFacts, tokenId } from "../service/tokens.js";

export const SESSION_COOKIE = "featuregate_session";
/** A configured token that is shorter could be guessed. */
export const SAFE_TOKEN_LENGTH = 32;

/** The token from the server's settings. It is never stored, so it ends when the setting does. */
export const CONFIGURED_TOKEN: TokenFacts = { name: "FEATUREGATE_ADMIN_TOKEN", kind: "admin" };
const CONFIGURED_ID = "configured";

export interface KnownToken {
  readonly id: string;
  readonly hash: string;
  readonly facts: TokenFacts;
}

/**
 * Looks the token up anew on each call, so it gives `undefined` once that is revoked or its session has
 * ended.
 */
export type Credential = () => KnownToken | undefined;

export class Credentials {
  readonly #service: Service;
  readonly #configured: KnownToken | undefined;
  readonly #isConfiguredShort: boolean;

  constructor(service: Service, adminToken: string | undefined) {
    this.#service = service;
    this.#configured = adminToken
      ? { id: CONFIGURED_ID, hash: hashSecret(adminToken), facts: CONFIGURED_TOKEN }
      : undefined;
    this.#isConfiguredShort = (adminToken?.length ?? 0) < SAFE_TOKEN_LENGTH;
  }

  get hasConfiguredToken(): boolean {
    return this.#configured !== undefined;
  }

  ofSecret(secret: string): Credential {
    const hash = hashSecret(secret);
    const id = hash === this.#configured?.hash ? CONFIGURED_ID : tokenId(hash);
    return () => {
      const token = this.#find(id);
      return token?.hash === hash ? token : undefined;
    };
  }

  ofSession(session: string): Credential {
    return () => this.#find(this.#service.sessions.findTokenId(session, (id) => this.#find(id)?.hash));
  }

  /** Addresses end up in logs, so a ticket counts for no more than a client token of that environment. */
  ofTicket(ticket: string, environment: string): Credential {
    return () => {
      const [id] = ticket.split(".");
      const token = this.#find(id);
      if (!token || ticketFor(token, environment) !== ticket) return undefined;
      return { ...token, facts: { name: token.facts.name, kind: "client", environment } };
    };
  }

  isGuessable({ id }: KnownToken): boolean {
    return id === CONFIGURED_ID && this.#isConfiguredShort;
  }

  #find(id = ""): KnownToken | undefined {
    if (id === CONFIGURED_ID) return this.#configured;
    const token = this.#service.model.tokens.get(id);
    return token && { id, hash: token.hash, facts: token };
  }
}

export function ticketFor({ id, hash }: KnownToken, environment: string): string {
  return `${id}.${createHmac("sha256", hash).update(`events ${environment}`).digest("base64url")}`;
}

/** `token` is Sourcegraph's scheme, and `X-API-Key` is one of OFREP's. Other schemes are meant for a proxy. */
export function readSecret({ headers }: FastifyRequest): string | undefined {
  const { authorization } = headers;
  const [, secret] = (authorization && /^(?:bearer|token) +(.+)$/i.exec(authorization)) || [];
  return secret ?? (headers["x-api-key"] as string | undefined);
}

/** API Gateway and its like take their own keys in `X-API-Key`, and pass the header on. */
export function isGatewayKey({ headers }: FastifyRequest, secret: string): boolean {
  return secret === headers["x-api-key"] && !secret.startsWith(SECRET_PREFIX);
}

export function readSessionCookie({ headers }: FastifyRequest): string | undefined {
  const [, session] = new RegExp(`(?:^|; *)${SESSION_COOKIE}=([\\w-]+)`).exec(headers.cookie ?? "") ?? [];
  return session;
}
