// The compiled project, for commands that need its features.

import { type Compilation, type CompiledFeature, compile } from "../../codegen/compile.js";
import { quote } from "../../codegen/diagnostics/findings.js";
import { formatCounts, printDiagnostics } from "./output.js";

export interface ProjectFlags {
  readonly manifest?: string[];
  readonly locales?: string | false;
}

/** Prints the errors and throws, if there are any. */
export function compileOrThrow({ manifest, locales }: ProjectFlags): Compilation {
  const compilation = compile({ manifests: manifest, locales });
  if (compilation.findings.errorCount === 0) return compilation;
  const diagnostics = compilation.findings.sorted();
  printDiagnostics(diagnostics);
  throw new Error(`the project has ${formatCounts(diagnostics)}`);
}

export function requireFeature({ features, findings }: Compilation, id: string): CompiledFeature {
  const feature = features.find((one) => one.id === id);
  if (feature) return feature;
  const help = findings.didYouMean(
    id,
    features.map((one) => one.id),
    "`featuregate list` shows the features",
  );
  throw new Error(`there is no feature ${quote(id)}: ${help}`);
}
