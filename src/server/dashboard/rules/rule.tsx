// One rule: who it is for, how many of them, and what they get.

import type { VNode } from "preact";
import type { Behaviour } from "../../../core/definition.js";
import { percentageAt, readRamp } from "../../../core/rules/ramp.js";
import type { Rule } from "../../../core/rules/ruleset.js";
import { NumberField, plainOptions, SelectField } from "../ui/form.js";
import { IconButton } from "../ui/icon.js";
import { Banner } from "../ui/page.js";
import { choiceFrom, choiceOptions } from "./choices.js";
import { Conditions } from "./conditions.js";
import type { RuleDraft } from "./draft.js";
import { firstRamp, Ramp } from "./ramp.js";
import { Split } from "./split.js";

/** No variant's name can be this. */
const SPLIT = "(split)";

interface Props {
  draft: RuleDraft;
  number: number;
  isLast: boolean;
  /** An earlier rule takes everyone. */
  isUnreachable: boolean;
  feature: Behaviour;
  segments: readonly string[];
  onChange(draft?: RuleDraft): void;
  onMove(step: number): void;
}

/** Where a rule's percentage stands at this moment. */
export function percentageNow({ percentage = 100 }: Rule): number {
  const steps = typeof percentage === "number" ? percentage : percentage.filter(({ at }) => at);
  return percentageAt(readRamp(steps, true, [], []), Date.now());
}

export function RuleCard({
  draft,
  number,
  isLast,
  isUnreachable,
  feature,
  segments,
  onChange,
  onMove,
}: Props): VNode {
  const { rule, conditions } = draft;
  const { percentage = 100, segment, split } = rule;
  const variants = Object.keys(feature.variants ?? {});
  const set = (changes: { [Key in keyof Rule]?: Rule[Key] | undefined }): void =>
    onChange({ ...draft, rule: { ...rule, ...changes } as Rule });
  const setOutcome = (option: string): void =>
    option === SPLIT
      ? set({
          value: undefined,
          split: Object.fromEntries(
            variants.map((variant) => [variant, Math.round(100 / variants.length) || 1]),
          ),
        })
      : set({ value: choiceFrom(feature, option), split: undefined });

  return (
    <fieldset class="rule" aria-label={`Rule ${number}`} data-rule={draft.key} tabIndex={-1}>
      <div class="rule-head">
        <h3>Rule {number}</h3>
        <IconButton
          icon="up"
          label={`Move rule ${number} up`}
          disabled={number === 1}
          onClick={() => onMove(-1)}
        />
        <IconButton
          icon="down"
          label={`Move rule ${number} down`}
          disabled={isLast}
          onClick={() => onMove(1)}
        />
        <IconButton icon="remove" label={`Remove rule ${number}`} onClick={() => onChange()} />
      </div>
      {isUnreachable && (
        <Banner tone="warning">Never reached: an earlier rule takes everyone. Move this one above it.</Banner>
      )}
      <div class="rule-body">
        <span class="step">If</span>
        <Conditions
          conditions={conditions}
          onChange={(next) => onChange({ ...draft, conditions: next, isTouched: true })}
          onAddSegment={
            segment === undefined && segments.length > 0 ? () => set({ segment: segments[0] }) : undefined
          }
        >
          {segment === undefined && conditions.length === 0 && <span class="anyone">Anyone</span>}
          {segment !== undefined && (
            <div class="condition">
              <strong>Segment</strong>
              <span class="muted">is</span>
              <SelectField
                label="Segment"
                hideLabel
                value={segment}
                options={plainOptions([...new Set([...segments, segment])])}
                onChange={(name) => set({ segment: name })}
              />
              <IconButton
                icon="remove"
                label="Remove the Segment condition"
                onClick={() => set({ segment: undefined })}
              />
            </div>
          )}
        </Conditions>

        <span class="step">For</span>
        <div class="stack tight">
          {typeof percentage === "number" ? (
            <div class="row slider">
              <input
                type="range"
                aria-label="Percentage"
                aria-valuetext={`${percentage}%`}
                min={0}
                max={100}
                value={percentage}
                style={{ "--filled": `${percentage}%` }}
                onInput={(event) => set({ percentage: event.currentTarget.valueAsNumber })}
              />
              <NumberField
                label="Exact percentage"
                hideLabel
                max={100}
                value={percentage}
                onChange={(exact) => set({ percentage: exact })}
              />
              <span class="muted">% of them</span>
            </div>
          ) : (
            <Ramp steps={percentage} onChange={(steps) => set({ percentage: steps })} />
          )}
          <button
            type="button"
            class="link"
            onClick={() =>
              set({
                percentage: typeof percentage === "number" ? firstRamp(percentage) : percentageNow(rule),
              })
            }
          >
            {typeof percentage === "number" ? "Schedule a ramp" : "Use a fixed percentage"}
          </button>
        </div>

        <span class="step">Give</span>
        <div class="stack tight">
          <SelectField
            label="Value"
            hideLabel
            value={split ? SPLIT : `${rule.value}`}
            options={[
              ...choiceOptions(feature),
              ...(feature.variants ? [{ value: SPLIT, label: "A split between responses" }] : []),
            ]}
            onChange={setOutcome}
          />
          {split && (
            <Split variants={variants} weights={split} onChange={(weights) => set({ split: weights })} />
          )}
        </div>
      </div>
    </fieldset>
  );
}
