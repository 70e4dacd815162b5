// What the tests of featuregate/rollout share.

import { Rollout } from "featuregate/rollout";
import { onTestFinished } from "vitest";
import { sqliteStore } from "../../support/server.js";

export const IDS = Array.from({ length: 2000 }, (_, id) => id);
export const BLANK = { percentage: 0, users: [], groups: [], data: {} };

export function open(store = sqliteStore(), options = {}) {
  const rollout = new Rollout(store, options);
  onTestFinished(() => rollout.close());
  return rollout;
}

export async function activeAmong(rollout, feature, users = IDS) {
  const answers = await Promise.all(users.map((user) => rollout.isActive(feature, user)));
  return users.filter((_, index) => answers[index]);
}
