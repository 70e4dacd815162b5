// Named sets of conditions that rules share.

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { When } from "../../../core/rules/ruleset.js";
import { DEFAULT_ENVIRONMENT } from "../../defaults.js";
import { describeAudience } from "../../wording/rules.js";
import { IF_NEW, loadEnvironments, loadSegments, loadSummaries, loadVersioned, path, write } from "../api.js";
import { link, useRoute } from "../route.js";
import { Conditions } from "../rules/conditions.js";
import { toConditions, toWhen } from "../rules/draft.js";
import { Confirm, Dialog, NAME_INPUT, TextField } from "../ui/form.js";
import { Icon } from "../ui/icon.js";
import { Loaded, useLoad } from "../ui/loading.js";
import { Banner, Empty, Page, Tabs } from "../ui/page.js";
import { toast } from "../ui/toasts.js";

interface Segment {
  readonly name: string;
  readonly when: When;
  /** The features whose rules name it. */
  readonly usedBy: readonly string[];
}

const NEW: Segment = { name: "", when: {}, usedBy: [] };

export function SegmentsPage(): VNode {
  const environment = useRoute().query.get("env") ?? DEFAULT_ENVIRONMENT;
  const names = useLoad("", loadEnvironments).data ?? [];
  const load = useLoad(environment, () => loadUses(environment));
  const [editing, setEditing] = useState<Segment>();
  const remove = async (name: string): Promise<void> => {
    await write("DELETE", segmentPath(environment, name));
    toast(`Deleted ${name}`);
  };
  return (
    <Page
      title="Segments"
      about="Name a kind of user once, and use it in any feature's rules."
      actions={
        <button type="button" class="primary" onClick={() => setEditing(NEW)}>
          <Icon name="add" />
          New segment
        </button>
      }
    >
      <div class="toolbar">
        <Tabs
          label="Environment"
          kind="switcher"
          items={names.map((env) => ({
            label: env,
            href: link(["segments"], { env }),
            isCurrent: env === environment,
          }))}
        />
      </div>
      <Loaded load={load}>
        {(segments) =>
          segments.length === 0 ? (
            <Empty icon="segments" title={`No segments in ${environment}`}>
              The office's network, say, or the countries that you launch in first.
            </Empty>
          ) : (
            <ul class="card flush list">
              {segments.map((segment) => (
                <li key={segment.name}>
                  <div class="grow">
                    <strong>{segment.name}</strong>
                    <p class="sentence">{describeAudience(segment)}</p>
                    <small class="muted">
                      {segment.usedBy.length > 0 ? `Used by ${listed(segment.usedBy)}` : "Not used"}
                    </small>
                  </div>
                  <button
                    type="button"
                    aria-label={`Edit ${segment.name}`}
                    onClick={() => setEditing(segment)}
                  >
                    Edit
                  </button>
                  <Confirm
                    label="Delete"
                    name={`Delete ${segment.name}`}
                    buttonClass="dangerous"
                    title={`Delete ${segment.name}?`}
                    verb="Delete"
                    isDangerous
                    onSubmit={() => remove(segment.name)}
                  >
                    <p>
                      {segment.usedBy.length > 0
                        ? `First take it out of the rules of ${listed(segment.usedBy)}.`
                        : "No rule uses it. The history can bring it back."}
                    </p>
                  </Confirm>
                </li>
              ))}
            </ul>
          )
        }
      </Loaded>
      {editing && (
        <SegmentForm environment={environment} segment={editing} onClose={() => setEditing(undefined)} />
      )}
    </Page>
  );
}

function SegmentForm({
  environment,
  segment,
  onClose,
}: {
  environment: string;
  segment: Segment;
  onClose(): void;
}): VNode {
  const [name, setName] = useState(segment.name);
  const [conditions, setConditions] = useState(() => toConditions(segment.when));
  const [seen, setSeen] = useState(segment === NEW ? undefined : JSON.stringify(segment.when));

  async function submit(): Promise<void> {
    if (conditions.length === 0) throw new Error("Add at least one condition");
    const when = toWhen(conditions);
    const route = segmentPath(environment, name);
    const stored = segment === NEW ? undefined : await loadVersioned<When>(route);
    if (JSON.stringify(stored?.value) !== seen) {
      setSeen(JSON.stringify(stored?.value));
      throw new Error(
        stored
          ? `Someone else changed it to “${describeAudience({ when: stored.value })}”. Save again to replace that`
          : "Someone else deleted it. Save again to bring it back",
      );
    }
    await write("PUT", route, when, stored?.ifUnchanged ?? IF_NEW);
    toast(`Saved ${name}`);
  }

  return (
    <Dialog
      title={segment === NEW ? `New segment in ${environment}` : `Edit ${name}`}
      verb="Save segment"
      isWide
      onSubmit={submit}
      onClose={onClose}
    >
      {segment === NEW && (
        <TextField label="Name" placeholder="office" {...NAME_INPUT} value={name} onChange={setName} />
      )}
      <p class="muted">A user is in the segment when all of these hold.</p>
      <Conditions conditions={conditions} onChange={setConditions} />
      {segment.usedBy.length > 0 && (
        <Banner tone="warning">When you save, this at once changes who gets {listed(segment.usedBy)}.</Banner>
      )}
    </Dialog>
  );
}

function segmentPath(environment: string, name: string): string {
  return path`/environments/${environment}/segments/${name}`;
}

function listed(ids: readonly string[]): string {
  return ids.slice(0, 5).join(", ") + (ids.length > 5 ? ` and ${ids.length - 5} more` : "");
}

async function loadUses(environment: string): Promise<Segment[]> {
  const [segments, summaries] = await Promise.all([loadSegments(environment), loadSummaries(environment)]);
  const states = [...summaries];
  return [...segments].map(([name, when]) => ({
    name,
    when,
    usedBy: states.filter(([, { rules }]) => rules.some(({ segment }) => segment === name)).map(([id]) => id),
  }));
}
