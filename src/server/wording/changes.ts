// Changes as lines of a difference, for the command line and the dashboard.

import type { Choice } from "../../core/definition.js";
import { choiceName } from "../../core/reasons.js";
import type { When } from "../../core/rules/ruleset.js";
import type { HistoryEdit, HistoryEntry } from "../service/history.js";
import type { Rollout } from "../service/records.js";
import { describeRule, describeWhen } from "./rules.js";

export interface Line {
  readonly sign: "+" | "-";
  readonly text: string;
}

const ACTIONS: Record<string, string> = {
  "create-store": "created the store",
  "sync-manifest": "synced the manifest",
  "create-feature": "added",
  "update-feature": "redefined",
  "delete-feature": "deleted",
  "update-state": "changed",
  kill: "killed",
  restore: "restored",
  "set-override": "set an override of",
  "remove-override": "removed an override of",
  "create-environment": "added the environment",
  "delete-environment": "deleted the environment",
  "create-segment": "added the segment",
  "update-segment": "changed the segment",
  "delete-segment": "deleted the segment",
  "create-token": "made the token",
  "revoke-token": "revoked the token",
  "load-backup": "loaded a backup",
  "import-rollout": "imported from Ruby's rollout",
};

/** `killed sidebar in production` */
export function describeChange({ action, reverts, edits: [first] }: HistoryEntry): string {
  if (reverts !== undefined) return `reverted change ${reverts}`;
  const verb = ACTIONS[action] ?? action;
  if (!first || /-(store|manifest|backup|rollout)$/.test(action)) return verb;
  if (action.endsWith("-environment")) return `${verb} ${first.environment}`;
  const place = action.endsWith("-feature") || !first.environment ? "" : ` in ${first.environment}`;
  return `${verb} ${first.feature ?? first.name}${place}`;
}

/** `sidebar in production` */
export function placeOfEdit({ feature, environment }: HistoryEdit): string {
  return [feature, environment].filter(Boolean).join(" in ");
}

/** What an edit takes away, and then what it adds. */
export function linesOf(edit: Pick<HistoryEdit, "kind" | "name" | "before" | "after">): Line[] {
  const [before, after] = [edit.before, edit.after].map((side) =>
    side === null ? [] : factsOf(edit, side),
  ) as [string[], string[]];
  return [
    ...before.filter((text) => !after.includes(text)).map((text) => ({ sign: "-" as const, text })),
    ...after.filter((text) => !before.includes(text)).map((text) => ({ sign: "+" as const, text })),
  ];
}

function factsOf({ kind, name }: Pick<HistoryEdit, "kind" | "name">, value: unknown): string[] {
  switch (kind) {
    case "killed":
      return value ? ["killed"] : [];
    case "user":
    case "org":
      return [`${kind} ${name}: ${choiceName(value as Choice)}`];
    case "segment":
      return [`segment ${name}: ${describeWhen(value as When) || "everyone"}`];
    case "environment":
      return ["environment"];
    case "token":
      return [`${(value as { kind: string }).kind} token ${name}`];
    case "rollout": {
      const { rules = [], salt, data } = value as Rollout;
      return [
        ...rules.map((rule, index) => `rule ${index + 1}: ${describeRule(rule)}`),
        ...fieldsOf({ salt, notes: data }),
      ];
    }
    default:
      return fieldsOf(value as object);
  }
}

/** Those that say nothing, being false or empty, are left out. */
function fieldsOf(record: object): string[] {
  return Object.entries(record)
    .map(([field, value]) => [
      field.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`),
      typeof value === "string" ? value : JSON.stringify(value),
    ])
    .filter(([, text]) => ![undefined, "false", "[]", "{}"].includes(text))
    .map(([field, text]) => `${field}: ${text}`);
}
