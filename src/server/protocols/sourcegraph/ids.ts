// The ids of namespaces and overrides. Each spells out what it names, so nothing more is stored.

import { describeValue, isObject } from "../../../core/rules/faults.js";
import type { OverrideKind } from "../../service/keys.js";
import { Refusal, refuseMissing } from "../../service/refusal.js";

export interface Namespace {
  readonly kind: OverrideKind;
  readonly who: string;
}

export const TYPE_NAMES = { user: "User", org: "Org" } as const;

export function namespaceId(namespace: Namespace): string {
  return encode(formatNamespace(namespace));
}

export function overrideId(flag: string, namespace: Namespace): string {
  return encode(`FeatureFlagOverride:${flag}:${formatNamespace(namespace)}`);
}

export function readNamespace(id: string): Namespace {
  const namespace = parseNamespace(id) ?? parseNamespace(decode(id));
  if (namespace) return namespace;
  throw new Refusal(
    "invalid",
    `namespace: expected User:<id> or Org:<id>, plain or in base64, but found ${describeValue(id)}`,
  );
}

export function readOrg(id: string): string {
  const namespace = parseNamespace(id) ?? parseNamespace(decode(id));
  if (namespace?.kind === "org") return namespace.who;
  throw new Refusal(
    "invalid",
    `orgID: expected Org:<id>, plain or in base64, but found ${describeValue(id)}`,
  );
}

export interface Override {
  readonly flag: string;
  readonly namespace: Namespace;
}

/** It also takes an id that Sourcegraph gave out, which a script may have kept. */
export function readOverrideId(id: string): Override {
  const [, text = ""] = /^FeatureFlagOverride:(.*)$/s.exec(decode(id)) ?? [];
  return parseSourcegraphOverride(text) ?? parseOverride(text) ?? refuseMissing("override", id);
}

function parseOverride(text: string): Override | undefined {
  const [, flag = "", rest = ""] = /^([^:]+):(.*)$/s.exec(text) ?? [];
  const namespace = parseNamespace(rest);
  return namespace && { flag, namespace };
}

/** `{"UserID":42,"OrgID":null,"FlagName":"sidebar"}` */
function parseSourcegraphOverride(text: string): Override | undefined {
  let fields: unknown;
  try {
    fields = JSON.parse(text);
  } catch {
    return undefined;
  }
  if (!isObject(fields) || typeof fields.FlagName !== "string") return undefined;
  const kind = fields.OrgID ? "org" : "user";
  const who = fields.OrgID || fields.UserID;
  return Number.isInteger(who) ? { flag: fields.FlagName, namespace: { kind, who: `${who}` } } : undefined;
}

function formatNamespace({ kind, who }: Namespace): string {
  return `${TYPE_NAMES[kind]}:${who}`;
}

function parseNamespace(text: string): Namespace | undefined {
  const [, type, who] = /^(User|Org):(.+)$/s.exec(text) ?? [];
  return who === undefined ? undefined : { kind: type === "User" ? "user" : "org", who };
}

function encode(text: string): string {
  return Buffer.from(text).toString("base64");
}

function decode(id: string): string {
  return Buffer.from(id, "base64").toString();
}
