import { bindNext } from "featuregate-runtime/next";
import { FeatureGate } from "./features.gen.js";

export const VISITOR_COOKIE = "visitor";

export const { requestGates } = bindNext(FeatureGate, {
  context: ({ cookie }) => ({ anonymousId: cookie(VISITOR_COOKIE) }),
});
