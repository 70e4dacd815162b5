// Who changed what, and the way to undo it.

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { HistoryEdit, HistoryEntry } from "../../service/history.js";
import { describeChange, describeEditSubject, diffLines, type Line } from "../../wording/changes.js";
import { ApiError, loadEnvironments, request, write } from "../api.js";
import { pluralize } from "../feature/status.js";
import { link, useRoute } from "../route.js";
import { Difference } from "../ui/difference.js";
import { Dialog } from "../ui/form.js";
import { Loaded, useLoad } from "../ui/loading.js";
import { Banner, Empty, Page, Tabs, Time } from "../ui/page.js";
import { toast } from "../ui/toasts.js";

const PAGE_SIZE = 25;

export function HistoryPage(): VNode {
  const environment = useRoute().query.get("env") ?? "";
  const names = ["", ...(useLoad("", loadEnvironments).data ?? [])];
  const filter = (
    <Tabs
      label="Environment"
      kind="switcher"
      items={names.map((env) => ({
        label: env || "All",
        href: link(["history"], { env }),
        isCurrent: env === environment,
      }))}
    />
  );
  return (
    <Page title="History" about="Every change, with who made it." actions={filter}>
      <History environment={environment} />
    </Page>
  );
}

export function History({
  feature = "",
  environment = "",
}: {
  feature?: string;
  environment?: string;
}): VNode {
  const { steps, query } = useRoute();
  const [reverting, setReverting] = useState<HistoryEntry>();
  const before = query.get("before") ?? "";
  const search = `${new URLSearchParams({ feature, environment, before, limit: `${PAGE_SIZE + 1}` })}`;
  const load = useLoad(search, () => request<{ changes: HistoryEntry[] }>("GET", `/history?${search}`));
  const from = (revision: number | undefined): string =>
    link(steps, { ...Object.fromEntries(query), before: `${revision ?? ""}` });
  return (
    <Loaded load={load}>
      {({ changes }) => (
        <>
          {changes.length === 0 ? (
            <Empty icon="history" title="No changes yet">
              They show here as soon as they are saved.
            </Empty>
          ) : (
            <ol class="card flush changes">
              {changes.slice(0, PAGE_SIZE).map((change) => (
                <li key={change.revision}>
                  <div class="heading">
                    <div>
                      <p>
                        <strong>{change.by}</strong> {describeChange(change)}
                      </p>
                      <small class="muted">
                        Change {change.revision} · <Time at={change.at} />
                      </small>
                    </div>
                    {isRevertible(change) && (
                      <button
                        type="button"
                        aria-label={`Revert change ${change.revision}`}
                        onClick={() => setReverting(change)}
                      >
                        Revert
                      </button>
                    )}
                  </div>
                  <Edits change={change} />
                </li>
              ))}
            </ol>
          )}
          <div class="pager">
            {before && <a href={from(undefined)}>Newest changes</a>}
            {changes.length > PAGE_SIZE && <a href={from(changes[PAGE_SIZE - 1]?.revision)}>Older changes</a>}
          </div>
          {reverting && <Revert revision={reverting.revision} onClose={() => setReverting(undefined)} />}
        </>
      )}
    </Loaded>
  );
}

function isRevertible({ action, detail }: HistoryEntry): boolean {
  return detail === undefined && action !== "create-store" && action !== "revoke-token";
}

function Edits({ change }: { change: HistoryEntry }): VNode {
  const { edits, editCount } = change;
  const title = describeChange(change);
  const lines = edits.flatMap((edit): Line[] => {
    if (edit.kind === "feature" && edits.length > 1 && !(edit.before && edit.after))
      return [{ sign: edit.after ? "+" : "-", text: `feature ${edit.feature}` }];
    const place = title.endsWith(describeEditSubject(edit)) ? "" : `${describeEditSubject(edit)}: `;
    return diffLines(edit).map((line) => ({ ...line, text: place + line.text }));
  });
  return (
    <>
      {lines.length > 0 && <Difference lines={lines} />}
      {editCount > edits.length && (
        <small class="muted">And {pluralize(editCount - edits.length, "more edit")}.</small>
      )}
    </>
  );
}

/** It loads the whole change, since a filtered list shows only a part of what a revert undoes. */
function Revert({ revision, onClose }: { revision: number; onClose(): void }): VNode {
  const [force, setForce] = useState(false);
  const load = useLoad(`${revision}`, () => request<HistoryEntry>("GET", `/history/${revision}`));
  const isPutBack = ({ kind, after }: HistoryEdit): boolean => kind !== "token" || after !== null;
  const reversed = (edit: HistoryEdit): HistoryEdit => ({ ...edit, before: edit.after, after: edit.before });

  async function submit(): Promise<"stay" | undefined> {
    try {
      const { warnings = [] } = await write<{ warnings?: string[] }>(
        "POST",
        `/history/${revision}/revert?force=${force}`,
      );
      toast([`Reverted change ${revision}`, ...warnings].join("; "));
      return undefined;
    } catch (error) {
      if (!(error instanceof ApiError && error.status === 412)) throw error;
      setForce(true);
      return "stay";
    }
  }

  return (
    <Dialog
      title={`Revert change ${revision}?`}
      verb={force ? "Revert anyway" : "Revert"}
      isDangerous={force}
      isWide
      onSubmit={submit}
      onClose={onClose}
    >
      <p>This makes a new change, which puts back what was there before:</p>
      <Loaded load={load}>
        {(change) => (
          <Edits
            change={{
              ...change,
              reverts: revision,
              edits: change.edits.slice(0, 100).filter(isPutBack).map(reversed),
            }}
          />
        )}
      </Loaded>
      {force && (
        <Banner tone="warning">
          The same things have been changed since. Reverting undoes those later changes too.
        </Banner>
      )}
    </Dialog>
  );
}
