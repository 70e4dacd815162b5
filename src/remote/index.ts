export type { FeatureState, Rule, Ruleset, When } from "../core/rules/ruleset.js";
export { staticRules } from "./static-rules.js";
