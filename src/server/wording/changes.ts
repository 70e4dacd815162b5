// Changes as the lines of a diff, for the command line and the dashboard.

import type { Choice } from "../../core/definition.js";
import { choiceName } from "../../core/reasons.js";
import type { Rule, When } from "../../core/rules/ruleset.js";
import { operatorsOf } from "../../core/rules/ruleset.js";
import type { HistoryEdit, HistoryEntry } from "../service/history.js";
import type { Rollout, StoredFeature } from "../service/records.js";
import { canonicalRuleText, describeAudience, describeRule, VALUES_SHOWN } from "./rules.js";

type Edit = Pick<HistoryEdit, "kind" | "name" | "before" | "after">;

export interface Line {
  readonly sign: "+" | "-";
  readonly text: string;
  /** Set on the line for a kill, which is shown as a removal although its sign is "+". */
  readonly isKill?: boolean;
}

interface NumberedRule {
  readonly rule: Rule;
  /** Counts from 1. */
  readonly number: number;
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
  "update-environment": "changed who may read the environment",
  "delete-environment": "deleted the environment",
  "create-segment": "added the segment",
  "update-segment": "changed the segment",
  "delete-segment": "deleted the segment",
  "create-token": "made the token",
  "revoke-token": "revoked the token",
  "load-backup": "loaded a backup",
  "import-rollout": "imported from Ruby's rollout",
  "upgrade-store": "upgraded the store",
  "prune-history": "dropped the history",
  "erase-user": "erased a user",
};

/** `killed sidebar in production` */
export function describeChange({ action, reverts, detail, edits: [first] }: HistoryEntry): string {
  if (reverts !== undefined) return `reverted change ${reverts}`;
  const verb = ACTIONS[action] ?? action;
  if (detail !== undefined) return `${verb} ${detail}`;
  if (!first || /-(store|manifest|backup|rollout)$/.test(action)) return verb;
  if (action.endsWith("-environment")) return `${verb} ${first.environment}`;
  const place = action.endsWith("-feature") || !first.environment ? "" : ` in ${first.environment}`;
  return `${verb} ${first.feature ?? first.name}${place}`;
}

/** `sidebar in production`, or nothing for an edit whose lines name their own subject. */
export function describeEditSubject({ kind, feature, environment }: HistoryEdit): string {
  return kind === "environment" ? "" : [feature, environment].filter(Boolean).join(" in ");
}

/** What an edit takes away, and then what it adds. */
export function diffLines(edit: Edit & { environment?: string | undefined }): Line[] {
  const { kind, name, before, after } = edit;
  const compared = <Value>(facts: (value: Value, other: Value | null) => string[]): Line[] =>
    difference(
      before === null ? [] : facts(before as Value, after as Value | null),
      after === null ? [] : facts(after as Value, before as Value | null),
    );
  switch (kind) {
    case "killed":
      return [after ? { sign: "+", text: "killed", isKill: true } : { sign: "+", text: "no longer killed" }];
    case "user":
    case "org":
      return compared<Choice>((choice) => [`${kind} ${name}: ${choiceName(choice)}`]);
    case "segment":
      return compared<When>((when, other) => [
        `segment ${name}: ${describeAudience({ when: withNewValuesFirst(when, other) })}`,
      ]);
    case "environment":
      return compared<{ public?: false }>((settings) => [
        `${settings.public === false ? "private " : ""}environment ${edit.environment}`,
      ]);
    case "token":
      return compared<{ kind: string }>((token) => [`${token.kind} token ${name}`]);
    case "rollout":
      return [
        ...ruleLines((before as Rollout | null)?.rules ?? [], (after as Rollout | null)?.rules ?? []),
        ...compared<Rollout>(({ salt, data }) => describeFields({ salt, notes: data })),
      ];
    default:
      return compared(describeDefinition);
  }
}

function difference(before: readonly string[], after: readonly string[]): Line[] {
  return [
    ...before.filter((text) => !after.includes(text)).map((text) => ({ sign: "-" as const, text })),
    ...after.filter((text) => !before.includes(text)).map((text) => ({ sign: "+" as const, text })),
  ];
}

/** Rules are matched by meaning, so one that only gets another number is not listed. */
function ruleLines(before: readonly Rule[], after: readonly Rule[]): Line[] {
  const kept = longestCommonSubsequence(before.map(canonicalRuleText), after.map(canonicalRuleText));
  const numbered = (rules: readonly Rule[]): NumberedRule[] =>
    rules.map((rule, index) => ({ rule, number: index + 1 }));
  const removed = numbered(before).filter((_, index) => !kept.inOne.has(index));
  const added = numbered(after).filter((_, index) => !kept.inOther.has(index));
  const lines = (sign: Line["sign"], rules: NumberedRule[], counterparts: NumberedRule[]): Line[] =>
    rules.map(({ rule, number }, index) => {
      const when = withNewValuesFirst(rule.when ?? {}, counterparts[index]?.rule.when);
      return { sign, text: `rule ${number}: ${describeRule({ ...rule, when })}` };
    });
  return [...lines("-", removed, added), ...lines("+", added, removed)];
}

/** Gives the indexes that the subsequence has in each list. */
function longestCommonSubsequence(
  one: readonly string[],
  other: readonly string[],
): { inOne: Set<number>; inOther: Set<number> } {
  const width = other.length + 1;
  const lengths = new Uint16Array((one.length + 1) * width);
  const from = (i: number, j: number): number => lengths[i * width + j] as number;
  for (let i = one.length - 1; i >= 0; i--) {
    for (let j = other.length - 1; j >= 0; j--)
      lengths[i * width + j] =
        one[i] === other[j] ? from(i + 1, j + 1) + 1 : Math.max(from(i + 1, j), from(i, j + 1));
  }
  const inOne = new Set<number>();
  const inOther = new Set<number>();
  for (let i = 0, j = 0; i < one.length && j < other.length; ) {
    if (one[i] === other[j]) {
      inOne.add(i++);
      inOther.add(j++);
    } else if (from(i + 1, j) > from(i, j + 1)) i++;
    else j++;
  }
  return { inOne, inOther };
}

/** Only the start of a long list is shown, so this puts first the values that `other` does not have. */
function withNewValuesFirst(when: When, other: When | null | undefined): When {
  const tests = Object.entries(when).map(([attribute, test]) => {
    const theirs: Record<string, unknown> = { ...operatorsOf(other?.[attribute] ?? {}) };
    const operands = Object.entries(operatorsOf(test)).map(([operator, values]) => {
      if (!Array.isArray(values) || values.length <= VALUES_SHOWN) return [operator, values];
      const known = new Set([theirs[operator]].flat());
      return [operator, values.toSorted((a, b) => Number(known.has(a)) - Number(known.has(b)))];
    });
    return [attribute, Object.fromEntries(operands)];
  });
  return Object.fromEntries(tests);
}

function describeDefinition({ type, variants = {}, defaultValue, source, ...rest }: StoredFeature): string[] {
  const defaults = typeof defaultValue === "object" ? defaultValue : { default: defaultValue ?? false };
  return [
    ...(type === "boolean" ? ["gives on or off"] : []),
    ...Object.entries(variants).map(
      ([name, payload]) => `response ${name}${payload === name ? "" : `: ${formatValue(payload)}`}`,
    ),
    ...Object.entries(defaults).map(
      ([target, choice]) => `default${target === "default" ? "" : ` on ${target}`}: ${choiceName(choice)}`,
    ),
    ...describeFields(rest),
    ...(source === "left-manifest" ? ["no longer in the manifest"] : []),
  ];
}

/** One line for each field, except those that are false or empty. */
function describeFields(record: object): string[] {
  return Object.entries(record)
    .filter(([, value]) => ![undefined, "false", "[]", "{}"].includes(JSON.stringify(value)))
    .map(
      ([field, value]) =>
        `${field.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`)}: ${formatValue(value)}`,
    );
}

/** Only the outer level loses its brackets, and text that could pass for another value keeps its quotes. */
function formatValue(value: unknown): string {
  const item = (one: unknown): string =>
    typeof one === "string" && !/^(-?[\d.]*|true|false|null)$/.test(one) ? one : JSON.stringify(one);
  if (typeof value !== "object" || value === null || Object.keys(value).length === 0) return item(value);
  return Object.entries(value)
    .map(([key, field]) => (Array.isArray(value) ? item(field) : `${key} = ${item(field)}`))
    .join(", ");
}
