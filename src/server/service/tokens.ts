// Tokens. Only a hash is stored; a secret has 256 random bits, so a fast hash is enough.

import { createHash, randomBytes } from "node:crypto";
import { describe, refuse, tableAt, textAt, unknownKeys } from "../../core/rules/faults.js";
import { DEFAULT_ENVIRONMENT } from "../defaults.js";
import type { Plan } from "./draft.js";
import { type Model, missing } from "./model.js";
import type { Token } from "./records.js";
import { Refusal } from "./refusal.js";
import { refusing } from "./validate.js";

/** What may be shown of a token. */
export type TokenFacts = Omit<Token, "hash" | "created"> & { readonly created?: string };

export function newSecret(kind: Token["kind"]): string {
  return `fg_${kind}_${randomBytes(32).toString("base64url")}`;
}

export function hashOf(secret: string): string {
  return createHash("sha256").update(secret).digest("hex");
}

export function tokenId(hash: string): string {
  return hash.slice(0, 16);
}

export function findToken(model: Model, hash: string): Token | undefined {
  const token = model.tokens.get(tokenId(hash));
  return token?.hash === hash ? token : undefined;
}

export function withoutHash({ hash: _, ...facts }: Token): TokenFacts {
  return facts;
}

export function readTokenFacts(given: unknown): TokenFacts {
  return refusing(() => {
    const facts = tableAt([], given);
    const { name, kind, environment } = facts;
    for (const fault of unknownKeys([], facts, ["name", "kind", "environment"])) throw fault;
    // A name is a segment of the route that revokes it, where "." and ".." cannot stand.
    if (typeof name !== "string" || !/^[^\s.](.{0,98}\S)?$/.test(name))
      refuse(["name"], "1 to 100 characters that start with no space or dot", name);
    if (kind === "sdk")
      return { name, kind, environment: textAt(["environment"], environment ?? DEFAULT_ENVIRONMENT) };
    if (kind !== "admin") refuse(["kind"], '"admin" or "sdk"', kind);
    if (environment !== undefined)
      refuse(["environment"], "none, since an admin token is for all", environment);
    return { name, kind };
  });
}

export function createToken({ name, kind, environment }: TokenFacts, secret: string): Plan {
  const hash = hashOf(secret);
  return (draft) => {
    draft.action = "create-token";
    if ([...draft.model.tokens.values()].some((token) => token.name === name))
      throw new Refusal("conflict", `there is already a token named ${describe(name)}`);
    const scope = environment !== undefined && { environment: draft.model.environment(environment).name };
    draft.set(["token", tokenId(hash)], { name, kind, ...scope, created: new Date().toISOString(), hash });
  };
}

export function revokeToken(name: string, mayBeLastAdmin: boolean): Plan {
  return (draft) => {
    draft.action = "revoke-token";
    const tokens = [...draft.model.tokens];
    const [id, token] = tokens.find(([, token]) => token.name === name) ?? missing("token", name);
    if (
      !mayBeLastAdmin &&
      token.kind === "admin" &&
      !tokens.some(([other, { kind }]) => other !== id && kind === "admin")
    )
      throw new Refusal("conflict", "this is the last admin token: make another first");
    draft.set(["token", id], null);
  };
}
