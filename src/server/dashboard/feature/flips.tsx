// Who would get another value, in the words of the rules that single them out.

import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Operators, Rule, When } from "../../../core/rules/ruleset.js";
import { operatorsOf } from "../../../core/rules/ruleset.js";
import type { Audience } from "../../service/preview.js";
import { describeAudience } from "../../wording/rules.js";
import { request, type Segments } from "../api.js";
import { choiceLabel } from "../rules/choices.js";
import type { State } from "./edit.js";

const PREVIEW_DELAY_MS = 200;

export interface Preview {
  readonly result: Audience[] | Error | undefined;
  /** The rules that the result is about, which lag behind the form's. */
  readonly rules: readonly Rule[];
  readonly isCurrent: boolean;
}

export function usePreview(stateUrl: string, state: State | undefined): Preview {
  const asked = state && JSON.stringify({ killed: state.killed, rules: state.rules, salt: state.salt });
  const [answer, setAnswer] = useState<Omit<Preview, "isCurrent"> & { asked: string }>();
  useEffect(() => {
    if (!asked) return undefined;
    let isWanted = true;
    const show = (result: Audience[] | Error): unknown =>
      isWanted && setAnswer({ asked, result, rules: state.rules });
    const ask = (): unknown =>
      request<{ audiences: Audience[] }>("POST", `${stateUrl}/preview`, JSON.parse(asked)).then(
        ({ audiences }) => show(audiences),
        show,
      );
    const timer = setTimeout(ask, PREVIEW_DELAY_MS);
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [stateUrl, asked]);
  return { result: answer?.result, rules: answer?.rules ?? [], isCurrent: answer?.asked === asked };
}

export function Flips({
  preview: { result, rules, isCurrent },
  saved,
  segments,
}: {
  preview: Preview;
  saved: State;
  segments: Segments;
}): VNode {
  const flips = Array.isArray(result)
    ? describeFlips(result, [...rules, ...saved.rules], segments)
    : undefined;
  return (
    <div class="flips" role="status" aria-busy={!isCurrent}>
      <h3>Who flips</h3>
      {!flips && <p class="muted">Working it out…</p>}
      {flips?.length === 0 && (
        <p class="muted">
          {saved.killed ? "No one, while the feature is killed." : "No one, as things stand now."}
        </p>
      )}
      {flips?.map(({ share, rest }) => (
        <p key={rest}>
          <strong>{share}</strong> {rest}
        </p>
      ))}
    </div>
  );
}

/**
 * Audiences with the same flips are named together, and those with the same flips as everyone else are not
 * named.
 */
function describeFlips(
  audiences: readonly Audience[],
  rules: readonly Rule[],
  segments: Segments,
): { share: string; rest: string }[] {
  const groups = [...Map.groupBy(audiences, ({ flips }) => JSON.stringify(flips)).values()];
  const isRest = (group: Audience[]): boolean =>
    group.some(({ context }) => Object.keys(context).length === 0);
  return groups
    .sort((a, b) => Number(isRest(a)) - Number(isRest(b)))
    .flatMap((group) => {
      const who = isRest(group)
        ? `${groups.length > 1 ? "other" : "all"} users`
        : describeGroup(group, audiences, rules, segments);
      return (group[0] as Audience).flips.map(({ from, to, share }) => ({
        share: share === 1 ? "100%" : share < 0.005 ? "Under 1%" : `About ${Math.round(share * 100)}%`,
        rest: `of ${who} go from ${choiceLabel(from)} to ${choiceLabel(to)}.`,
      }));
    });
}

/** Names a rule's whole audience if all of it is in the group, and otherwise only the values that are. */
function describeGroup(
  group: readonly Audience[],
  all: readonly Audience[],
  rules: readonly Rule[],
  segments: Segments,
): string {
  const testsOf = ({ segment = "", when }: Rule): When => ({ ...segments.get(segment), ...when });
  const byRule = Map.groupBy(group, (audience) => rules.find((rule) => isSampleOf(testsOf(rule), audience)));
  const names = [...byRule].map(([rule, members]) => {
    if (!rule) return "some users";
    const tests = testsOf(rule);
    if (all.every((other) => group.includes(other) || !isSampleOf(tests, other)))
      return describeAudience(rule, "users");
    const narrowed = Object.entries(tests).map(([attribute, test]) => {
      const list = findListTest(operatorsOf(test));
      if (!list) return [attribute, test];
      const kept = list.values.filter((value) =>
        members.some(({ context }) => context[attribute] === sampleValue(list.operator, value)),
      );
      return [attribute, { [list.operator]: kept }];
    });
    return describeAudience({ when: Object.fromEntries(narrowed) }, "users");
  });
  return [...new Set(names)].join(", and of ");
}

/** Whether the server made up this audience to stand for these tests. */
function isSampleOf(tests: When, { context }: Audience): boolean {
  return (
    Object.keys(tests).length === Object.keys(context).length &&
    Object.entries(tests).every(([attribute, test]) => {
      const operators = operatorsOf(test);
      const given = context[attribute];
      const list = findListTest(operators);
      if (list) return list.values.some((value) => sampleValue(list.operator, value) === given);
      return given !== undefined && (operators.atLeast ?? given) === given;
    })
  );
}

function findListTest(operators: Operators): { operator: string; values: readonly unknown[] } | undefined {
  const operator = (["in", "contains", "within"] as const).find((one) => operators[one]);
  return operator && { operator, values: operators[operator] ?? [] };
}

/** The value that the server's preview puts in a context to pass the test. For a network, that is its address. */
function sampleValue(operator: string, value: unknown): unknown {
  if (operator !== "within") return value;
  const [address] = `${value}`.split("/");
  return address;
}
