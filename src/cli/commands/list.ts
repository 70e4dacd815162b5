import type { Command } from "commander";
import type { ListedFeature, ListOptions } from "../../../codegen/list.js";
import type { Choice } from "../../core/definition.js";
import { choiceName } from "../../core/reasons.js";
import { CHANNELS, SYSTEMS } from "../../core/target.js";
import { channelOption, conditionsOption, systemOption, withManifestArguments } from "../options.js";
import { printDiagnostics, printJson, printTable } from "../output.js";

export function listCommand(program: Command): void {
  withManifestArguments(
    program.command("list").description("show each feature's default by channel and system"),
  )
    .addOption(channelOption("only this channel"))
    .addOption(systemOption("only this system"))
    .addOption(conditionsOption())
    .option("--json", "print JSON")
    .action(async (manifests: string[], flags: ListOptions & { json?: boolean }) => {
      const { list } = await import("../../../codegen/list.js");
      const { ok, diagnostics, features } = list({ ...flags, manifests });
      if (!ok) {
        printDiagnostics(diagnostics);
        process.exitCode = 1;
      } else if (flags.json) printJson(features);
      else printTable(rowsOf(features, flags));
    });
}

/** The columns are channels, or the systems of the one channel asked for. */
function rowsOf(features: readonly ListedFeature[], { channel, os }: ListOptions): string[][] {
  const columns = channel ? (os ? [os] : SYSTEMS) : CHANNELS;
  const cells = ({ defaults }: ListedFeature): string[] =>
    channel ? Object.values(defaults[channel] ?? {}).map(choiceName) : channelCells(defaults);
  return [
    ["feature", "title", ...columns],
    ...features.map((feature) => [feature.id, feature.title.replace(/\s+/g, " "), ...cells(feature)]),
  ];
}

/** A default that depends on the system alone is printed once, because five copies would widen every column. */
function channelCells(defaults: ListedFeature["defaults"]): string[] {
  const cells = Object.values(defaults).map(summarize);
  const [first = ""] = cells;
  return first.endsWith(")") && cells.every((cell) => cell === first) ? [`${first} in every channel`] : cells;
}

/** The commonest value, then the systems that differ, by value: `comfortable (android, ios: touch)`. */
function summarize(bySystem: Readonly<Record<string, Choice>>): string {
  const systemsByValue = new Map<string, string[]>();
  for (const [os, choice] of Object.entries(bySystem)) {
    const value = choiceName(choice);
    systemsByValue.set(value, [...(systemsByValue.get(value) ?? []), os]);
  }
  const countOf = (value: string): number => systemsByValue.get(value)?.length ?? 0;
  const commonest = [...systemsByValue.keys()].reduce((best, value) =>
    countOf(value) > countOf(best) ? value : best,
  );
  systemsByValue.delete(commonest);
  const exceptions = [...systemsByValue].map(([value, systems]) => `${systems.join(", ")}: ${value}`);
  return exceptions.length > 0 ? `${commonest} (${exceptions.join("; ")})` : commonest;
}
