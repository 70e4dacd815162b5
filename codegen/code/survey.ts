// Finds every place in a project that has to do with a feature. Only files that can hold one are parsed.

import { followLinks } from "../../src/files/atomic.js";
import { GENERATED_EXPORTS, type Handle, REACT_ENTRY, REACT_EXPORTS } from "./handles.js";
import { Modules } from "./modules.js";
import { isScript, readProjectFiles } from "./project-files.js";
import type { Site } from "./sites.js";
import { Syntax } from "./syntax.js";
import { Tracer, untracedCalls } from "./tracer.js";
import type { ts } from "./typescript.cjs";

/** Modules that export each other's namespaces would otherwise be traced for ever. */
const MOST_ROUNDS = 50;
const ID_IN_CALL = /\b(?:fromId|isEnabled|getValue|addObserver|removeObserver)\(\s*["'`]([\w.-]+)["'`]/g;

export interface Survey {
  /** Every source file's text, by path. */
  readonly texts: ReadonlyMap<string, string>;
  readonly sites: ReadonlyMap<string, readonly Site[]>;
  /** What looks like a read in a file that cannot be parsed, such as a Vue component. */
  readonly sightings: readonly { readonly path: string; readonly offset: number; readonly id: string }[];
  readonly modules: Modules;
}

export function survey(roots: readonly string[], generatedPath: string, ids: ReadonlySet<string>): Survey {
  const generated = followLinks(generatedPath);
  const texts = readProjectFiles(roots.map((root) => followLinks(root)));
  texts.delete(generated);
  const scripts = [...texts].filter(([path]) => isScript(path));
  const [syntax, modules] = [new Syntax(), new Modules(generated)];
  const files = new Map<string, ts.SourceFile>();
  const parseAll = (paths: readonly string[]): (readonly [string, ts.SourceFile])[] =>
    paths.map((path) => {
      const file = files.get(path) ?? syntax.parse(path, texts.get(path) as string);
      files.set(path, file);
      return [path, file];
    });

  const exported = new Map<string | undefined, ReadonlyMap<string, Handle>>([[generated, GENERATED_EXPORTS]]);
  const tracers = new Map<string, Tracer>();
  let grown = new Set([generated]);
  for (let round = 0; grown.size > 0 && round < MOST_ROUNDS; round++) {
    const importers = parseAll(modules.importersOf(grown, scripts));
    grown = new Set();
    for (const [path, file] of importers) {
      const tracer = new Tracer(syntax, file, (specifier) =>
        specifier === REACT_ENTRY ? REACT_EXPORTS : exported.get(modules.resolve(specifier, path)),
      );
      tracers.set(path, tracer);
      if (tracer.exports.size > (exported.get(path)?.size ?? 0)) grown.add(path);
      exported.set(path, tracer.exports);
    }
  }

  const sites = new Map([...tracers].map(([path, tracer]) => [path, tracer.sites]));
  const sightingsIn = ([path, text]: readonly [string, string]): Survey["sightings"] =>
    [...text.matchAll(ID_IN_CALL)]
      .map(({ 1: id = "", index }) => ({ path, offset: index, id }))
      .filter(({ id }) => ids.has(id));
  if ([...tracers.values()].some(({ losesGates }) => losesGates)) {
    for (const [path, file] of parseAll(
      scripts.filter((script) => sightingsIn(script).length > 0).map(([path]) => path),
    )) {
      const traced = sites.get(path) ?? [];
      const isTraced = ({ node }: Site): boolean =>
        traced.some((site) =>
          [site.node, site.node.parent].some(({ pos, end }) => pos <= node.pos && node.end <= end),
        );
      sites.set(path, [...traced, ...untracedCalls(syntax, file, ids).filter((site) => !isTraced(site))]);
    }
  }
  return {
    texts,
    sites,
    modules,
    sightings: [...texts].filter(([path]) => !isScript(path)).flatMap(sightingsIn),
  };
}
