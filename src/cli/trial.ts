// Evaluates one of the project's features under a ruleset, for `explain` and `simulate`.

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

/** Given in place of a file name, it means the running server's ruleset. */
const LIVE_RULESET = "server";

export interface Trial {
  readonly definition: Definition;
  readonly target: Target;
  /** Loads the ruleset in `file`. `requested` is a request's overrides, as in `?feat=`. */
  withRuleset(
    file: string | undefined,
    requested?: string,
  ): Promise<{ evaluate: Evaluate; overriddenUsers: Iterable<string> }>;
}

export function openTrial(id: string, flags: ProjectFlags & ContextFlags & EnvironmentFlags): Trial {
  // Strings do not affect values, so an error in them should not stop the command.
  const project = compileOrThrow({ ...flags, locales: false });
  const { features, settings } = project;
  const definitions = new Map(features.map(({ id, definition }) => [id, definition]));
  const { definition } = requireFeature(project, id);
  const { channel = "release", os, conditions = [], at = Date.now() } = flags;
  for (const condition of conditions)
    requireOneOf("condition", condition, [...settings.conditions].filter(isFreeCondition));
  const target = { channel, os, conditions };

  async function loadRuleset(file: string): Promise<CompiledRuleset> {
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
    async withRuleset(file, requested = "") {
      const ruleset = file === undefined ? new Map() : await loadRuleset(file);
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
      return { evaluate: evaluator(id), overriddenUsers: ruleset.get(id)?.users.keys() ?? [] };
    },
  };
}

/** An app drops these overrides without a message, so this is where a developer can find out why. */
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
