// JSX, where white space is text and a child cannot always just go.

import { ts } from "ts-morph";
import { deletion, type Edit, standsAlone } from "./edits.js";
import { keptText } from "./kept.js";
import { commentsBetween, isJsx, moved, rangeOf } from "./layout.js";

export function isJsxChild({ parent }: ts.Node): boolean {
  return ts.isJsxElement(parent) || ts.isJsxFragment(parent);
}

/** Puts an element, or nothing, in the place of a child in braces. */
export function inJsx(child: ts.JsxExpression, element: ts.Node): Edit;
export function inJsx(child: ts.JsxExpression): Edit | undefined;
export function inJsx(child: ts.JsxExpression, element?: ts.Node): Edit | undefined {
  const [range, { text }] = [rangeOf(child), child.getSourceFile()];
  if (element) return { ...range, text: moved(element, rangeOf(element), range.start) };
  const comments = commentsBetween(child, [child.expression]);
  if (comments.length > 0)
    return comments.every((comment) => comment.startsWith("/*"))
      ? { ...range, text: `{${comments.join(" ")}}` }
      : undefined;
  const { children } = child.parent as ts.JsxElement;
  const neighbours = [-1, 1]
    .map((step) => children[children.indexOf(child) + step])
    .map((node) => (node && ts.isJsxText(node) ? node.text : ""));
  // Two texts that meet across a line break gain a space between them, and spaces beside a break are lost.
  if (standsAlone(text, range))
    return neighbours.every((neighbour) => neighbour.trim()) ? undefined : deletion(text, range);
  return neighbours.some((neighbour) => neighbour.includes("\n")) && neighbours.every(Boolean)
    ? undefined
    : { ...range, text: "" };
}

/** Turns `<Feature>` into a conditional, if it has only its own attributes. The children stay in place, for their own edits. */
export function featureAsConditional(opening: ts.JsxOpeningLikeElement, isOn: boolean): Edit[] | undefined {
  const { properties } = opening.attributes;
  if (!properties.every((one) => ts.isJsxAttribute(one) && /^(id|fallback)$/.test(one.name.getText())))
    return undefined;
  const element = ts.isJsxOpeningElement(opening) ? opening.parent : opening;
  const given = (properties.find((one) => one.name?.getText() === "fallback") as ts.JsxAttribute | undefined)
    ?.initializer;
  const fallback = given && ts.isJsxExpression(given) ? given.expression : given;
  const children = ts.isJsxElement(element)
    ? element.children.filter((child) => !ts.isJsxText(child) || !child.containsOnlyTriviaWhiteSpaces)
    : [];
  const [open, close] = isJsxChild(element) || ts.isJsxAttribute(element.parent) ? ["{", "}"] : ["(", ")"];
  const { start, end } = rangeOf(element);

  // An attribute's text is JSX text, with entities and without escapes.
  if (!isOn && fallback && fallback === given && ts.isStringLiteral(given))
    return [
      {
        start,
        end,
        text: `<>${given
          .getText()
          .slice(1, -1)
          .replace(/[{}<>]/g, (sign) => `&#${sign.charCodeAt(0)};`)}</>`,
      },
    ];
  const [only] = isOn ? children : [fallback];
  if (!only) return [{ start, end, text: `${open}${keptText(null)}${close}` }];
  const isWhole = !isOn || (children.length === 1 && isJsx(only));
  const inner = isWhole
    ? rangeOf(only)
    : { start: opening.end, end: (element as ts.JsxElement).closingElement.getStart() };
  const [before, after] = isWhole ? ["", ""] : ["<>", "</>"];
  const lead = isWhole
    ? (element
        .getSourceFile()
        .text.slice(0, inner.start)
        .match(/\n[ \t]*$/)?.[0] ?? " ")
    : " ";
  return [
    { start, end: inner.start, text: `${open}${keptText(true)} ?${lead}${before}` },
    { start: inner.end, end, text: `${after} : null${close}` },
  ];
}
