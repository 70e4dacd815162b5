// The markup that a description may hold: links, and the elements that Firefox allows in a translation.
// Everything else in it stays text.

import { decodeEntities } from "./entities.js";

const EMPTY_TAGS = ["br", "wbr"] as const;
// biome-ignore format: one name a line would fill a screen
const TEXT_TAGS = [
  "abbr", "b", "bdi", "bdo", "cite", "code", "data", "dfn", "em", "i", "kbd", "mark",
  "q", "s", "samp", "small", "span", "strong", "sub", "sup", "time", "u", "var",
] as const;
const TRANSLATABLE_ATTRIBUTES = ["title", "aria-label", "aria-description"];
/** An id or an event handler is there for a script. Its tag shows as typed, so that nobody takes it to work. */
const SCRIPT_ATTRIBUTE = /^(id$|on)/;

export interface MarkupElement {
  readonly tag: "a" | (typeof EMPTY_TAGS)[number] | (typeof TEXT_TAGS)[number];
  readonly href?: string;
  /** Only those that hold text for people. */
  readonly attributes?: Readonly<Record<string, string>>;
  readonly children: Markup;
}

export type Markup = (string | MarkupElement)[];

interface OpenElement {
  readonly element: MarkupElement;
  /** The opening tag as it was typed. */
  readonly source: string;
}

/** A `>` in a quoted value does not end the tag. */
const TAG = /<(\/?)([a-z][a-z\d-]*)([\s/][^<>"']*(?:(?:"[^<"]*"|'[^<']*')[^<>"']*)*)?>/gi;
const ATTRIBUTE = /([^\s"'=/]+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s"']+)))?/g;
const MAX_DEPTH = 16;

/**
 * A link takes its address from `links` alone. A link that is not listed there becomes plain text.
 * `onStray` gets each tag that stays text, because it is not allowed or has no partner.
 */
export function parseMarkup(
  text: string,
  links: Readonly<Record<string, string>> = {},
  onStray?: (source: string) => void,
): Markup {
  const root: Markup = [];
  const open: OpenElement[] = [];
  const add = (parts: Markup): void => {
    for (const part of parts) if (part) (open.at(-1)?.element.children ?? root).push(part);
  };
  const asText = (source: string): string => {
    onStray?.(source);
    return decodeEntities(source);
  };
  const mayOpen = ({ tag }: MarkupElement): boolean =>
    open.length < MAX_DEPTH && !(tag === "a" && open.some(({ element }) => element.tag === "a"));

  let position = 0;
  for (const match of text.matchAll(TAG)) {
    const [source, isClosing, name = "", attributes = ""] = match;
    add([decodeEntities(text.slice(position, match.index))]);
    position = match.index + source.length;
    const tag = name.toLowerCase();
    const inner = open.at(-1)?.element;
    const opened = isClosing ? undefined : elementFor(tag, attributesIn(attributes), links);
    if (isClosing && inner?.tag === tag) {
      open.pop();
      add(inner.tag === "a" && !inner.href ? inner.children : [inner]);
    } else if (opened && isOneOf(EMPTY_TAGS, tag)) add([opened]);
    else if (opened && mayOpen(opened)) open.push({ element: opened, source });
    else add([asText(source)]);
  }
  add([decodeEntities(text.slice(position))]);
  return [...root, ...open.flatMap(({ source, element }) => [asText(source), ...element.children])];
}

/** Gives nothing for a tag that is not allowed. */
function elementFor(
  tag: string,
  written: ReadonlyMap<string, string>,
  links: Readonly<Record<string, string>>,
): MarkupElement | undefined {
  const kept = [...written].filter(([name]) => TRANSLATABLE_ATTRIBUTES.includes(name));
  const contents = { ...(kept.length > 0 && { attributes: Object.fromEntries(kept) }), children: [] };
  if (isOneOf(TEXT_TAGS, tag) || isOneOf(EMPTY_TAGS, tag))
    return [...written.keys()].some((name) => SCRIPT_ATTRIBUTE.test(name)) ? undefined : { tag, ...contents };
  const linkName = written.get("data-l10n-name");
  if (tag !== "a" || !linkName) return undefined;
  const href = Object.hasOwn(links, linkName) ? links[linkName] : undefined;
  return { tag, ...(href && !canRunCode(href) && { href }), ...contents };
}

function attributesIn(source: string): Map<string, string> {
  const attributes = [...source.matchAll(ATTRIBUTE)].map(
    ([, name = "", ...spellings]) => [name.toLowerCase(), decodeEntities(spellings.join(""))] as const,
  );
  // In HTML the first of two with one name counts.
  return new Map(attributes.reverse());
}

function isOneOf<Name extends string>(names: readonly Name[], name: string): name is Name {
  return names.includes(name as Name);
}

export function canRunCode(url: string): boolean {
  // Browsers skip spaces and control characters in a scheme.
  return /^(javascript|data|vbscript):/i.test(url.replace(/[^!-~]/g, ""));
}
