// One feature, and its tabs.

import { type ComponentChildren, createElement, type VNode } from "preact";
import { type Markup, parseMarkup } from "../../../core/markup.js";
import { DEFAULT_ENVIRONMENT } from "../../defaults.js";
import { type Feature, loadEnvironments, path, request, statePath } from "../api.js";
import { useCell } from "../cell.js";
import { Definition } from "../feature/definition.js";
import { edits } from "../feature/edit.js";
import { Explain } from "../feature/explain.js";
import { Rollout } from "../feature/rollout.js";
import { Badges } from "../feature/status.js";
import { link, useRoute } from "../route.js";
import { Loaded, useLoad } from "../ui/loading.js";
import { Page, Tabs } from "../ui/page.js";
import { History } from "./history.js";

const TABS = [
  { name: "", label: "Rollout" },
  { name: "explain", label: "Explain" },
  { name: "definition", label: "Definition" },
  { name: "history", label: "History" },
] as const;

export function FeaturePage({ id }: { id: string }): VNode {
  const load = useLoad(id, async () => {
    const [feature, environments] = await Promise.all([
      request<Feature>("GET", path`/features/${id}`),
      loadEnvironments(),
    ]);
    return { feature, environments };
  });
  const feature = load.data?.feature;
  const about = feature && (
    <>
      <div class="row wrap">
        <code>{id}</code>
        <Badges feature={feature} />
      </div>
      {feature.description && (
        <p class="description">
          {feature.source === "server"
            ? feature.description
            : rendered(parseMarkup(feature.description, feature.descriptionLinks))}
        </p>
      )}
    </>
  );
  return (
    <Page
      title={feature?.title || id}
      about={about}
      above={
        <a class="back" href={link(["features"])}>
          ← All features
        </a>
      }
    >
      <Loaded load={load}>{(data) => <Sections {...data} />}</Loaded>
    </Page>
  );
}

function Sections({ feature, environments }: { feature: Feature; environments: string[] }): VNode {
  const { steps, query } = useRoute();
  const [_section, _id, tabName] = steps;
  const tab = TABS.find(({ name }) => name === tabName)?.name ?? "";
  const environment = query.get("env") ?? DEFAULT_ENVIRONMENT;
  const unsaved = useCell(edits);
  const marked = (name: string): VNode => (
    <>
      {name}
      {unsaved.has(statePath(name, feature.id)) && <i class="dot" role="img" aria-label="unsaved edit" />}
    </>
  );
  const to = (name: string, env: string): string =>
    link(["features", feature.id, name].filter(Boolean), { env });
  return (
    <>
      <div class="tab-bar">
        <Tabs
          label="Feature"
          items={TABS.map(({ name, label }) => ({
            label,
            href: to(name, environment),
            isCurrent: name === tab,
          }))}
        />
        {(tab === "" || tab === "explain") && (
          <Tabs
            label="Environment"
            kind="switcher"
            items={environments.map((name) => ({
              label: marked(name),
              href: to(tab, name),
              isCurrent: name === environment,
            }))}
          />
        )}
      </div>
      {tab === "" && <Rollout feature={feature} environment={environment} />}
      {tab === "explain" && <Explain key={environment} feature={feature} environment={environment} />}
      {tab === "definition" && <Definition feature={feature} />}
      {tab === "history" && <History feature={feature.id} />}
    </>
  );
}

function rendered(markup: Markup): ComponentChildren {
  return markup.map((part) =>
    typeof part === "string"
      ? part
      : createElement(
          part.tag,
          { ...part.attributes, ...(part.href && { href: part.href, target: "_blank", rel: "noreferrer" }) },
          rendered(part.children),
        ),
  );
}
