// The attributes that the condition editor knows by name. Any other can be typed.

import { countries } from "countries-list";
import type { Operators } from "../../../core/rules/ruleset.js";
import { CHANNELS } from "../../../core/target.js";
import { BROWSER_NAMES, CONTINENTS, SYSTEM_NAMES, valueName } from "../../wording/rules.js";
import { type Options, plainOptions } from "../ui/form.js";

export type Operator = keyof Operators;

export interface Attribute {
  readonly label: string;
  readonly operators: readonly Operator[];
  readonly options?: Options;
  readonly placeholder?: string;
}

const LISTED: readonly Operator[] = ["in", "notIn"];
export const ALL_OPERATORS: readonly Operator[] = [...LISTED, "contains", "atLeast", "below", "within"];

export const COUNTRY_OPTIONS: Options = Object.keys(countries)
  .map((code) => [code, valueName("country", code)] as const)
  .sort(([, a], [, b]) => a.localeCompare(b));

export const BROWSER_OPTIONS: Options = Object.entries(BROWSER_NAMES);

export const ATTRIBUTES = new Map<string, Attribute>([
  ["country", { label: "Country", operators: LISTED, options: COUNTRY_OPTIONS }],
  ["continent", { label: "Continent", operators: LISTED, options: Object.entries(CONTINENTS) }],
  ["region", { label: "Region", operators: LISTED, placeholder: "US-CA" }],
  ["ip", { label: "Network", operators: ["within"], placeholder: "192.0.2.0/24" }],
  ["browser", { label: "Browser", operators: LISTED, options: BROWSER_OPTIONS }],
  ["userAgent", { label: "User agent", operators: ["contains"], placeholder: "Mobile" }],
  ["os", { label: "System", operators: LISTED, options: Object.entries(SYSTEM_NAMES) }],
  ["channel", { label: "Channel", operators: LISTED, options: plainOptions(CHANNELS) }],
  ["version", { label: "App version", operators: ["atLeast", "below", ...LISTED], placeholder: "2.10.0" }],
  ["groups", { label: "Group", operators: LISTED }],
  ["userId", { label: "User", operators: LISTED }],
  ["orgs", { label: "Org", operators: LISTED }],
]);
