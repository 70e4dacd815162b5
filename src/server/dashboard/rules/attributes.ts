// The attributes that the condition editor knows by name. Any other can be typed.

import { countries } from "countries-list";
import type { Operators } from "../../../core/rules/ruleset.js";
import { CHANNELS } from "../../../core/target.js";
import { BROWSER_NAMES, CONTINENTS, SYSTEM_NAMES, valueName } from "../../wording/rules.js";
import { labelledOptions, type Options, plainOptions } from "../ui/form.js";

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
  .map((code) => ({ value: code, label: valueName("country", code) }))
  .sort((a, b) => a.label.localeCompare(b.label));

export const BROWSER_OPTIONS: Options = labelledOptions(BROWSER_NAMES);
export const SYSTEM_OPTIONS: Options = labelledOptions(SYSTEM_NAMES);

export const ATTRIBUTES = new Map<string, Attribute>([
  ["country", { label: "Country", operators: LISTED, options: COUNTRY_OPTIONS }],
  ["continent", { label: "Continent", operators: LISTED, options: labelledOptions(CONTINENTS) }],
  ["region", { label: "Region", operators: LISTED, placeholder: "US-CA" }],
  ["ip", { label: "Network", operators: ["within"], placeholder: "192.0.2.0/24" }],
  ["browser", { label: "Browser", operators: LISTED, options: BROWSER_OPTIONS }],
  ["userAgent", { label: "User agent", operators: ["contains"], placeholder: "Mobile" }],
  ["os", { label: "System", operators: LISTED, options: SYSTEM_OPTIONS }],
  ["channel", { label: "Channel", operators: LISTED, options: plainOptions(CHANNELS) }],
  ["version", { label: "App version", operators: ["atLeast", "below", ...LISTED], placeholder: "2.10.0" }],
  ["groups", { label: "Group", operators: LISTED }],
  ["userId", { label: "User", operators: LISTED }],
  ["orgs", { label: "Org", operators: LISTED }],
]);
