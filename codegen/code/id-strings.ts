// Sets the tracer going on each string of a module that equals an id.

import type { Node } from "@babel/types";
import { flowOf, type Handle } from "./handles.js";
import { specifierLoadedBy } from "./linkage.js";
import type { Module } from "./module.js";
import { bare, keyOf, stringIn } from "./nodes.js";
import type { Reads } from "./reads.js";

const QUOTED_WORD = /["'`]([\w.-]+)(?=["'`])/g;

/** Told from the text, so that most files are never parsed. */
export function idsQuotedIn(text: string, ids: ReadonlySet<string>): string[] {
  return Array.from(text.matchAll(QUOTED_WORD), (match) => match[1] as string).filter((word) =>
    ids.has(word),
  );
}

export function traceIdStrings(module: Module, ids: ReadonlySet<string>, reads: Reads): void {
  const inTables = new Set<Node>();
  // Outer nodes come first, so a table takes its strings before they are met alone.
  for (const node of module.nodes) {
    const entries = new Map<string, Handle>();
    for (const [key, { member, value }] of entriesOf(node)) {
      const id = stringIn(value);
      if (id === undefined || !ids.has(id)) continue;
      const handle: Handle = { kind: "id", id };
      inTables.add(value);
      entries.set(key, handle);
      reads.hold({ module, node: member }, flowOf(handle));
    }
    if (entries.size > 0) reads.tracer.followTable(module, node, flowOf({ kind: "table", entries }));

    const id = stringIn(node);
    if (id === undefined || !ids.has(id) || inTables.has(node)) continue;
    const namesAModule = specifierLoadedBy(module.parentOf(node) as Node) !== undefined;
    if (!namesAModule) reads.tracer.follow(module, node, flowOf({ kind: "id", id }));
  }
}

/** For an enum or an object, the members that no later one can replace. */
function entriesOf(node: Node): Map<string, { readonly member: Node; readonly value: Node }> {
  const entries = new Map<string, { readonly member: Node; readonly value: Node }>();
  const members = node.type === "TSEnumDeclaration" ? node.members : [];
  for (const member of node.type === "ObjectExpression" ? node.properties : members) {
    const key = keyOf(member);
    const value = member.type === "TSEnumMember" ? member.initializer : "value" in member && member.value;
    if (key === undefined) entries.clear();
    else entries.set(key, { member, value: bare(value || member) });
  }
  return entries;
}
