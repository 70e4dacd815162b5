// The places where the code of a fixed feature may stay in the bundle, and the warning for each.

import type { Module, Spot } from "../code/module.js";
import { contains } from "../code/nodes.js";
import { concerns, type Site } from "../code/sites.js";
import { type Diagnostic, Findings, listOf, quote } from "../diagnostics/findings.js";
import { SourceFile } from "../diagnostics/source-file.js";
import type { Fold } from "./fold.js";
import { isExported } from "./names.js";
import type { Orphan } from "./orphans.js";

export interface Leak extends Spot {
  readonly features: readonly string[];
  /** Completes "the code behind the feature may ship:". */
  readonly cause: string;
  readonly help: string;
}

const HELP_READ_IN_PLACE =
  "read the feature by its id in the condition that guards its code, in a JavaScript or TypeScript file";
const HELP_LIST_PLUGIN_FIRST =
  "list the featuregate plugin ahead of the plugins that load or compile this file";

/** The leak at a use of a fixed feature that is not a plain read, and so cannot be folded. */
export function leaksOfUse(site: Site, fixed: readonly string[]): Leak[] {
  if (!("why" in site) || site.kind === "named") return [];
  const features = fixed.filter((id) => concerns(site, id));
  return features.length > 0 ? [{ ...site, features, cause: site.why, help: HELP_READ_IN_PLACE }] : [];
}

/** A read that could have been folded, in a file that the plugin did not get as it was written. */
export function leakOfMissedRead({ module, node, id }: Site): Leak {
  const cause = "another plugin loaded or changed this file first, so the read was not folded";
  return { module, node, features: [id as string], cause, help: HELP_LIST_PLUGIN_FIRST };
}

/** `sites` are those of the folded module. */
export function leaksOfFold({ module, escapes, orphans }: Fold, sites: readonly Site[]): Leak[] {
  // A wrapper function may return a read, since each call of the wrapper is folded too.
  const wrapped = sites.filter((site) => site.kind === "read" && site.isWrapped);
  const help = "test the value where it is read, or keep it in a `const` that only this file tests";
  return [
    ...escapes
      .filter(({ node }) => !wrapped.some((site) => contains(node, site.node)))
      .map(({ node, feature, destination }) => ({
        module,
        node,
        features: [feature],
        cause: `its value ${destination}`,
        help,
      })),
    ...orphans
      .filter((one) => one.holdsCode && !isExported(one.declaration, module))
      .map((one) => leakOfOrphan(one, module)),
  ];
}

function leakOfOrphan({ binding: { name }, feature }: Orphan, module: Module): Leak {
  const cause = `only that code uses ${name.name}, whose declaration is kept since it may have side effects`;
  return {
    module,
    node: name,
    features: [feature],
    cause,
    help: "declare it inside the branch that uses it",
  };
}

/** One warning for each place, in the order of their files and lines. */
export function warningsOf(leaks: readonly Leak[]): Diagnostic[] {
  const places = new Map<string, Leak>();
  for (const leak of leaks) {
    const key = `${leak.node.start} ${leak.module.path}`;
    const first = places.get(key) ?? leak;
    places.set(key, { ...first, features: [...new Set([...first.features, ...leak.features])] });
  }
  const findings = new Findings();
  const files = new Map<Module, SourceFile>();
  for (const { module, node, features, cause, help } of places.values()) {
    const file = files.get(module) ?? new SourceFile(module.path, module.text);
    files.set(module, file);
    const message = `the code behind ${listOf(features.map(quote), "or")} may ship: ${cause}`;
    findings.warning("not-folded", { file, offset: node.start as number }, message, help);
  }
  return findings.sorted();
}
