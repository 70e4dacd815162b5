// Edits JSX children, where white space is text, so deleting a child can change what is rendered.

import { ts } from "../../code/typescript.cjs";
import { isMarker } from "../syntax/markers.js";
import { deletion, type Edit, standsAlone } from "./edits.js";
import { commentsBetween, rangeOf, reindented } from "./layout.js";

export function isJsxChild({ parent }: ts.Node): boolean {
  return ts.isJsxElement(parent) || ts.isJsxFragment(parent);
}

/** Replaces a `{…}` child with an element, or deletes it. Returns undefined if the rendered text would change. */
export function replaceChild(child: ts.JsxExpression, element?: ts.Node): Edit | undefined {
  const range = rangeOf(child);
  const { text } = child.getSourceFile();
  if (element)
    return (
      (ts.isJsxFragment(element) && inlineFragment(child, element)) || {
        ...range,
        text: reindented(element, rangeOf(element), range.start),
      }
    );
  const comments = commentsBetween(child, [child.expression]);
  if (comments.length > 0)
    return {
      ...range,
      text: `{${comments.map((one) => (one.startsWith("//") ? `${one}\n` : one)).join("")}}`,
    };

  const { before, after } = textsAround(child);
  const start = range.start - before.length;
  const end = range.end + after.length;
  if (canConcatenate(before, after))
    return standsAlone(text, range) ? deletion(text, range) : { ...range, text: "" };
  const left = before.replace(/\s*\n\s*$/, "");
  const right = after.replace(/^\s*\n\s*/, "");
  if (/(^|\S) $/.test(before) && right !== after)
    return { start: range.start - 1, end: range.end, text: '{" "}' };
  if (/^ (\S|$)/.test(after) && left !== before)
    return { start: range.start, end: range.end + 1, text: '{" "}' };
  return renderedText(left + right) === renderedText(before) + renderedText(after) && !isSplitEntity(left)
    ? { start, end, text: left + right }
    : undefined;
}

/**
 * Replaces a `{…}` child with plain text. Returns undefined if the rendered text or a component's count of children
 * would change.
 */
export function childAsText(child: ts.JsxExpression, words: string): Edit | undefined {
  const children = (child.parent as ts.JsxElement).children.filter(
    (one) => !ts.isJsxText(one) || renderedText(one.text),
  );
  const index = children.indexOf(child);
  // A neighbouring marker may become text too, and two texts joined across a line break gain a space.
  const isBesideMarker = [
    children[index - 1],
    children[index + 1],
    children[index - 2],
    children[index + 2],
  ].some((one) => one && ts.isJsxExpression(one) && one.expression && isMarker(one.expression));
  if (isBesideMarker || ((children.length > 1 || !words) && isInComponent(child))) return undefined;
  const { before, after } = textsAround(child);
  return renderedText(before + words + after) === renderedText(before) + words + renderedText(after) &&
    !isSplitEntity(before)
    ? { ...rangeOf(child), text: words }
    : undefined;
}

export function isInComponent({ parent }: ts.Node): boolean {
  return ts.isJsxElement(parent) && !/^[a-z][\w-]*$/.test(parent.openingElement.tagName.getText());
}

/**
 * Replaces the child with the fragment's children. This is done only inside an HTML element, since a component can
 * count its children.
 */
function inlineFragment(child: ts.JsxExpression, fragment: ts.JsxFragment): Edit | undefined {
  if (isInComponent(child)) return undefined;
  const { text } = child.getSourceFile();
  const { children } = fragment;
  const inside = text.slice(children.pos, children.end);
  const start = children.pos + (/^\s*\n\s*/.exec(inside)?.[0].length ?? 0);
  const end = children.end - (/\s*\n\s*$/.exec(inside)?.[0].length ?? 0);
  if (start >= end) return undefined;
  const [first = "", last = ""] = [children[0], children.at(-1)].map((one) =>
    one && ts.isJsxText(one)
      ? text.slice(Math.max(one.pos, start), Math.max(Math.min(one.end, end), one.pos, start))
      : "",
  );
  const { before, after } = textsAround(child);
  const isOneText = children.length === 1 && first !== "";
  return canConcatenate(before, first) && canConcatenate(isOneText ? before + last : last, after)
    ? { ...rangeOf(child), text: reindented(fragment, { start, end }, child.getStart()) }
    : undefined;
}

function textsAround(child: ts.JsxExpression): { before: string; after: string } {
  const { children } = child.parent as ts.JsxElement;
  const textAt = (step: number): string => {
    const node = children[children.indexOf(child) + step];
    return node && ts.isJsxText(node) ? node.text : "";
  };
  return { before: textAt(-1), after: textAt(1) };
}

/**
 * Whether two JSX texts render the same once joined. Across a line break they gain a space, and spaces beside a break
 * are lost.
 */
function canConcatenate(left: string, right: string): boolean {
  return renderedText(left + right) === renderedText(left) + renderedText(right) && !isSplitEntity(left);
}

function isSplitEntity(left: string): boolean {
  return /&#?\w*$/.test(left);
}

function renderedText(text: string): string {
  return text
    .split(/[ \t]*\n[ \t]*/)
    .filter(Boolean)
    .join(" ");
}
