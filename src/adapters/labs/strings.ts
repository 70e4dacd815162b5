// Reads one locale of the `strings` property, as editors save it and as bundlers hand it over.

import { FluentResource } from "@fluent/bundle";

/** A module whose default export is the text is taken too. */
type File = string | { readonly default: string };
type Files = File | readonly File[];

export type Strings = Readonly<Record<string, Files | (() => Files | Promise<Files>)>>;
export type Entries = FluentResource["body"];
export type ReportFault = (fault: string, cause?: unknown) => void;

const ENTRY_ID = /^-?[a-z][\w-]*(?=\s*=)/gim;

/** Gives nothing for a locale that fails to load. */
export async function loadEntries(
  strings: Strings,
  locale: string,
  reportFault: ReportFault,
): Promise<Entries | undefined> {
  try {
    const given = strings[locale];
    const texts = [typeof given === "function" ? await given() : given].flat().map(textOf);
    return texts.flatMap((text) => {
      const { body } = new FluentResource(text);
      // @fluent/bundle skips a broken entry in silence.
      const parsed = new Set(body.map(({ id }) => id));
      const broken = text.match(ENTRY_ID)?.filter((id) => !parsed.has(id)) ?? [];
      for (const id of broken) reportFault(`cannot read "${id}" in ${locale}: it is not valid Fluent`);
      if (body.length + broken.length === 0 && /^[^#\s]/m.test(text))
        throw new Error(`expected Fluent text, but got ${JSON.stringify(text.slice(0, 40))}`);
      return body.filter((entry) => {
        const isGarbled = JSON.stringify(entry).includes("\uFFFD");
        if (isGarbled) reportFault(`cannot read "${entry.id}" in ${locale}: save the file as UTF-8`);
        return !isGarbled;
      });
    });
  } catch (cause) {
    reportFault(
      `cannot load the strings for ${locale}: ${cause instanceof Error ? cause.message : cause}`,
      cause,
    );
    return undefined;
  }
}

function textOf(file: File | undefined): string {
  const text = typeof file === "string" ? file : file?.default;
  if (typeof text !== "string") throw new TypeError(`expected Fluent text, but got ${String(text ?? file)}`);
  // A bundler or `fetch` reads UTF-16 as UTF-8, which leaves a zero beside each ASCII character.
  if (text.includes("\0")) throw new Error("it has zero bytes, as UTF-16 does: save it as UTF-8");
  return text.replaceAll("\uFEFF", "").replace(/\r\n?/g, "\n");
}
