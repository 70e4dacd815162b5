import type { Command } from "commander";
import type { AddOptions } from "../../../codegen/scaffold/add.js";
import { commaSeparated, withManifestFlag } from "../options.js";
import { note, print, printDiagnostics } from "../output.js";

export function addCommand(program: Command): void {
  withManifestFlag(program.command("add").description("append a feature and its Fluent stubs"))
    .argument("<id>", "the new feature's id")
    .option("--title <text>", "its title")
    .option("--description <text>", "its description")
    .option("--bug <numbers>", "its issue numbers or keys, comma-separated", commaSeparated)
    .option("--variants <names>", "make it a variant feature; the first name is the default", commaSeparated)
    .action(async (id: string, flags: AddOptions & { manifest?: string[]; bug?: string[] }) => {
      const { add } = await import("../../../codegen/scaffold/add.js");
      const bugNumbers = flags.bug?.map((bug) => (/^\d+$/.test(bug) ? Number(bug) : bug));
      const { ok, diagnostics, changed } = add(id, { ...flags, manifests: flags.manifest, bugNumbers });
      printDiagnostics(diagnostics);
      if (ok) print(`Added "${id}" to ${changed.join(" and ")}.`);
      note(ok ? "Next: npx featuregate build" : "Nothing was changed.");
      if (!ok) process.exitCode = 1;
    });
}
