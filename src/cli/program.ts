// The command line. A command imports its work only when it runs, so that each starts quickly.

import { createRequire } from "node:module";
import { Command } from "commander";
import { addCommand } from "./commands/add.js";
import { buildCommand } from "./commands/build.js";
import { checkCommand } from "./commands/check.js";
import { explainCommand } from "./commands/explain.js";
import { initCommand } from "./commands/init.js";
import { listCommand } from "./commands/list.js";
import { schemaCommand } from "./commands/schema.js";
import { simulateCommand } from "./commands/simulate.js";

const COMMANDS = {
  "Compile:": [initCommand, addCommand, buildCommand, checkCommand, listCommand, schemaCommand],
  "Try rules:": [explainCommand, simulateCommand],
};

export function createProgram(): Command {
  const { version } = createRequire(import.meta.url)("featuregate/package.json") as { version: string };
  const program = new Command("featuregate")
    .description("Typed feature flags, compiled from Features.toml.")
    .version(version)
    // So that `explain --version 2.1` describes an app.
    .enablePositionalOptions()
    .exitOverride();
  for (const [heading, commands] of Object.entries(COMMANDS)) {
    program.commandsGroup(heading);
    for (const define of commands) define(program);
  }
  return program;
}
