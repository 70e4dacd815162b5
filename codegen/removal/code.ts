// Plans the removal of a feature from all of a project's code.

import { dirname } from "node:path";
import type { Site } from "../code/sites.js";
import type { Survey } from "../code/survey.js";
import { isConst, isExported } from "../code/syntax.js";
import { ts } from "../code/typescript.cjs";
import { factsOf, gettersIn } from "./facts.js";
import type { Casting } from "./literals.js";
import { actingModules } from "./loading.js";
import { editsFor, type Retirement, rewrite } from "./rewrite.js";

/** Something that is not rewritten, and why. */
export interface Obstacle {
  readonly path: string;
  readonly offset: number;
  readonly why: string;
  /** The text that `offset` is in, if that is not the file as it stands. */
  readonly text?: string | undefined;
}

export interface CodeChanges {
  readonly rewritten: Map<string, (casting: Casting) => string>;
  readonly obstacles: Obstacle[];
}

const WHY: Record<Site["kind"], string> = {
  read: "this read does not give the feature's value",
  hook: "more than the hook's value is used",
  component: "the component has attributes besides id and fallback, or effects on both of its sides",
  held: "the gate is exported along with other constants",
  observer: "an observer follows the feature",
  passed: "the gate is passed along",
  other: "the feature is used in a way that cannot be rewritten",
};

/** Files in `skipped` are left whole, each for the reason given. */
export function planCode(
  found: Survey,
  retirement: Retirement,
  skipped: ReadonlyMap<string, string>,
): CodeChanges {
  const { id } = retirement;
  const getters = gettersIn(found.texts.values());
  const actingFor = actingModules(found);
  const obstacles: Obstacle[] = found.sightings
    .filter((sighting) => sighting.id === id)
    .map((sighting) => ({ ...sighting, why: "this kind of file cannot be rewritten" }));
  const plans = [...found.sites].flatMap(([path, sites]) => {
    const block = ({ node }: Site, why: string): never[] => {
      obstacles.push({ path, offset: node.getStart(), why });
      return [];
    };
    for (const site of sites)
      if (site.id === undefined)
        block(site, "the id is known only when this runs, and may be this feature's");
    const own = sites.filter((site) => site.id === id);
    if (!own[0]) return [];
    const facts = factsOf(own[0].node.getSourceFile(), sites, getters, actingFor(path));
    const reason = skipped.get(path);
    const edits = own.flatMap((site) => {
      if (reason) return block(site, reason);
      if (site.kind === "held") return sharesItsExport(site) ? block(site, WHY.held) : [];
      return editsFor(site, retirement, facts) ?? block(site, WHY[site.kind]);
    });
    return { path, edits, facts, holders: own.flatMap((site) => (site.kind === "held" ? site.node : [])) };
  });

  const rewritten: CodeChanges["rewritten"] = new Map();
  for (const { path, edits, facts, holders: all } of plans) {
    // While anything is left, another file may still need an exported gate.
    const holders = obstacles.length > 0 ? [] : all;
    if (edits.length + holders.length === 0) continue;
    const text = found.texts.get(path) as string;
    const mayTurnScript = mayBeScript(path, found.modules.optionsFor(dirname(path)));
    const result = rewrite({ path, text, edits, holders, facts, mayTurnScript });
    if (!result)
      return planCode(found, retirement, new Map([...skipped, [path, "this file could not be simplified"]]));
    rewritten.set(path, result);
  }
  return { rewritten, obstacles };
}

function sharesItsExport({ node: { parent } }: Site): boolean {
  return isConst(parent) && isExported(parent) && parent.parent.getChildAt(1).getChildCount() > 1;
}

/** Whether TypeScript would take the file for a script, with global names, if it had no import or export. */
function mayBeScript(
  path: string,
  { module = ts.ModuleKind.None, moduleDetection }: ts.CompilerOptions,
): boolean {
  const followsNode = module >= ts.ModuleKind.Node16 && module <= ts.ModuleKind.NodeNext;
  return /\.tsx?$/.test(path) && !followsNode && moduleDetection !== ts.ModuleDetectionKind.Force;
}
