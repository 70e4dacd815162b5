// Code that a person would tidy away. The same search is made in the file as it first was, and whatever it
// finds there is the author's own, and stays.

import type { ts } from "../../code/typescript.cjs";
import type { Step } from "../editing/batch.js";
import type { Facts } from "../facts/facts.js";

export interface Cleanup {
  /** What it is known by, both before and after the code around it is rewritten. */
  readonly key: string;
  /** Gives nothing if it has to stay. With `keepsTypes`, so it does if a type could change. */
  fix(facts: Facts, keepsTypes: boolean): Step | undefined;
}

/** Tells by syntax alone, since it is asked about every node. */
export type CleanupRule = (node: ts.Node) => Cleanup | undefined;

/** What `find` finds among `nodes` under a key that it does not find among `original`. */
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
