import type { Command } from "commander";
import { printOrWrite } from "../output.js";
import { callForText, type ServerFlags, withServer } from "../server-client.js";

export function backupCommand(program: Command): void {
  const command = program
    .command("backup")
    .description("print all that the server stores, with its history")
    .option("--out <file>", "write it to a file instead");
  withServer(command).action(async (flags: ServerFlags & { out?: string }) => {
    await printOrWrite(await callForText(flags, "GET", "/backup"), flags.out);
  });
}
