import type { Command } from "commander";
import { print } from "../output.js";
import { call, definitionOf, type EnvironmentFlags, statePath, withEnvironment } from "../server-client.js";

export function restoreCommand(program: Command): void {
  const command = program.command("restore").description("undo a kill");
  withEnvironment(command.argument("<id>", "the feature")).action(
    async (id: string, flags: EnvironmentFlags) => {
      await definitionOf(flags, id);
      await call(flags, "POST", `${statePath(flags, id)}/restore`);
      print(`${id} follows its rules again in ${flags.environment}`);
    },
  );
}
