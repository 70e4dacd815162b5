// The one check that every change passes, whichever protocol, revert or backup it comes from:
// after it, each state still fits its feature, its segments and the limits.

import { accepts } from "../../core/definition.js";
import { MAX_FILE_BYTES, MAX_OVERRIDES } from "../../core/limits.js";
import { isName, NAME_RULE } from "../../core/names.js";
import { fitsIdentityLimit } from "../../core/rules/bucketing.js";
import { compileSegments } from "../../core/rules/compile-ruleset.js";
import { describe, RulesetError } from "../../core/rules/faults.js";
import { TOO_MANY_OVERRIDES } from "../../core/rules/overrides.js";
import { choiceFault, type Segments } from "../../core/rules/rule.js";
import { compileState } from "../../core/rules/state.js";
import { DEFAULT_ENVIRONMENT } from "../defaults.js";
import type { Draft } from "./draft.js";
import { weightOf } from "./model.js";
import {
  type Edit,
  environmentOf,
  featureOf,
  isCounter,
  isSame,
  type StoredFeature,
  type StoredOverride,
} from "./records.js";
import { Refusal } from "./refusal.js";
import { checkRelations } from "./relations.js";
import { checkStorable } from "./shape.js";

/** Room in a ruleset for its own keys. */
const RULESET_HEAD_BYTES = 1024;
/** Room that only kills may use, so that a full ruleset does not stand in the way of one. */
const KILL_RESERVE_BYTES = 64 * 1024;

export function validate(draft: Draft): void {
  const { edits, model } = draft;
  for (const [key, after, before] of edits) {
    const name = key[0] === "segment" ? key[2] : key[1];
    if (after && !before && ["feature", "environment", "segment"].includes(key[0]) && !isName(name))
      throw new Refusal("invalid", `${describe(name)} cannot name a ${key[0]}: ${NAME_RULE}`);
    if (key[0] === "rollout") refusing(() => checkStorable(after));
    if (key[0] === "segment") refusing(() => checkStorable(after, ["segments", name]));
  }
  if (!draft.get(["environment", DEFAULT_ENVIRONMENT]))
    throw new Refusal("conflict", `${DEFAULT_ENVIRONMENT} is the default environment, and must stay`);
  for (const id of namesAfter(draft, "token", model.tokens.keys())) {
    const { name, environment = DEFAULT_ENVIRONMENT } = draft.get(["token", id]) ?? {};
    if (!draft.get(["environment", environment]))
      throw new Refusal("conflict", `the token ${describe(name)} needs the environment ${environment}`);
  }

  const redefined = edits.filter(([key]) => key[0] === "feature");
  if (redefined.length > 0) {
    const ids = namesAfter(draft, "feature", model.features.keys());
    checkRelations(new Map(ids.map((id) => [id, draft.get(["feature", id]) as StoredFeature])));
  }
  const reshaped = redefined.filter(([, after, before]) => !isSame(choicesOf(after), choicesOf(before)));
  const names = new Set([...model.environments.keys(), ...edits.map(([key]) => environmentOf(key))]);
  for (const name of names) {
    if (name === undefined) continue;
    const own = edits.filter(([key]) => environmentOf(key) === name);
    if (own.length + reshaped.length > 0)
      checkEnvironment(
        draft,
        name,
        own,
        reshaped.map(([key]) => key[1]),
      );
  }
}

/** Runs a check from the core, and refuses for the fault that it finds. */
export function refusing<T>(check: () => T, consequence?: string): T {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof RulesetError)) throw error;
    throw consequence
      ? new Refusal("conflict", `${consequence}: ${error.message}`)
      : new Refusal("invalid", error.message);
  }
}

export function raise(fault: RulesetError): never {
  throw fault;
}

function checkEnvironment(
  draft: Draft,
  name: string,
  edits: readonly Edit[],
  reshaped: readonly string[],
): void {
  const environment = draft.model.environments.get(name);
  if (!draft.get(["environment", name])) {
    if (edits.every(([, after]) => !after)) return;
    throw new Refusal("conflict", `there is no environment ${describe(name)}`);
  }
  const growth = edits.reduce(
    (sum, [key, after, before]) => sum + weightOf(key, after) - weightOf(key, before),
    0,
  );
  const reserve = edits.every(([key]) => key[0] === "killed" || isCounter(key)) ? 0 : KILL_RESERVE_BYTES;
  if (growth > 0 && (environment?.bytes ?? 0) + growth > MAX_FILE_BYTES - RULESET_HEAD_BYTES - reserve)
    throw new Refusal("too-large", `the ruleset of ${name} would be over the limit of 32 MiB`);

  const segments = segmentsAfter(draft, name, edits);
  const losesSegment = edits.some(([key, after]) => key[0] === "segment" && !after);
  const byFeature = new Map<string, Edit[]>();
  for (const id of [...reshaped, ...(losesSegment ? (environment?.states.keys() ?? []) : [])])
    byFeature.set(id, []);
  for (const edit of edits) {
    const id = featureOf(edit[0]);
    if (id !== undefined && !byFeature.get(id)?.push(edit)) byFeature.set(id, [edit]);
  }
  const changesChoices = new Set(reshaped);
  for (const [id, own] of byFeature) {
    const definition = draft.get(["feature", id]);
    if (!definition) {
      if (own.some(([, after]) => after))
        throw new Refusal("conflict", `there is no feature ${describe(id)}`);
      continue;
    }
    const consequence = `this would break ${id} in ${name}`;
    const isOwnFault = draft.reverts === undefined && draft.action !== "load-backup" && own.length > 0;
    refusing(
      () => {
        compileState(
          { ...draft.get(["rollout", name, id]) },
          { id, definition, segments, onUnusable: raise },
          [],
        );
        checkOverrides(draft, name, id, own, changesChoices.has(id));
      },
      isOwnFault ? undefined : consequence,
    );
  }
}

function segmentsAfter(draft: Draft, name: string, edits: readonly Edit[]): Segments {
  const segments = new Map(draft.model.environments.get(name)?.compiledSegments());
  for (const [key, after] of edits) {
    if (key[0] !== "segment") continue;
    segments.delete(key[2]);
    if (!after) continue;
    refusing(() => {
      for (const [segment, tests] of compileSegments([[key[2], after]]))
        segments.set(segment, tests instanceof RulesetError ? raise(tests) : tests);
    });
  }
  return segments;
}

function checkOverrides(draft: Draft, name: string, id: string, edits: readonly Edit[], all: boolean): void {
  const definition = draft.get(["feature", id]) as StoredFeature;
  let count = draft.model.environments.get(name)?.states.get(id)?.overrideCount ?? 0;
  for (const [key, after, before] of edits) if (key.length === 4) count += Number(!!after) - Number(!!before);
  if (count > MAX_OVERRIDES) throw new RulesetError([], TOO_MANY_OVERRIDES);

  for (const [key] of all ? [...draft.model.recordsOf(name, id), ...edits] : edits) {
    const override = key.length === 4 ? (draft.get(key) as StoredOverride | undefined) : undefined;
    if (key.length !== 4 || !override) continue;
    const path = [`${key[0]}s`, key[3]];
    if (!key[3] || !fitsIdentityLimit(key[3]))
      throw new RulesetError(path, "an id must be of 1 to 1,024 bytes");
    if (!accepts(definition, override.value))
      raise(choiceFault(override.value, definition, path) as RulesetError);
  }
}

function namesAfter(draft: Draft, kind: "feature" | "token", before: Iterable<string>): string[] {
  const written = draft.edits.filter(([key]) => key[0] === kind).map(([key]) => key[1]);
  return [...new Set([...before, ...written])].filter((id) => draft.get([kind, id]));
}

function choicesOf(feature: Edit[1]): string[] | null {
  return feature ? Object.keys((feature as StoredFeature).variants ?? {}) : null;
}
