import type { Command } from "commander";
import type { ListedFeature, ListOptions } from "../../../codegen/list.js";
import type { Choice } from "../../core/definition.js";
import { CHANNELS, SYSTEMS } from "../../core/target.js";
import { channelOption, conditionsOption, systemOption, withManifests } from "../options.js";
import { printDiagnostics, printJson, printTable, showChoice } from "../output.js";

export function listCommand(program: Command): void {
  withManifests(program.command("list").description("show each feature's default by channel and system"))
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
    channel ? Object.values(defaults[channel] ?? {}).map(showChoice) : Object.values(defaults).map(summarize);
  return [
    ["feature", ...columns, "title"],
    ...features.map((feature) => [feature.id, ...cells(feature), feature.title.replace(/\s+/g, " ")]),
  ];
}

/** The commonest value, then the systems that differ: `off (win: on)`. */
function summarize(bySystem: Readonly<Record<string, Choice>>): string {
  const values = Object.values(bySystem);
  const count = (value: Choice): number => values.filter((other) => other === value).length;
  const usual = values.reduce((best, value) => (count(value) > count(best) ? value : best));
  const exceptions = Object.entries(bySystem)
    .filter(([, value]) => value !== usual)
    .map(([os, value]) => `${os}: ${showChoice(value)}`);
  return exceptions.length > 0 ? `${showChoice(usual)} (${exceptions.join(", ")})` : showChoice(usual);
}
