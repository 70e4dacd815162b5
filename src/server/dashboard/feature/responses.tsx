// A feature's variants as forms, so that a payload can be written without JSON.

import type { VNode } from "preact";
import type { Json } from "../../../core/definition.js";
import { isObject } from "../../../core/rules/faults.js";
import { newKey } from "../rules/draft.js";
import { labelledOptions, NAME_INPUT, SelectField, TextField } from "../ui/form.js";
import { Icon, IconButton } from "../ui/icon.js";
import { formatPayload } from "./payload.js";

const TYPES = labelledOptions({ string: "Text", number: "Number", boolean: "Yes or no", object: "JSON" });
const YES_OR_NO = labelledOptions({ true: "Yes", false: "No" });

interface PayloadField {
  readonly key: number;
  /** Empty for a payload that is one value and not a table. */
  readonly name: string;
  readonly type: string;
  readonly text: string;
}

export interface Response {
  readonly key: number;
  readonly name: string;
  readonly fields: readonly PayloadField[];
}

export function toResponse(name: string, payload: Json = name): Response {
  const isSpread = isObject(payload) && Object.keys(payload).length > 0 && !("" in payload);
  const entries = isSpread ? Object.entries(payload) : payload === name ? [] : [["", payload] as const];
  return {
    key: newKey(),
    name,
    fields: entries.map(([field, value]) => ({
      key: newKey(),
      name: field,
      type: typeof value,
      text: formatPayload(value),
    })),
  };
}

/** A response without fields gives its own name. Throws for one that cannot be read. */
export function toVariants(responses: readonly Response[]): Record<string, Json> {
  requireDistinct(responses, "Two responses");
  return Object.fromEntries(
    responses.map(({ name, fields }) => {
      const [first] = fields;
      if (!first) return [name, name];
      if (fields.length === 1 && !first.name) return [name, fieldValue(name, first)];
      if (fields.some((field) => !field.name)) throw new Error(`Each field of ${name} needs a name`);
      requireDistinct(fields, `Two fields of ${name}`);
      return [name, Object.fromEntries(fields.map((field) => [field.name, fieldValue(name, field)]))];
    }),
  );
}

export function Responses({
  responses,
  onChange,
}: {
  responses: readonly Response[];
  onChange(responses: Response[]): void;
}): VNode {
  return (
    <>
      {responses.map((response, index) => {
        const { fields } = response;
        const set = (changes: Partial<Response>): void =>
          onChange(responses.with(index, { ...response, ...changes }));
        return (
          <fieldset class="rule padded stack tight" key={response.key} aria-label={`Response ${index + 1}`}>
            <div class="row">
              <div class="grow">
                <TextField
                  label="Response name"
                  hideLabel
                  placeholder="Name, such as green"
                  {...NAME_INPUT}
                  value={response.name}
                  onChange={(name) => set({ name })}
                />
              </div>
              <IconButton
                icon="remove"
                label={`Remove response ${index + 1}`}
                disabled={responses.length === 1}
                onClick={() => onChange(responses.toSpliced(index, 1))}
              />
            </div>
            {fields.map((field, at) => (
              <FieldRow
                key={field.key}
                field={field}
                onChange={(next) => set({ fields: next ? fields.with(at, next) : fields.toSpliced(at, 1) })}
              />
            ))}
            <button
              type="button"
              class="link"
              onClick={() =>
                set({ fields: [...fields, { key: newKey(), name: "", type: "string", text: "" }] })
              }
            >
              <Icon name="add" />
              Add field
            </button>
          </fieldset>
        );
      })}
      <button type="button" class="link" onClick={() => onChange([...responses, toResponse("")])}>
        <Icon name="add" />
        Add response
      </button>
    </>
  );
}

function FieldRow({ field, onChange }: { field: PayloadField; onChange(field?: PayloadField): void }): VNode {
  const value = {
    label: "Field value",
    hideLabel: true,
    value: field.text,
    onChange: (text: string) => onChange({ ...field, text }),
  };
  return (
    <div class="condition">
      <TextField
        label="Field name"
        hideLabel
        placeholder="color"
        value={field.name}
        onChange={(name) => onChange({ ...field, name })}
      />
      <SelectField
        label="Field type"
        hideLabel
        value={field.type}
        options={TYPES}
        onChange={(type) => onChange({ ...field, type, text: type === "boolean" ? "true" : field.text })}
      />
      {field.type === "boolean" ? (
        <SelectField {...value} options={YES_OR_NO} />
      ) : (
        <TextField {...value} placeholder="Value" />
      )}
      <IconButton icon="remove" label={`Remove the field ${field.name}`} onClick={() => onChange()} />
    </div>
  );
}

function fieldValue(response: string, { name, type, text }: PayloadField): Json {
  if (type === "string") return text;
  if (type === "number" && text.trim() && Number.isFinite(Number(text))) return Number(text);
  try {
    if (type !== "number") return JSON.parse(text);
  } catch {
    // Refused below, with the field's name.
  }
  throw new Error(`${name || "The value"} of ${response} is not ${type === "number" ? "a number" : "JSON"}`);
}

function requireDistinct(items: readonly { name: string }[], what: string): void {
  const twice = items.find(({ name }, index) => items.findIndex((other) => other.name === name) < index);
  if (twice) throw new Error(`${what} are named ${twice.name}`);
}
