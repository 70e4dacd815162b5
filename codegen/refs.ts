// `featuregate refs`: where the code reads each feature, and what that says of the manifest.

import { resolve } from "node:path";
import { outPathOf } from "./build.js";
import { checkExpiry } from "./check.js";
import { survey } from "./code/survey.js";
import type { Compilation } from "./compile.js";
import { type Diagnostic, Findings, quote } from "./diagnostics/findings.js";
import { type Place, SourceFile } from "./diagnostics/source-file.js";

export interface Position {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

export interface Reference extends Position {
  /** `read`, `hook` or `component`; or `observer`, `passed` or `other`, which `remove` cannot rewrite. */
  readonly kind: string;
}

export interface Refs {
  readonly features: readonly {
    readonly id: string;
    readonly owner: string | undefined;
    readonly expires: string | undefined;
    readonly reads: readonly Reference[];
    /** The features that require it and are read themselves. */
    readonly requiredBy: readonly string[];
  }[];
  readonly unread: readonly string[];
  readonly expired: readonly string[];
  readonly unknown: readonly (Reference & { readonly id: string })[];
  readonly dynamic: readonly Reference[];
  readonly diagnostics: readonly Diagnostic[];
}

export interface CodeOptions {
  /** The files and folders that hold the code. Default: the working directory. */
  readonly paths?: readonly string[] | undefined;
  /** The generated module, if `build` is given one. */
  readonly out?: string | undefined;
}

export function rootsOf({ sources }: Compilation, { paths }: CodeOptions): string[] {
  return (paths?.length ? paths : ["."]).map((path) => resolve(sources.cwd, path));
}

export function refs(compilation: Compilation, options: CodeOptions): Refs {
  const { features, sources } = compilation;
  const reads = new Map(features.map(({ id }) => [id, [] as Reference[]]));
  const generated = outPathOf(compilation, options);
  const found = survey(rootsOf(compilation, options), generated, new Set(reads.keys()));
  const places = [
    ...[...found.sites].flatMap(([path, sites]) =>
      sites.map(({ kind, id, node }) => ({ path, kind, id, offset: node.getStart() })),
    ),
    ...found.sightings.map((sighting) => ({ ...sighting, kind: "other" })),
  ].sort((a, b) => (a.path === b.path ? a.offset - b.offset : a.path < b.path ? -1 : 1));

  const findings = new Findings();
  const [unknown, dynamic]: [(Reference & { id: string })[], Reference[]] = [[], []];
  const files = new Map<string, SourceFile>();
  for (const { path, kind, id, offset } of places) {
    const file = files.get(path) ?? new SourceFile(sources.shown(path), found.texts.get(path) as string);
    files.set(path, file);
    const place = { file, offset };
    const reference = { ...positionOf(place), kind };
    if (id === undefined) {
      dynamic.push(reference);
      findings.warning(
        "dynamic-read",
        place,
        "the feature is known only when this runs",
        "name it with a literal, so that it can be found, folded and removed",
      );
    } else if (!reads.has(id)) {
      unknown.push({ id, ...reference });
      findings.error(
        "unknown-feature",
        place,
        `there is no feature ${quote(id)}`,
        findings.didYouMean(id, reads.keys(), "add it with `featuregate add`"),
      );
    } else if (kind !== "held") reads.get(id)?.push(reference);
  }

  const requiredBy = requirers(
    compilation,
    [...reads].filter(([, own]) => own.length > 0).map(([id]) => id),
  );
  const unread = features.filter(({ id }) => !reads.get(id)?.length && !requiredBy.has(id));
  for (const {
    id,
    entry,
    definition: { owner },
  } of unread) {
    const message = `no code reads ${quote(id)}${owner ? `; its owner is ${quote(owner)}` : ""}`;
    findings.warning(
      "unread-feature",
      entry.keyPlace(),
      message,
      found.sites.size > 0
        ? "read it, or retire it with `featuregate remove`"
        : `no file imports ${sources.shown(generated)}: if the generated module is another, give --out`,
    );
  }
  const expired = checkExpiry(features, findings);
  return {
    features: features.map(({ id, definition: { owner, expires } }) => ({
      id,
      owner,
      expires,
      reads: reads.get(id) ?? [],
      requiredBy: requiredBy.get(id) ?? [],
    })),
    unread: unread.map(({ id }) => id),
    expired,
    unknown,
    dynamic,
    diagnostics: findings.sorted(),
  };
}

export function positionOf({ file, offset }: Place): Position {
  const { line, column } = file.locate(offset);
  return { file: file.path, line, column };
}

/** Reading a feature reads its prerequisites too. */
function requirers({ features }: Compilation, read: readonly string[]): Map<string, string[]> {
  const requires = new Map(features.map(({ id, definition }) => [id, definition.requires]));
  const requiredBy = new Map<string, string[]>();
  const reached = new Set(read);
  for (const id of reached) {
    for (const required of requires.get(id) ?? []) {
      if (!requiredBy.get(required)?.push(id)) requiredBy.set(required, [id]);
      reached.add(required);
    }
  }
  return requiredBy;
}
