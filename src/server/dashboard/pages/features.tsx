// Every feature, and how it stands in each environment.

import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { type Feature, loadEnvironments, loadFeatures, loadSummaries, statePath } from "../api.js";
import { useCell } from "../cell.js";
import { DefinitionForm } from "../feature/definition-form.js";
import { edits } from "../feature/edit.js";
import { Badges, type FeatureStatus, featureStatus, isExpired, pluralize } from "../feature/status.js";
import { link, setParameter, useRoute } from "../route.js";
import { Icon } from "../ui/icon.js";
import { Loaded, useLoad } from "../ui/loading.js";
import { Empty, Page, Pill } from "../ui/page.js";

/** Only this many rows are drawn, which keeps thousands of features quick. */
const PAGE_SIZE = 50;

interface Row {
  readonly feature: Feature;
  /** Worked out only for rows that are drawn, since it walks the prerequisites. */
  statuses(): FeatureStatus[];
  readonly hasRules: boolean;
  readonly isKilled: boolean;
  readonly searchText: string;
}

interface Overview {
  readonly environments: readonly string[];
  readonly rows: readonly Row[];
}

const FILTERS: readonly { name: string; label: string; keeps(row: Row): boolean }[] = [
  { name: "", label: "All", keeps: () => true },
  { name: "rules", label: "With rules", keeps: ({ hasRules }) => hasRules },
  { name: "killed", label: "Killed", keeps: ({ isKilled }) => isKilled },
  { name: "expired", label: "Expired", keeps: ({ feature }) => isExpired(feature) },
  { name: "left", label: "Left the manifest", keeps: ({ feature }) => feature.source === "left-manifest" },
];

export function FeaturesPage(): VNode {
  const load = useLoad("", loadOverview);
  const [isAdding, setAdding] = useState(false);
  const add = (
    <button type="button" class="primary" onClick={() => setAdding(true)}>
      <Icon name="add" />
      New feature
    </button>
  );
  return (
    <Page title="Features" about="What the release channel gets in each environment." actions={add}>
      <Loaded load={load}>
        {(overview) =>
          overview.rows.length > 0 ? (
            <Table {...overview} />
          ) : (
            <Empty icon="features" title="No features yet">
              Add one here, or run <code>featuregate push</code> in a project to send those of its manifest.
            </Empty>
          )
        }
      </Loaded>
      {isAdding && <DefinitionForm onClose={() => setAdding(false)} />}
    </Page>
  );
}

function Table({ environments, rows }: Overview): VNode {
  const { query } = useRoute();
  const search = query.get("q") ?? "";
  const filter = query.get("show") ?? "";
  const matching = useMemo(() => {
    const wanted = search.toLowerCase().split(/\s+/);
    return rows.filter(({ searchText }) => wanted.every((word) => searchText.includes(word)));
  }, [rows, search]);
  const found = matching.filter(FILTERS.find(({ name }) => name === filter)?.keeps ?? (() => true));
  const pages = Math.ceil(found.length / PAGE_SIZE);
  const page = Math.max(1, Math.min(pages, Math.floor(Number(query.get("page"))) || 1));
  const narrow = (name: string, value: string): void => {
    setParameter("page", "");
    setParameter(name, value);
  };

  return (
    <>
      <div class="toolbar">
        <div class="search">
          <Icon name="search" />
          <input
            type="search"
            aria-label="Search features"
            placeholder="Search by title, id or owner"
            value={search}
            onInput={(event) => narrow("q", event.currentTarget.value)}
          />
        </div>
        <div class="switcher">
          {FILTERS.filter(({ name, keeps }) => name === filter || rows.some(keeps)).map(
            ({ name, label, keeps }) => (
              <button
                type="button"
                key={name}
                aria-pressed={name === filter}
                onClick={() => narrow("show", name)}
              >
                {label} <span class="count">{matching.filter(keeps).length.toLocaleString()}</span>
              </button>
            ),
          )}
        </div>
      </div>
      {found.length === 0 ? (
        <Empty icon="search" title="No feature matches">
          Try fewer words, or another filter.
        </Empty>
      ) : (
        <div class="card flush scrolls">
          <table class="features">
            <thead>
              <tr>
                <th scope="col">Feature</th>
                {environments.map((name) => (
                  <th key={name} scope="col">
                    {name}
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>
              {found.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE).map((row) => (
                <FeatureRow key={row.feature.id} row={row} environments={environments} />
              ))}
            </tbody>
          </table>
        </div>
      )}
      <div class="pager">
        <span class="muted grow" role="status">
          {pluralize(found.length, "feature")}
          {pages > 1 && `, page ${page} of ${pages}`}
        </span>
        {pages > 1 && (
          <button type="button" disabled={page === 1} onClick={() => setParameter("page", `${page - 1}`)}>
            Previous
          </button>
        )}
        {pages > 1 && (
          <button type="button" disabled={page === pages} onClick={() => setParameter("page", `${page + 1}`)}>
            Next
          </button>
        )}
      </div>
    </>
  );
}

function FeatureRow({
  row: { feature, statuses },
  environments,
}: {
  row: Row;
  environments: readonly string[];
}): VNode {
  const { id, title, owner } = feature;
  const unsaved = useCell(edits);
  return (
    <tr>
      <th scope="row">
        <div class="row wrap">
          <a class="title" href={link(["features", id])}>
            {title || id}
          </a>
          <Badges feature={feature} />
        </div>
        <small class="muted">
          {title && <span class="mono">{id}</span>}
          {title && owner && " · "}
          {owner}
        </small>
      </th>
      {statuses().map(({ tone, text, detail }, index) => (
        <td key={environments[index]} data-label={environments[index]}>
          <a class="glance" href={link(["features", id], { env: environments[index] })}>
            <Pill tone={tone}>{text}</Pill> <small class="muted">{detail}</small>
            {unsaved.has(statePath(environments[index] as string, id)) && (
              <Pill tone="warning">Unsaved edit</Pill>
            )}
          </a>
        </td>
      ))}
    </tr>
  );
}

async function loadOverview(): Promise<Overview> {
  const [features, environments] = await Promise.all([loadFeatures(), loadEnvironments()]);
  const states = await Promise.all(environments.map(loadSummaries));
  const rows = [...features.values()].map((feature) => ({
    feature,
    statuses: () => states.map((byId) => featureStatus(feature, { features, states: byId })),
    isKilled: states.some((byId) => byId.get(feature.id)?.killed),
    hasRules: states.some((byId) => byId.get(feature.id)?.rules.length),
    searchText: [feature.id, feature.title, feature.owner, feature.group].join(" ").toLowerCase(),
  }));
  const { compare } = new Intl.Collator(undefined, { numeric: true });
  const nameOf = ({ feature }: Row): string => feature.title || feature.id;
  return { environments, rows: rows.sort((a, b) => compare(nameOf(a), nameOf(b))) };
}
