// Brings the generated module up to date after `featuregate add`, as the last build would have.

import { existsSync } from "node:fs";
import { followLinks } from "../../src/files/atomic.js";
import { type BuildOptions, type BuildResult, emit } from "../build.js";
import { type BuiltModule, builtModulesAround, readBuiltModule } from "../built-modules.js";
import { compile } from "../compile.js";
import { generatedPathOf } from "../generated-path.js";

/** A generated module that lacks the new feature, and was left as it is. */
export interface StaleModule extends Pick<BuiltModule, "channel"> {
  readonly file: string;
  /** Its features that the manifests lack. A rebuild would have dropped them. */
  readonly undeclaredIds: readonly string[];
}

export interface Rebuild {
  /** Absent if no module could safely be built. */
  readonly result: BuildResult | undefined;
  readonly stale: readonly StaleModule[];
}

export function rebuild(addedId: string, options: Omit<BuildOptions, "channel">): Rebuild {
  const compilation = compile(options);
  const { sources, settings, features } = compilation;
  const declaredIds = new Set(features.map(({ id }) => id));
  const asStale = ({ path, channel, featureIds }: BuiltModule): StaleModule => ({
    file: sources.displayPath(path),
    channel,
    undeclaredIds: featureIds.filter((id) => !declaredIds.has(id)),
  });

  const out = generatedPathOf(compilation, options);
  const existing = readBuiltModule(out);
  // A module that has none of these features comes from another manifest.
  const others = builtModulesAround(sources.cwd)
    .filter(({ path }) => followLinks(path) !== followLinks(out))
    .filter(({ featureIds }) => !featureIds.includes(addedId) && featureIds.some((id) => declaredIds.has(id)))
    .map(asStale);

  // It may have been built from more manifests than `add` was given.
  if (existing && asStale(existing).undeclaredIds.length > 0)
    return { result: undefined, stale: [asStale(existing), ...others] };
  // A project that only builds elsewhere has no use for a module at the default path.
  const isUnusedDefault = (options.out ?? settings.out) === undefined && !existsSync(out);
  if (isUnusedDefault && others.length > 0) return { result: undefined, stale: others };
  return { result: emit(compilation, { out, channel: existing?.channel }), stale: others };
}
