import type { Command } from "commander";
import { printable } from "../../../codegen/diagnostics/format.js";
import { valueFor, variantFor } from "../../core/definition.js";
import type { Trace } from "../../core/evaluator.js";
import { choiceName, describeReason } from "../../core/reasons.js";
import { type ContextFlags, contextOf, withContextFlags } from "../context-flags.js";
import { commaSeparated, manifestOption } from "../options.js";
import { print, printJson } from "../output.js";
import type { ProjectFlags } from "../project.js";
import { type EnvironmentFlags, withEnvironmentFlags } from "../server-client.js";

interface Flags extends ContextFlags, ProjectFlags, EnvironmentFlags {
  readonly rules?: string;
  readonly feat?: string[];
  readonly json?: boolean;
}

export function explainCommand(program: Command): void {
  const command = program
    .command("explain")
    .description("show what one user gets, and why")
    .argument("<id>", "the feature")
    .option("--rules <file>", 'a ruleset, or "server" for the live one (default: none)')
    .addOption(manifestOption())
    .option("--user <id>", "the userId")
    .option("--anonymous-id <id>", "the anonymousId");
  withEnvironmentFlags(withContextFlags(command))
    .option("--feat <overrides>", "a request's overrides, as in ?feat=", commaSeparated)
    .option("--json", "print JSON")
    .action(async (id: string, flags: Flags) => {
      const { openTrial } = await import("../trial.js");
      const { definition, target, withRuleset } = openTrial(id, flags);
      const trace: Trace = {};
      const { evaluate } = await withRuleset(flags.rules, flags.feat?.join());
      const choice = evaluate(contextOf(flags), trace);
      const value = valueFor(definition, choice);
      if (flags.json) return printJson({ value, variant: variantFor(definition, choice), ...trace });

      const payload = definition.variants ? ` ${JSON.stringify(value)}` : "";
      const lines = [
        `${id} is ${choiceName(choice)}${payload} on ${target.channel}${target.os ? ` for ${target.os}` : ""}`,
        `  reason: ${trace.reason} (${describeReason(trace)})`,
        ...(trace.skipped ?? []).map(({ rule, why }) => `  rule ${rule + 1} does not match: ${why}`),
      ];
      print(lines.map(printable).join("\n"));
    });
}
