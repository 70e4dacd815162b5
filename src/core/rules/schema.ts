// The JSON Schema of a ruleset, for editors and for the server's OpenAPI document.

import { MAX_IDENTITY_BYTES, MAX_OVERRIDES, MAX_RULES } from "../limits.js";
import { TIME } from "./ramp.js";
import { HASHES, RULESET_FORMAT } from "./ruleset.js";
import { VERSION } from "./versions.js";

type Schema = Record<string, unknown>;

const list = (items: Schema, more?: Schema): Schema => ({ type: "array", items, ...more });
const table = (values: Schema, more?: Schema): Schema => ({
  type: "object",
  additionalProperties: values,
  ...more,
});
const record = (properties: Schema, more?: Schema): Schema => ({
  type: "object",
  properties,
  additionalProperties: false,
  ...more,
});

const listed = list({ type: ["string", "number", "boolean"] });
const texts = list({ type: "string" });
const bound = {
  type: ["number", "string"],
  pattern: VERSION.source,
  description: 'A number, or a version such as "2.10.0".',
};
const idLength = { minLength: 1, maxLength: MAX_IDENTITY_BYTES };
const percentage = { type: "number", minimum: 0, maximum: 100 };

export const choiceSchema: Schema = {
  type: ["boolean", "string"],
  description: "A boolean, or a variant's name.",
};

export const whenSchema = table(
  {
    anyOf: [
      listed,
      record(
        { in: listed, notIn: listed, contains: texts, atLeast: bound, below: bound, within: texts },
        { minProperties: 1 },
      ),
    ],
  },
  { description: "Tests by attribute of the context, all of which must hold." },
);

const rampStep = record(
  {
    at: {
      type: "string",
      pattern: TIME.source,
      description: 'A time with its zone, such as "2027-01-04T09:00:00Z".',
    },
    percentage,
  },
  { required: ["at", "percentage"] },
);

const rule = record(
  {
    value: choiceSchema,
    split: table({ type: "number", minimum: 0 }, { minProperties: 1, description: "Weights by variant." }),
    when: whenSchema,
    segment: { type: "string" },
    percentage: { anyOf: [percentage, list(rampStep)], description: "0 to 100 in steps of 0.01, or a ramp." },
    hash: { enum: HASHES, description: "Keeps the buckets of Ruby's rollout gem." },
  },
  { oneOf: [{ required: ["value"] }, { required: ["split"] }] },
);

export const stateSchema = record({
  killed: { type: "boolean" },
  users: table(choiceSchema, { maxProperties: MAX_OVERRIDES, propertyNames: idLength }),
  orgs: list(
    record(
      { id: { type: ["string", "number"], ...idLength }, value: choiceSchema },
      { required: ["id", "value"] },
    ),
    {
      maxItems: MAX_OVERRIDES,
      description: "Oldest first: the last that applies wins.",
    },
  ),
  rules: list(rule, { maxItems: MAX_RULES, description: "The first that matches wins." }),
  salt: { type: "string", description: "Decides who falls in which bucket. Default: the feature's id." },
  data: { description: "Free notes." },
  version: { type: "integer", description: "Set by the server, and ignored when read." },
});

export const rulesetSchema: Schema = {
  title: "featuregate ruleset",
  type: "object",
  required: ["format", "features"],
  properties: {
    format: { const: RULESET_FORMAT },
    environment: { type: "string" },
    revision: { type: "integer" },
    segments: table(whenSchema),
    features: table(stateSchema),
  },
};
