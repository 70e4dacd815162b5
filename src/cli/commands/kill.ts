import type { Command } from "commander";
import { print } from "../output.js";
import {
  callApi,
  type EnvironmentFlags,
  fetchDefinition,
  statePath,
  warnIfLocked,
  withEnvironmentFlags,
} from "../server-client.js";

export function killCommand(program: Command): void {
  const command = program.command("kill").description("turn a feature off for everyone, keeping its rules");
  withEnvironmentFlags(command.argument("<id>", "the feature")).action(
    async (id: string, flags: EnvironmentFlags) => {
      const definition = await fetchDefinition(flags, id);
      await callApi(flags, "POST", `${statePath(flags, id)}/kill`);
      print(`${id} is killed in ${flags.environment}`);
      warnIfLocked(id, definition);
    },
  );
}
