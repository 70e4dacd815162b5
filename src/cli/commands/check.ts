import { type Command, Option } from "commander";
import type { CheckOptions } from "../../../codegen/check.js";
import { plural } from "../../../codegen/diagnostics/findings.js";
import { FORMATS, type FormatOptions } from "../../../codegen/diagnostics/format.js";
import { withManifestArguments } from "../options.js";
import { formatCounts, print, printDiagnostics } from "../output.js";

export function checkCommand(program: Command): void {
  withManifestArguments(program.command("check").description("report every problem, and write no file"))
    .option("--strict", "fail on warnings too")
    .addOption(new Option("--format <format>", "how to print the findings").choices(FORMATS).default("text"))
    .action(async (manifests: string[], flags: CheckOptions & FormatOptions) => {
      const { check } = await import("../../../codegen/check.js");
      const { ok, diagnostics, featureCount } = check({ ...flags, manifests });
      printDiagnostics(diagnostics, process.stdout, flags.format);
      if (flags.format === "text")
        print(`Checked ${plural(featureCount, "feature")}: ${formatCounts(diagnostics)}.`);
      if (!ok) process.exitCode = 1;
    });
}
