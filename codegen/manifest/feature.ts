// Turns one entry of a manifest into a feature, checking what can be checked of it alone.

import { isOnCalendar } from "../../src/core/checks/calendar.js";
import { defaultPreference } from "../../src/core/default-fields.js";
import type { Choice, Definition, Json } from "../../src/core/definition.js";
import { canRunCode } from "../../src/core/markup.js";
import { isName, NAME_RULE } from "../../src/core/names.js";
import type { TargetTable } from "../../src/core/target.js";
import { type Findings, listOf, quote } from "../diagnostics/findings.js";
import { childrenOf, type TomlNode } from "../toml/node.js";
import type { Entry } from "./entry.js";
import { featureSchema, SETTINGS_KEY } from "./schema.js";
import { checkPayload, checkShape } from "./shape.js";
import { type FieldContext, readTargeted } from "./targeted.js";

/** A definition with every default filled in and every targeted value a table. */
export interface FullDefinition extends Definition {
  readonly descriptionLinks: Readonly<Record<string, string>>;
  readonly defaultValue: TargetTable<Choice>;
  readonly isPublic: TargetTable<boolean>;
  readonly locked: TargetTable<boolean>;
  readonly overridable: TargetTable<boolean>;
  readonly requires: readonly string[];
  readonly serverOnly: boolean;
}

export interface Feature {
  readonly id: string;
  readonly entry: Entry;
  /** Where a field is missing or wrong, this holds a placeholder and `isValid` is false. */
  readonly definition: FullDefinition;
  readonly isValid: boolean;
}

interface Fields {
  readonly title?: string;
  readonly description?: string;
  readonly "description-links"?: Record<string, string>;
  readonly group?: string;
  readonly "bug-numbers"?: (number | string)[];
  readonly "restart-required"?: boolean;
  readonly type?: "boolean" | "variant";
  readonly preference?: string;
  readonly variants?: Record<string, Json>;
  readonly requires?: string[];
  readonly "server-only"?: boolean;
  readonly owner?: string;
  readonly expires?: string;
}

const NEVER = { default: false };

export function readFeature(
  entry: Entry,
  conditions: ReadonlySet<string>,
  findings: Findings,
): Feature | undefined {
  const errorsBefore = findings.errorCount;
  if (!checkId(entry, findings)) return undefined;
  const context = { entry, fields: checkShape(entry, "feature", findings), conditions, findings };
  const fields: Fields = context.fields;
  const { group, variants, owner, expires, type = entry.has("variants") ? "variant" : "boolean" } = fields;
  const isPublic = readTargeted<boolean>("is-public", context) ?? NEVER;
  const definition: FullDefinition = {
    title: fields.title ?? "",
    description: fields.description ?? "",
    descriptionLinks: fields["description-links"] ?? {},
    ...(group && { group }),
    type,
    ...(variants && { variants }),
    bugNumbers: fields["bug-numbers"] ?? [],
    restartRequired: fields["restart-required"] ?? false,
    preference: fields.preference ?? defaultPreference(entry.id, type),
    // Without a type, the schema has not checked this field.
    defaultValue: (fields.type && readTargeted("default-value", context)) || NEVER,
    isPublic,
    locked: readTargeted<boolean>("locked", context) ?? NEVER,
    overridable: readTargeted<boolean>("overridable", context) ?? isPublic,
    requires: fields.requires ?? [],
    serverOnly: fields["server-only"] ?? false,
    ...(owner && { owner }),
    ...(expires && { expires }),
  };
  checkVariants(context);
  checkLinks(entry, definition, findings);
  if (expires && !isOnCalendar(expires)) {
    const message = `${entry.nameOf("expires")} is ${expires}, which is not on the calendar`;
    findings.error("invalid-value", entry.valuePlace("expires"), message, "write a real date, as YYYY-MM-DD");
  }
  return { id: entry.id, entry, definition, isValid: findings.errorCount === errorsBefore };
}

/** Returns whether the entry is worth reading as a feature. */
function checkId(entry: Entry, findings: Findings): boolean {
  const dotted = dottedIds(entry.id, entry.node);
  for (const { id, keyAt } of dotted) {
    const message = `[${id}] makes nested tables, not the feature ${quote(id)}`;
    findings.error("dotted-id", { file: entry.file, offset: keyAt }, message, `quote the id: [${quote(id)}]`);
  }
  if (dotted.length > 0) return false;
  if (/^_?settings?$/i.test(entry.id) && !entry.has("title")) {
    findings.error(
      "invalid-id",
      entry.keyPlace(),
      `${quote(entry.id)} is no feature`,
      `did you mean [${SETTINGS_KEY}]?`,
    );
    return false;
  }
  if (!isName(entry.id)) {
    findings.error("invalid-id", entry.keyPlace(), `${quote(entry.id)} is not a valid feature id`, NAME_RULE);
  }
  return true;
}

interface DottedId {
  readonly id: string;
  readonly keyAt: number;
}

/** The features hidden under `node` by headers like `[checkout.new-flow]`. */
function dottedIds(prefix: string, node: TomlNode): DottedId[] {
  const found: DottedId[] = [];
  for (const [key, child] of childrenOf(node)) {
    const { value } = child;
    if (typeof key !== "string" || Object.hasOwn(featureSchema.properties, key) || !(value instanceof Map))
      continue;
    if (
      featureSchema.required.some((field) => value.has(field)) ||
      (value.size === 0 && child.start === child.end)
    ) {
      found.push({ id: `${prefix}.${key}`, keyAt: child.keyAt });
    }
    for (const deeper of dottedIds(`${prefix}.${key}`, child)) found.push(deeper);
  }
  return found;
}

function checkVariants({ entry, fields, findings }: FieldContext): void {
  const { type, variants }: Fields = fields;
  if (type === "boolean" && entry.has("variants")) {
    const message = `${quote(entry.id)} is a boolean feature, but has variants`;
    findings.error(
      "conflicting-fields",
      entry.keyPlace("variants"),
      message,
      'write type = "variant", or remove them',
    );
  }
  if (type === "variant" && entry.has("default-value-jexl") && !entry.has("default-value")) {
    findings.error(
      "conflicting-fields",
      entry.keyPlace("default-value-jexl"),
      `${quote(entry.id)} is a variant feature, but default-value-jexl can give only true or false`,
      "replace it with default-value",
    );
  }
  if (type !== "variant" || !variants) return;
  checkPayload(entry, ["variants"], findings);
  const written = fields["default-value"];
  const defaults =
    typeof written === "string" ? { default: written } : ((written ?? {}) as Record<string, string>);
  const unknown = Object.entries(defaults).filter(([, name]) => !Object.hasOwn(variants, name));
  if (unknown.length === 0) return;
  const names = Object.keys(variants);
  const otherwise = `use ${listOf(names.map(quote), "or")}`;
  for (const [key, name] of unknown) {
    findings.error(
      "unknown-variant",
      entry.valuePlace("default-value", key),
      `${quote(entry.id)} has no variant ${quote(name)}`,
      findings.didYouMean(name, names, otherwise),
    );
  }
}

function checkLinks(entry: Entry, { descriptionLinks }: FullDefinition, findings: Findings): void {
  for (const [name, link] of Object.entries(descriptionLinks)) {
    // Parsed as a browser would, which ignores case, tabs and leading control characters.
    const protocol = URL.parse(link, "https://example.com/")?.protocol;
    const subject = entry.nameOf("description-links", name);
    const place = entry.valuePlace("description-links", name);
    if (protocol === undefined) {
      findings.error(
        "invalid-value",
        place,
        `${subject} is not a URL`,
        'write it like "https://example.com/docs"',
      );
    } else if (canRunCode(protocol)) {
      findings.error(
        "unsafe-link",
        place,
        `${subject} is a ${protocol} link, which can run code`,
        "use an https: link",
      );
    }
  }
}
