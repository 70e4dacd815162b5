// What a Fluent pattern refers to.

import type { Expression, Pattern } from "@fluent/syntax";
import { MAX_NESTING } from "../../src/core/limits.js";
import { flatten } from "../flatten.js";

/** The functions built into Fluent. Neither the compiler nor `<feature-labs>` adds any. */
export const FUNCTIONS = ["NUMBER", "DATETIME"];

export interface Reference {
  /** `message`, `message.attribute`, `-term`, `$variable` or, for a function that does not exist, `NAME()`. */
  readonly key: string;
  readonly offset: number;
}

export class TooDeepError extends Error {
  readonly offset: number;

  constructor(offset: number) {
    super("nested too deeply");
    this.offset = offset;
  }
}

/** `base` is the offset in the file that the spans count from. */
export function referencesIn(root: Pattern, base: number): Reference[] {
  const references: Reference[] = [];

  function visitPattern({ elements }: Pattern, depth: number): void {
    for (const element of elements) if (element.type === "Placeable") visit(element, depth);
  }

  function visit(node: Expression, depth: number): void {
    const offset = base + (node.span?.start ?? 0);
    if (depth > MAX_NESTING) throw new TooDeepError(offset);
    if (node.type === "Placeable") visit(node.expression, depth + 1);
    else if (node.type === "VariableReference") references.push({ key: flatten(`$${node.id.name}`), offset });
    else if (node.type === "SelectExpression") {
      visit(node.selector, depth);
      for (const variant of node.variants) visitPattern(variant.value, depth);
    } else if (node.type === "FunctionReference") {
      if (!FUNCTIONS.includes(node.id.name)) references.push({ key: flatten(`${node.id.name}()`), offset });
      for (const argument of node.arguments.positional) visit(argument, depth + 1);
    } else if (node.type === "MessageReference" || node.type === "TermReference") {
      const id = `${node.type === "TermReference" ? "-" : ""}${node.id.name}`;
      references.push({ key: flatten(node.attribute ? `${id}.${node.attribute.name}` : id), offset });
    }
  }

  visitPattern(root, 0);
  // V8 leaves room for 16 more items in an array that has grown. A copy has none, which saves memory.
  return references.length > 0 ? references.slice() : references;
}

/** The message or term that a key belongs to. */
export function entryIdOf(key: string): string {
  return key.split(".", 1)[0] as string;
}
