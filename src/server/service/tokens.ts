// Tokens. Only a hash is stored; a secret has 256 random bits, so a fast hash is enough.

import { createHash, randomBytes } from "node:crypto";
import { describeValue, expectString, throwExpected } from "../../core/rules/faults.js";
import { DEFAULT_ENVIRONMENT } from "../defaults.js";
import type { Draft, Plan } from "./draft.js";
import type { Edit, Token } from "./records.js";
import { Refusal, refuseIfInvalid, refuseMissing } from "./refusal.js";
import { expectKnownKeys } from "./shape.js";

/** What may be shown of a token. */
export type TokenFacts = Omit<Token, "hash" | "created"> & { readonly created?: string };

export const SECRET_PREFIX = "fg_";

export function newSecret(kind: Token["kind"]): string {
  return `${SECRET_PREFIX}${kind}_${randomBytes(32).toString("base64url")}`;
}

export function hashSecret(secret: string): string {
  return createHash("sha256").update(secret).digest("hex");
}

export function tokenId(hash: string): string {
  return hash.slice(0, 16);
}

export function withoutHash({ hash: _, ...facts }: Token): TokenFacts {
  return facts;
}

export function readTokenFacts(given: unknown): TokenFacts {
  return refuseIfInvalid(() => {
    const { name, kind, environment } = expectKnownKeys(given, ["name", "kind", "environment"]);
    // A name is a segment of the route that revokes it, where ".", ".." and half a character cannot stand.
    if (typeof name !== "string" || !/^[^\s.](.{0,98}\S)?$/u.test(name) || /[\p{Cc}\p{Cs}]/u.test(name))
      throwExpected(["name"], "1 to 100 printable characters that start with no space or dot", name);
    if (kind === "sdk" || kind === "client")
      return { name, kind, environment: expectString(["environment"], environment ?? DEFAULT_ENVIRONMENT) };
    if (kind !== "admin") throwExpected(["kind"], '"admin", "sdk" or "client"', kind);
    if (environment !== undefined)
      throwExpected(["environment"], "none, since an admin token is for all", environment);
    return { name, kind };
  });
}

export function createToken({ name, kind, environment }: TokenFacts, secret: string): Plan {
  const hash = hashSecret(secret);
  return (draft) => {
    draft.action = "create-token";
    requireFreeName(draft, name);
    const scope = environment !== undefined && { environment: draft.model.environment(environment).name };
    draft.set(
      { kind: "token", id: tokenId(hash) },
      { name, kind, ...scope, created: new Date().toISOString(), hash },
    );
  };
}

export function revokeToken(name: string, hasConfiguredAdmin: boolean): Plan {
  return (draft) => {
    draft.action = "revoke-token";
    const [id] =
      [...draft.model.tokens].find(([, token]) => token.name === name) ?? refuseMissing("token", name);
    draft.set({ kind: "token", id }, null);
    checkTokenEdits(draft, hasConfiguredAdmin);
  };
}

/** Refuses a change that would give two tokens one name, or leave no one who can sign in. */
export function checkTokenEdits(draft: Draft, hasConfiguredAdmin: boolean): void {
  const edits: Edit[] = [];
  for (const id of draft.names("token")) {
    const edit = draft.edited({ kind: "token", id });
    if (edit) edits.push(edit);
    if (edit?.after) requireFreeName(draft, (edit.after as Token).name, id);
  }
  const isAdmin = (token: unknown): boolean => (token as Token | null | undefined)?.kind === "admin";
  if (hasConfiguredAdmin || !edits.some(({ before }) => isAdmin(before))) return;
  if (!draft.names("token").some((id) => isAdmin(draft.get({ kind: "token", id }))))
    throw new Refusal("conflict", "this is the last admin token: make another first");
}

function requireFreeName(draft: Draft, name: string, exceptId?: string): void {
  if (
    [...draft.model.tokens.keys()].some(
      (id) => id !== exceptId && draft.get({ kind: "token", id })?.name === name,
    )
  )
    throw new Refusal("conflict", `there is already a token named ${describeValue(name)}`);
}
