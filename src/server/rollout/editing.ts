// The feature that `withFeature` hands out, and the change that follows from what was done to it.

import { isDeepStrictEqual } from "node:util";
import type { Json } from "../../core/definition.js";
import { describeValue } from "../../core/rules/faults.js";
import { checkedData, checkedGroup, checkedPercentage } from "./checks.js";
import type { FeatureDraft, RolloutFeature } from "./feature.js";
import type { Ids, UserOrId } from "./ids.js";

export interface EditableFeature<User> {
  readonly name: string;
  percentage: number;
  users: string[];
  groups: string[];
  data: Record<string, Json>;
  addUser(user: UserOrId<User>): void;
  removeUser(user: UserOrId<User>): void;
  addGroup(group: string): void;
  removeGroup(group: string): void;
  /** Empties the percentage, users, groups and data. */
  clear(): void;
}

/** Runs `edit` once, on a copy. Only what it altered is written, so that others' changes meanwhile are kept. */
export async function recordEdits<User>(
  edit: (feature: EditableFeature<User>) => unknown,
  before: RolloutFeature,
  ids: Ids<User>,
): Promise<(draft: FeatureDraft) => void> {
  if (typeof edit !== "function")
    throw new TypeError(`expected a function that changes the feature, but found ${describeValue(edit)}`);
  const feature = editable(before, ids);
  await edit(feature);
  if (!Array.isArray(feature.groups))
    throw new TypeError(`expected a list of groups, but found ${describeValue(feature.groups)}`);
  const percentage = checkedPercentage(feature.percentage);
  const users = ids.require(feature.users);
  const groups = feature.groups.map(checkedGroup);
  const data = checkedData(feature.data);
  const dropped = {
    groups: without(before.groups, groups),
    keys: without(Object.keys(before.data), Object.keys(data)),
  };
  const written = Object.entries(data).filter(([key, value]) => !isDeepStrictEqual(value, before.data[key]));
  return (draft) => {
    if (percentage !== before.percentage) draft.setPercentage(percentage);
    draft.removeUsers(without(before.users, users));
    draft.addUsers(without(users, before.users));
    if (!isDeepStrictEqual(groups, before.groups))
      draft.setGroups((held) => [...without(held, dropped.groups), ...without(groups, before.groups)]);
    if (!isDeepStrictEqual(data, before.data))
      draft.setData((held) =>
        Object.fromEntries([
          ...Object.entries(held).filter(([key]) => !dropped.keys.includes(key)),
          ...written,
        ]),
      );
  };
}

function editable<User>(before: RolloutFeature, ids: Ids<User>): EditableFeature<User> {
  const feature: EditableFeature<User> = {
    ...structuredClone(before),
    addUser: (user) => void feature.users.push(...without(ids.require([user]), feature.users)),
    removeUser(user) {
      feature.users = without(feature.users, ids.require([user]));
    },
    addGroup: (group) => void feature.groups.push(...without([group], feature.groups)),
    removeGroup(group) {
      feature.groups = without(feature.groups, [group]);
    },
    clear: () => void Object.assign(feature, { percentage: 0, users: [], groups: [], data: {} }),
  };
  return feature;
}

function without(items: readonly string[], unwanted: readonly string[]): string[] {
  const set = new Set(unwanted);
  return items.filter((item) => !set.has(item));
}
