// The command line. A command imports its work only when it runs, so that each starts quickly.

import { createRequire } from "node:module";
import { Command } from "commander";
import { addCommand } from "./commands/add.js";
import { buildCommand } from "./commands/build.js";
import { checkCommand } from "./commands/check.js";
import { initCommand } from "./commands/init.js";
import { listCommand } from "./commands/list.js";
import { schemaCommand } from "./commands/schema.js";

export function createProgram(): Command {
  const { version } = createRequire(import.meta.url)("featuregate/package.json") as { version: string };
  const program = new Command("featuregate")
    .description("Typed feature flags, compiled from Features.toml.")
    .version(version)
    .exitOverride();
  program.commandsGroup("Compile:");
  for (const define of [initCommand, addCommand, buildCommand, checkCommand, listCommand, schemaCommand])
    define(program);
  return program;
}
