import { type Command, Option } from "commander";
import { printable } from "../../../codegen/diagnostics/format.js";
import type { Context } from "../../core/context.js";
import type { Choice } from "../../core/definition.js";
import type { Evaluate, Trace } from "../../core/evaluator.js";
import { choiceName } from "../../core/reasons.js";
import { type Flip, sampleIdentities, simulate } from "../../core/simulation.js";
import { readText } from "../../files/text.js";
import { type ContextFlags, contextOf, withContextFlags } from "../context-flags.js";
import { integerBetween, manifestOption } from "../options.js";
import { note, print, printJson, printTable } from "../output.js";
import type { ProjectFlags } from "../project.js";
import { type EnvironmentFlags, withEnvironmentFlags } from "../server-client.js";

const BAR_WIDTH = 40;

interface Flags extends ContextFlags, ProjectFlags, EnvironmentFlags {
  readonly rules: string;
  readonly against?: string;
  readonly count: number;
  readonly identities?: string;
  readonly json?: boolean;
}

export function simulateCommand(program: Command): void {
  const command = program
    .command("simulate")
    .description("show the share of users that gets each value")
    .argument("<id>", "the feature")
    .requiredOption("--rules <file>", 'the ruleset to try, or "server" for the live one')
    .option("--against <file>", 'the ruleset in force, or "server", to show who would change')
    .addOption(manifestOption())
    .option("--count <number>", "how many made-up identities to try", integerBetween(1, 10_000_000), 100_000)
    .addOption(new Option("--identities <file>", "real identities to try, one a line").conflicts("count"));
  withEnvironmentFlags(withContextFlags(command))
    .option("--json", "print JSON")
    .action(async (id: string, flags: Flags) => {
      const { openTrial } = await import("../trial.js");
      const { definition, withRuleset } = openTrial(id, flags);
      const after = await withRuleset(flags.rules);
      const before = flags.against === undefined ? undefined : await withRuleset(flags.against);
      const run = (identities: Iterable<string>): ReturnType<typeof simulate> =>
        simulate(identities, contextOf(flags), after.evaluate, before?.evaluate);

      const listed = flags.identities === undefined ? undefined : readIdentities(flags.identities);
      const { total, counts, flips } = run(listed ?? sampleIdentities(flags.count));
      const [first] = listed ?? sampleIdentities(1);
      noteUnmatchedRules(after.evaluate, { ...contextOf(flags), userId: first });
      const overrideFlips = run(
        new Set([...after.overriddenUsers, ...(before?.overriddenUsers ?? [])]),
      ).flips;
      const choices: Choice[] = definition.variants ? Object.keys(definition.variants) : [true, false];
      const shares = choices.map((value) => ({ value, count: counts.get(value) ?? 0 }));
      if (flags.json)
        return printJson({
          total,
          shares,
          ...(before && { changes: flips, overrideChanges: overrideFlips }),
        });

      const percent = (count: number): string => `${((100 * count) / total).toFixed(2)}%`.padStart(7);
      const bar = (count: number): string => "█".repeat(Math.round((BAR_WIDTH * count) / total));
      print(`${id}, over ${total.toLocaleString("en-US")} identities:`);
      printTable(shares.map(({ value, count }) => ["", choiceName(value), percent(count), bar(count)]));
      if (!before) return;
      printFlips(`Against ${flags.against}`, flips, percent);
      if (overrideFlips.length > 0) printFlips("Among users with an override", overrideFlips, String);
    });
}

/** All the identities share one context. Without this note, a forgotten `--country` would look like a rollout to no one. */
function noteUnmatchedRules(evaluate: Evaluate, context: Context): void {
  const trace: Trace = {};
  evaluate(context, trace);
  for (const { rule, bucket, why } of trace.skipped ?? []) {
    if (bucket === undefined)
      note(printable(`note: rule ${rule + 1} does not match ${context.userId}: ${why}`));
  }
}

function printFlips(heading: string, flips: readonly Flip[], amount: (count: number) => string): void {
  if (flips.length === 0) {
    print(`\n${heading}, no one changes.`);
    return;
  }
  print(`\n${heading}, ${amount(flips.reduce((sum, { count }) => sum + count, 0)).trim()} would change:`);
  printTable(
    flips.map(({ from, to, count, examples }) => [
      "",
      `${choiceName(from)} → ${choiceName(to)}`,
      amount(count),
      `${examples.join(", ")}${count > examples.length ? ", …" : ""}`,
    ]),
  );
}

function readIdentities(path: string): Set<string> {
  const lines = readText(path).split("\n");
  const identities = new Set(lines.map((line) => line.trim()).filter(Boolean));
  if (identities.size === 0) throw new Error(`${path} holds no identities`);
  return identities;
}
