// The bodies of the API, as the OpenAPI document shows them.

import { choiceSchema, rulesetSchema, stateSchema, whenSchema } from "../../core/rules/schema.js";
import { definitionSchema } from "../service/definitions.js";

const text = { type: "string" };
const integer = { type: "integer" };
const boolean = { type: "boolean" };
const anything = {};
const object = { type: "object", additionalProperties: true };
const list = (items: object): object => ({ type: "array", items });
const table = (values: object): object => ({ type: "object", additionalProperties: values });
const record = (properties: object, required: string[] = []): object => ({
  type: "object",
  properties,
  required,
});

const token = { name: text, kind: { enum: ["admin", "sdk", "client"] }, environment: text };
const environment = record({ name: text, revision: integer, public: boolean });
const edit = record({
  kind: { enum: ["feature", "rollout", "killed", "user", "org", "segment", "environment", "token"] },
  environment: text,
  feature: text,
  name: text,
  before: anything,
  after: anything,
});
const change = record({
  revision: integer,
  at: text,
  by: text,
  action: text,
  reverts: integer,
  detail: { ...text, description: "What a change that cannot be undone did." },
  edits: list(edit),
  editCount: integer,
  warnings: { ...list(text), description: "What a revert did not put back." },
});
const share = { from: choiceSchema, to: choiceSchema, share: { type: "number" } };

export const SCHEMAS = {
  object,
  failure: {
    ...record({ error: text, message: text }, ["error", "message"]),
    description: "A refusal, and its cause",
  },
  context: record({ context: object }),
  value: record({ value: anything }, ["value"]),
  ruleset: rulesetSchema,
  definition: definitionSchema,
  definitions: record({ features: list(definitionSchema) }),
  manifest: record({ features: table(definitionSchema) }, ["features"]),
  synced: record({ added: list(text), updated: list(text), left: list(text) }),
  state: stateSchema,
  states: record({
    features: table(
      record({
        killed: boolean,
        rules: list(object),
        userCount: integer,
        orgCount: integer,
        version: integer,
      }),
    ),
  }),
  switched: record({ killed: boolean, version: integer }),
  override: record({ value: choiceSchema, version: { ...integer, readOnly: true } }, ["value"]),
  explanation: record({
    value: anything,
    variant: text,
    reason: text,
    because: text,
    skipped: list(object),
    context: object,
  }),
  preview: record({ audiences: list(record({ context: object, flips: list(record(share)) })) }),
  environment,
  environmentSettings: record({ public: { ...boolean, description: "If false, its values need a token." } }),
  environments: record({ environments: list(environment) }),
  segment: whenSchema,
  segments: record({ segments: table(whenSchema) }),
  change,
  history: record({ changes: list(change) }),
  newToken: record(token, ["name", "kind"]),
  token: record({ ...token, token: { ...text, description: "The secret. It is shown this once." } }),
  tokens: record({ tokens: list(record({ ...token, created: text })) }),
  signIn: record({ token: text }, ["token"]),
  status: record({
    name: text,
    revision: integer,
    format: integer,
    store: { enum: ["up", "down"] },
    warnings: list(text),
  }),
  loaded: record({ revision: integer, whole: boolean }),
  upgraded: record({ from: integer, to: integer }),
  pruning: record({ before: { ...text, description: "A date, or a time with its zone." } }, ["before"]),
  pruned: record({ dropped: integer, warnings: list(text) }),
  erasure: record({ id: text, everywhere: boolean, dryRun: boolean }, ["id"]),
  erased: record({ removed: list(text), changes: integer, left: list(text), warnings: list(text) }),
};

export type SchemaName = keyof typeof SCHEMAS;
