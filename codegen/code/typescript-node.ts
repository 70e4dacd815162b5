// Finds, in TypeScript's syntax tree, the counterpart of a node of Babel's.

import type { Node } from "@babel/types";
import { ts } from "./typescript.cjs";

/**
 * The innermost node that has the range of the Babel node and passes `test`. An identifier need only start at the same
 * place.
 */
export function findTypeScriptNode<Found extends ts.Node>(
  file: ts.SourceFile,
  { start, end }: Node,
  test: (candidate: ts.Node) => candidate is Found,
): Found | undefined {
  let found: Found | undefined;
  for (let node: ts.Node | undefined = file; node; ) {
    // Babel counts a name's type annotation as part of it.
    const endsThere = node.end === end || ts.isIdentifier(node);
    if (test(node) && node.getStart(file) === start && (node.end === end || (endsThere && !found)))
      found = node;
    node = ts.forEachChild(node, (child) => (child.end > (start as number) ? child : undefined));
  }
  return found;
}
