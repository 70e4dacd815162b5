// A source or adapter may come from another installed package than the engine, and so be of another version.

import { VERSION } from "../core/version.js";
import { addMissingMembers } from "./first-release.js";
import { sharedState } from "./shared-state.js";
import type { SourceHost } from "./source.js";

const UNMARKED = "an early 0.1.0 with no version mark";

/** Reports an engine whose version is not that of this copy of the code, once, and makes it usable. */
export function checkVersion(engine: SourceHost): void {
  if (engine.version === VERSION) return;
  addMissingMembers(engine);
  const reported = sharedState(engine, "reportedVersions", () => new Set<string>());
  if (reported.has(VERSION)) return;
  reported.add(VERSION);
  engine.report(
    new Error(
      `The generated module runs on featuregate ${engine.version ?? UNMARKED}, but a source or adapter is from ${VERSION}: update featuregate and featuregate-runtime to the same version`,
    ),
  );
}
