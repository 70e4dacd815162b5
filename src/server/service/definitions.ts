// Checks a definition that arrives as JSON, and puts it in canonical form.

import { Ajv, type ValidateFunction } from "ajv";
import { findAmbiguities } from "../../core/checks/ambiguity.js";
import { isOnCalendar } from "../../core/checks/calendar.js";
import {
  conditionSet,
  conflictingConditions,
  describeTarget,
  formatConditions,
  parseConditions,
} from "../../core/checks/condition-set.js";
import type { Choice } from "../../core/definition.js";
import { canRunCode } from "../../core/markup.js";
import { isName, NAME_PATTERN } from "../../core/names.js";
import { type Path, RulesetError, throwExpected } from "../../core/rules/faults.js";
import { choiceFault } from "../../core/rules/rule.js";
import type { Targeted } from "../../core/target.js";
import type { FeatureDefinition } from "./records.js";
import { refuseIfInvalid, throwFault } from "./refusal.js";
import { checkStorable, shapeFault } from "./shape.js";

const text = { type: "string" };
const boolean = { type: "boolean" };
const targeted = (...types: string[]): object => ({
  type: [...types, "object"],
  required: ["default"],
  maxProperties: 1000,
  additionalProperties: { type: types },
  description: "A value, or a table from comma-separated conditions to values.",
});

export const definitionSchema = {
  type: "object",
  required: ["type"],
  additionalProperties: false,
  properties: {
    type: { enum: ["boolean", "variant"] },
    title: text,
    description: text,
    descriptionLinks: { type: "object", additionalProperties: text },
    group: text,
    variants: { type: "object", minProperties: 1, propertyNames: { pattern: NAME_PATTERN } },
    defaultValue: targeted("boolean", "string"),
    isPublic: targeted("boolean"),
    locked: targeted("boolean"),
    overridable: targeted("boolean"),
    requires: { type: "array", items: text },
    serverOnly: boolean,
    bugNumbers: { type: "array", items: { type: ["integer", "string"] } },
    restartRequired: boolean,
    preference: text,
    owner: text,
    expires: { type: "string", description: "A date, as YYYY-MM-DD." },
    id: { type: "string", readOnly: true },
    source: { enum: ["manifest", "left-manifest", "server"], readOnly: true },
  },
};

const STORED_FIELDS = Object.keys(definitionSchema.properties).filter(
  (field) => field !== "id" && field !== "source",
);
const TARGETED_FIELDS = ["defaultValue", "isPublic", "locked", "overridable"] as const;

let fitsSchema: ValidateFunction<FeatureDefinition> | undefined;

export function readDefinition(given: unknown, path: Path = []): FeatureDefinition {
  fitsSchema ??= new Ajv({ strict: false }).compile<FeatureDefinition>(definitionSchema);
  const fits = fitsSchema;
  return refuseIfInvalid(() => {
    if (!fits(given)) throwFault(shapeFault(fits.errors, path));
    checkStorable(given, path);
    checkChoices(given, path);
    checkLinks(given, path);
    if (
      given.expires !== undefined &&
      !(/^\d{4}-\d\d-\d\d$/.test(given.expires) && isOnCalendar(given.expires))
    )
      throwExpected([...path, "expires"], "a date, as YYYY-MM-DD", given.expires);
    const fields: Record<string, unknown> = { ...given };
    for (const field of TARGETED_FIELDS) fields[field] = readTargeted(given[field], [...path, field]);
    const kept = STORED_FIELDS.filter((field) => fields[field] !== undefined).map((field) => [
      field,
      fields[field],
    ]);
    return Object.fromEntries(kept) as FeatureDefinition;
  });
}

function checkChoices(definition: FeatureDefinition, path: Path): void {
  const { type, variants, defaultValue } = definition;
  if (type === "boolean" && variants)
    throw new RulesetError([...path, "variants"], "a boolean feature has none");
  if (type === "variant" && (!variants || defaultValue === undefined))
    throw new RulesetError(path, 'a variant feature needs "variants" and "defaultValue"');
  for (const choice of typeof defaultValue === "object"
    ? Object.values(defaultValue)
    : [defaultValue ?? false]) {
    const fault = choiceFault(choice, definition, [...path, "defaultValue"]);
    if (fault) throw fault;
  }
}

/** The dashboard shows these links, so they are parsed as a browser would, which ignores case and tabs. */
function checkLinks({ descriptionLinks = {} }: FeatureDefinition, path: Path): void {
  for (const [name, link] of Object.entries(descriptionLinks)) {
    const protocol = URL.parse(link, "https://example.com/")?.protocol;
    if (protocol === undefined || canRunCode(protocol))
      throwExpected([...path, "descriptionLinks", name], "a URL that cannot run code", link);
  }
}

/** The evaluator relies on what the compiler ensures: keys without spaces, and one answer on every target. */
function readTargeted(given: Targeted<Choice> | undefined, path: Path): Targeted<Choice> | undefined {
  if (typeof given !== "object") return given;
  const rows = Object.entries(given).map(([key, value]) => {
    const set = conditionSet(parseConditions(key).map((condition) => condition.trim()));
    if (!set.every(isName) || set.includes("default"))
      throwExpected([...path, key], "comma-separated conditions", key);
    if (conflictingConditions(set))
      throw new RulesetError([...path, key], "these conditions never hold together");
    return { set, value };
  });
  const [ambiguity] = findAmbiguities(rows);
  if (ambiguity) {
    const { values, target, missing } = ambiguity;
    throw new RulesetError(
      path,
      `it is both ${values.join(" and ")} on ${describeTarget(target)}: add "${formatConditions(missing)}"`,
    );
  }
  return rows.length === 1
    ? given.default
    : (Object.fromEntries(rows.map(({ set, value }) => [formatConditions(set), value])) as Targeted<Choice>);
}
