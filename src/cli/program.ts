// The command line. A command imports its work only when it runs, so that each starts quickly.

import { Command } from "commander";
import { packageVersion } from "../files/version.js";
import { addCommand } from "./commands/add.js";
import { backupCommand } from "./commands/backup.js";
import { buildCommand } from "./commands/build.js";
import { checkCommand } from "./commands/check.js";
import { diffCommand } from "./commands/diff.js";
import { dnsZoneCommand } from "./commands/dns-zone.js";
import { explainCommand } from "./commands/explain.js";
import { exportCommand } from "./commands/export.js";
import { historyCommand } from "./commands/history.js";
import { importCommand } from "./commands/import.js";
import { initCommand } from "./commands/init.js";
import { killCommand } from "./commands/kill.js";
import { listCommand } from "./commands/list.js";
import { loadBackupCommand } from "./commands/load-backup.js";
import { overrideCommand } from "./commands/override.js";
import { pushCommand } from "./commands/push.js";
import { refsCommand } from "./commands/refs.js";
import { removeCommand } from "./commands/remove.js";
import { restoreCommand } from "./commands/restore.js";
import { rolloutCommand } from "./commands/rollout.js";
import { schemaCommand } from "./commands/schema.js";
import { serveCommand } from "./commands/serve.js";
import { simulateCommand } from "./commands/simulate.js";
import { tokenCommand } from "./commands/token.js";

const COMMANDS = {
  "Compile:": [initCommand, addCommand, buildCommand, checkCommand, listCommand, schemaCommand],
  "Review and retire:": [refsCommand, diffCommand, removeCommand],
  "Try rules:": [explainCommand, simulateCommand],
  "Roll out:": [
    serveCommand,
    pushCommand,
    rolloutCommand,
    killCommand,
    restoreCommand,
    overrideCommand,
    historyCommand,
    tokenCommand,
    exportCommand,
    backupCommand,
    loadBackupCommand,
  ],
  "Move in:": [importCommand, dnsZoneCommand],
};

export function createProgram(): Command {
  const program = new Command("featuregate")
    .description("Typed feature flags, compiled from Features.toml.")
    .version(packageVersion())
    // So that `explain --version 2.1` describes an app.
    .enablePositionalOptions()
    .exitOverride();
  for (const [heading, commands] of Object.entries(COMMANDS)) {
    program.commandsGroup(heading);
    for (const define of commands) define(program);
  }
  return program;
}
