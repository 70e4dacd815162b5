// What each kind of token may have.

import type { Model } from "../service/model.js";
import { Refusal } from "../service/refusal.js";
import type { TokenFacts } from "../service/tokens.js";
import type { Need } from "./route-table.js";

/** Only these are secrets. Anyone can copy a client token out of a page, so it is limited like no token. */
export function isSdkOrAdmin(token: TokenFacts | undefined): boolean {
  return token !== undefined && token.kind !== "client";
}

/** Whether it may read the environment's rules, and know of its server-only features. */
export function mayReadRules(token: TokenFacts | undefined, environment: string | undefined): boolean {
  return token?.kind === "admin" || (token?.kind === "sdk" && token.environment === environment);
}

/** Gives nothing if the caller may go ahead. */
export function checkPermission(
  need: Need,
  token: TokenFacts | undefined,
  environment: string | undefined,
  model: Model,
): Refusal | undefined {
  if (need === "nothing" || token?.kind === "admin") return undefined;
  if (need === "values")
    return environment === undefined ? undefined : checkValuesPermission(token, environment, model);
  if (!token) return new Refusal("unauthorized", "this needs a token, as `Authorization: Bearer <token>`");
  if (token.kind === "client")
    return new Refusal(
      "forbidden",
      `this needs an ${need === "admin" ? "admin" : "sdk"} token, and a client token only reads values`,
    );
  if (need === "admin")
    return new Refusal("forbidden", "this needs an admin token, and an sdk token only reads");
  return need === "metrics" || mayReadRules(token, environment) ? undefined : wrongEnvironment(token);
}

function checkValuesPermission(
  token: TokenFacts | undefined,
  environment: string,
  model: Model,
): Refusal | undefined {
  if (token?.environment === environment) return undefined;
  if (model.environments.get(environment)?.settings.private) {
    const instead = token ? `, and this one is for ${token.environment}` : "";
    return new Refusal(
      "unauthorized",
      `${environment} is private: it needs a client or sdk token of its own${instead}`,
    );
  }
  // A page that names one environment and has the token of another would get the wrong values in silence.
  return token?.kind === "client" ? wrongEnvironment(token) : undefined;
}

function wrongEnvironment({ environment }: TokenFacts): Refusal {
  return new Refusal("forbidden", `this token reads only the environment ${environment}`);
}
