import type { Command } from "commander";
import { print } from "../output.js";
import {
  callApi,
  type EnvironmentFlags,
  fetchDefinition,
  statePath,
  withEnvironmentFlags,
} from "../server-client.js";

export function restoreCommand(program: Command): void {
  const command = program.command("restore").description("undo a kill");
  withEnvironmentFlags(command.argument("<id>", "the feature")).action(
    async (id: string, flags: EnvironmentFlags) => {
      await fetchDefinition(flags, id);
      await callApi(flags, "POST", `${statePath(flags, id)}/restore`);
      print(`${id} follows its rules again in ${flags.environment}`);
    },
  );
}
