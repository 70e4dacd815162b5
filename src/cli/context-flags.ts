// The flags that describe who is asking, and when.

import { type Command, InvalidArgumentError } from "commander";
import type { Context } from "../core/context.js";
import { parseTime } from "../core/rules/ramp.js";
import type { Channel, System } from "../core/target.js";
import { channelOption, commaSeparated, conditionsOption, repeated, systemOption } from "./options.js";

export interface ContextFlags {
  readonly user?: string;
  readonly anonymousId?: string;
  readonly org?: string[];
  readonly group?: string[];
  readonly country?: string;
  readonly region?: string;
  readonly continent?: string;
  readonly ip?: string;
  readonly userAgent?: string;
  readonly browser?: string;
  readonly version?: string;
  readonly attribute?: string[];
  readonly channel?: Channel;
  readonly os?: System;
  readonly conditions?: string[];
  readonly at?: number;
}

export function withContextFlags(command: Command): Command {
  return command
    .option("--org <ids>", "the orgs, comma-separated", commaSeparated)
    .option("--group <names>", "the groups, comma-separated", commaSeparated)
    .option("--country <code>", "a country, such as FR")
    .option("--region <code>", "a region, such as US-CA")
    .option("--continent <code>", "a continent, such as EU")
    .option("--ip <address>", "an IPv4 or IPv6 address")
    .option("--user-agent <text>", "a User-Agent header")
    .option("--browser <name>", "a browser, such as Firefox")
    .option("--version <version>", "the app's version")
    .option("--attribute <name=value>", "one of the app's own attributes; may be repeated", parseAttribute)
    .addOption(channelOption("the channel (default: release)"))
    .addOption(systemOption("the system (default: none)"))
    .addOption(conditionsOption())
    .option("--at <time>", "the moment at which ramps are read (default: now)", parseMoment);
}

/** An attribute that is given more than once becomes a list. */
export function contextOf(flags: ContextFlags): Context {
  const { anonymousId, country, region, continent, ip, userAgent, browser, version, attribute = [] } = flags;
  const attributes = new Map<string, string[]>();
  for (const pair of attribute) {
    const name = pair.slice(0, pair.indexOf("="));
    attributes.set(name, repeated(pair.slice(name.length + 1), attributes.get(name)));
  }
  return {
    ...{ userId: flags.user, anonymousId, orgs: flags.org, groups: flags.group },
    ...{ country, region, continent, ip, userAgent, browser, version },
    ...Object.fromEntries(
      [...attributes].map(([name, values]) => [name, values.length > 1 ? values : values[0]]),
    ),
  };
}

function parseAttribute(pair: string, earlier?: string[]): string[] {
  if (pair.indexOf("=") < 1) throw new InvalidArgumentError("Write it like plan=pro.");
  const name = pair.slice(0, pair.indexOf("="));
  if (name === "channel" || name === "os") throw new InvalidArgumentError(`Use --${name}.`);
  return repeated(pair, earlier);
}

function parseMoment(text: string): number {
  const parsed = parseTime(text) ?? parseTime(`${text}T00:00Z`);
  if (parsed === undefined)
    throw new InvalidArgumentError("Write it like 2027-01-04 or 2027-01-04T09:00:00Z.");
  return parsed;
}
