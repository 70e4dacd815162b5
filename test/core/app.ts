// An app with a generated `FeatureGate`, whose rules a test can swap.

import { staticRules } from "featuregate/remote";
import { builtProject, importGates } from "../support/project.js";

const VARIANTS = "variants = {blue = 1, green = 2, red = 3, a = 4, b = 5, c = 6}";

const FEATURES = {
  flag: "",
  "flag-a": "",
  "flag-b": "",
  campaign: `${VARIANTS}\ndefault-value = "blue"`,
  child: 'requires = ["flag"]\nis-public = true',
  grandchild: 'requires = ["child"]\ndefault-value = true',
  layered: `${VARIANTS}
default-value = {default = "blue", beta = "green"}
locked = {default = false, esr = true}
overridable = true
requires = ["flag"]`,
};

let built;

export function folder() {
  built ??= builtProject(FEATURES);
  return built;
}

export function rulesetOf(features, more = {}) {
  return { format: 1, features, ...more };
}

/** `errors` holds what `onError` got, and `apply` puts other states in force. */
export async function openApp(features = {}, more = {}) {
  const gates = await importGates(folder());
  const errors = [];
  const load = (ruleset) => gates.configure({ remote: staticRules(ruleset) });
  const apply = (states, rest) => load(rulesetOf(states, rest));
  gates.configure({ channel: "release", os: "linux", onError: (error) => errors.push(error) });
  apply(features, more);
  return { gates, errors, load, apply, flag: gates.fromId("flag"), campaign: gates.fromId("campaign") };
}

export function userIds(count) {
  return Array.from({ length: count }, (_, index) => `user-${index}`);
}
