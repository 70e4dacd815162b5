// The little markup that a description may hold. Everything else in it stays text.

export interface Marked {
  readonly tag: "a" | "code" | "em" | "strong";
  readonly href?: string;
  readonly children: Markup;
}

export type Markup = (string | Marked)[];

const TAG = /<(code|em|strong)\s*>|<(a)\s[^<>]*>|<\/(a|code|em|strong)\s*>/gi;
const LINK_NAME = /\sdata-l10n-name\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s"'>]+))/i;
const ENTITY = /&(?:(amp|lt|gt|quot|apos|nbsp)|#(\d{1,6}|x[\da-f]{1,5}));/gi;
const NAMED: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'", nbsp: "\u00a0" };
const DEEPEST = 16;

/** A link takes its address from `links` alone. One that is not there keeps its words. */
export function parseMarkup(text: string, links: Readonly<Record<string, string>> = {}): Markup {
  const open: { tag: string; source: string; href?: string | undefined; children: Markup }[] = [];
  const root: Markup = [];
  const add = (parts: Markup): void => {
    for (const part of parts) if (part) (open.at(-1)?.children ?? root).push(part);
  };
  let done = 0;
  for (const { 0: source, 1: plain, 2: anchor, 3: closed, index } of text.matchAll(TAG)) {
    add([decoded(text.slice(done, index))]);
    done = index + source.length;
    const inner = open.at(-1);
    const link = anchor && LINK_NAME.exec(source)?.slice(1).join("");
    const opens = plain || (link && !open.some(({ tag }) => tag === "a"));
    if (inner && closed?.toLowerCase() === inner.tag) {
      open.pop();
      const { tag, href, children } = inner;
      if (tag === "a" && href === undefined) add(children);
      else add([{ tag: tag as Marked["tag"], ...(href && { href }), children }]);
    } else if (!opens || open.length >= DEEPEST) add([source]);
    else open.push({ tag: plain?.toLowerCase() ?? "a", source, href: addressOf(link, links), children: [] });
  }
  add([decoded(text.slice(done))]);
  return [...root, ...open.flatMap(({ source, children }) => [source, ...children])];
}

function addressOf(name: string | undefined, links: Readonly<Record<string, string>>): string | undefined {
  const url = name !== undefined && Object.hasOwn(links, name) ? links[name] : undefined;
  return url && !canRunCode(url) ? url : undefined;
}

export function canRunCode(url: string): boolean {
  // Browsers skip spaces and control characters in a scheme.
  return /^(javascript|data|vbscript):/i.test(url.replace(/[^!-~]/g, ""));
}

function decoded(text: string): string {
  return text.replace(ENTITY, (source, name?: string, number?: string) => {
    const character = name
      ? (NAMED[name.toLowerCase()] as string)
      : String.fromCodePoint(Number(`0${number}`));
    // A control character or half a pair would show as nothing.
    return /(?!\s)[\p{Cc}\p{Cs}]/u.test(character) ? source : character;
  });
}
