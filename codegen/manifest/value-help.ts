// Writes the help for a value that does not fit its schema. It suggests a correction only if the schema would accept
// it.

import { NAME_PATTERN, NAME_RULE } from "../../src/core/names.js";
import type { Findings } from "../diagnostics/findings.js";
import { inlineToml } from "../toml/inline.js";
import type { TomlNode } from "../toml/node.js";
import { EXPRESSION, type Schema } from "./schema.js";

const MAX_SHOWN_LENGTH = 200;

/** `written` is the value as the manifest spells it. */
export function helpForValue(
  { value }: TomlNode,
  written: string,
  schema: Schema,
  findings: Findings,
): string {
  const takesBoolean = typesOf(schema)[0] === "boolean";
  const example = schema.title === "a date" ? schema.examples?.[0] : inlineToml(schema.examples?.[0]);
  const otherwise = takesBoolean ? "write true or false" : `write it like ${example}`;
  if (value instanceof Map || Array.isArray(value) || written.length > MAX_SHOWN_LENGTH) return otherwise;

  const { items } = schema;
  if (items) {
    const parts = typeof value === "string" ? value.split(",").map((part) => part.trim()) : [written];
    const list = parts.map((part) => unquoted(part, items) ?? part);
    const isList = typeof value !== "boolean" && list.every((item) => fits(item, items));
    return isList ? `put it in brackets: ${inlineToml(list)}` : otherwise;
  }
  if (typeof value !== "string") {
    // `out = true` is not a path that lacks its quotes, but "true" is a valid JEXL expression.
    const mayBeText = typeof value !== "boolean" || schema.title === EXPRESSION;
    return mayBeText && fits(written, schema) ? `put it in quotes: "${written}"` : otherwise;
  }
  const bare = unquoted(value, schema);
  if (bare !== undefined) return `write ${bare}, without quotes`;
  if (schema.pattern === NAME_PATTERN) return NAME_RULE;
  if (!Array.isArray(schema.enum)) return otherwise;
  return findings.didYouMean(value === "bool" ? "boolean" : value, schema.enum, otherwise);
}

/** The boolean or the number that a text spells, if the schema takes it. */
function unquoted(text: string, schema: Schema): boolean | number | undefined {
  const value = /^(true|false)$/i.test(text)
    ? text.toLowerCase() === "true"
    : Number(/^#?(\d+)$/.exec(text)?.[1]);
  return fits(value, schema) ? value : undefined;
}

/** Covers the keywords that schema.ts puts on plain values. */
function fits(value: unknown, schema: Schema): boolean {
  const types = typesOf(schema);
  if (typeof value === "boolean") return types.includes("boolean") && !(value && schema.not);
  if (typeof value === "number") return types.includes("integer") && Number.isSafeInteger(value) && value > 0;
  return (
    typeof value === "string" &&
    types.includes("string") &&
    new RegExp(String(schema.pattern ?? ".")).test(value)
  );
}

function typesOf(schema: Schema): unknown[] {
  return [schema.type].flat();
}
