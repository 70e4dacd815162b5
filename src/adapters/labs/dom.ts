// Builds elements. No tag of a string reaches the HTML parser, so none can bring a script.

import { type Markup, parseMarkup } from "../../core/markup.js";
import { directionOf } from "./locales.js";
import type { Translated } from "./translations.js";

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Readonly<Record<string, string | undefined>> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes))
    if (value !== undefined) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

/** Marked with its own language and direction, which differ from the panel's when it is a fallback. */
export function translatedSpan(
  { text, locale }: Translated,
  links?: Readonly<Record<string, string>>,
): HTMLElement {
  return element(
    "span",
    { lang: locale, dir: directionOf(locale) },
    ...(links ? nodesOf(parseMarkup(text, links)) : [text]),
  );
}

function nodesOf(markup: Markup): (Node | string)[] {
  return markup.map((part) =>
    typeof part === "string"
      ? part
      : element(
          part.tag,
          {
            ...part.attributes,
            ...(part.href && { href: part.href, target: "_blank", rel: "noreferrer", part: "link" }),
          },
          ...nodesOf(part.children),
        ),
  );
}
