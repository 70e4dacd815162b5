// An admin's unsaved edit of one state, and how it is merged with someone else's change.

import type { Choice } from "../../../core/definition.js";
import type { FeatureState, OrgOverride, Rule } from "../../../core/rules/ruleset.js";
import { diffLines, type Line } from "../../wording/changes.js";
import { canonicalRuleText } from "../../wording/rules.js";
import { Cell } from "../cell.js";
import { type RuleDraft, toRule, toRuleDraft } from "../rules/draft.js";

export interface State extends FeatureState {
  readonly killed: boolean;
  readonly users: Readonly<Record<string, Choice>>;
  readonly orgs: readonly OrgOverride[];
  readonly rules: readonly Rule[];
  readonly version: number;
}

export interface Edit extends Pick<State, "users" | "orgs"> {
  /** The state that it started from. */
  readonly base: State;
  readonly rules: readonly RuleDraft[];
}

/** By the path of the state. They outlive the page, so that a look elsewhere or a new sign-in loses nothing. */
export const edits = new Cell<ReadonlyMap<string, Edit>>(new Map());

addEventListener("beforeunload", (event) => {
  if (edits.value.size > 0) event.preventDefault();
});

export function keepEdit(stateUrl: string, edit: Edit | undefined): void {
  const next = new Map(edits.value);
  if (edit && !changesNothing(edit)) next.set(stateUrl, edit);
  else next.delete(stateUrl);
  edits.set(next);
}

export function startEdit(base: State): Edit {
  return { base, users: base.users, orgs: base.orgs, rules: base.rules.map(toRuleDraft) };
}

/** Throws, naming the rule, if one is not complete. */
export function editedState({ base, users, orgs, rules }: Edit): State {
  const complete = rules.map((draft, index) => {
    try {
      return toRule(draft);
    } catch (error) {
      throw new Error(`Rule ${index + 1}: ${(error as Error).message}`);
    }
  });
  return { ...base, users, orgs, rules: complete };
}

/** The kill switch is left out: it has its own button, and saving never moves it. */
export function differences(before: State, after: State): Line[] {
  const rollout = ({ rules, salt, data }: State): object => ({ rules, salt, data });
  const overrides = (["user", "org"] as const).flatMap((kind) =>
    changedOverrides(kind, before, after).flatMap(({ id, from, to }) =>
      diffLines({ kind, name: id, before: from ?? null, after: to ?? null }),
    ),
  );
  return [
    ...diffLines({ kind: "rollout", name: undefined, before: rollout(before), after: rollout(after) }),
    ...overrides,
  ];
}

/** The same edit on top of `theirs`: their overrides stay beside ours, and their rules unless we changed the rules. */
export function rebased(edit: Edit, theirs: State): Edit {
  const ours = { ...edit.base, users: edit.users, orgs: edit.orgs };
  const merge = (kind: "user" | "org"): Map<string, Choice> => {
    const merged = overridesIn(kind, theirs);
    for (const { id, to } of changedOverrides(kind, edit.base, ours)) {
      merged.delete(id);
      if (to !== undefined) merged.set(id, to);
    }
    return merged;
  };
  return {
    base: theirs,
    users: Object.fromEntries(merge("user")),
    orgs: [...merge("org")].map(([id, value]) => ({ id, value })),
    rules: keepsRules(edit) ? theirs.rules.map(toRuleDraft) : edit.rules,
  };
}

function changesNothing(edit: Edit): boolean {
  const { base, users, orgs } = edit;
  return (
    keepsRules(edit) &&
    (["user", "org"] as const).every((kind) => changedOverrides(kind, base, { users, orgs }).length === 0)
  );
}

export function keepsRules(edit: Edit): boolean {
  try {
    return (
      `${editedState(edit).rules.map(canonicalRuleText)}` === `${edit.base.rules.map(canonicalRuleText)}`
    );
  } catch {
    return false;
  }
}

type Overrides = Pick<State, "users" | "orgs">;

function changedOverrides(
  kind: "user" | "org",
  before: Overrides,
  after: Overrides,
): { id: string; from: Choice | undefined; to: Choice | undefined }[] {
  // Moving a slider must not walk 100,000 overrides.
  if (before[`${kind}s`] === after[`${kind}s`]) return [];
  const from = overridesIn(kind, before);
  const to = overridesIn(kind, after);
  return [...new Set([...from.keys(), ...to.keys()])]
    .filter((id) => from.get(id) !== to.get(id))
    .map((id) => ({ id, from: from.get(id), to: to.get(id) }));
}

export function overridesIn(kind: "user" | "org", { users, orgs }: Overrides): Map<string, Choice> {
  return new Map(kind === "user" ? Object.entries(users) : orgs.map(({ id, value }) => [`${id}`, value]));
}
