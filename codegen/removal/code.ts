// Plans the removal of a feature from all of a project's code.

import type { Behaviour, Choice } from "../../src/core/definition.js";
import type { Site } from "../code/sites.js";
import type { Survey } from "../code/survey.js";
import { isConst, isExported } from "../code/syntax.js";
import { gettersIn } from "./effects.js";
import { editsFor, rewrite } from "./rewrite.js";

/** Something that is not rewritten, and why. */
export interface Obstacle {
  readonly path: string;
  readonly offset: number;
  readonly why: string;
  /** The text that `offset` is in, if that is not the file as it stands. */
  readonly text?: string | undefined;
}

export interface CodeChanges {
  readonly changes: Map<string, string>;
  readonly obstacles: Obstacle[];
}

const WHY: Record<Site["kind"], string> = {
  read: "this read does not give the feature's value",
  hook: "more than the hook's value is used",
  component: "the component has attributes besides id and fallback",
  held: "the gate is exported along with other constants",
  observer: "an observer follows the feature",
  passed: "the gate is passed along",
  other: "the feature is used in a way that cannot be rewritten",
};

/** Files in `skipped` are left whole, each for the reason given. */
export function planCode(
  found: Survey,
  id: string,
  definition: Behaviour,
  choice: Choice,
  skipped: ReadonlyMap<string, string>,
): CodeChanges {
  const obstacles: Obstacle[] = found.sightings
    .filter((sighting) => sighting.id === id)
    .map((sighting) => ({ ...sighting, why: "this kind of file cannot be rewritten" }));
  const plans = [...found.sites].map(([path, sites]) => {
    const block = ({ node }: Site, why: string): never[] => {
      obstacles.push({ path, offset: node.getStart(), why });
      return [];
    };
    for (const site of sites)
      if (site.id === undefined)
        block(site, "the id is known only when this runs, and may be this feature's");
    const own = sites.filter((site) => site.id === id);
    const reason = skipped.get(path);
    const edits = own.flatMap((site) => {
      if (reason) return block(site, reason);
      if (site.kind === "held") return sharesItsExport(site) ? block(site, WHY.held) : [];
      return editsFor(site, definition, choice) ?? block(site, WHY[site.kind]);
    });
    return { path, edits, holders: own.flatMap((site) => (site.kind === "held" ? site.node : [])) };
  });

  const gettersFor = gettersIn(found.texts.values());
  const changes = new Map<string, string>();
  for (const { path, edits, holders: all } of plans) {
    // While anything is left, another file may still need an exported gate.
    const holders = obstacles.length > 0 ? [] : all;
    if (edits.length + holders.length === 0) continue;
    const text = found.texts.get(path) as string;
    changes.set(path, rewrite({ path, text, edits, holders, isGetter: gettersFor(text) }));
  }
  return { changes, obstacles };
}

function sharesItsExport({ node: { parent } }: Site): boolean {
  return isConst(parent) && isExported(parent) && parent.parent.getChildAt(1).getChildCount() > 1;
}
