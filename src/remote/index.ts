export type { FeatureState, Rule, Ruleset, When } from "../core/rules/ruleset.js";
export { type RemoteRulesOptions, remoteRules } from "./remote-rules.js";
export { type RemoteValuesOptions, remoteValues } from "./remote-values.js";
export { staticRules } from "./static-rules.js";
