// Plans the removal of a feature from all of a project's code.

import { dirname } from "node:path";
import type { Node } from "@babel/types";
import { specifierLoadedBy } from "../code/linkage.js";
import { childrenOf } from "../code/nodes.js";
import type { ProjectAnalysis } from "../code/project-analysis.js";
import {
  concerns,
  type Holder,
  isRewritable,
  isUnknown,
  type Read,
  type Site,
  type Unknown,
  type Use,
} from "../code/sites.js";
import { ts } from "../code/typescript.cjs";
import type { Attempt } from "./attempts.js";
import { collectFacts, subclassedBuiltIns } from "./facts/collect.js";
import { getterNamesIn } from "./facts/getters.js";
import { loadEffectFinder } from "./facts/load-effects.js";
import { editsFor, type Retirement, rewrite } from "./rewrite.js";
import { withoutItem } from "./rules/lists.js";
import { type LocatedSite, locate } from "./sites.js";
import { isConst, isExported, parse } from "./syntax/tree.js";
import type { Checkers } from "./types/checkers.js";

/** Something that is not rewritten, and why. */
export interface Obstacle {
  readonly path: string;
  readonly offset: number;
  readonly why: string;
  /** How to resolve it, if that is not by changing the code by hand. */
  readonly help?: string | undefined;
  /** The text that `offset` is in, if that is not the file as it stands. */
  readonly text?: string | undefined;
}

export interface CodeChanges {
  readonly rewritten: Map<string, (attempt: Attempt) => string>;
  readonly obstacles: Obstacle[];
}

const REASONS = {
  read: "this read does not give the feature's value",
  hook: "more than the hook's value is used",
  component:
    "the component has attributes besides id and fallback, effects on both of its sides, or a parent that looks at its children",
  held: "the gate is exported along with other constants",
  acting: "the read also runs other code, which would be lost with it",
  outside: "the feature is used in a file that git ignores, or that is outside the paths to change",
  unparsed: "TypeScript cannot parse this",
};

/** Files in `skipped` are left unchanged, each for the reason given. */
export function planCode(
  analysis: ProjectAnalysis,
  retirement: Retirement,
  skipped: ReadonlyMap<string, string>,
  checkers: Checkers,
): CodeChanges {
  const { id } = retirement;
  const getters = getterNamesIn(analysis.texts.values());
  const subclassed = subclassedBuiltIns(analysis.texts);
  const sideEffectTestFor = loadEffectFinder(analysis);
  const obstacles: Obstacle[] = [];
  const block = ({ module, node }: Site, why: string, help?: string): never[] => {
    obstacles.push({ path: module.path, offset: node.start as number, why, help });
    return [];
  };
  /**
   * Whether the read also runs code that would be lost with it: a wrapper's own, or that of a module which it loads.
   */
  const runsOtherCode = (site: Site): boolean => {
    if (site.kind !== "read") return false;
    const { module, node, context, extras } = site;
    const loaded = childrenOf(node).flatMap((part) => (context.includes(part) ? [] : specifiersUnder(part)));
    const hasEffects = extras?.hasSideEffects || extras?.properties.some((name) => getters.has(name));
    return hasEffects || loaded.some(sideEffectTestFor(module.path));
  };

  const plans = [...analysis.sites].flatMap(([path, sites]) => {
    const own = sites.flatMap((site) => {
      if (!concerns(site, id)) return [];
      if (!isRewritable(site)) return block(site, site.why, helpFor(site));
      if (!analysis.isChosen(path))
        return block(site, REASONS.outside, "give its folder as one of the paths");
      const reason = skipped.get(path) ?? (runsOtherCode(site) ? REASONS.acting : undefined);
      return reason ? block(site, reason) : site;
    });
    if (own.length === 0) return [];
    const file = parse(path, analysis.texts.get(path) as string);
    const plain = sites.filter((site): site is Read | Holder => isRewritable(site) && !runsOtherCode(site));
    const located = new Map(plain.map((site) => [site, locate(file, site)]));
    const facts = collectFacts(
      file,
      [...located.values()].filter((site) => site !== undefined),
      { getters, subclassed, hasLoadEffects: sideEffectTestFor(path) },
      { path, checkers },
    );
    const held: LocatedSite[] = [];
    const edits = own.flatMap((analyzed) => {
      const site = located.get(analyzed);
      if (!site) return block(analyzed, REASONS.unparsed);
      if (site.kind !== "held" && site.kind !== "entry")
        return editsFor(site, retirement, facts) ?? block(analyzed, REASONS[site.kind]);
      if (!sharesItsExport(site)) held.push(site);
      else if (analyzed.kind === "held" && analyzed.holdsGate) block(analyzed, REASONS.held);
      return [];
    });
    return { path, edits, facts, held };
  });

  const rewritten: CodeChanges["rewritten"] = new Map();
  for (const { path, edits: reads, facts, held: all } of plans) {
    // While any use remains, another file may still need the constants that hold the gate or its id.
    const held = obstacles.length + analysis.missing.length > 0 ? [] : all;
    const holders = held.flatMap((site) => (site.kind === "held" ? site.node : []));
    const edits = [
      ...reads,
      ...held.flatMap((site) => (site.kind === "entry" ? (withoutItem(site.node) ?? []) : [])),
    ];
    if (edits.length + holders.length === 0) continue;
    const text = analysis.texts.get(path) as string;
    const mayBecomeScript = mayBeScript(path, analysis.configs.optionsFor(dirname(path)));
    const result = rewrite({ path, text, edits, holders, facts, mayBecomeScript });
    if (!result)
      return planCode(
        analysis,
        retirement,
        new Map([...skipped, [path, "this file could not be simplified"]]),
        checkers,
      );
    rewritten.set(path, result);
  }
  return { rewritten, obstacles };
}

function specifiersUnder(node: Node): string[] {
  const specifier = specifierLoadedBy(node);
  return specifier === undefined ? childrenOf(node).flatMap(specifiersUnder) : [specifier];
}

function helpFor(site: Use | Unknown): string | undefined {
  if (site.isGuessed) return 'install the package, or add the alias to "paths" in tsconfig.json';
  return isUnknown(site)
    ? "if it reads the feature, change it by hand; if it does not, add --force"
    : undefined;
}

function sharesItsExport({ node: { parent } }: LocatedSite): boolean {
  if (!isConst(parent) || !isExported(parent)) return false;
  return (parent.parent as ts.VariableDeclarationList).declarations.length > 1;
}

/** Whether TypeScript would take the file for a script, with global names, if it had no import or export. */
function mayBeScript(
  path: string,
  { module = ts.ModuleKind.None, moduleDetection }: ts.CompilerOptions,
): boolean {
  const followsNode = module >= ts.ModuleKind.Node16 && module <= ts.ModuleKind.NodeNext;
  return /\.tsx?$/.test(path) && !followsNode && moduleDetection !== ts.ModuleDetectionKind.Force;
}
