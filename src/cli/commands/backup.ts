import type { Command } from "commander";
import { printOrWrite } from "../output.js";
import { callApiForText, type ServerFlags, withServerFlags } from "../server-client.js";

export function backupCommand(program: Command): void {
  const command = program
    .command("backup")
    .description("print all that the server stores, with its history")
    .option("--out <file>", "write it to a file instead");
  withServerFlags(command).action(async (flags: ServerFlags & { out?: string }) => {
    await printOrWrite(await callApiForText(flags, "GET", "/backup"), flags.out);
  });
}
