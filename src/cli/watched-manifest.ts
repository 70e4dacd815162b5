// Compiles the manifests for `serve`, at the start and again after each change to them or their strings.

import { type Compilation, compile, type ProjectOptions } from "../../codegen/compile.js";
import { changedStamps, type Stamps, watchFiles } from "../../codegen/watch-files.js";
import type { DeclaredFeatures, WatchManifest } from "../server/manifest-follower.js";
import { featuresOf } from "./declared-features.js";

/** A file that is cut short between two entries still compiles, so a loss of features must last this long to count. */
const REMOVAL_DELAY_MS = 2000;

/** Throws the diagnostics, if the manifests have an error at the start. */
export function watchedManifest(options: ProjectOptions): {
  features: DeclaredFeatures;
  watchManifest: WatchManifest;
} {
  let lastGood = compile(options);

  const watchManifest: WatchManifest = (onUpdate) => {
    let removalTimer: NodeJS.Timeout | undefined;

    function accept(compilation: Compilation): void {
      lastGood = compilation;
      onUpdate({ features: featuresOf(compilation) });
    }

    function recompile(): Stamps {
      clearTimeout(removalTimer);
      const compilation = compile(options);
      const { stamps } = compilation.sources;
      const problem = firstError(compilation) ?? emptiedManifest(lastGood, compilation);
      if (problem) onUpdate({ problem });
      else if (losesFeatures(lastGood, compilation)) {
        removalTimer = setTimeout(() => {
          if (changedStamps(stamps).length === 0) accept(compilation);
        }, REMOVAL_DELAY_MS);
      } else accept(compilation);
      return stamps;
    }

    function recompileSafely(): Stamps {
      try {
        return recompile();
      } catch (error) {
        // A folder can vanish while it is read, and that must not end the server.
        onUpdate({ problem: (error as Error).message });
        return lastGood.sources.stamps;
      }
    }

    const stop = watchFiles(lastGood.sources.stamps, recompileSafely, { keepAlive: false });
    return () => {
      stop();
      clearTimeout(removalTimer);
    };
  };

  return { features: featuresOf(lastGood), watchManifest };
}

/** On one line, for the log and the dashboard. */
function firstError({ findings }: Compilation): string | undefined {
  const [first, ...others] = findings.sorted().filter(({ severity }) => severity === "error");
  if (!first) return undefined;
  const more = others.length > 0 ? ` (\`featuregate check\` shows ${others.length} more)` : "";
  return `${first.file}:${first.line}:${first.column} ${first.message}${more}`;
}

/** A failed save or a full disk leaves an empty file, which is also a valid manifest. */
function emptiedManifest(before: Compilation, after: Compilation): string | undefined {
  const remainingIds = new Set(after.features.map(({ id }) => id));
  const emptyPaths = after.manifests.filter(({ features }) => features.length === 0).map(({ path }) => path);
  // Features that have all moved to another manifest are not lost.
  const emptied = before.manifests.find(
    ({ path, features }) => emptyPaths.includes(path) && features.some(({ id }) => !remainingIds.has(id)),
  );
  return (
    emptied &&
    `${after.sources.displayPath(emptied.path)} has lost all its features. If you mean that, restart the server`
  );
}

function losesFeatures(before: Compilation, after: Compilation): boolean {
  const remainingIds = new Set(after.features.map(({ id }) => id));
  return before.features.some(({ id }) => !remainingIds.has(id));
}
