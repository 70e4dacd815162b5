// A source or adapter may come from another installed package than the engine, and so be of another version.

import type { SourceHost } from "./source.js";

const UNMARKED = "an early 0.1.0 with no version mark";

/**
 * Reports, once for each version, a source or adapter whose version is not the engine's.
 * The engine and the source both call this, since either may be too old to do so.
 */
export function checkVersion(engine: SourceHost, version = UNMARKED): void {
  engine.checkedVersions ??= new Set([engine.version]);
  if (engine.checkedVersions.has(version)) return;
  engine.checkedVersions.add(version);
  engine.report(
    new Error(
      `The generated module runs on featuregate ${engine.version ?? UNMARKED}, but a source or adapter is from ${version}: update featuregate and featuregate-runtime to the same version`,
    ),
  );
}
