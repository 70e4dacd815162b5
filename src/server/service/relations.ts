// What must hold among the features of a server, as it must among those of a manifest.

import { describeTarget } from "../../core/checks/condition-set.js";
import { findCycles } from "../../core/checks/cycles.js";
import { lockedWithout } from "../../core/checks/locks.js";
import type { Behaviour } from "../../core/definition.js";
import { MAX_FEATURES } from "../../core/limits.js";
import { describeValue } from "../../core/rules/faults.js";
import { Refusal } from "./refusal.js";

export function checkRelations(features: ReadonlyMap<string, Behaviour>): void {
  if (features.size > MAX_FEATURES) throw new Refusal("too-large", "over the limit of 50,000 features");
  const spellings = new Map<string, string>();
  for (const [id, feature] of features) {
    const { requires = [] } = feature;
    const twin = spellings.get(id.toLowerCase());
    if (twin) throw new Refusal("conflict", `${id} and ${twin} differ only in case`);
    spellings.set(id.toLowerCase(), id);
    const wrong = requires.find((required) => features.get(required)?.type !== "boolean");
    if (wrong !== undefined)
      throw new Refusal(
        "conflict",
        `${id} requires ${describeValue(wrong)}, so that must exist and be a boolean feature`,
      );
    for (const required of requires) {
      const target = lockedWithout(feature, features.get(required) as Behaviour);
      if (target)
        throw new Refusal(
          "conflict",
          `${id} is locked on in ${describeTarget(target)}, but its prerequisite ${required} is not`,
        );
    }
  }
  const [cycle] = findCycles(features.keys(), (id) => features.get(id)?.requires ?? []);
  if (cycle) throw new Refusal("conflict", `features cannot require each other: ${cycle.route}`);
}
