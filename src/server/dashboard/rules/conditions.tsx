// The tests of a rule or a segment.

import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { OPERATOR_WORDS } from "../../wording/rules.js";
import { focusSoon } from "../ui/focus.js";
import { SelectField, TextField } from "../ui/form.js";
import { Icon, IconButton } from "../ui/icon.js";
import { Picker } from "../ui/picker.js";
import { ALL_OPERATORS, ATTRIBUTES, type Operator } from "./attributes.js";
import { type Condition, newKey, takesOneValue } from "./draft.js";

interface Props {
  conditions: readonly Condition[];
  onChange(conditions: Condition[]): void;
  /** Offers "Segment" among the things to add. */
  onAddSegment?: (() => void) | undefined;
  /** Stands before the conditions. */
  children?: ComponentChildren;
}

export function Conditions({ conditions, onChange, onAddSegment, children }: Props): VNode {
  const [isAdding, setAdding] = useState(false);

  function add(attribute: string): void {
    const operators = ATTRIBUTES.get(attribute)?.operators ?? ALL_OPERATORS;
    const isFree = (operator: Operator): boolean =>
      !conditions.some((other) => other.attribute === attribute && other.operator === operator);
    const key = newKey();
    const operator = operators.find(isFree) ?? (operators[0] as Operator);
    onChange([...conditions, { key, attribute, operator, values: [], isCustom: !attribute }]);
    setAdding(false);
    focusSoon(`[data-condition="${key}"] input`);
  }

  return (
    <div class="conditions">
      {children}
      {conditions.map((condition, index) => (
        <Row
          key={condition.key}
          condition={condition}
          onChange={(next) => onChange(next ? conditions.with(index, next) : conditions.toSpliced(index, 1))}
        />
      ))}
      <button type="button" class="link" aria-expanded={isAdding} onClick={() => setAdding(!isAdding)}>
        <Icon name="add" />
        Add condition
      </button>
      {isAdding && (
        <div class="offers">
          {[...ATTRIBUTES].map(([attribute, { label }]) => (
            <button type="button" key={attribute} onClick={() => add(attribute)}>
              {label}
            </button>
          ))}
          {onAddSegment && (
            <button
              type="button"
              onClick={() => {
                onAddSegment();
                setAdding(false);
              }}
            >
              Segment
            </button>
          )}
          <button type="button" onClick={() => add("")}>
            Other…
          </button>
        </div>
      )}
    </div>
  );
}

function Row({ condition, onChange }: { condition: Condition; onChange(next?: Condition): void }): VNode {
  const { key, attribute, operator, values, isCustom } = condition;
  const known = isCustom ? undefined : ATTRIBUTES.get(attribute);
  const label = known?.label ?? (attribute || "Attribute");
  const operators = [...new Set([...(known?.operators ?? ALL_OPERATORS), operator])];
  const setOperator = (next: Operator): void =>
    onChange({ ...condition, operator: next, values: takesOneValue(next) ? values.slice(0, 1) : values });
  return (
    <div class="condition" data-condition={key}>
      {known ? (
        <strong>{label}</strong>
      ) : (
        <TextField
          label="Attribute name"
          hideLabel
          placeholder="plan"
          value={attribute}
          onChange={(name) => onChange({ ...condition, attribute: name.trim() })}
        />
      )}
      {operators.length === 1 ? (
        <span class="muted">{OPERATOR_WORDS[operator]}</span>
      ) : (
        <SelectField
          label={`${label} comparison`}
          hideLabel
          value={operator}
          options={operators.map((one) => ({ value: one, label: OPERATOR_WORDS[one] }))}
          onChange={(next) => setOperator(next as Operator)}
        />
      )}
      {takesOneValue(operator) ? (
        <TextField
          label={label}
          hideLabel
          placeholder={known?.placeholder ?? ""}
          value={`${values[0] ?? ""}`}
          onChange={(text) => onChange({ ...condition, values: [text.trim()] })}
        />
      ) : (
        <Picker
          label={label}
          values={values}
          options={known?.options}
          placeholder={known?.placeholder}
          onChange={(next) => onChange({ ...condition, values: next })}
        />
      )}
      <IconButton icon="remove" label={`Remove the ${label} condition`} onClick={() => onChange()} />
    </div>
  );
}
