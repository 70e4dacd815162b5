import type { Command } from "commander";
import { print } from "../output.js";
import {
  call,
  definitionOf,
  type EnvironmentFlags,
  statePath,
  warnIfLocked,
  withEnvironment,
} from "../server-client.js";

export function killCommand(program: Command): void {
  const command = program.command("kill").description("turn a feature off for everyone, keeping its rules");
  withEnvironment(command.argument("<id>", "the feature")).action(
    async (id: string, flags: EnvironmentFlags) => {
      const definition = await definitionOf(flags, id);
      await call(flags, "POST", `${statePath(flags, id)}/kill`);
      print(`${id} is killed in ${flags.environment}`);
      warnIfLocked(id, definition);
    },
  );
}
