// The command line. To start quickly, it loads only the command that is named, and commands import heavy code lazily.

import { Command } from "commander";
import { VERSION } from "../core/version.js";

/** By help heading. Each name is a file in commands/, whose only export adds that command to the program. */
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

/** The program has only the command `wanted`, or all of them if there is no such command. */
export async function createProgram(wanted = ""): Promise<Command> {
  const program = new Command("featuregate")
    .description("Typed feature flags, compiled from Features.toml.")
    .version(VERSION)
    // Otherwise `explain --version 2.1` would print featuregate's version.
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
