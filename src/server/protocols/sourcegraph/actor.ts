// Sourcegraph's "current user". A token here belongs to no account, so headers say whom a query is about.

import type { IncomingHttpHeaders } from "node:http";
import { describeValue } from "../../../core/rules/faults.js";
import { Refusal } from "../../service/refusal.js";

const USER = "x-sourcegraph-actor-uid";
const ANONYMOUS = "x-sourcegraph-actor-anonymous-uid";
const ORGS = "x-featuregate-orgs";

/** For the OpenAPI document. */
export const ACTOR_HEADERS = {
  [USER]: "The userId to evaluate for.",
  [ANONYMOUS]: "The anonymousId to evaluate for.",
  [ORGS]: "The user's orgs, separated by commas.",
};

/** What Sourcegraph's services send in place of an id when they act for no user. */
const NO_USER = ["internal", "none"];

export interface Actor {
  readonly userId: string | undefined;
  readonly anonymousId: string | undefined;
  /** Absent if the request does not say. */
  readonly orgs: readonly string[] | undefined;
}

export function readActor(headers: IncomingHttpHeaders): Actor {
  const user = headers[USER]?.toString();
  const anonymous = headers[ANONYMOUS]?.toString();
  const orgs = headers[ORGS]?.toString();
  return {
    userId: user && !NO_USER.includes(user) ? decoded(USER, user) : undefined,
    anonymousId: anonymous ? decoded(ANONYMOUS, anonymous) : undefined,
    orgs: orgs
      ?.split(",")
      .map((org) => decoded(ORGS, org.trim()))
      .filter(Boolean),
  };
}

export function requireOrgs({ orgs }: Actor): readonly string[] {
  if (orgs) return orgs;
  throw new Refusal("invalid", "the server does not know the user's orgs: list them in X-Featuregate-Orgs");
}

/** Clients disagree on the encoding of a header, so raw text outside ASCII could name someone else. */
function decoded(header: string, text: string): string {
  const refusal = (): Refusal =>
    new Refusal("invalid", `${header}: expected a percent-encoded id, but found ${describeValue(text)}`);
  if (/\P{ASCII}/u.test(text)) throw refusal();
  try {
    return decodeURIComponent(text);
  } catch {
    throw refusal();
  }
}
