import type { Command } from "commander";
import type { InitOptions } from "../../../codegen/scaffold/init.js";
import { note, print } from "../output.js";

export function initCommand(program: Command): void {
  program
    .command("init")
    .description("start a manifest and its strings in this folder; overwrites nothing")
    .option("--out <file>", "the file that build will write (default: what fits the project, in src/)")
    .action(async (flags: InitOptions) => {
      const { init } = await import("../../../codegen/scaffold/init.js");
      const { projectKindOf } = await import("../../../codegen/scaffold/project-kind.js");
      const { setupSteps, importSteps } = await import("../../../codegen/scaffold/next-steps.js");
      const folder = process.cwd();
      const kind = projectKindOf(folder);
      const { created } = init(flags);
      for (const file of created) print(`Created ${file}.`);
      if (created.length === 0) print("Features.toml already exists, so nothing was changed.");
      const steps = [
        ...setupSteps(folder, kind),
        "Next: npx featuregate build",
        ...(created.length > 0 ? await importSteps(folder, kind, flags.out) : []),
      ];
      note(steps.join("\n"));
    });
}
