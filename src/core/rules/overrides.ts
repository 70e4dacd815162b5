// The values that a feature has for named users and orgs.

import { idText } from "../context.js";
import { accepts, type Behaviour, type Choice } from "../definition.js";
import { MAX_OVERRIDES } from "../limits.js";
import { fitsIdentityLimit } from "./bucketing.js";
import {
  expectArray,
  expectObject,
  type OnUnusable,
  type Path,
  RulesetError,
  throwExpected,
  unknownKeys,
} from "./faults.js";
import { choiceFault } from "./rule.js";

export interface Override {
  readonly value: Choice;
  /** Higher is newer. */
  readonly rank: number;
}

export interface Overrides {
  readonly users: ReadonlyMap<string, Override>;
  readonly orgs: ReadonlyMap<string, Override>;
}

export const TOO_MANY_OVERRIDES = "over the limit of 100,000 overrides a feature";

export interface OverrideOptions {
  readonly definition: Behaviour;
  readonly onUnusable: OnUnusable;
  /** For a caller that has a quicker way than `Object.keys`. */
  readonly keysOf?: (table: object) => readonly string[];
}

export function readOverrides(
  state: Record<string, unknown>,
  options: OverrideOptions,
  path: Path,
): Overrides {
  const overrides = { users: new Map<string, Override>(), orgs: new Map<string, Override>() };
  for (const _ of addOverrides(overrides, state, options, path));
  return overrides;
}

/** Pauses after each override, so that a server can answer requests in between. */
export function* addOverrides(
  overrides: Record<keyof Overrides, Map<string, Override>>,
  { users = {}, orgs = [] }: Record<string, unknown>,
  { definition, onUnusable, keysOf = Object.keys }: OverrideOptions,
  path: Path,
): Iterable<void> {
  const byUser = expectObject([...path, "users"], users);
  const userIds = keysOf(byUser);
  const orgList = expectArray([...path, "orgs"], orgs);
  if (userIds.length + orgList.length > MAX_OVERRIDES) throw new RulesetError(path, TOO_MANY_OVERRIDES);

  const refused = new Set<unknown>();
  const add = (
    kind: keyof Overrides,
    id: unknown,
    value: unknown,
    key: string | number,
    rank: number,
  ): void => {
    const text = idText(id);
    if (text === undefined || !fitsIdentityLimit(text))
      throwExpected([...path, kind, key], "an id of 1 to 1,024 bytes", id);
    if (accepts(definition, value)) overrides[kind].set(text, { value, rank });
    else if (!refused.has(value)) {
      refused.add(value);
      onUnusable(choiceFault(value, definition, [...path, kind, key]) as RulesetError);
    }
  };
  for (const id of userIds) yield add("users", id, byUser[id], id, 0);
  let unknownKey: RulesetError | undefined;
  for (const [index, given] of orgList.entries()) {
    const here = [...path, "orgs", index];
    const org = expectObject(here, given);
    const [fault] = unknownKeys(here, org, ["id", "value"]);
    if (fault) unknownKey ??= fault;
    else add("orgs", org.id, org.value, index, index);
    yield;
  }
  if (unknownKey) onUnusable(unknownKey);
}
