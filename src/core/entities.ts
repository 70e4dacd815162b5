// Character references, such as `&amp;`, `&#8212;` and `&mdash;`.

const REFERENCE = /&(?:[a-z][a-z\d]{1,31}|#(\d{1,7}|x[\da-f]{1,6}));/gi;
const COMMON = new Map([
  ["&amp;", "&"],
  ["&lt;", "<"],
  ["&gt;", ">"],
  ["&quot;", '"'],
  ["&apos;", "'"],
  ["&nbsp;", "\u00a0"],
]);
const HIGHEST_CODE_POINT = 0x10ffff;
/** A control character or a lone surrogate. HTML reads the number of one as another character. */
const INVISIBLE = /(?!\s)[\p{Cc}\p{Cs}]/u;

/** A reference that names no character stays as it is. */
export function decodeEntities(text: string): string {
  return text.replace(
    REFERENCE,
    (reference, number?: string) =>
      (number ? characterAt(Number(`0${number}`)) : COMMON.get(reference.toLowerCase())) ??
      decodeInBrowser(reference),
  );
}

function characterAt(codePoint: number): string | undefined {
  if (codePoint > HIGHEST_CODE_POINT) return undefined;
  const character = String.fromCodePoint(codePoint);
  return INVISIBLE.test(character) ? undefined : character;
}

/**
 * HTML names over 2,000 characters, and the browser already has their table. A reference holds no tag, so
 * parsing it is safe.
 */
function decodeInBrowser(reference: string): string {
  const span: (HTMLElement & { setHTML?(html: string): void }) | undefined =
    globalThis.document?.createElement("span");
  if (!span) return reference;
  try {
    // Unlike `innerHTML`, `setHTML` is allowed in a page that requires Trusted Types.
    if (span.setHTML) span.setHTML(reference);
    else span.innerHTML = reference;
    return span.textContent as string;
  } catch {
    // The browser has reported the violation of the page's policy.
    return reference;
  }
}
