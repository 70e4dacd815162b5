// Starts the tracer at each string of a module that equals a feature's id.

import type { Node, ObjectExpression, TSEnumDeclaration } from "@babel/types";
import { flowOf, type Handle } from "./handles.js";
import { specifierLoadedBy } from "./linkage.js";
import type { Module } from "./module.js";
import { keyOf, stringValueOf, withoutCasts } from "./nodes.js";
import type { Reads } from "./reads.js";

const QUOTED_WORD = /["'`]([\w.-]+)(?=["'`])/g;

/** Searches the text alone, so that most files are never parsed. */
export function idsQuotedIn(text: string, ids: ReadonlySet<string>): string[] {
  return Array.from(text.matchAll(QUOTED_WORD), (match) => match[1] as string).filter((word) =>
    ids.has(word),
  );
}

export function traceIdStrings(module: Module, ids: ReadonlySet<string>, reads: Reads): void {
  const inTables = new Set<Node>();
  // Outer nodes come first, so the strings in a table are traced as part of it and then skipped.
  for (const node of module.nodes) {
    if (node.type === "ObjectExpression" || node.type === "TSEnumDeclaration") traceTable(node);
    else traceString(node);
  }

  function traceTable(node: ObjectExpression | TSEnumDeclaration): void {
    const members = node.type === "ObjectExpression" ? node.properties : node.members;
    const named = entriesOf(members).filter(({ value }) => ids.has(stringValueOf(value) ?? ""));
    // If the object holds more than ids, as `{ id: "sidebar", title }` does, its entries are data and are never
    // deleted.
    const hasOnlyIds = named.length === members.length;
    const entries = new Map<string, Handle>();
    for (const { key, member, value } of named) {
      const handle: Handle = { kind: "id", id: stringValueOf(value) as string };
      inTables.add(value);
      entries.set(key, handle);
      if (hasOnlyIds) reads.onHold({ module, node: member }, flowOf(handle));
    }
    if (entries.size > 0)
      reads.tracer.followTable(module, node, flowOf({ kind: "table", entries, hasOnlyIds }));
  }

  function traceString(node: Node): void {
    const id = stringValueOf(node);
    if (id === undefined || !ids.has(id) || inTables.has(node)) return;
    const namesAModule = specifierLoadedBy(module.parentOf(node) as Node) !== undefined;
    if (!namesAModule) reads.tracer.follow(module, node, flowOf({ kind: "id", id }));
  }
}

interface Entry {
  readonly key: string;
  readonly member: Node;
  readonly value: Node;
}

/** The members that no later spread or computed key can override. */
function entriesOf(members: readonly Node[]): Entry[] {
  const entries = new Map<string, Entry>();
  for (const member of members) {
    const key = keyOf(member);
    const value =
      member.type === "TSEnumMember" ? member.initializer : member.type === "ObjectProperty" && member.value;
    if (key === undefined) entries.clear();
    else entries.set(key, { key, member, value: withoutCasts(value || member) });
  }
  return [...entries.values()];
}
