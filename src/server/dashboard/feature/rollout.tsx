// A feature's rules, overrides and kill switch in one environment.

import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { MAX_RULES } from "../../../core/limits.js";
import { type Feature, loadSegments, request, type Segments, statePath } from "../api.js";
import { useCell } from "../cell.js";
import { link } from "../route.js";
import { firstChoice } from "../rules/choices.js";
import { type RuleDraft, toRuleDraft } from "../rules/draft.js";
import { percentageNow, RuleCard } from "../rules/rule.js";
import { focusSoon } from "../ui/focus.js";
import { Icon } from "../ui/icon.js";
import { Loaded, useLoad } from "../ui/loading.js";
import { Card, Empty } from "../ui/page.js";
import { type Edit, edits, keepEdit, type State, startEdit } from "./edit.js";
import { Overrides } from "./overrides.js";
import { Pending } from "./pending.js";
import { describeDefault } from "./status.js";
import { StatusCard } from "./status-card.js";

interface RolloutProps {
  feature: Feature;
  environment: string;
}

export function Rollout({ feature, environment }: RolloutProps): VNode {
  const stateUrl = statePath(environment, feature.id);
  const load = useLoad(stateUrl, async () => {
    const [state, segments] = await Promise.all([request<State>("GET", stateUrl), loadSegments(environment)]);
    return { state, segments };
  });
  return (
    <Loaded load={load}>
      {({ state, segments }) => (
        <Editor
          key={stateUrl}
          feature={feature}
          environment={environment}
          loaded={state}
          segments={segments}
        />
      )}
    </Loaded>
  );
}

function Editor({
  feature,
  environment,
  loaded,
  segments,
}: RolloutProps & { loaded: State; segments: Segments }): VNode {
  const stateUrl = statePath(environment, feature.id);
  const kept = useCell(edits).get(stateUrl);
  const [saved, setSaved] = useState<State>();
  // Until the reload comes, what was just saved is newer than what was loaded.
  const latest = saved && saved.version > loaded.version ? saved : loaded;
  // By version, so that a reload which brings nothing new does not rebuild the forms under the user's hands.
  const clean = useMemo(() => startEdit(latest), [latest.version]);
  const edit = kept ?? clean;
  const change = (changes: Partial<Edit>): void => keepEdit(stateUrl, { ...edit, ...changes });
  const { rules } = edit;
  const catchAll = rules.findIndex(takesEveryone);

  function addRule(): void {
    const draft = toRuleDraft({ value: firstChoice(feature) });
    change({ rules: [...rules, draft] });
    focusSoon(`[data-rule="${draft.key}"]`);
  }

  function move(draft: RuleDraft, from: number, step: number): void {
    change({ rules: rules.toSpliced(from, 1).toSpliced(from + step, 0, draft) });
    focusSoon(`[data-rule="${draft.key}"] [aria-label$="${step < 0 ? "up" : "down"}"]`);
  }

  return (
    <div class="columns">
      <div class="stack">
        <StatusCard feature={feature} environment={environment} state={latest} />
        <Card
          title="Rules"
          about="Tried from the top. The first that matches a user decides."
          actions={
            <button type="button" disabled={rules.length >= MAX_RULES} onClick={addRule}>
              <Icon name="add" />
              Add rule
            </button>
          }
        >
          {rules.length === 0 && (
            <Empty title="No rules yet">
              Add one to give this feature to a share of users, a country or a group.
            </Empty>
          )}
          {rules.map((draft, index) => (
            <RuleCard
              key={draft.key}
              draft={draft}
              number={index + 1}
              isLast={index === rules.length - 1}
              isUnreachable={catchAll >= 0 && index > catchAll}
              feature={feature}
              segments={[...segments.keys()]}
              onChange={(next) =>
                change({ rules: next ? rules.with(index, next) : rules.toSpliced(index, 1) })
              }
              onMove={(step) => move(draft, index, step)}
            />
          ))}
          {catchAll < 0 && (
            <p class="otherwise">
              {rules.length > 0 ? "Everyone else gets" : "Without a rule, users get"}{" "}
              <a href={link(["features", feature.id, "definition"])}>the default</a>:{" "}
              <strong>{describeDefault(feature)}</strong>
            </p>
          )}
        </Card>
        <Overrides feature={feature} edit={edit} onChange={change} />
      </div>
      <div class="aside stack">
        <Pending
          stateUrl={stateUrl}
          environment={environment}
          edit={kept}
          latest={latest}
          segments={segments}
          onSaved={setSaved}
        />
      </div>
    </div>
  );
}

function takesEveryone({ rule, conditions }: RuleDraft): boolean {
  return conditions.length === 0 && rule.segment === undefined && !rule.split && percentageNow(rule) === 100;
}
