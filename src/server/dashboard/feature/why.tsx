// An evaluation in plain words: the value, and what became of each rule that was tried.

import type { VNode } from "preact";
import type { Context } from "../../../core/context.js";
import type { Json } from "../../../core/definition.js";
import type { SkippedRule, Trace } from "../../../core/evaluator.js";
import { compileWhen } from "../../../core/rules/attribute-test.js";
import type { Rule } from "../../../core/rules/ruleset.js";
import { RELEASE } from "../../defaults.js";
import { attributeName, describeRule, valueName } from "../../wording/rules.js";
import type { Segments } from "../api.js";
import { choiceLabel } from "../rules/choices.js";
import { Pill } from "../ui/page.js";
import { Payload } from "./payload.js";
import { choiceTone } from "./status.js";

export interface Explanation extends Trace {
  readonly value: Json;
  readonly variant?: string;
  readonly because: string;
  readonly context: Context;
}

export interface Answer {
  readonly explanation: Explanation;
  readonly rules: readonly Rule[];
  readonly segments: Segments;
}

export function Why(answer: Answer): VNode {
  const {
    value,
    variant,
    because,
    reason,
    rule: matched,
    skipped = [],
    bucket,
    threshold,
  } = answer.explanation;
  const choice = variant ?? (value as boolean);
  const steps = skipped.map((miss) => ({
    index: miss.rule,
    isMatch: false,
    note: explainSkip(miss, answer),
  }));
  if (reason === "rule" && matched !== undefined)
    steps.push({ index: matched, isMatch: true, note: describeBucket(bucket, threshold) ?? "" });
  const cause =
    reason === "default"
      ? "that is the default, and no override or rule applies"
      : reason === "rule"
        ? `rule ${(matched ?? 0) + 1} matches`
        : because;
  return (
    <>
      <p class="verdict">
        <Pill tone={choiceTone(choice)}>{choiceLabel(choice)}</Pill> because {cause}.
      </p>
      {variant !== undefined && value !== variant && <Payload value={value} />}
      {steps.length > 0 && (
        <ol class="list steps">
          {steps.map(({ index, isMatch, note }) => (
            <li key={index}>
              <div class="row">
                <strong class="grow">Rule {index + 1}</strong>
                <Pill tone={isMatch ? "on" : "off"}>{isMatch ? "Matches" : "Does not match"}</Pill>
              </div>
              <small class="muted">{answer.rules[index] && describeRule(answer.rules[index])}</small>
              {note && <p>{note}</p>}
            </li>
          ))}
        </ol>
      )}
      <small class="muted">
        A choice that the user made in the app itself is not known here, and wins over overrides and rules.
      </small>
    </>
  );
}

/** The server's own sentence is for programmers, so the tests are tried again here to find those that fail. */
function explainSkip({ rule: index, why, bucket, threshold }: SkippedRule, answer: Answer): string {
  const { context } = answer.explanation;
  const { when = {}, segment = "" } = answer.rules[index] ?? {};
  const failed = [...Object.entries(answer.segments.get(segment) ?? {}), ...Object.entries(when)]
    .filter(
      ([name, test]) => !compileWhen({ [name]: test }, [], []).every((one) => one.holds(context, RELEASE)),
    )
    .map(([name]) => {
      const given = Object.hasOwn(context, name) ? [context[name] ?? []].flat() : [];
      return `Their ${attributeName(name)} is ${given.map((one) => valueName(name, one)).join(", ") || "not known"}.`;
    });
  if (failed.length > 0) return [...new Set(failed)].join(" ");
  return (
    describeBucket(bucket, threshold) ??
    (context.userId ? `${why}.` : "A percentage or a split needs a user id.")
  );
}

function describeBucket(bucket: number | undefined, threshold: number | undefined): string | undefined {
  if (bucket === undefined || threshold === undefined) return undefined;
  return `This user is in from ${(bucket + 1) / 100}%, and the rule is at ${threshold / 100}%.`;
}
