// Checks an entry against its schema, and says what is wrong in the manifest's own terms.

import type { ErrorObject } from "ajv";
import { NAME_RULE } from "../../src/core/names.js";
import { type Findings, listOf, quote } from "../diagnostics/findings.js";
import { inlineToml, tomlKey } from "../toml/inline.js";
import { childrenOf, descend, describeValue, type Path, TomlDate, toPlain } from "../toml/node.js";
import type { Entry } from "./entry.js";
import { featureSchema, type Schema, SETTINGS_KEY, settingsSchema } from "./schema.js";
import validators from "./validators.cjs";
import { helpForValue } from "./value-help.js";

const SCHEMAS = { feature: featureSchema, settings: settingsSchema };

/** Returns the fields that fit the schema, so that later checks can go on with those. */
export function checkShape(
  entry: Entry,
  kind: keyof typeof SCHEMAS,
  findings: Findings,
): Record<string, unknown> {
  const data = toPlain(entry.node) as Record<string, unknown>;
  const expires = descend(entry.node, ["expires"]).value;
  if (entry.has("expires") && expires instanceof TomlDate && expires.kind === "date")
    data.expires = expires.text;

  const validate = validators[kind];
  const schema = SCHEMAS[kind];
  if (validate(data)) return data;

  const errors = (validate.errors ?? []).filter(
    ({ keyword }) => keyword !== "if" && keyword !== "propertyNames",
  );
  const meant = new Set<string>();
  for (const { keyword, params } of errors) {
    if (keyword !== "additionalProperties") continue;
    const suggestion = reportUnknown(entry, params.additionalProperty, schema, findings);
    if (suggestion !== undefined) meant.add(suggestion);
  }
  const reported = new Set<string>();
  for (const error of errors) {
    const path = pathOf(entry, error.instancePath);
    if (error.keyword === "required") {
      // A misspelt field is one mistake, not also a missing one.
      if (path.length > 0 || !meant.has(error.params.missingProperty))
        reportMissing(entry, path, error, schema, findings);
    } else if (error.propertyName !== undefined) {
      const message = `${quote(error.propertyName)} is not a valid name in ${entry.nameOf(...path)}`;
      findings.error("invalid-value", entry.keyPlace(...path, error.propertyName), message, NAME_RULE);
    } else if (error.keyword !== "additionalProperties" && !reported.has(error.instancePath)) {
      reported.add(error.instancePath);
      reportWrongValue(entry, path, error.parentSchema as Schema, findings);
    }
  }
  if (!(entry.node.value instanceof Map)) return {};
  const faulty = new Set(errors.map(({ instancePath }) => instancePath.split("/")[1]));
  return Object.fromEntries(Object.entries(data).filter(([field]) => !faulty.has(field)));
}

/** Returns the field that was probably meant, if any. */
function reportUnknown(entry: Entry, field: string, schema: Schema, findings: Findings): string | undefined {
  const fields = Object.keys(schema.properties ?? {});
  const meant = findings.suggest(field, fields) ?? fields.find((known) => known.split("-").includes(field));
  findings.error(
    "unknown-field",
    entry.keyPlace(field),
    `${quote(entry.id)} has the unknown field ${quote(field)}`,
    meant ? `did you mean ${quote(meant)}?` : `remove it; the fields are ${listOf(fields, "and")}`,
  );
  return meant;
}

function reportMissing(entry: Entry, path: Path, error: ErrorObject, root: Schema, findings: Findings): void {
  const field: string = error.params.missingProperty;
  const example = ((error.parentSchema as Schema).properties?.[field] ?? root.properties?.[field])
    ?.examples?.[0];
  const place = path.length > 0 ? entry.valuePlace(...path) : entry.keyPlace();
  const message = `${entry.nameOf(...path)} lacks the required ${path.length > 0 ? "key" : "field"} ${quote(field)}`;
  findings.error("missing-field", place, message, `add it, like ${field} = ${inlineToml(example)}`);
}

function reportWrongValue(entry: Entry, path: Path, schema: Schema, findings: Findings): void {
  const node = descend(entry.node, path);
  const message = `${entry.nameOf(...path)} must be ${schema.title}, but is ${describeValue(node)}`;
  if (path.length > 0) {
    const help = helpForValue(node, entry.file.text.slice(node.start, node.end), schema, findings);
    findings.error("invalid-value", entry.valuePlace(...path), message, help);
    return;
  }
  const isListOfTables = Array.isArray(node.value) && node.start === node.end;
  const help = isListOfTables
    ? `write its header with single brackets: [${tomlKey(entry.id)}]`
    : `put fields under one header, like [${entry.id === SETTINGS_KEY ? SETTINGS_KEY : "my-feature"}]`;
  findings.error("invalid-value", entry.keyPlace(), message, help);
}

/** A JSON pointer as keys and indexes. */
function pathOf(entry: Entry, pointer: string): Path {
  const path: (string | number)[] = [];
  for (const token of pointer.split("/").slice(1)) {
    const key = token.replaceAll("~1", "/").replaceAll("~0", "~");
    path.push(Array.isArray(descend(entry.node, path).value) ? Number(key) : key);
  }
  return path;
}

/** Reports each part of a payload that JSON cannot hold. */
export function checkPayload(entry: Entry, path: Path, findings: Findings): void {
  const node = descend(entry.node, path);
  if (node.value instanceof Map || Array.isArray(node.value)) {
    for (const [key] of childrenOf(node)) checkPayload(entry, [...path, key], findings);
  } else if (toPlain(node) === null) {
    const message = `${entry.nameOf(...path)} must be a JSON value, but is ${describeValue(node)}`;
    findings.error(
      "invalid-value",
      entry.valuePlace(...path),
      message,
      "put it in quotes, to keep it as text",
    );
  }
}
