// Faults of shape in JSON that callers send, in words for people.

import type { ErrorObject } from "ajv";
import { MAX_NESTING } from "../../core/limits.js";
import { NAME_PATTERN, NAME_RULE } from "../../core/names.js";
import { expectObject, type Path, RulesetError, unknownKeys } from "../../core/rules/faults.js";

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

/** An object with no other keys than `known`, so that a misspelt one is not passed over. */
export function expectKnownKeys(given: unknown, known: readonly string[]): Record<string, unknown> {
  const table = expectObject([], given);
  for (const fault of unknownKeys([], table, known)) throw fault;
  return table;
}

/** Throws for what would not come back from a store or a backup as it went in. */
export function checkStorable(given: unknown, base: Path = []): void {
  const path = [...base];
  const visit = (value: unknown): void => {
    // JSON.parse reads 1e999 as Infinity, which is then written as null.
    if (typeof value === "number" && !Number.isFinite(value))
      throw new RulesetError(path, "the number is too large");
    if (typeof value !== "object" || value === null) return;
    if (path.length - base.length >= MAX_NESTING)
      throw new RulesetError(path.slice(0, base.length + 2), "over the limit of 32 levels of nesting");
    for (const [key, inner] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
      path.push(key);
      visit(inner);
      path.pop();
    }
  };
  visit(given);
}

/**
 * Whether it nests past the limit, which could overflow the stack when it is written out. The outermost
 * `wrapperDepth` levels are not counted.
 */
export function isTooDeep(value: unknown, wrapperDepth = 0): boolean {
  return isDeeperThan(MAX_NESTING + wrapperDepth, value);
}

function isDeeperThan(levels: number, value: unknown): boolean {
  if (typeof value !== "object" || value === null) return false;
  return levels === 0 || Object.values(value).some((inner) => isDeeperThan(levels - 1, inner));
}

/** The members of all the objects and lists in a value. */
export function countValues(value: unknown): number {
  if (typeof value !== "object" || value === null) return 0;
  return Object.values(value).reduce<number>((sum, inner) => sum + 1 + countValues(inner), 0);
}
