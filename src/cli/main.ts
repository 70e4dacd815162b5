#!/usr/bin/env node
import { CommanderError } from "commander";
import { printable } from "../../codegen/diagnostics/format.js";
import { UsageError } from "../../codegen/usage-error.js";
import { createProgram } from "./program.js";

// `featuregate list | head` closes the pipe early, which is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
  process.exit();
});

try {
  await (await createProgram(process.argv[2])).parseAsync();
} catch (error) {
  // Commander has already printed its own errors, and also throws after showing help.
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
  else {
    process.stderr.write(`error: ${(error as Error).message.split("\n").map(printable).join("\n")}\n`);
    process.exitCode = error instanceof UsageError ? 2 : 1;
  }
}
