// Rules as sentences, for the command line and the dashboard.

import { choiceName } from "../../core/reasons.js";
import type { Operators, RampStep, Rule } from "../../core/rules/ruleset.js";
import { operatorsOf } from "../../core/rules/ruleset.js";

export const VALUES_SHOWN = 12;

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

export const SYSTEM_NAMES = { win: "Windows", mac: "macOS", linux: "Linux", android: "Android", ios: "iOS" };

export const BROWSER_NAMES = {
  chrome: "Chrome",
  edge: "Edge",
  firefox: "Firefox",
  safari: "Safari",
  opera: "Opera",
  samsung_internet: "Samsung Internet",
  vivaldi: "Vivaldi",
  electron: "Electron",
  ie: "Internet Explorer",
  googlebot: "Googlebot",
};

const VALUE_NAMES = new Map(
  Object.entries({ continent: CONTINENTS, os: SYSTEM_NAMES, browser: BROWSER_NAMES }).flatMap(
    ([attribute, names]) =>
      Object.entries(names).map(([code, name]) => [`${attribute} ${code.toLowerCase()}`, name] as const),
  ),
);

const ATTRIBUTE_WORDS = new Map([
  ["ip", "IP address"],
  ["os", "system"],
  ["userAgent", "user agent"],
  ["userId", "user id"],
  ["version", "app version"],
  ["browserVersion", "browser version"],
  ["groups", "group"],
  ["orgs", "org"],
]);

/** Tests that read better as "in the group staff" than as "where group is staff". */
const MEMBERSHIPS = new Map([
  ["groups in", "in the group"],
  ["groups notIn", "not in the group"],
  ["orgs in", "in the org"],
  ["orgs notIn", "not in the org"],
  ["ip within", "on the network"],
]);

export function attributeName(attribute: string): string {
  return ATTRIBUTE_WORDS.get(attribute) ?? attribute;
}

/** The name of a country, continent, system or browser; any other value as it is. */
export function valueName(attribute: string, value: unknown): string {
  const text = `${value}`;
  if (attribute === "country" && /^[a-z]{2}$/i.test(text)) return countryName(text.toUpperCase());
  return VALUE_NAMES.get(`${attribute} ${text.toLowerCase()}`) ?? text;
}

/** `everyone in the group staff where country is France or Germany` */
export function describeAudience(
  { when = {}, segment }: Pick<Rule, "when" | "segment">,
  who = "everyone",
): string {
  const memberships = segment === undefined ? [] : [`in the segment ${segment}`];
  const comparisons: string[] = [];
  for (const [attribute, test] of Object.entries(when)) {
    for (const [operator, operand] of Object.entries(operatorsOf(test))) {
      const names = [operand]
        .flat()
        .map((value) => (operator === "contains" ? `“${value}”` : valueName(attribute, value)));
      const membership = names.length > 0 && MEMBERSHIPS.get(`${attribute} ${operator}`);
      const verb = OPERATOR_WORDS[operator as keyof Operators];
      if (membership) memberships.push(`${membership} ${joinWithOr(names)}`);
      else comparisons.push(`${attributeName(attribute)} ${verb} ${joinWithOr(names)}`);
    }
  }
  return [who, memberships.join(" and "), comparisons.length > 0 && `where ${comparisons.join(" and ")}`]
    .filter(Boolean)
    .join(" ");
}

/** `on for 25% of users where country is France` */
export function describeRule(rule: Rule): string {
  const { value = false, split, percentage = 100, hash } = rule;
  const total = Object.values(split ?? {}).reduce((sum, weight) => sum + weight, 0);
  const outcome = split
    ? Object.entries(split)
        .map(([variant, weight]) => `${variant} ${formatShare(weight / total || 0)}`)
        .join(" / ")
    : choiceName(value);
  const who =
    typeof percentage === "number"
      ? describeAudience(rule, percentage < 100 ? `${percentage}% of users` : "everyone")
      : `${describeAudience(rule, "users")}: ${percentage.map(describeStep).join(", then ") || "none yet"}`;
  return `${outcome} for ${who}${hash ? ` (hashed by ${hash})` : ""}`;
}

/** A text that is equal for two rules that mean the same, however they are written. */
export function canonicalRuleText({
  value,
  split,
  when = {},
  segment,
  percentage = 100,
  hash,
}: Rule): string {
  const sorted = <T>(table: Readonly<Record<string, T>>): [string, T][] =>
    Object.entries(table).sort(([a], [b]) => (a < b ? -1 : 1));
  const tests = sorted(when).map(([attribute, test]) => [attribute, sorted({ ...operatorsOf(test) })]);
  return JSON.stringify([value, split && sorted(split), tests, segment, percentage, hash]);
}

/** Writes a share from 0 to 1 as a percentage. */
export function formatShare(share: number): string {
  return `${Number((share * 100).toFixed(1))}%`;
}

/** `10% from 4 Jan 2027, 09:00 UTC`, in the reader's time zone. */
function describeStep({ at, percentage }: RampStep): string {
  const time = new Date(at).toLocaleString("en-GB", {
    day: "numeric",
    month: "short",
    year: "numeric",
    hour: "2-digit",
    minute: "2-digit",
    timeZoneName: "short",
  });
  return `${percentage}% from ${time}`;
}

function joinWithOr(names: readonly string[]): string {
  const shown = names.slice(0, VALUES_SHOWN);
  if (names.length > VALUES_SHOWN) shown.push(`${names.length - VALUES_SHOWN} more`);
  const last = shown.pop() ?? "nothing";
  return shown.length > 0 ? `${shown.join(", ")} or ${last}` : last;
}

let regions: Intl.DisplayNames | undefined;

function countryName(code: string): string {
  regions ??= new Intl.DisplayNames("en", { type: "region" });
  return regions.of(code) ?? code;
}
