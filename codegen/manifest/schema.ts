// The JSON Schema of Features.toml. The compiler checks against it, and editors complete from it.
// `title` and `examples` are what diagnostics say when a value does not fit.

import { BUILT_IN_CONDITIONS } from "../../src/core/checks/condition-set.js";
import { NAME_PATTERN } from "../../src/core/names.js";

export interface Schema {
  readonly title?: string;
  readonly description?: string;
  readonly examples?: readonly unknown[];
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly items?: Schema;
  readonly [keyword: string]: unknown;
}

export const BUG_KEY_PATTERN = "^[A-Za-z][A-Za-z0-9_]*-[0-9]+$";
export const EXPRESSION = "an expression in quotes";

const boolean: Schema = { title: "true or false", type: "boolean", examples: [false] };
const name: Schema = { pattern: NAME_PATTERN };

function text(title: string, example: string, description?: string): Schema {
  return { title, type: "string", minLength: 1, examples: [example], ...(description && { description }) };
}

function targeted(value: Schema, description: string): Schema {
  return {
    ...value,
    title: `${value.title}, or a table of them by condition`,
    description: `${description} A plain value, or a table from comma-separated conditions to values.`,
    type: [value.type, "object"],
    required: ["default"],
    properties: Object.fromEntries(
      ["default", ...BUILT_IN_CONDITIONS].map((condition) => [condition, value]),
    ),
    additionalProperties: value,
  };
}

function jexl(field: string): Schema {
  const description = `${field} as an expression of true, false, nightly_build, conditions, !, &&, || and brackets.`;
  return text(EXPRESSION, "nightly_build", description);
}

const DEFAULT_VALUE = "The value when nothing overrides it: false if absent, or a variant's name.";

export const featureSchema = {
  title: "a table of fields",
  type: "object",
  required: ["title", "description", "bug-numbers", "restart-required", "type"],
  additionalProperties: false,
  properties: {
    title: text("text", "my-feature-title", "A Fluent id; the text is its .label attribute."),
    description: text("text", "my-feature-description", "A Fluent id; the text is its value."),
    "description-links": {
      title: "a table from link names to URLs",
      description: 'Each name appears in the description as <a data-l10n-name="name">.',
      type: "object",
      propertyNames: name,
      additionalProperties: text("a URL in quotes", "https://example.com/docs"),
      examples: [{ docs: "https://example.com/docs" }],
    },
    group: text("text", "my-group", "The Fluent id of a heading; the text is its .label attribute."),
    "bug-numbers": {
      title: "a list of one or more bug numbers",
      description: "Positive integers or tracker keys.",
      type: "array",
      minItems: 1,
      items: {
        title: 'a positive integer or a tracker key like "APP-12"',
        type: ["integer", "string"],
        minimum: 1,
        maximum: Number.MAX_SAFE_INTEGER,
        pattern: BUG_KEY_PATTERN,
        examples: [1042],
      },
      examples: [[1042]],
    },
    "restart-required": { ...boolean, description: "Whether a change takes effect only after a restart." },
    type: {
      title: '"boolean" or "variant"',
      description: "A switch, or a choice between named payloads.",
      enum: ["boolean", "variant"],
      examples: ["boolean"],
    },
    preference: text("text", "app.my-feature", "Where the user's choice is stored. Unique."),
    variants: {
      title: "a table of one or more variants",
      description: "Variant names and their payloads, which may be any JSON value.",
      type: "object",
      minProperties: 1,
      propertyNames: name,
      examples: [{ blue: "#00f", green: "#0a0" }],
    },
    "default-value": { description: DEFAULT_VALUE },
    "default-value-jexl": jexl("default-value"),
    "is-public": targeted(boolean, "Whether end users are offered the feature. False if absent."),
    "is-public-jexl": jexl("is-public"),
    locked: targeted(boolean, "Whether the value is the default, whatever else is set. False if absent."),
    overridable: targeted(boolean, "Whether a request may override the value. As is-public if absent."),
    requires: {
      title: "a list of feature ids",
      description: "Boolean features that must be on.",
      type: "array",
      items: text("a feature id in quotes", "other-feature"),
      examples: [["other-feature"]],
    },
    "server-only": { ...boolean, description: "Never named or valued to a caller without a token." },
    owner: text("text", "checkout-team", "Who answers for the feature."),
    expires: {
      title: "a date",
      description: "After this date, `featuregate check` warns.",
      type: "string",
      pattern: "^[0-9]{4}-[0-9]{2}-[0-9]{2}$",
      examples: ["2027-03-01"],
    },
  },
  allOf: [
    whenType("boolean", { properties: { "default-value": targeted(boolean, DEFAULT_VALUE) } }),
    whenType("variant", {
      required: ["variants", "default-value"],
      properties: { "default-value": targeted(text("a variant's name", "blue"), DEFAULT_VALUE) },
    }),
  ],
} satisfies Schema;

function whenType(type: string, schema: Schema): Schema {
  // biome-ignore lint/suspicious/noThenProperty: "then" is JSON Schema's keyword
  return { if: { type: "object", required: ["type"], properties: { type: { const: type } } }, then: schema };
}

export const settingsSchema = {
  title: "a table of settings",
  description: "Settings for the compiler. Paths are relative to this file, and flags win over them.",
  type: "object",
  additionalProperties: false,
  properties: {
    out: text("a path", "src/features.gen.ts", "The file to generate. Its ending picks the form."),
    locales: {
      ...text(
        "a folder, or false",
        "locales",
        "The folder of Fluent strings, or false for plain-text titles.",
      ),
      type: ["string", "boolean"],
      not: { const: true },
    },
    "source-locale": {
      ...text("a locale", "en-US", "The locale that features are written in."),
      pattern: "^[A-Za-z0-9_-]+$",
    },
    conditions: {
      title: "a list of names",
      description: "The project's own condition names.",
      type: "array",
      items: { ...text("a name of letters, digits, _, . and -", "enterprise"), ...name },
      examples: [["enterprise"]],
    },
    "bug-url": text(
      "a URL",
      "https://example.com/issues/{id}",
      "A bug's address; {id} stands for its number.",
    ),
  },
} satisfies Schema;

export const SETTINGS_KEY = "_settings";

/** The JSON Schema of a whole manifest. */
export function schema(): Record<string, unknown> {
  return structuredClone({
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "Features.toml",
    type: "object",
    properties: { [SETTINGS_KEY]: settingsSchema },
    patternProperties: { [NAME_PATTERN]: featureSchema },
    additionalProperties: false,
  });
}
