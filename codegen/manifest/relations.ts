// Checks what concerns more than one feature: unique ids and preferences, and prerequisites.

import { describeTarget } from "../../src/core/checks/condition-set.js";
import { findCycles } from "../../src/core/checks/cycles.js";
import { lockedWithout } from "../../src/core/checks/locks.js";
import { ANONYMOUS_ID_PREFERENCE } from "../../src/core/names.js";
import { type Findings, quote } from "../diagnostics/findings.js";
import { formatPlace } from "../diagnostics/source-file.js";
import type { Feature } from "./feature.js";

/** `unreadable` holds the ids of entries that have an error of their own and could not be read. */
export function checkRelations(
  features: readonly Feature[],
  unreadable: ReadonlySet<string>,
  findings: Findings,
): void {
  const distinct = withoutDuplicates(features, findings);
  checkPreferences(distinct, findings);
  const byId = new Map(features.map((feature) => [feature.id, feature]));
  for (const feature of distinct) checkPrerequisites(feature, byId, unreadable, findings);

  const required = (id: string): readonly string[] => byId.get(id)?.definition.requires ?? [];
  for (const { first, route } of findCycles(byId.keys(), required)) {
    const place = (byId.get(first) as Feature).entry.valuePlace("requires");
    findings.error(
      "prerequisite-cycle",
      place,
      `${quote(first)} requires itself: ${route}`,
      "remove one of these steps",
    );
  }
}

function withoutDuplicates(features: readonly Feature[], findings: Findings): Feature[] {
  const firsts = new Map<string, Feature>();
  for (const feature of features) {
    const first = firsts.get(feature.id.toLowerCase());
    if (!first) {
      firsts.set(feature.id.toLowerCase(), feature);
      continue;
    }
    const clash =
      first.id === feature.id ? "is already declared" : `differs only in case from ${quote(first.id)}`;
    const message = `${quote(feature.id)} ${clash} at ${formatPlace(first.entry.keyPlace())}`;
    findings.error("duplicate-id", feature.entry.keyPlace(), message, "rename or remove one of the two");
  }
  return [...firsts.values()];
}

function checkPreferences(features: readonly Feature[], findings: Findings): void {
  const owners = new Map<string, Feature>();
  for (const feature of features) {
    const { preference } = feature.definition;
    const owner = owners.get(preference);
    if (owner || preference === ANONYMOUS_ID_PREFERENCE) {
      const user = owner
        ? `${quote(owner.id)} at ${formatPlace(owner.entry.valuePlace("preference"))}`
        : "featuregate itself";
      const message = `the preference ${quote(preference)} of ${quote(feature.id)} is already used by ${user}`;
      findings.error(
        "duplicate-preference",
        feature.entry.valuePlace("preference"),
        message,
        "give each its own name",
      );
    } else owners.set(preference, feature);
  }
}

function checkPrerequisites(
  { id, entry, definition, isValid }: Feature,
  byId: ReadonlyMap<string, Feature>,
  unreadable: ReadonlySet<string>,
  findings: Findings,
): void {
  for (const [index, requiredId] of definition.requires.entries()) {
    const required = byId.get(requiredId);
    const place = entry.valuePlace("requires", index);
    const subject = `${quote(id)} requires ${quote(requiredId)}`;
    if (!required) {
      if (unreadable.has(requiredId)) continue;
      const others = otherIds(id, byId.keys());
      const help = findings.didYouMean(requiredId, others, "declare it, or remove it from requires");
      findings.error("unknown-feature", place, `${subject}, which is not declared`, help);
    } else if (required.definition.type !== "boolean") {
      findings.error(
        "invalid-prerequisite",
        place,
        `${subject}, which has variants`,
        "require a boolean feature",
      );
    } else if (isValid && required.isValid) {
      const target = lockedWithout(definition, required.definition);
      if (!target) continue;
      const message = `${quote(id)} is locked on in ${describeTarget(target)}, but its prerequisite ${quote(requiredId)} is not`;
      findings.error(
        "locked-prerequisite",
        place,
        message,
        `lock ${quote(requiredId)} on there too, or unlock this one`,
      );
    }
  }
}

/** A feature cannot require itself. Lazy, since a search for a suggestion may stop early. */
function* otherIds(own: string, ids: Iterable<string>): Generator<string> {
  for (const id of ids) if (id !== own) yield id;
}
