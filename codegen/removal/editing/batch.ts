// Chooses edits that can be made in one pass, so that a file is parsed a few times rather than once for each edit.

import { ts } from "../../code/typescript.cjs";
import type { Edit, Range } from "./edits.js";

/** Edits that are made together or not at all. */
export type Step = Edit | readonly Edit[];

/** Of steps that are too close to each other, the first is taken. */
export function independentEdits(file: ts.SourceFile, steps: readonly (Step | undefined)[]): Edit[] {
  const taken: Range[] = [];
  return steps.flatMap((step) => {
    const edits = [step ?? []].flat().filter(({ start, end, text }) => file.text.slice(start, end) !== text);
    const ranges = edits.map((edit) => surroundingsOf(file, edit));
    if (ranges.some(({ start, end }) => taken.some((other) => other.start < end && start < other.end)))
      return [];
    taken.push(...ranges);
    return edits;
  });
}

/**
 * The range that an edit depends on: its neighbours in the innermost list, whose semicolons, commas and white space it
 * reads.
 */
function surroundingsOf(file: ts.SourceFile, { start, end }: Range): Range {
  let range = { start: 0, end: file.end };
  // Deleting a `var` keeps its declaration unless there is another, which may be anywhere, so it depends on the whole
  // file.
  if (/\bvar\s/.test(file.text.slice(start, end))) return range;
  const holds = (node: ts.Node): boolean =>
    node.pos <= start &&
    end <= node.end &&
    node.getStart() <= start &&
    (node.getStart() < start || end < node.end);
  for (
    let node: ts.Node | undefined = file;
    node;
    node = ts.forEachChild(node, (child) => (holds(child) ? child : undefined))
  ) {
    const items = itemsOf(node);
    if (!items) continue;
    // Between two children of JSX there is usually a text.
    const reach = "children" in node ? 2 : 1;
    const first = items.findIndex((one) => one.end > start);
    const last = items.findLastIndex((one) => one.pos < end);
    range = { start: items[first - reach]?.pos ?? node.pos, end: items[last + reach]?.end ?? node.end };
  }
  return range;
}

function itemsOf(node: ts.Node): readonly ts.Node[] | undefined {
  if (ts.isBlock(node) || ts.isSourceFile(node) || ts.isCaseOrDefaultClause(node)) return node.statements;
  if (ts.isJsxElement(node) || ts.isJsxFragment(node)) return node.children;
  if (ts.isArrayLiteralExpression(node)) return node.elements;
  return ts.isObjectLiteralExpression(node) ? node.properties : undefined;
}
