// In Firefox the condition `release` also holds on ESR. Here a target has one channel, so a build for ESR says
// where that changes a value.

import { formatConditions, parseConditions } from "../../src/core/checks/condition-set.js";
import type { Row } from "../../src/core/checks/indexed-table.js";
import { SetTree } from "../../src/core/checks/set-tree.js";
import type { Choice } from "../../src/core/definition.js";
import type { Channel, TargetTable } from "../../src/core/target.js";
import { type Findings, quote } from "../diagnostics/findings.js";
import type { Feature } from "../manifest/feature.js";

const TARGETED_FIELDS = [
  { field: "default-value", property: "defaultValue" },
  { field: "is-public", property: "isPublic" },
  { field: "locked", property: "locked" },
  { field: "overridable", property: "overridable" },
] as const;

interface Difference {
  /** The key that, once added, says what ESR gets. */
  readonly missingKey: string;
  readonly onEsr: Choice;
  readonly onRelease: Choice;
}

/** `channel` is the one that the build is for. */
export function checkEsr(
  features: readonly Feature[],
  channel: Channel | undefined,
  findings: Findings,
): void {
  if (channel !== "esr") return;
  for (const { entry, definition, isValid } of features) {
    for (const { field, property } of TARGETED_FIELDS) {
      const difference = isValid && entry.has(field) && firstDifference(definition[property]);
      if (!difference) continue;
      const [onEsr, onRelease] = [difference.onEsr, difference.onRelease].map((value) =>
        JSON.stringify(value),
      );
      findings.warning(
        "esr-is-not-release",
        entry.valuePlace(field),
        `${entry.nameOf(field)} is ${onEsr} on esr but ${onRelease} on release, and in Firefox release holds on esr too`,
        `add ${quote(difference.missingKey)} = ${onRelease} to follow release, or ${onEsr} to keep this value`,
      );
    }
  }
}

function firstDifference(table: TargetTable<Choice>): Difference | undefined {
  const rows = Object.entries(table).map(([key, value]): Row => ({ set: parseConditions(key), value }));
  const tree = new SetTree<Row>();
  for (const row of rows) tree.add(row.set, row);
  for (const { set, value: onRelease } of rows.filter((row) => row.set.includes("release"))) {
    const esrSet = set.map((condition) => (condition === "release" ? "esr" : condition));
    if (Object.hasOwn(table, formatConditions(esrSet))) continue;
    const matching = tree.within(new Set(esrSet));
    const onEsr = matching.reduce((best, row) => (row.set.length > best.set.length ? row : best)).value;
    if (onEsr !== onRelease) return { missingKey: formatConditions(esrSet), onEsr, onRelease };
  }
  return undefined;
}
