// Flags that several commands share.

import { type Command, InvalidArgumentError, Option } from "commander";
import { requireOneOf } from "../../codegen/usage-error.js";
import type { Behaviour, Choice } from "../core/definition.js";
import { CHANNELS, SYSTEMS } from "../core/target.js";
import { DEFAULT_STORE } from "../server/defaults.js";

export function withLocaleFlags(command: Command): Command {
  return command
    .option("--locales <dir>", "the folder of Fluent strings (default: locales, beside the manifest)")
    .option("--no-locales", "take titles and descriptions as plain text");
}

/** For commands whose arguments are the manifests. */
export function withManifestArguments(command: Command): Command {
  return withLocaleFlags(command.argument("[manifest...]", "the manifests to read (default: Features.toml)"));
}

/** For commands that have other arguments, and so take manifests by `--manifest`. */
export function withManifestFlag(command: Command): Command {
  return withLocaleFlags(command.addOption(manifestOption()));
}

export function manifestOption(): Option {
  return new Option("--manifest <file>", "a manifest; may be repeated (default: Features.toml)").argParser(
    repeated,
  );
}

export function generatedModuleOption(): Option {
  return new Option("--out <file>", "the generated module, if `build` is given this flag");
}

export function parseChoice(text: string, { variants }: Behaviour): Choice {
  requireOneOf("value", text, variants ? Object.keys(variants) : ["on", "off", "true", "false"]);
  return variants ? text : text === "on" || text === "true";
}

export function storeOption(): Option {
  return new Option("--store <location>", `a SQLite file or a redis:// URL (default: ${DEFAULT_STORE})`).env(
    "FEATUREGATE_STORE",
  );
}

export function integerBetween(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
  };
}

export function parsePercentage(text: string): number {
  const percentage = Number.parseFloat(text);
  if (/^\d+(\.\d\d?)?%?$/.test(text) && percentage <= 100) return percentage;
  throw new InvalidArgumentError("Give a number from 0 to 100, with up to two decimals.");
}

export function channelOption(description: string): Option {
  return new Option("--channel <name>", description).choices(CHANNELS);
}

export function systemOption(description: string): Option {
  return new Option("--os <name>", description).choices(SYSTEMS);
}

export function conditionsOption(): Option {
  return new Option("--conditions <names>", "free conditions that are on, comma-separated").argParser(
    commaSeparated,
  );
}

/** Collects the values of a flag that is given several times. */
export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function commaSeparated(value: string, earlier: string[] = []): string[] {
  return [
    ...earlier,
    ...value
      .split(",")
      .map((item) => item.trim())
      .filter(Boolean),
  ];
}
