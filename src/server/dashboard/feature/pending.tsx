// What saving would do: the difference, who flips, and any clash with another admin.

import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { When } from "../../../core/rules/ruleset.js";
import type { Audience } from "../../service/preview.js";
import { describeWhen } from "../../wording/rules.js";
import { ApiError, request, write } from "../api.js";
import { choiceLabel } from "../rules/choices.js";
import { Difference } from "../ui/difference.js";
import { Problem, useAction } from "../ui/form.js";
import { Banner, Card } from "../ui/page.js";
import { toast } from "../ui/toasts.js";
import { differences, type Edit, edits, keepEdit, rebased, type State, stateOf } from "./edit.js";

const PREVIEW_DELAY_MS = 200;

interface Props {
  place: string;
  environment: string;
  edit: Edit | undefined;
  latest: State;
}

export function Pending({ edit, ...props }: Props): VNode {
  if (!edit)
    return (
      <Card
        title="No unsaved changes"
        about="Edit a rule, and what it would change shows here before you save."
      />
    );
  return (
    <div class="pending">
      <Unsaved edit={edit} {...props} />
    </div>
  );
}

function Unsaved({ place, environment, edit, latest }: Props & { edit: Edit }): VNode {
  const action = useAction();
  const discard = (): void => keepEdit(place, undefined);
  const theirs = latest.version > edit.base.version && !action.isBusy ? differences(edit.base, latest) : [];
  const next = attempt(() => ({ ...stateOf(edit), killed: latest.killed }));

  async function save(state: State): Promise<void> {
    const saved = await write<State>("PUT", place, state, {
      "if-match": `"${Math.max(latest.version, edit.base.version)}"`,
    });
    // What was typed while it was saving stays unsaved, on top of what was saved.
    const now = edits.value.get(place);
    keepEdit(place, now && now !== edit ? { ...now, base: saved } : undefined);
    toast(`Saved in ${environment}`);
  }

  if (theirs.length > 0) {
    return (
      <Card title="Someone else changed this">
        <Banner tone="warning">
          Your edit is kept, and is not saved. While you were editing, they made this change:
        </Banner>
        <Difference lines={theirs} />
        <div class="buttons">
          <button type="button" onClick={discard}>
            Discard my edit
          </button>
          <button type="button" class="primary" onClick={() => keepEdit(place, rebased(edit, latest))}>
            Review mine over theirs
          </button>
        </div>
      </Card>
    );
  }
  const isStale = action.error instanceof ApiError && action.error.status === 412;
  return (
    <Card title="Unsaved changes">
      {next instanceof Error ? (
        <Banner tone="warning">{next.message}.</Banner>
      ) : (
        <>
          <Difference lines={differences(edit.base, next)} />
          <Flips place={place} state={next} />
        </>
      )}
      <Problem error={isStale ? undefined : plain(action.error)} />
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
    </Card>
  );
}

function Flips({ place, state: { killed, rules, salt } }: { place: string; state: State }): VNode {
  const asked = JSON.stringify({ killed, rules, salt });
  const [answer, setAnswer] = useState<{ asked: string; result: Audience[] | Error }>();
  useEffect(() => {
    let isWanted = true;
    const show = (result: Audience[] | Error): unknown => isWanted && setAnswer({ asked, result });
    const ask = (): unknown =>
      request<{ audiences: Audience[] }>("POST", `${place}/preview`, JSON.parse(asked)).then(
        ({ audiences }) => show(audiences),
        show,
      );
    const timer = setTimeout(ask, PREVIEW_DELAY_MS);
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [place, asked]);

  if (answer?.result instanceof Error) return <Problem error={plain(answer.result)} />;
  const flips = answer && sentences(answer.result);
  return (
    <div class="flips" role="status" aria-busy={answer?.asked !== asked}>
      <h3>Who flips</h3>
      {!flips && <p class="muted">Working it out…</p>}
      {flips?.length === 0 && (
        <p class="muted">
          {killed ? "No one, while the feature is killed." : "No one through the rules, for now."}
        </p>
      )}
      {flips?.map(({ share, who, change }) => (
        <p key={who + change}>
          <strong>{share}</strong> {who} <span class="nowrap">{change}</span>
        </p>
      ))}
    </div>
  );
}

/** Audiences that fare as the rest do are not named, and those that fare alike are named together. */
function sentences(audiences: readonly Audience[]): { share: string; who: string; change: string }[] {
  const groups = new Map<string, Audience[]>();
  for (const audience of audiences) {
    const outcome = JSON.stringify(audience.flips);
    groups.set(outcome, [...(groups.get(outcome) ?? []), audience]);
  }
  return [...groups.values()].flatMap((group) => {
    const isRest = group.some(({ context }) => Object.keys(context).length === 0);
    const who = isRest
      ? `of ${groups.size > 1 ? "other" : "all"} users`
      : `of users where ${describeGroup(group)}`;
    return (group[0] as Audience).flips.map(({ from, to, share }) => ({
      share: share === 1 ? "100%" : share < 0.005 ? "Under 1%" : `About ${Math.round(share * 100)}%`,
      who,
      change: `${choiceLabel(from)} → ${choiceLabel(to)}`,
    }));
  });
}

function describeGroup(group: readonly Audience[]): string {
  const byAttributes = new Map<string, Map<string, Set<unknown>>>();
  for (const { context } of group) {
    const values = byAttributes.get(`${Object.keys(context)}`) ?? new Map<string, Set<unknown>>();
    byAttributes.set(`${Object.keys(context)}`, values);
    for (const [name, value] of Object.entries(context))
      values.set(name, (values.get(name) ?? new Set()).add(value));
  }
  return [...byAttributes.values()]
    .map((values) =>
      describeWhen(Object.fromEntries([...values].map(([name, all]) => [name, [...all]])) as When),
    )
    .join("; or ");
}

/** `rules[0].when.ip.within[1]: ...` as `Rule 1, ip: ...` */
function plain(error: Error | undefined): Error | undefined {
  const place = (_: string, index: string, attribute?: string): string =>
    `Rule ${Number(index) + 1}${attribute ? `, ${attribute}` : ""}:`;
  return error && new Error(error.message.replace(/^rules\[(\d+)\](?:\.when\.([\w-]+))?[^ ]*:/, place));
}

function attempt<T>(action: () => T): T | Error {
  try {
    return action();
  } catch (error) {
    return error as Error;
  }
}
