import { readFileSync } from "node:fs";
import type { Command } from "commander";
import type { Compilation } from "../../../codegen/compile.js";
import { plural } from "../../../codegen/diagnostics/findings.js";
import type { Removal } from "../../../codegen/remove.js";

import { choiceFrom, generatedOption, withManifestFlag } from "../options.js";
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
    .addOption(generatedOption());
  withManifestFlag(command).action(async (id: string, paths: string[], flags: Flags) => {
    const { featureIn, soundProject } = await import("../project.js");
    const compilation = soundProject(flags);
    const feature = featureIn(compilation, id);
    const keep = choiceFrom(flags.keep, feature.definition);
    const removal = (await import("../../../codegen/remove.js")).planRemoval(compilation, {
      ...flags,
      paths,
      feature,
      keep,
    });
    await showAndWrite(compilation, removal, flags.write);
    printDiagnostics(removal.diagnostics);
    const count = plural(removal.changes.size, "file");
    note(flags.write ? `Changed ${count}.` : `Would change ${count}: add --write to go ahead.`);
    if (!removal.keepsEntry) return;
    note(`${id} stays in the manifest for the uses that are left, which still get its live value.`);
    process.exitCode = 1;
  });
}

async function showAndWrite(
  { sources }: Compilation,
  { changes, outputs }: Removal,
  write = false,
): Promise<void> {
  const { createTwoFilesPatch } = await import("diff");
  const { decodeText, encodeAs } = await import("../../files/text.js");
  const files = [...changes].map(([path, text]) => {
    const [old, shown] = [readFileSync(path), sources.shown(path).replaceAll("\\", "/")];
    process.stdout.write(
      createTwoFilesPatch(`a/${shown}`, `b/${shown}`, decodeText(old).text, text, undefined, undefined, {
        context: 3,
      }).replace(/^=+\n/, ""),
    );
    return { path, content: encodeAs(old, text) };
  });
  if (write) (await import("../../files/atomic.js")).replaceFiles([...files, ...outputs]);
}
