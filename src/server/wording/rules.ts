// Rules as sentences, for the command line and the dashboard.

import { choiceName } from "../../core/reasons.js";
import type { Listed, Operators, Rule, When } from "../../core/rules/ruleset.js";

const VALUES_SHOWN = 12;

export const OPERATOR_WORDS: Record<keyof Operators, string> = {
  in: "is",
  notIn: "is not",
  contains: "contains",
  atLeast: "is at least",
  below: "is below",
  within: "is within",
};

export const CONTINENTS: Record<string, string> = {
  AF: "Africa",
  AN: "Antarctica",
  AS: "Asia",
  EU: "Europe",
  NA: "North America",
  OC: "Oceania",
  SA: "South America",
};

/** The name of a country or continent; any other value as it is. */
export function valueName(attribute: string, value: unknown): string {
  const code = `${value}`.toUpperCase();
  if (!/^[A-Z]{2}$/.test(code)) return `${value}`;
  if (attribute === "country") return countryName(code);
  return (attribute === "continent" && CONTINENTS[code]) || `${value}`;
}

export function operatorsOf(test: When[string]): Operators {
  return Array.isArray(test) ? { in: test as Listed } : (test as Operators);
}

/** `country is France or Germany and version is at least 2.10` */
export function describeWhen(when: When): string {
  const tests = Object.entries(when).flatMap(([attribute, test]) =>
    Object.entries(operatorsOf(test)).map(([operator, operand]) => {
      const values = [operand].flat();
      const names = values.slice(0, VALUES_SHOWN).map((value) => valueName(attribute, value));
      if (values.length > VALUES_SHOWN) names.push(`${values.length - VALUES_SHOWN} more`);
      const list = new Intl.ListFormat("en-GB", { type: "disjunction" }).format(names);
      return `${attribute} ${OPERATOR_WORDS[operator as keyof Operators]} ${list || "nothing"}`;
    }),
  );
  return tests.join(" and ");
}

/** `on for 25% of users where country is France` */
export function describeRule({
  value = false,
  split,
  when = {},
  segment,
  percentage = 100,
  hash,
}: Rule): string {
  const total = Object.values(split ?? {}).reduce((sum, weight) => sum + weight, 0);
  const outcome = split
    ? Object.entries(split)
        .map(([variant, weight]) => `${variant} ${percent(weight / total || 0)}`)
        .join(" / ")
    : choiceName(value);
  const tests = describeWhen(when);
  const audience = [segment && `in ${segment}`, tests && `where ${tests}`].filter(Boolean).join(" ");
  const crowd =
    typeof percentage === "number"
      ? `${percentage < 100 ? `${percentage}% of users` : "everyone"} ${audience}`
      : `${`users ${audience}`.trim()}: ${percentage.map((step) => `${step.percentage}% from ${step.at}`).join(", ") || "none yet"}`;
  return `${outcome} for ${crowd.trim()}${hash ? ` (hashed by ${hash})` : ""}`;
}

/** Of a share from 0 to 1. */
export function percent(share: number): string {
  return `${Number((share * 100).toFixed(1))}%`;
}

let regions: Intl.DisplayNames | undefined;

function countryName(code: string): string {
  regions ??= new Intl.DisplayNames("en", { type: "region" });
  return regions.of(code) ?? code;
}
