import type { Command } from "commander";
import { printable } from "../../../codegen/diagnostics/format.js";
import { requireOneOf, UsageError } from "../../../codegen/usage-error.js";
import type { Behaviour, Choice } from "../../core/definition.js";
import type { FeatureState, Rule } from "../../core/rules/ruleset.js";
import { describeRule } from "../../server/wording/rules.js";
import { commaSeparated, percentageFrom } from "../options.js";
import { note, print } from "../output.js";
import {
  call,
  type EnvironmentFlags,
  path,
  ServerRefusal,
  statePath,
  withEnvironment,
} from "../server-client.js";

interface Flags extends EnvironmentFlags {
  readonly country?: string[];
  readonly segment?: string;
  readonly variant?: string;
}

type State = FeatureState & { rules: Rule[]; version: number };

const ATTEMPTS = 10;

export function rolloutCommand(program: Command): void {
  const command = program
    .command("rollout")
    .description("give a feature to a percentage of users")
    .argument("<id>", "the feature")
    .argument("<percent>", "0 to 100, in steps of 0.01", percentageFrom)
    .option("--country <codes...>", "only in these countries, such as FR,DE", commaSeparated)
    .option("--segment <name>", "only in this segment")
    .option("--variant <name>", "the variant to give, for a variant feature");
  withEnvironment(command).action(async (id: string, percentage: number, flags: Flags) => {
    const audience = await audienceOf(flags);
    const { variants } = await call<Behaviour>(flags, "GET", path`/features/${id}`);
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
    if (!flags.country) return;
    for (const warning of (await call<{ warnings: string[] }>(flags, "GET", "/status")).warnings)
      note(`warning: ${printable(warning)}`);
  });
}

async function audienceOf({ country, segment }: Flags): Promise<Rule> {
  const codes = [...new Set(country?.map((code) => code.toUpperCase()))];
  const { countries } = await import("countries-list");
  // An empty list, as from an unset shell variable, must not come to mean everyone.
  const wrong = country?.length === 0 ? "" : codes.find((code) => !Object.hasOwn(countries, code));
  if (wrong !== undefined)
    throw new UsageError(
      `unknown country ${JSON.stringify(wrong)}: use a two-letter ISO code, such as FR or GB`,
    );
  return { ...(segment !== undefined && { segment }), ...(country && { when: { country: codes } }) };
}

/** Starts again if someone else saves in between, so that their change is kept. */
async function updateRules(flags: Flags, id: string, update: (rules: Rule[]) => Rule[]): Promise<State> {
  for (let attempt = 1; ; attempt++) {
    const state = await call<State>(flags, "GET", statePath(flags, id));
    const rules = update(state.rules);
    if (JSON.stringify(rules) === JSON.stringify(state.rules)) return state;
    try {
      return await call<State>(
        flags,
        "PUT",
        statePath(flags, id),
        { ...state, rules },
        { "if-match": `"${state.version}"` },
      );
    } catch (error) {
      if (!(error instanceof ServerRefusal && error.status === 412) || attempt === ATTEMPTS) throw error;
    }
  }
}

/** Moves the rule for this audience and value, or adds one where no broader rule hides it. */
function withPercentage(
  rules: Rule[],
  audience: Rule,
  value: Choice | undefined,
  percentage: number,
): Rule[] {
  const at = rules.findIndex(
    (rule) => audienceKey(rule) === audienceKey(audience) && (value === undefined || rule.value === value),
  );
  if (at >= 0) return rules.with(at, { ...rules[at], percentage });
  if (value === undefined) throw new UsageError("say which variant to give, with --variant");
  const isForAll = (rule: Rule): boolean => audienceKey(rule) === audienceKey({});
  const hides = (rule: Rule): boolean =>
    audienceKey(rule) === audienceKey(audience) ? (rule.percentage ?? 100) === 100 : isForAll(rule);
  const first = rules.findIndex(hides);
  return rules.toSpliced(first < 0 ? rules.length : first, 0, { ...audience, percentage, value });
}

function audienceKey({ segment, when = {} }: Rule): string {
  const tests = Object.entries(when).map(([attribute, test]) => [
    attribute,
    Array.isArray(test) ? test.map((one) => `${one}`.toUpperCase()).sort() : test,
  ]);
  return JSON.stringify([segment, tests]);
}
