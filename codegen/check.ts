// `featuregate check`: everything that `build` finds, plus expiry, with nothing written.

import { compile, type ProjectOptions } from "./compile.js";
import { type Diagnostic, type Findings, quote } from "./diagnostics/findings.js";
import { outPathOf } from "./emit/out-path.js";
import { checkRuntimeVersion } from "./emit/runtime-version.js";
import type { Feature } from "./manifest/feature.js";

export interface CheckOptions extends ProjectOptions {
  /** Makes warnings fail too. */
  readonly strict?: boolean | undefined;
}

export interface CheckResult {
  readonly ok: boolean;
  readonly diagnostics: readonly Diagnostic[];
  readonly featureCount: number;
}

export function check(options: CheckOptions = {}): CheckResult {
  const compilation = compile(options);
  const { features, findings } = compilation;
  checkExpiry(features, findings);
  checkRuntimeVersion(compilation, outPathOf(compilation, {}));
  const diagnostics = findings.sorted();
  const ok = options.strict ? diagnostics.length === 0 : findings.errorCount === 0;
  return { ok, diagnostics, featureCount: features.length };
}

/** Warns about each feature that has expired, and returns their ids. */
export function checkExpiry(features: readonly Feature[], findings: Findings): string[] {
  const expired: string[] = [];
  const today = new Date().toISOString().slice(0, 10);
  for (const { id, entry, definition, isValid } of features) {
    const { expires, owner } = definition;
    if (!isValid || !expires || expires >= today) continue;
    const message = `${quote(id)} expired on ${expires}${owner ? `; its owner is ${quote(owner)}` : ""}`;
    findings.warning("expired", entry.valuePlace("expires"), message, "remove the feature, or move the date");
    expired.push(id);
  }
  return expired;
}
