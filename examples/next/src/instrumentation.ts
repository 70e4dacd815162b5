import { remoteRules } from "featuregate-runtime/remote";
import { FeatureGate } from "./features.gen.js";

export function register(): void {
  const { NEXT_PUBLIC_FLAGS_URL: url, FLAGS_TOKEN: token } = process.env;
  if (url) FeatureGate.configure({ remote: remoteRules({ url, token }) });
}
