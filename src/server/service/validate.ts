// The one check that every change passes, whichever protocol, revert or backup it comes from:
// after it, each state still fits its feature, its segments and the limits.

import { accepts } from "../../core/definition.js";
import { MAX_FILE_BYTES, MAX_OVERRIDES } from "../../core/limits.js";
import { isName, NAME_RULE } from "../../core/names.js";
import { fitsIdentityLimit } from "../../core/rules/bucketing.js";
import { compileSegments } from "../../core/rules/compile-ruleset.js";
import { describeValue, RulesetError } from "../../core/rules/faults.js";
import { TOO_MANY_OVERRIDES } from "../../core/rules/overrides.js";
import { choiceFault, type Segments } from "../../core/rules/rule.js";
import { compileState } from "../../core/rules/state.js";
import { DEFAULT_ENVIRONMENT } from "../defaults.js";
import { eachInSlices } from "../slices.js";
import type { Draft } from "./draft.js";
import { checkFitsFormat } from "./formats.js";
import { weightOf } from "./model.js";
import {
  type Edit,
  environmentOf,
  featureOf,
  isCounter,
  isSame,
  isVersioned,
  type Key,
  type Rollout,
  type StoredFeature,
  type StoredOverride,
  type Value,
} from "./records.js";
import { Refusal } from "./refusal.js";
import { checkRelations } from "./relations.js";
import { checkStorable, countValues } from "./shape.js";
import type { Place } from "./states.js";

/** Room in a ruleset for its own keys. */
const RULESET_HEAD_BYTES = 1024;
/** Room that only kills may use, so that a full ruleset does not stand in the way of one. */
const KILL_RESERVE_BYTES = 64 * 1024;
/** Of a state's `data`. A server holds it parsed, which takes up to 30 times its bytes. */
const MOST_DATA_VALUES = 100_000;

/** The edits in one environment. */
interface Changes {
  growth: number;
  onlyDeletes: boolean;
  onlyKills: boolean;
  readonly segments: Edit[];
  readonly byFeature: Map<string, Edit[]>;
}

export async function validate(draft: Draft): Promise<void> {
  const byEnvironment = new Map<string, Changes>();
  const reshaped = new Set<string>();
  let isRedefining = false;
  await eachInSlices(draft.edits, (edit) => {
    const [key, after, before] = edit;
    checkEdit(draft, edit);
    const name = environmentOf(key);
    if (name !== undefined) byEnvironment.set(name, withEdit(byEnvironment.get(name) ?? noChanges(), edit));
    if (key[0] !== "feature") return;
    isRedefining = true;
    if (!isSame(choicesOf(after), choicesOf(before))) reshaped.add(key[1]);
  });
  if (!draft.get(["environment", DEFAULT_ENVIRONMENT]))
    throw new Refusal("conflict", `${DEFAULT_ENVIRONMENT} is the default environment, and must stay`);
  for (const id of draft.names("token")) {
    const { name, environment = DEFAULT_ENVIRONMENT } = draft.get(["token", id]) ?? {};
    if (!draft.get(["environment", environment]))
      throw new Refusal("conflict", `the token ${describeValue(name)} needs the environment ${environment}`);
  }
  if (isRedefining) checkRelations(await featuresAfter(draft));
  for (const name of new Set([...draft.model.environments.keys(), ...byEnvironment.keys()])) {
    if (byEnvironment.has(name) || reshaped.size > 0)
      await checkEnvironment(draft, name, byEnvironment.get(name) ?? noChanges(), reshaped);
  }
}

/** Runs a check from the core, and refuses for the fault that it finds. */
export function refusing<T>(check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw refusalFor(error);
  }
}

/** The refusal for a fault that the core found. Any other error stays as it is. */
export function refusalFor(error: unknown, consequence?: string): unknown {
  if (!(error instanceof RulesetError)) return error;
  return consequence
    ? new Refusal("conflict", `${consequence}: ${error.message}`)
    : new Refusal("invalid", error.message);
}

export function raise(fault: RulesetError): never {
  throw fault;
}

function checkEdit(draft: Draft, edit: Edit): void {
  const [key, after, before] = edit;
  const name = key[0] === "segment" ? key[2] : key[1];
  if (after && !before && isVersioned(key) && !isName(name))
    throw new Refusal("invalid", `${describeValue(name)} cannot name a ${key[0]}: ${NAME_RULE}`);
  checkFitsFormat(draft.format, edit);
  if (key[0] === "segment") refusing(() => checkStorable(after, ["segments", name]));
  if (key[0] !== "rollout") return;
  refusing(() => checkStorable(after));
  const valuesIn = (rollout: Edit[1]): number => countValues((rollout as Rollout | null)?.data);
  if (!isRestoring(draft) && valuesIn(after) > Math.max(MOST_DATA_VALUES, valuesIn(before)))
    throw new Refusal("too-large", "data: over the limit of 100,000 values");
}

function isRestoring({ reverts, action }: Draft): boolean {
  return reverts !== undefined || action === "load-backup";
}

function noChanges(): Changes {
  return { growth: 0, onlyDeletes: true, onlyKills: true, segments: [], byFeature: new Map() };
}

function withEdit(changes: Changes, edit: Edit): Changes {
  const [key, after, before] = edit;
  changes.growth += weightOf(key, after) - weightOf(key, before);
  changes.onlyDeletes &&= !after;
  changes.onlyKills &&= key[0] === "killed" || isCounter(key);
  if (key[0] === "segment") changes.segments.push(edit);
  const id = featureOf(key);
  if (id !== undefined && !changes.byFeature.get(id)?.push(edit)) changes.byFeature.set(id, [edit]);
  return changes;
}

async function featuresAfter(draft: Draft): Promise<Map<string, StoredFeature>> {
  const features = new Map<string, StoredFeature>();
  await eachInSlices(draft.names("feature"), (id) => {
    const feature = draft.get(["feature", id]);
    if (feature) features.set(id, feature);
  });
  return features;
}

async function checkEnvironment(
  draft: Draft,
  name: string,
  changes: Changes,
  reshaped: ReadonlySet<string>,
): Promise<void> {
  const environment = draft.model.environments.get(name);
  if (!draft.get(["environment", name])) {
    if (changes.onlyDeletes) return;
    throw new Refusal("conflict", `there is no environment ${describeValue(name)}`);
  }
  const room = MAX_FILE_BYTES - RULESET_HEAD_BYTES - (changes.onlyKills ? 0 : KILL_RESERVE_BYTES);
  if (changes.growth > 0 && (environment?.bytes ?? 0) + changes.growth > room)
    throw new Refusal("too-large", `the ruleset of ${name} would be over the limit of 32 MiB`);

  const segments = segmentsAfter(draft, name, changes.segments);
  const lost = new Set(changes.segments.filter(([, after]) => !after).map(([key]) => key[2] as string));
  const affected = [
    ...[...reshaped].filter((id) => environment?.states.has(id)),
    ...(environment?.featuresUsing(lost) ?? []),
  ];
  for (const id of new Set([...affected, ...changes.byFeature.keys()])) {
    const own = changes.byFeature.get(id) ?? [];
    const definition = draft.get(["feature", id]);
    if (!definition) {
      if (own.some(([, after]) => after))
        throw new Refusal("conflict", `there is no feature ${describeValue(id)}`);
      continue;
    }
    try {
      compileState(
        { ...draft.get(["rollout", name, id]) },
        { id, definition, segments, onUnusable: raise },
        [],
      );
      await checkOverrides(draft, { environment: name, id }, own, reshaped.has(id));
    } catch (error) {
      const isOwnFault = !isRestoring(draft) && own.length > 0;
      throw refusalFor(error, isOwnFault ? undefined : `this would break ${id} in ${name}`);
    }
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

/** With `all`, those that the draft leaves alone are checked too. */
async function checkOverrides(
  draft: Draft,
  { environment, id }: Place,
  edits: readonly Edit[],
  all: boolean,
): Promise<void> {
  const definition = draft.get(["feature", id]) as StoredFeature;
  const check = (key: Key, override: Value | null | undefined): void => {
    if (key.length !== 4 || !override) return;
    const [path, { value }] = [[`${key[0]}s`, key[3]], override as StoredOverride];
    if (!key[3] || !fitsIdentityLimit(key[3]))
      throw new RulesetError(path, "an id must be of 1 to 1,024 bytes");
    if (!accepts(definition, value)) raise(choiceFault(value, definition, path) as RulesetError);
  };
  let count = draft.model.environments.get(environment)?.states.get(id)?.overrideCount ?? 0;
  await eachInSlices(edits, ([key, after, before]) => {
    if (key.length === 4) count += Number(!!after) - Number(!!before);
    check(key, after);
  });
  if (count > MAX_OVERRIDES) throw new RulesetError([], TOO_MANY_OVERRIDES);
  if (all) await eachInSlices(draft.model.recordsOf(environment, id), ([key]) => check(key, draft.get(key)));
}

function choicesOf(feature: Edit[1]): string[] | null {
  return feature ? Object.keys((feature as StoredFeature).variants ?? {}) : null;
}
