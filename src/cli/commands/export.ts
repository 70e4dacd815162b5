import type { Command } from "commander";
import { printOrWrite } from "../output.js";
import { callForText, type EnvironmentFlags, path, withEnvironment } from "../server-client.js";

export function exportCommand(program: Command): void {
  const command = program
    .command("export")
    .description("print an environment's ruleset, for a CDN or a bundle")
    .option("--out <file>", "write it to a file instead")
    .option("--server-only", "include server-only features, for a place that only your servers can read");
  withEnvironment(command).action(
    async (flags: EnvironmentFlags & { out?: string; serverOnly?: boolean }) => {
      const route =
        path`/environments/${flags.environment}/ruleset` + (flags.serverOnly ? "" : "?public=true");
      await printOrWrite(`${await callForText(flags, "GET", route)}\n`, flags.out);
    },
  );
}
