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
import { isCounter, isOverride, isVersioned, type Key, nameInKey, type StateId } from "./keys.js";
import { rulesetBytes } from "./model.js";
import {
  type Edit,
  type EnvironmentSettings,
  isSame,
  type Rollout,
  type StoredFeature,
  type StoredOverride,
  type Token,
  type Value,
} from "./records.js";
import { Refusal, refusalFor, refuseIfInvalid, throwFault } from "./refusal.js";
import { checkRelations } from "./relations.js";
import { checkStorable, countValues } from "./shape.js";

/** Room in a ruleset for its own keys. */
const RULESET_HEAD_BYTES = 1024;
/** Room that only kills may use, so that a full ruleset does not stand in the way of one. */
const KILL_RESERVE_BYTES = 64 * 1024;
/** The most JSON values in a state's `data`. A server holds it parsed, which takes up to 30 times its bytes. */
const MAX_DATA_VALUES = 100_000;

/** The edits in one environment. */
interface EnvironmentEdits {
  growth: number;
  onlyDeletes: boolean;
  onlyKills: boolean;
  /** The segments that are written, by name. `null` deletes one. */
  readonly segments: Map<string, Value | null>;
  readonly byFeature: Map<string, Edit[]>;
}

export async function validate(draft: Draft): Promise<void> {
  const byEnvironment = new Map<string, EnvironmentEdits>();
  const withNewVariants = new Set<string>();
  let isRedefining = false;
  await eachInSlices(draft.edits, (edit) => {
    const { key, before, after } = edit;
    checkEdit(draft, edit);
    const name = key.environment;
    if (name !== undefined) byEnvironment.set(name, withEdit(byEnvironment.get(name) ?? noEdits(), edit));
    if (key.kind !== "feature") return;
    isRedefining = true;
    if (!isSame(variantNames(after), variantNames(before))) withNewVariants.add(key.feature);
  });
  if (!draft.get({ kind: "environment", environment: DEFAULT_ENVIRONMENT }))
    throw new Refusal("conflict", `${DEFAULT_ENVIRONMENT} is the default environment, and must stay`);
  for (const id of draft.names("token")) {
    const { name, environment = DEFAULT_ENVIRONMENT } = draft.get({ kind: "token", id }) ?? {};
    if (!draft.get({ kind: "environment", environment }))
      throw new Refusal("conflict", `the token ${describeValue(name)} needs the environment ${environment}`);
  }
  if (isRedefining) checkRelations(await featuresAfter(draft));
  for (const name of new Set([...draft.model.environments.keys(), ...byEnvironment.keys()])) {
    if (byEnvironment.has(name) || withNewVariants.size > 0)
      await checkEnvironment(draft, name, byEnvironment.get(name) ?? noEdits(), withNewVariants);
  }
}

/** Refuses what a node of the first release would misread, while one may share the store. */
export function checkFitsFormat(format: number, { key, before, after }: Edit): void {
  if (format >= 2 || (key.kind !== "token" && key.kind !== "environment")) return;
  const values = [after, before];
  const isClientToken = values.some((value) => (value as Token | null)?.kind === "client");
  if (!isClientToken && !values.some((value) => (value as EnvironmentSettings | null)?.private)) return;
  throw new Refusal(
    "conflict",
    `${isClientToken ? "a client token" : "a private environment"} needs store format 2, and this store has format ${format}: stop every node of the first release, and then run \`featuregate upgrade-store\``,
  );
}

function checkEdit(draft: Draft, edit: Edit): void {
  const { key, before, after } = edit;
  if (after && !before && isVersioned(key) && !isName(nameInKey(key)))
    throw new Refusal("invalid", `${describeValue(nameInKey(key))} cannot name a ${key.kind}: ${NAME_RULE}`);
  checkFitsFormat(draft.format, edit);
  if (key.kind === "segment") refuseIfInvalid(() => checkStorable(after, ["segments", key.name]));
  if (key.kind !== "rollout") return;
  refuseIfInvalid(() => checkStorable(after));
  const valuesIn = (rollout: Value | null): number => countValues((rollout as Rollout | null)?.data);
  if (!isRestoring(draft) && valuesIn(after) > Math.max(MAX_DATA_VALUES, valuesIn(before)))
    throw new Refusal("too-large", "data: over the limit of 100,000 values");
}

function isRestoring({ reverts, action }: Draft): boolean {
  return reverts !== undefined || action === "load-backup";
}

function noEdits(): EnvironmentEdits {
  return { growth: 0, onlyDeletes: true, onlyKills: true, segments: new Map(), byFeature: new Map() };
}

function withEdit(changes: EnvironmentEdits, edit: Edit): EnvironmentEdits {
  const { key, before, after } = edit;
  changes.growth += rulesetBytes(key, after) - rulesetBytes(key, before);
  changes.onlyDeletes &&= !after;
  changes.onlyKills &&= key.kind === "killed" || isCounter(key);
  if (key.kind === "segment") changes.segments.set(key.name, after);
  if (key.feature === undefined) return changes;
  const edits = changes.byFeature.get(key.feature);
  if (edits) edits.push(edit);
  else changes.byFeature.set(key.feature, [edit]);
  return changes;
}

async function featuresAfter(draft: Draft): Promise<Map<string, StoredFeature>> {
  const features = new Map<string, StoredFeature>();
  await eachInSlices(draft.names("feature"), (id) => {
    const feature = draft.get({ kind: "feature", feature: id });
    if (feature) features.set(id, feature);
  });
  return features;
}

async function checkEnvironment(
  draft: Draft,
  name: string,
  changes: EnvironmentEdits,
  withNewVariants: ReadonlySet<string>,
): Promise<void> {
  const environment = draft.model.environments.get(name);
  if (!draft.get({ kind: "environment", environment: name })) {
    if (changes.onlyDeletes) return;
    throw new Refusal("conflict", `there is no environment ${describeValue(name)}`);
  }
  const room = MAX_FILE_BYTES - RULESET_HEAD_BYTES - (changes.onlyKills ? 0 : KILL_RESERVE_BYTES);
  if (changes.growth > 0 && (environment?.bytes ?? 0) + changes.growth > room)
    throw new Refusal("too-large", `the ruleset of ${name} would be over the limit of 32 MiB`);

  const segments = segmentsAfter(draft, name, changes.segments);
  const lost = new Set([...changes.segments.keys()].filter((segment) => !changes.segments.get(segment)));
  const affected = [
    ...[...withNewVariants].filter((id) => environment?.states.has(id)),
    ...(environment?.featuresUsing(lost) ?? []),
  ];
  for (const id of new Set([...affected, ...changes.byFeature.keys()])) {
    const own = changes.byFeature.get(id) ?? [];
    const definition = draft.get({ kind: "feature", feature: id });
    if (!definition) {
      if (own.some(({ after }) => after))
        throw new Refusal("conflict", `there is no feature ${describeValue(id)}`);
      continue;
    }
    try {
      compileState(
        { ...draft.get({ kind: "rollout", environment: name, feature: id }) },
        { id, definition, segments, onUnusable: throwFault },
        [],
      );
      await checkOverrides(draft, { environment: name, feature: id }, own, withNewVariants.has(id));
    } catch (error) {
      const isOwnFault = !isRestoring(draft) && own.length > 0;
      throw refusalFor(error, isOwnFault ? undefined : `this would break ${id} in ${name}`);
    }
  }
}

function segmentsAfter(draft: Draft, environment: string, written: EnvironmentEdits["segments"]): Segments {
  const segments = new Map(draft.model.environments.get(environment)?.compiledSegments());
  for (const [name, when] of written) {
    segments.delete(name);
    if (!when) continue;
    refuseIfInvalid(() => {
      for (const [segment, tests] of compileSegments([[name, when]]))
        segments.set(segment, tests instanceof RulesetError ? throwFault(tests) : tests);
    });
  }
  return segments;
}

/**
 * Checks the overrides that the edits write. With `includeUnedited`, it checks the state's other overrides
 * too.
 */
async function checkOverrides(
  draft: Draft,
  stateId: StateId,
  edits: readonly Edit[],
  includeUnedited: boolean,
): Promise<void> {
  const definition = draft.get({ kind: "feature", feature: stateId.feature }) as StoredFeature;
  const check = (key: Key, override: Value | null | undefined): void => {
    if (!isOverride(key) || !override) return;
    const { value } = override as StoredOverride;
    const path = [`${key.kind}s`, key.id];
    if (!key.id || !fitsIdentityLimit(key.id))
      throw new RulesetError(path, "an id must be of 1 to 1,024 bytes");
    if (!accepts(definition, value)) throwFault(choiceFault(value, definition, path) as RulesetError);
  };
  let count = draft.model.state(stateId)?.overrideCount ?? 0;
  await eachInSlices(edits, ({ key, before, after }) => {
    if (isOverride(key)) count += Number(!!after) - Number(!!before);
    check(key, after);
  });
  if (count > MAX_OVERRIDES) throw new RulesetError([], TOO_MANY_OVERRIDES);
  if (includeUnedited)
    await eachInSlices(draft.model.recordsOf(stateId), ({ key }) => check(key, draft.get(key)));
}

function variantNames(feature: Value | null): string[] | null {
  return feature ? Object.keys((feature as StoredFeature).variants ?? {}) : null;
}
