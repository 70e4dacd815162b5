// A feature's rules, overrides and kill switch in one environment.

import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { MAX_RULES } from "../../../core/limits.js";
import { type Feature, path, request, statePath, write } from "../api.js";
import { useCell } from "../cell.js";
import { link } from "../route.js";
import { firstChoice } from "../rules/choices.js";
import { draftOf, type RuleDraft } from "../rules/draft.js";
import { percentageNow, RuleCard } from "../rules/rule.js";
import { Confirm } from "../ui/form.js";
import { Icon } from "../ui/icon.js";
import { Loaded, useLoad } from "../ui/loading.js";
import { Banner, Card, Empty } from "../ui/page.js";
import { toast } from "../ui/toasts.js";
import { type Edit, editOf, edits, keepEdit, type State } from "./edit.js";
import { Overrides } from "./overrides.js";
import { Pending } from "./pending.js";
import { describeDefault } from "./status.js";

interface Place {
  feature: Feature;
  environment: string;
}

export function Rollout({ feature, environment }: Place): VNode {
  const place = statePath(environment, feature.id);
  const load = useLoad(place, () =>
    Promise.all([
      request<State>("GET", place),
      request<{ segments: object }>("GET", path`/environments/${environment}/segments`),
    ]),
  );
  return (
    <Loaded load={load}>
      {([state, { segments }]) => (
        <Editor
          key={place}
          feature={feature}
          environment={environment}
          loaded={state}
          segments={Object.keys(segments)}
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
}: Place & { loaded: State; segments: string[] }): VNode {
  const place = statePath(environment, feature.id);
  const kept = useCell(edits).get(place);
  // By version, so that a reload which brings nothing new does not rebuild the forms under the user's hands.
  const clean = useMemo(() => editOf(loaded), [loaded.version]);
  const edit = kept ?? clean;
  const change = (changes: Partial<Edit>): void => keepEdit(place, { ...edit, ...changes });
  const { rules } = edit;
  const catchAll = rules.findIndex(takesEveryone);
  const addRule = (): void => change({ rules: [...rules, draftOf({ value: firstChoice(feature) })] });

  return (
    <div class="columns">
      <div class="stack">
        {loaded.killed && (
          <Banner tone="danger">
            <strong>Killed in {environment}.</strong> Its rules and overrides are kept, and apply again when
            it is restored.
          </Banner>
        )}
        {feature.locked && (
          <Banner tone="warning">
            This feature is locked on some targets. There, nothing on this page changes it.
          </Banner>
        )}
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
              isHidden={catchAll >= 0 && index > catchAll}
              feature={feature}
              segments={segments}
              onChange={(next) =>
                change({ rules: next ? rules.with(index, next) : rules.toSpliced(index, 1) })
              }
              onMove={(step) =>
                change({ rules: rules.toSpliced(index, 1).toSpliced(index + step, 0, draft) })
              }
            />
          ))}
          {catchAll < 0 && (
            <p class="otherwise">
              {rules.length > 0 ? "Everyone else" : "Everyone"} gets{" "}
              <a href={link(["features", feature.id, "definition"])}>the default</a>:{" "}
              <strong>{describeDefault(feature)}</strong>
            </p>
          )}
        </Card>
        <Overrides feature={feature} edit={edit} onChange={change} />
      </div>
      <div class="aside stack">
        <Pending place={place} environment={environment} edit={kept} latest={loaded} />
        <KillSwitch feature={feature} environment={environment} isKilled={loaded.killed} />
      </div>
    </div>
  );
}

function KillSwitch({ feature, environment, isKilled }: Place & { isKilled: boolean }): VNode {
  const verb = isKilled ? "Restore" : "Kill";
  const submit = async (): Promise<void> => {
    await write("POST", `${statePath(environment, feature.id)}/${verb.toLowerCase()}`);
    toast(`${isKilled ? "Restored" : "Killed"} in ${environment}`);
  };
  return (
    <Card
      title="Kill switch"
      about={
        isKilled
          ? "The feature is off for everyone."
          : "Turns the feature off for everyone at once, and keeps its rules."
      }
    >
      <Confirm
        label={
          <>
            <Icon name="kill" />
            {verb}
          </>
        }
        buttonClass={isKilled ? "primary" : "dangerous"}
        title={`${verb} ${feature.title || feature.id} in ${environment}?`}
        verb={verb}
        isDangerous={!isKilled}
        onSubmit={submit}
      >
        <p>
          {isKilled
            ? "Its rules and overrides apply again at once."
            : "Running apps turn it off at once, even for users who opted in. You can restore it."}
        </p>
      </Confirm>
    </Card>
  );
}

function takesEveryone({ rule, conditions }: RuleDraft): boolean {
  return conditions.length === 0 && rule.segment === undefined && !rule.split && percentageNow(rule) === 100;
}
