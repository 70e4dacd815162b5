// The command line. Only the command that is asked for is loaded, and it imports its work only when it runs.

import { Command } from "commander";
import { VERSION } from "../core/version.js";

/** Each is a file in commands/ whose one export adds it to the program. */
const COMMANDS = {
  "Compile:": ["init", "add", "build", "check", "list", "schema"],
  "Review and retire:": ["refs", "diff", "remove"],
  "Try rules:": ["explain", "simulate"],
  "Roll out:": [
    "serve",
    "push",
    "rollout",
    "kill",
    "restore",
    "override",
    "history",
    "token",
    "export",
    "backup",
    "load-backup",
    "upgrade-store",
    "erase-user",
  ],
  "Move in:": ["import", "dns-zone"],
};

/** With every command, unless `wanted` names one. */
export async function createProgram(wanted = ""): Promise<Command> {
  const program = new Command("featuregate")
    .description("Typed feature flags, compiled from Features.toml.")
    .version(VERSION)
    // So that `explain --version 2.1` describes an app.
    .enablePositionalOptions()
    .exitOverride();
  const isKnown = Object.values(COMMANDS).flat().includes(wanted);
  for (const [heading, names] of Object.entries(COMMANDS)) {
    program.commandsGroup(heading);
    for (const name of names.filter((one) => !isKnown || one === wanted)) {
      const module: Record<string, (program: Command) => void> = await import(`./commands/${name}.js`);
      for (const define of Object.values(module)) define(program);
    }
  }
  return program;
}
