// A project's features as a server stores them.

import { type Compilation, compile, type ProjectOptions } from "../../codegen/compile.js";
import { formatDiagnostics } from "../../codegen/diagnostics/format.js";
import type { DeclaredFeatures } from "../server/manifest-follower.js";

/** By id, with their strings in the source locale. Throws the diagnostics, if any is an error. */
export function declaredFeatures(options: ProjectOptions): DeclaredFeatures {
  return featuresOf(compile(options));
}

export function featuresOf({ features, findings }: Compilation): DeclaredFeatures {
  if (findings.errorCount > 0)
    throw new Error(`the manifest has errors\n${formatDiagnostics(findings.sorted()).trimEnd()}`);
  return Object.fromEntries(
    features.map(({ id, definition, text: { title, description, group } }) => [
      id,
      { ...definition, title, description, ...(group && { group }) },
    ]),
  );
}
