import type { Command } from "commander";
import { printable } from "../../../codegen/diagnostics/format.js";
import { UsageError } from "../../../codegen/usage-error.js";
import { choiceName } from "../../core/reasons.js";
import { parseChoice } from "../options.js";
import { print } from "../output.js";
import {
  callApiWithName,
  type EnvironmentFlags,
  fetchDefinition,
  statePath,
  warnIfLocked,
  withEnvironmentFlags,
} from "../server-client.js";

interface Flags extends EnvironmentFlags {
  readonly user?: string;
  readonly org?: string;
  readonly remove?: boolean;
}

export function overrideCommand(program: Command): void {
  const command = program
    .command("override")
    .description("give one user or org a value of its own")
    .argument("<id>", "the feature")
    .argument("[value]", "on, off or a variant's name")
    .option("--user <id>", "the user")
    .option("--org <id>", "the org")
    .option("--remove", "remove the override");
  withEnvironmentFlags(command).action(async (id: string, text: string | undefined, flags: Flags) => {
    if ((flags.user === undefined) === (flags.org === undefined))
      throw new UsageError("give either --user or --org");
    if ((text === undefined) === !flags.remove) throw new UsageError("give either a value or --remove");
    const kind = flags.user === undefined ? "org" : "user";
    const name = flags[kind] as string;
    const target = { route: `${statePath(flags, id)}/${kind}s`, parameter: "id", name };
    const definition = await fetchDefinition(flags, id);
    if (text === undefined) {
      await callApiWithName(flags, "DELETE", target);
      return print(printable(`${id} has no override for ${kind} ${name} in ${flags.environment}`));
    }
    const value = parseChoice(text, definition);
    await callApiWithName(flags, "PUT", target, { value });
    print(printable(`${id} is ${choiceName(value)} for ${kind} ${name} in ${flags.environment}`));
    warnIfLocked(id, definition);
  });
}
