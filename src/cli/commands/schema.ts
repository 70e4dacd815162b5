import type { Command } from "commander";
import { printJson } from "../output.js";

export function schemaCommand(program: Command): void {
  program
    .command("schema")
    .description("print the manifest's JSON Schema, for editors")
    .action(async () => {
      const { schema } = await import("../../../codegen/manifest/schema.js");
      printJson(schema());
    });
}
