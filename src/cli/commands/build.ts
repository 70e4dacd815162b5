import { type Command, Option } from "commander";
import type { BuildOptions, BuildResult } from "../../../codegen/build.js";
import { plural } from "../../../codegen/diagnostics/findings.js";
import { channelOption, withManifestArguments } from "../options.js";
import { formatCounts, note, print, printDiagnostics } from "../output.js";

export function buildCommand(program: Command): void {
  withManifestArguments(
    program.command("build").description("check the manifest and its strings, and generate typed code"),
  )
    .option("--out <file>", "a .ts, .js or .json file (default: src/features.gen.ts)")
    .addOption(channelOption("the channel that the generated module starts on"))
    .option("--force", "overwrite the output even if featuregate did not write it")
    .option("--watch", "build again after every change")
    .addOption(new Option("--check", "write nothing; fail if the output is stale").conflicts("watch"))
    .action(async (manifests: string[], flags: BuildOptions & { watch?: boolean }) => {
      const { build, watch } = await import("../../../codegen/build.js");
      if (flags.watch) {
        watch({ ...flags, manifests }, printResult);
        note("Watching for changes.");
      } else if (!printResult(build({ ...flags, manifests }))) process.exitCode = 1;
    });
}

function printResult({ ok, diagnostics, outputs, featureCount }: BuildResult): boolean {
  printDiagnostics(diagnostics);
  if (!ok) note(`${formatCounts(diagnostics)}. Nothing was written.`);
  for (const { file, written } of outputs) {
    print(written ? `Wrote ${file} (${plural(featureCount, "feature")}).` : `${file} is up to date.`);
  }
  return ok;
}
