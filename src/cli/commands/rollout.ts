import type { Command } from "commander";
import { printable } from "../../../codegen/diagnostics/format.js";
import { requireOneOf, UsageError } from "../../../codegen/usage-error.js";
import type { Behaviour, Choice } from "../../core/definition.js";
import { choiceName } from "../../core/reasons.js";
import type { FeatureState, Rule } from "../../core/rules/ruleset.js";
import { describeRule } from "../../server/wording/rules.js";
import { commaSeparated, parsePercentage } from "../options.js";
import { note, print } from "../output.js";
import {
  ApiError,
  callApi,
  type EnvironmentFlags,
  fetchDefinition,
  statePath,
  warnIfLocked,
  withEnvironmentFlags,
} from "../server-client.js";

interface Flags extends EnvironmentFlags {
  readonly country?: string[];
  readonly segment?: string;
  readonly variant?: string;
}

type State = FeatureState & { rules: Rule[]; version: number };

const MAX_ATTEMPTS = 10;

export function rolloutCommand(program: Command): void {
  const command = program
    .command("rollout")
    .description("give a feature to a percentage of users")
    .argument("<id>", "the feature")
    .argument("<percent>", "0 to 100, in steps of 0.01", parsePercentage)
    .option("--country <codes...>", "only in these countries, such as FR,DE", commaSeparated)
    .option("--segment <name>", "only in this segment")
    .option("--variant <name>", "the variant to give, for a variant feature");
  withEnvironmentFlags(command).action(async (id: string, percentage: number, flags: Flags) => {
    const audience = await audienceOf(flags);
    const definition = await fetchDefinition(flags, id);
    const { variants } = definition;
    if (!variants && flags.variant) throw new UsageError(`${id} is a boolean feature, and has no variants`);
    requireOneOf("variant", flags.variant, Object.keys(variants ?? {}));
    const value = variants ? flags.variant : true;
    const { rules, killed } = await updateRules(flags, id, (old) =>
      withPercentage(old, audience, value, percentage),
    );

    print(
      [
        `${id} in ${flags.environment}:`,
        ...rules.map((rule, index) => `  ${index + 1}. ${describeRule(rule)}`),
      ]
        .map(printable)
        .join("\n"),
    );
    if (killed) note(`warning: ${id} is killed, so no rule applies until \`featuregate restore ${id}\``);
    warnIfLocked(id, definition);
    for (const warning of shareWarnings(rules, findRuleIndex(rules, audience, value), definition))
      note(`warning: ${printable(warning)}`);
    if (!flags.country) return;
    for (const warning of (await callApi<{ warnings: string[] }>(flags, "GET", "/status")).warnings)
      note(`warning: ${printable(warning)}`);
  });
}

async function audienceOf({ country, segment }: Flags): Promise<Rule> {
  const { countries, getCountryCode } = await import("countries-list");
  const codes = [
    ...new Set(country?.map((given) => (given.length > 2 && getCountryCode(given)) || given.toUpperCase())),
  ];
  // An empty list, as from an unset shell variable, must not come to mean everyone.
  const invalidCode = country?.length === 0 ? "" : codes.find((code) => !Object.hasOwn(countries, code));
  if (invalidCode !== undefined)
    throw new UsageError(
      `unknown country ${JSON.stringify(invalidCode)}: use a two-letter ISO code, such as FR or GB`,
    );
  return { ...(segment !== undefined && { segment }), ...(country && { when: { country: codes } }) };
}

/** Retries if someone else saves between the read and the write, so that their change is kept. */
async function updateRules(flags: Flags, id: string, update: (rules: Rule[]) => Rule[]): Promise<State> {
  for (let attempt = 1; ; attempt++) {
    const state = await callApi<State>(flags, "GET", statePath(flags, id));
    const rules = update(state.rules);
    if (JSON.stringify(rules) === JSON.stringify(state.rules)) return state;
    try {
      return await callApi<State>(
        flags,
        "PUT",
        statePath(flags, id),
        { ...state, rules },
        { "if-match": `"${state.version}"` },
      );
    } catch (error) {
      if (!(error instanceof ApiError && error.status === 412) || attempt === MAX_ATTEMPTS) throw error;
    }
  }
}

/** Sets the percentage of the rule for this audience and value. A new rule goes before the first that would shadow it. */
function withPercentage(
  rules: Rule[],
  audience: Rule,
  value: Choice | undefined,
  percentage: number,
): Rule[] {
  const index = findRuleIndex(rules, audience, value);
  if (index >= 0) return rules.with(index, { ...rules[index], percentage });
  if (value === undefined) throw new UsageError("say which variant to give, with --variant");
  const shadows = (rule: Rule): boolean =>
    audienceKey(rule) === audienceKey(audience) ? (rule.percentage ?? 100) === 100 : appliesToEveryone(rule);
  const firstShadowing = rules.findIndex(shadows);
  return rules.toSpliced(firstShadowing < 0 ? rules.length : firstShadowing, 0, {
    ...audience,
    percentage,
    value,
  });
}

/** The index of the rule for this audience and value, or -1. With no value given, the audience must have just one rule. */
function findRuleIndex(rules: Rule[], audience: Rule, value: Choice | undefined): number {
  const hasAudience = (rule: Rule): boolean => audienceKey(rule) === audienceKey(audience);
  if (value === undefined && rules.filter(hasAudience).length > 1) return -1;
  return rules.findIndex((rule) => hasAudience(rule) && (value === undefined || rule.value === value));
}

/**
 * Explains why the share of users who get the changed rule's value differs from its percentage.
 * All of a feature's rules use the same buckets, so their percentages overlap and do not add up.
 */
function shareWarnings(rules: Rule[], changedIndex: number, { defaultValue = false }: Behaviour): string[] {
  const changed = rules[changedIndex] as Rule & { percentage: number };
  const warnings = rules.flatMap((rule, index) => {
    const { percentage = 100, value } = rule;
    const covers = appliesToEveryone(rule) || audienceKey(rule) === audienceKey(changed);
    if (index === changedIndex || !covers || typeof percentage !== "number" || percentage === 0) return [];
    if (value !== undefined && value === changed.value && percentage > changed.percentage)
      return `rule ${index + 1} still gives ${choiceName(value)} to ${percentage}% of these users`;
    if (index > changedIndex || value === changed.value || changed.percentage === 0) return [];
    const left = Number(Math.max(0, changed.percentage - percentage).toFixed(2));
    return `rule ${index + 1} takes the first ${percentage}% of these users, which leaves ${left}% for rule ${changedIndex + 1}`;
  });
  const fallback = typeof defaultValue === "object" ? defaultValue.default : defaultValue;
  const hasCatchAllRule = rules.some((rule) => appliesToEveryone(rule) && (rule.percentage ?? 100) === 100);
  if (fallback === changed.value && !hasCatchAllRule && changed.percentage < 100)
    warnings.push(`users whom no rule matches get the default, which is also ${choiceName(fallback)}`);
  return warnings;
}

function appliesToEveryone(rule: Rule): boolean {
  return audienceKey(rule) === audienceKey({});
}

function audienceKey({ segment, when = {} }: Rule): string {
  const tests = Object.entries(when).map(([attribute, test]) => [
    attribute,
    Array.isArray(test) ? test.map((one) => `${one}`.toUpperCase()).sort() : test,
  ]);
  return JSON.stringify([segment, tests]);
}
