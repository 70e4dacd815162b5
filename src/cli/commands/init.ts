import type { Command } from "commander";
import type { InitOptions } from "../../../codegen/scaffold/init.js";
import { note, print } from "../output.js";

export function initCommand(program: Command): void {
  program
    .command("init")
    .description("start a manifest and its strings in this folder; overwrites nothing")
    .option(
      "--out <file>",
      "the file that build will write, such as src/features.gen.js for plain JavaScript",
    )
    .action(async (flags: InitOptions) => {
      const { init } = await import("../../../codegen/scaffold/init.js");
      const { created } = init(flags);
      for (const file of created) print(`Created ${file}.`);
      if (created.length === 0) print("Features.toml already exists, so nothing was changed.");
      note("Next: npx featuregate build");
    });
}
