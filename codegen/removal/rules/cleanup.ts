// The shape of a rule that tidies up after the removal, such as by deleting an unused import. Each rule also runs on
// the original file, and whatever it finds there is the author's own and is left alone.

import type { ts } from "../../code/typescript.cjs";
import type { Step } from "../editing/batch.js";
import type { Facts } from "../facts/facts.js";

export interface Cleanup {
  /** Identifies the code both before and after what surrounds it is rewritten. */
  readonly key: string;
  /** Returns undefined if the code has to stay. With `keepsTypes`, it also stays if the fix could change a type. */
  fix(facts: Facts, keepsTypes: boolean): Step | undefined;
}

/** A rule matches by syntax alone, since it runs on every node. Costly checks belong in `fix`. */
export type CleanupRule = (node: ts.Node) => Cleanup | undefined;

/** Returns a search that runs `find` on nodes, and drops each result whose key is also found in `original`. */
export function newlyFound<Found extends { readonly key: string }>(
  find: (node: ts.Node) => Found | undefined,
  original: readonly ts.Node[],
): (nodes: readonly ts.Node[]) => Found[] {
  const among = (nodes: readonly ts.Node[]): Found[] => nodes.map(find).filter((one) => one !== undefined);
  let old: Set<string> | undefined;
  return (nodes) =>
    among(nodes).filter(({ key }) => {
      old ??= new Set(among(original).map((one) => one.key));
      return !old.has(key);
    });
}
