// `featuregate refs`: where the code reads each feature, and what that says of the manifest.

import { checkExpiry } from "./check.js";
import { append } from "./code/lists.js";
import {
  analyzeProject,
  type CodeOptions,
  MISSING_SUBMODULE,
  type ProjectAnalysis,
} from "./code/project-analysis.js";
import { concerns, isUnknown, type Site } from "./code/sites.js";
import type { Compilation } from "./compile.js";
import { type Diagnostic, Findings, quote } from "./diagnostics/findings.js";
import { type Place, SourceFile, wholeFile } from "./diagnostics/source-file.js";
import type { Sources } from "./sources.js";

export interface Position {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

export interface Reference extends Position {
  /** `read`, `hook` or `component`; or `observer`, `passed` or `other`, which `remove` cannot rewrite; or `dynamic` or `unknown`. */
  readonly kind: string;
}

export interface Refs {
  readonly features: readonly {
    readonly id: string;
    readonly owner: string | undefined;
    readonly expires: string | undefined;
    readonly reads: readonly Reference[];
    /** The places that name it and may read it, and then the first place that may read any feature. */
    readonly mayBeRead: readonly Reference[];
    /** The features that require it and are read themselves. */
    readonly requiredBy: readonly string[];
  }[];
  readonly unread: readonly string[];
  readonly expired: readonly string[];
  readonly unknown: readonly (Reference & { readonly id: string })[];
  readonly dynamic: readonly Reference[];
  readonly diagnostics: readonly Diagnostic[];
}

interface PlacedSite {
  readonly site: Site;
  readonly place: Place;
}

export async function refs(compilation: Compilation, options: CodeOptions): Promise<Refs> {
  const { features, sources } = compilation;
  const analysis = await analyzeProject(compilation, options);
  const ids = new Set(features.map(({ id }) => id));
  // Gates that escape outside the given paths may still be read inside them.
  const isReported = (site: Site): boolean =>
    site.kind !== "held" &&
    (!options.paths?.length || analysis.isChosen(site.module.path) || site.id === undefined);
  const placed = placedSites(analysis, sources).filter(({ site }) => isReported(site));
  const misspelt = placed.filter(({ site }) => site.id !== undefined && !ids.has(site.id));
  const withoutId = placed.filter(({ site }) => site.id === undefined);
  const missingSubmodules = analysis.missing.map((folder) => wholeFile(sources.displayPath(folder)));

  const reads = byFeature(
    ids,
    placed.filter(({ site }) => !isUnknown(site) && site.kind !== "named"),
  );
  const mayBeRead = byFeature(
    ids,
    placed.filter(({ site }) => isUnknown(site)),
  );
  for (const [id, own] of mayBeRead) {
    const first = withoutId.find(({ site }) => concerns(site, id));
    if (first) own.push(referenceTo(first));
    else if (missingSubmodules[0]) own.push({ ...positionOf(missingSubmodules[0]), kind: "unknown" });
  }
  const requiredBy = dependentsByPrerequisite(compilation, reads);
  for (const [id, [dependent = ""]] of dependentsByPrerequisite(compilation, mayBeRead))
    if (!mayBeRead.get(id)?.length) mayBeRead.set(id, mayBeRead.get(dependent) ?? []);
  const unread = features.filter(
    ({ id }) => !reads.get(id)?.length && !mayBeRead.get(id)?.length && !requiredBy.has(id),
  );

  const findings = new Findings();
  for (const { site, place } of misspelt) {
    const id = site.id as string;
    const help = findings.didYouMean(id, ids, "add it with `featuregate add`");
    findings.error("unknown-feature", place, `there is no feature ${quote(id)}`, help);
  }
  for (const one of withoutId) reportUnknownRead(findings, one);
  for (const place of missingSubmodules)
    findings.warning("possible-read", place, MISSING_SUBMODULE.why, MISSING_SUBMODULE.help);
  const subject = options.paths?.length ? "no code in the given paths" : "no code";
  const help =
    analysis.graph.importersOf(analysis.generated).size > 0
      ? "read it, or retire it with `featuregate remove`"
      : `no file imports ${sources.displayPath(analysis.generated)}: if the generated module is another, give --out`;
  for (const { id, entry, definition } of unread) {
    const owner = definition.owner ? `; its owner is ${quote(definition.owner)}` : "";
    findings.warning("unread-feature", entry.keyPlace(), `${subject} reads ${quote(id)}${owner}`, help);
  }
  const expired = checkExpiry(features, findings);
  return {
    features: features.map(({ id, definition: { owner, expires } }) => ({
      id,
      owner,
      expires,
      reads: reads.get(id) ?? [],
      mayBeRead: mayBeRead.get(id) ?? [],
      requiredBy: requiredBy.get(id) ?? [],
    })),
    unread: unread.map(({ id }) => id),
    expired,
    unknown: misspelt.map((one) => ({ id: one.site.id as string, ...referenceTo(one) })),
    dynamic: withoutId.filter(({ site }) => site.kind === "dynamic").map(referenceTo),
    diagnostics: findings.sorted(),
  };
}

function placedSites({ sites, texts }: ProjectAnalysis, sources: Sources): PlacedSite[] {
  return [...sites].flatMap(([path, own]) => {
    const file = new SourceFile(sources.displayPath(path), texts.get(path) as string);
    return own.map((site) => ({ site, place: { file, offset: site.node.start as number } }));
  });
}

function byFeature(ids: ReadonlySet<string>, placed: readonly PlacedSite[]): Map<string, Reference[]> {
  const analysis = new Map([...ids].map((id) => [id, [] as Reference[]]));
  for (const one of placed) if (one.site.id !== undefined) analysis.get(one.site.id)?.push(referenceTo(one));
  return analysis;
}

/** Warns about a site that names no feature, and may read several. */
function reportUnknownRead(findings: Findings, { site, place }: PlacedSite): void {
  if (site.kind === "dynamic") {
    const help = "name it with a literal, so that it can be found, folded and removed";
    findings.warning("dynamic-read", place, "the feature is known only when this runs", help);
  } else if (site.kind === "unknown")
    findings.warning(
      "possible-read",
      place,
      site.why,
      "any feature may be read beyond here, so look before you remove one",
    );
}

function referenceTo({ site, place }: PlacedSite): Reference {
  return { ...positionOf(place), kind: site.kind };
}

export function positionOf({ file, offset }: Place): Position {
  const { line, column } = file.locate(offset);
  return { file: file.path, line, column };
}

/**
 * Maps each prerequisite to the features that require it and are read, since reading a feature reads its prerequisites
 * too.
 */
function dependentsByPrerequisite(
  { features }: Compilation,
  reads: ReadonlyMap<string, readonly Reference[]>,
): Map<string, string[]> {
  const requires = new Map(features.map(({ id, definition }) => [id, definition.requires]));
  const requiredBy = new Map<string, string[]>();
  const reached = new Set([...reads.keys()].filter((id) => reads.get(id)?.length));
  for (const id of reached) {
    for (const required of requires.get(id) ?? []) {
      append(requiredBy, required, id);
      reached.add(required);
    }
  }
  return requiredBy;
}
