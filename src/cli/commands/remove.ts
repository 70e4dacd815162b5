import type { Command } from "commander";
import { plural } from "../../../codegen/diagnostics/findings.js";
import { generatedModuleOption, parseChoice, withManifestFlag } from "../options.js";
import { note, printDiagnostics } from "../output.js";
import type { ProjectFlags } from "../project.js";

interface Flags extends ProjectFlags {
  readonly keep: string;
  readonly out?: string;
  readonly write?: boolean;
  readonly force?: boolean;
}

export function removeCommand(program: Command): void {
  const command = program
    .command("remove")
    .description("retire a feature: rewrite the code for one value, and delete its entry and strings")
    .argument("<id>", "the feature")
    .argument("[path...]", "the files and folders that hold the code (default: this folder)")
    .requiredOption("--keep <value>", "true, false or a variant's name")
    .option("--write", "change the files; without it, only print the difference")
    .option("--force", "delete the entry even if some uses are left")
    .addOption(generatedModuleOption());
  withManifestFlag(command).action(async (id: string, paths: string[], flags: Flags) => {
    const { requireFeature, compileOrThrow } = await import("../project.js");
    const compilation = compileOrThrow(flags);
    const feature = requireFeature(compilation, id);
    const keep = parseChoice(flags.keep, feature.definition);
    const removal = await (await import("../../../codegen/remove.js")).planRemoval(compilation, {
      ...flags,
      paths,
      feature,
      keep,
    });
    if (removal.outcome === "refused") {
      printDiagnostics(removal.diagnostics);
      note("Nothing is changed, since the result would not compile.");
      process.exitCode = 1;
      return;
    }
    const { patchFor, replacementsFor } = await import("../../../codegen/removal/patch.js");
    const files = replacementsFor(removal);
    if (flags.write) (await import("../../files/atomic.js")).replaceFiles(files);
    for (const file of files)
      process.stdout.write(patchFor(compilation.sources.displayPath(file.path), file));
    printDiagnostics(removal.diagnostics);
    const count = plural(files.length, "file");
    note(flags.write ? `Changed ${count}.` : `Would change ${count}: add --write to go ahead.`);
    if (removal.outcome === "removed") {
      if (flags.write)
        note(
          "If you run a server, tell it with `featuregate push`. Apps that are still on the old code keep their rules.",
        );
      return;
    }
    note(`${id} stays in the manifest for the uses that are left, which still get its live value.`);
    process.exitCode = 1;
  });
}
