// Faults of shape in JSON that callers send, in words for people.

import type { ErrorObject } from "ajv";
import { MAX_NESTING } from "../../core/limits.js";
import { NAME_PATTERN, NAME_RULE } from "../../core/names.js";
import { type Path, RulesetError } from "../../core/rules/faults.js";

type SchemaError = Pick<ErrorObject, "instancePath" | "keyword" | "params" | "propertyName"> & {
  message?: string | undefined;
};

export function shapeFault(errors: readonly SchemaError[] | null | undefined, base: Path = []): RulesetError {
  const [{ instancePath, keyword, params, propertyName, message }] = errors as [SchemaError];
  const steps = instancePath
    .split("/")
    .slice(1)
    .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
  const path = [...base, ...steps, ...(propertyName === undefined ? [] : [propertyName])];
  if (keyword === "required") return new RulesetError([...path, params.missingProperty], "it is missing");
  if (keyword === "additionalProperties")
    return new RulesetError([...path, params.additionalProperty], "unknown key");
  if (keyword === "enum") return new RulesetError(path, `use one of ${params.allowedValues.join(", ")}`);
  if (keyword === "type") return new RulesetError(path, `expected ${[params.type].flat().join(" or ")}`);
  return new RulesetError(path, params.pattern === NAME_PATTERN ? NAME_RULE : `it ${message}`);
}

/** Deeper values would overflow the stack when they are written out. `wrapping` levels are not counted. */
export function isTooDeep(value: unknown, wrapping = 0): boolean {
  if (typeof value !== "object" || value === null) return false;
  if (wrapping <= -MAX_NESTING) return true;
  return Object.values(value).some((inner) => isTooDeep(inner, wrapping - 1));
}
