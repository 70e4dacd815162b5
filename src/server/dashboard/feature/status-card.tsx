// How a feature stands in one environment, with its kill switch.

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { offChoice } from "../../../core/definition.js";
import { type Feature, loadFeatures, loadSummaries, statePath, write } from "../api.js";
import { link } from "../route.js";
import { choiceLabel } from "../rules/choices.js";
import { Dialog } from "../ui/form.js";
import { Icon } from "../ui/icon.js";
import { useLoad } from "../ui/loading.js";
import { Banner, Pill } from "../ui/page.js";
import { toast } from "../ui/toasts.js";
import type { State } from "./edit.js";
import { type EnvironmentSnapshot, featureStatus, limitingPrerequisite } from "./status.js";

interface Props {
  feature: Feature;
  environment: string;
  state: State;
}

export function StatusCard({ feature, environment, state }: Props): VNode {
  const { killed, rules } = state;
  const others = useLoad(environment, async () => {
    if (!feature.requires?.length) return undefined;
    const [features, states] = await Promise.all([loadFeatures(), loadSummaries(environment)]);
    return { features, states };
  }).data;
  const snapshot: EnvironmentSnapshot = {
    features: others?.features ?? new Map(),
    states: new Map(others?.states).set(feature.id, { killed, rules, userCount: 0, orgCount: 0 }),
  };
  const { tone, text, detail } = featureStatus(feature, snapshot);
  const prerequisite = limitingPrerequisite(feature, snapshot);
  return (
    <>
      <section class={killed ? "card standing killed" : "card standing"} aria-label="Status">
        <div class="grow">
          <div class="row wrap">
            <h2>
              {killed ? "Killed" : "Now"} in {environment}
            </h2>
            {!killed && <Pill tone={tone}>{text}</Pill>}
            {!killed && <small class="muted">{detail}</small>}
          </div>
          {killed && (
            <p>Everyone gets {offName(feature)}. Its rules and overrides are kept until it is restored.</p>
          )}
        </div>
        <KillSwitch feature={feature} environment={environment} state={state} />
      </section>
      {prerequisite && (
        <Banner tone="warning">
          This needs{" "}
          <a href={link(["features", prerequisite.feature.id], { env: environment })}>
            {prerequisite.feature.title || prerequisite.feature.id}
          </a>
          , which is {prerequisite.isOff ? "off" : "on only for some"} in {environment}. Users without it get{" "}
          {offName(feature)}, whatever the rules say.
        </Banner>
      )}
      {feature.locked && (
        <Banner tone="warning">
          This feature is locked{feature.locked === true ? ", so" : " on some targets. There,"} nothing on
          this page changes it.
        </Banner>
      )}
    </>
  );
}

function KillSwitch({ feature, environment, state: { killed } }: Props): VNode {
  // Fixed when the dialog opens, or another admin's kill would turn this one into a restore.
  const [verb, setVerb] = useState<"Kill" | "Restore">();
  const offered = killed ? "Restore" : "Kill";
  const submit = async (): Promise<void> => {
    await write("POST", `${statePath(environment, feature.id)}/${verb?.toLowerCase()}`);
    toast(`${verb === "Kill" ? "Killed" : "Restored"} in ${environment}`);
  };
  return (
    <>
      <button type="button" class={killed ? "primary" : "dangerous"} onClick={() => setVerb(offered)}>
        <Icon name="kill" />
        {offered}
      </button>
      {verb && (
        <Dialog
          title={`${verb} ${feature.title || feature.id} in ${environment}?`}
          verb={verb}
          isDangerous={verb === "Kill"}
          onSubmit={submit}
          onClose={() => setVerb(undefined)}
        >
          <p>
            {verb === "Kill"
              ? `Everyone gets ${offName(feature)} at once, even users who opted in. Its rules and overrides are kept, and you can restore it.`
              : "Its rules and overrides apply again at once."}
          </p>
        </Dialog>
      )}
    </>
  );
}

function offName(feature: Feature): string {
  return choiceLabel(offChoice(feature));
}
