// Keeps a small query from asking for a huge amount of work.

import {
  type DocumentNode,
  defaultFieldResolver,
  type FragmentDefinitionNode,
  GraphQLError,
  type GraphQLFieldResolver,
  Kind,
  type SelectionSetNode,
} from "graphql";

export const MAX_TOKENS = 5000;
const MAX_DEPTH = 10;
/** Tools unwrap types many levels deep when they read the schema. */
const MAX_INTROSPECTION_DEPTH = 20;
const MAX_SELECTIONS = 1000;
/** Enough for every field of 100,000 overrides. */
const MAX_ANSWERED_FIELDS = 1_000_000;

/** Fragments count each time that they are spread, so a cycle of them runs into the limits too. */
export function checkSize({ definitions }: DocumentNode): void {
  const fragments = new Map<string, FragmentDefinitionNode>();
  for (const one of definitions)
    if (one.kind === Kind.FRAGMENT_DEFINITION) fragments.set(one.name.value, one);
  const walked = new Set<SelectionSetNode | undefined>();
  let selections = 0;

  function walk(set: SelectionSetNode | undefined, depth: number, deepest: number): void {
    walked.add(set);
    for (const node of set?.selections ?? []) {
      if (++selections > MAX_SELECTIONS)
        throw new GraphQLError("the query is over the limit of 1,000 fields");
      if (depth > deepest)
        throw new GraphQLError(`the query is over the limit of ${deepest} levels of depth`, { nodes: node });
      if (node.kind === Kind.FIELD)
        walk(
          node.selectionSet,
          depth + 1,
          node.name.value.startsWith("__") ? MAX_INTROSPECTION_DEPTH : deepest,
        );
      else
        walk(
          (node.kind === Kind.INLINE_FRAGMENT ? node : fragments.get(node.name.value))?.selectionSet,
          depth,
          deepest,
        );
    }
  }

  for (const one of definitions)
    if (one.kind === Kind.OPERATION_DEFINITION) walk(one.selectionSet, 1, MAX_DEPTH);
  // Validation compares every pair of fields, even in a fragment that nothing spreads.
  for (const one of definitions)
    if (one.kind === Kind.FRAGMENT_DEFINITION && !walked.has(one.selectionSet))
      walk(one.selectionSet, 1, MAX_DEPTH);
}

/**
 * Counts the fields of an answer. Overrides lead back to their flag, so even a shallow query can multiply. A
 * list's items are counted before they are resolved.
 */
export function budgetedResolver(): GraphQLFieldResolver<unknown, unknown> {
  let answered = 0;
  return (...parameters) => {
    const value = defaultFieldResolver(...parameters);
    answered += Array.isArray(value) ? value.length : 1;
    if (answered > MAX_ANSWERED_FIELDS)
      throw new GraphQLError("the answer is over the limit of 1,000,000 fields");
    return value;
  };
}
