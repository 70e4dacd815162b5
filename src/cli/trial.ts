// A feature of the project under a ruleset file, as `explain` and `simulate` try it.

import { quote } from "../../codegen/diagnostics/findings.js";
import { requireOneOf } from "../../codegen/usage-error.js";
import { isFreeCondition } from "../core/checks/condition-set.js";
import type { Definition } from "../core/definition.js";
import { createEvaluator, type Evaluate } from "../core/evaluator.js";
import { parseRequested } from "../core/requested.js";
import { type CompiledRuleset, compileRuleset, statesAtTime } from "../core/rules/compile-ruleset.js";
import { RulesetError } from "../core/rules/faults.js";
import { type Target, valueOn } from "../core/target.js";
import { readJson } from "../files/json.js";
import type { ContextFlags } from "./context-flags.js";
import { note } from "./output.js";
import { compileOrThrow, type ProjectFlags, requireFeature } from "./project.js";
import { apiPath, callApi, type EnvironmentFlags } from "./server-client.js";

/** Stands in place of a file. */
const LIVE_RULESET = "server";

export interface Trial {
  readonly definition: Definition;
  readonly target: Target;
  /** The feature under the ruleset in `file`, or the running server's, and the users whom that names. */
  under(
    file: string | undefined,
    requested?: string,
  ): Promise<{ evaluate: Evaluate; named: Iterable<string> }>;
}

export function openTrial(id: string, flags: ProjectFlags & ContextFlags & EnvironmentFlags): Trial {
  // Strings decide no value, so their faults must not stand in the way.
  const project = compileOrThrow({ ...flags, locales: false });
  const { features, settings } = project;
  const definitions = new Map(features.map(({ id, definition }) => [id, definition]));
  const { definition } = requireFeature(project, id);
  const { channel = "release", os, conditions = [], at = Date.now() } = flags;
  for (const condition of conditions)
    requireOneOf("condition", condition, [...settings.conditions].filter(isFreeCondition));
  const target = { channel, os, conditions };

  async function read(file: string): Promise<CompiledRuleset> {
    const given =
      file === LIVE_RULESET
        ? await callApi(flags, "GET", apiPath`/environments/${flags.environment}/ruleset`)
        : readJson(file);
    try {
      return compileRuleset(given, definitions, ({ message }) => note(`warning: ${file}: ${message}`));
    } catch (error) {
      throw error instanceof RulesetError ? new Error(`${file}: ${error.message}`) : error;
    }
  }

  return {
    definition,
    target,
    async under(file, requested = "") {
      const ruleset = file === undefined ? new Map() : await read(file);
      if (file === undefined)
        note(`note: no rules are read: add --rules FILE, or --rules ${LIVE_RULESET} for the live ones`);
      else if (!ruleset.has(id)) note(`note: ${file} does not mention ${quote(id)}`);
      warnOfIgnoredOverrides(requested, definitions, target);
      const { states } = statesAtTime(ruleset, at);
      const evaluator = createEvaluator(
        definitions,
        target,
        states,
        undefined,
        parseRequested(requested, definitions),
      );
      return { evaluate: evaluator(id), named: ruleset.get(id)?.users.keys() ?? [] };
    },
  };
}

/** An app ignores these in silence, which is what the person asking wants explained. */
function warnOfIgnoredOverrides(
  requested: string,
  definitions: ReadonlyMap<string, Definition>,
  target: Target,
): void {
  for (const word of requested.split(/[\s,]+/)) {
    if (!word || word.startsWith("~")) continue;
    const [id] = parseRequested(word, definitions).keys();
    const definition = id === undefined ? undefined : definitions.get(id);
    if (!definition) note(`warning: --feat ${quote(word)} is ignored: there is no such feature or value`);
    else if (!valueOn(definition.overridable ?? definition.isPublic, target))
      note(`warning: --feat ${quote(word)} is ignored: the feature is not overridable on this target`);
  }
}
