// What saving would do: the difference, who flips, and any clash with another admin.

import type { ComponentChildren, VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { ApiError, request, type Segments, write } from "../api.js";
import { ATTRIBUTES } from "../rules/attributes.js";
import { Difference } from "../ui/difference.js";
import { ErrorBanner, useAction } from "../ui/form.js";
import { Banner, Card } from "../ui/page.js";
import { toast } from "../ui/toasts.js";
import {
  differences,
  type Edit,
  editedState,
  edits,
  keepEdit,
  keepsRules,
  rebased,
  type State,
} from "./edit.js";
import { Flips, usePreview } from "./flips.js";

interface Props {
  stateUrl: string;
  environment: string;
  edit: Edit | undefined;
  latest: State;
  segments: Segments;
  onSaved(state: State): void;
}

export function Pending({ edit, ...props }: Props): VNode {
  if (edit) return <Unsaved edit={edit} {...props} />;
  return (
    <div class="idle">
      <Card
        title="No unsaved changes"
        about="Edit a rule, and what it would change shows here before you save."
      />
    </div>
  );
}

function Unsaved({ stateUrl, environment, edit, latest, segments, onSaved }: Props & { edit: Edit }): VNode {
  const action = useAction();
  const [tried, setTried] = useState<Edit>();
  const discard = (): void => keepEdit(stateUrl, undefined);
  const theirs = latest.version !== edit.base.version && !action.isBusy ? differences(edit.base, latest) : [];
  const next = attempt(() => ({ ...editedState(edit), killed: latest.killed }));
  const hasNewRules = !keepsRules(edit);
  const preview = usePreview(stateUrl, hasNewRules && !(next instanceof Error) ? next : undefined);

  async function save(state: State): Promise<void> {
    setTried(edit);
    const put = ({ killed, version }: State): Promise<State> =>
      write<State>("PUT", stateUrl, { ...state, killed }, { "if-match": `"${version}"` });
    const saved = await put(latest).catch(async (error: unknown) => {
      if (!(error instanceof ApiError && error.status === 412)) throw error;
      // A kill or a restore is no clash: the edit goes in beside it.
      const now = await request<State>("GET", stateUrl);
      if (differences(edit.base, now).length > 0)
        throw new Error("Someone else changed this, so nothing was saved");
      return put(now);
    });
    onSaved(saved);
    // What was typed while it was saving stays unsaved, on top of what was saved.
    const now = edits.value.get(stateUrl);
    keepEdit(stateUrl, now && now !== edit ? { ...now, base: saved } : undefined);
    toast(`Saved in ${environment}${saved.killed ? ", where it is still killed" : ""}`);
  }

  if (theirs.length > 0) {
    return (
      <Panel title="Someone else changed this">
        <Banner tone="warning">
          Your edit is kept, and is not saved. While you were editing, they made this change:
        </Banner>
        <Difference lines={theirs} />
        <div class="buttons">
          <button type="button" onClick={discard}>
            Discard my edit
          </button>
          <button type="button" class="primary" onClick={() => keepEdit(stateUrl, rebased(edit, latest))}>
            Continue with mine
          </button>
        </div>
      </Panel>
    );
  }
  const refusal = hasNewRules && preview.result instanceof Error ? preview.result : undefined;
  return (
    <Panel title="Unsaved changes">
      {next instanceof Error ? (
        <Banner tone="warning">{next.message}.</Banner>
      ) : (
        <>
          <Difference lines={differences(edit.base, next)} />
          {hasNewRules && !refusal && <Flips preview={preview} saved={latest} segments={segments} />}
          <ErrorBanner error={withReadablePath((tried === edit && action.error) || refusal)} />
        </>
      )}
      <div class="buttons">
        <button type="button" onClick={discard}>
          Discard
        </button>
        <button
          type="button"
          class="primary"
          disabled={next instanceof Error}
          aria-busy={action.isBusy}
          onClick={() => action.run(() => save(next as State))}
        >
          Save to {environment}
        </button>
      </div>
    </Panel>
  );
}

/** In one column the panel comes after the forms, and while it is out of sight a slim bar leads to it. */
function Panel({ title, children }: { title: string; children: ComponentChildren }): VNode {
  const panel = useRef<HTMLDivElement>(null);
  const [isInSight, setInSight] = useState(true);
  useEffect(() => {
    const observer = new IntersectionObserver(
      (entries) => setInSight(Boolean(entries.at(-1)?.isIntersecting)),
      {
        rootMargin: "0px 0px -96px",
      },
    );
    observer.observe(panel.current as Element);
    // The bar is about to take the foot of the screen, where the field in use may be.
    if (document.activeElement?.matches("input, select"))
      document.activeElement.scrollIntoView({ block: "nearest" });
    return () => observer.disconnect();
  }, []);
  const review = (): void => {
    panel.current?.focus({ preventScroll: true });
    panel.current?.scrollIntoView({ block: "nearest" });
  };
  return (
    <>
      {!isInSight && (
        <div class="reminder">
          <strong>{title}</strong>
          <button type="button" class="primary" onClick={review}>
            Review
          </button>
        </div>
      )}
      <div class="pending" ref={panel} tabIndex={-1}>
        <Card title={title}>{children}</Card>
      </div>
    </>
  );
}

/** `rules[0].when.ip.within[1]: ...` as `Rule 1, Network: ...` */
function withReadablePath(error: Error | undefined): Error | undefined {
  const describePath = (_: string, index: string, attribute?: string): string =>
    `Rule ${Number(index) + 1}${attribute ? `, ${ATTRIBUTES.get(attribute)?.label ?? attribute}` : ""}:`;
  return (
    error && new Error(error.message.replace(/^rules\[(\d+)\](?:\.when\.([\w-]+))?[^ ]*:/, describePath))
  );
}

function attempt<T>(action: () => T): T | Error {
  try {
    return action();
  } catch (error) {
    return error as Error;
  }
}
