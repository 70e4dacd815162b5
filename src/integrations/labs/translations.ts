// The app's Fluent strings in the user's languages, falling back message by message.

import { FluentBundle, FluentResource, type FluentVariable } from "@fluent/bundle";
import { directionOf, isLocale, negotiate, tagOf } from "./locales.js";
import { type Complain, type Entries, loadEntries, type Strings } from "./strings.js";
import { OWN_WORDS } from "./words.js";

export interface Translated {
  readonly text: string;
  /** Absent for text that no message gave. */
  readonly locale?: string | undefined;
}

const ENGLISH = "en-US";

export class Translations {
  readonly #bundles: readonly FluentBundle[];
  readonly #complain: Complain;

  /** Loads only the locales that the user can end up seeing. `needed` holds the ids of the app's messages. */
  static async load(
    strings: Strings,
    languages: readonly string[],
    needed: readonly string[],
    complain: Complain,
  ): Promise<Translations> {
    const available = Object.keys(strings).filter(isLocale);
    for (const name of Object.keys(strings))
      if (!isLocale(name)) complain(`has strings for "${name}", which is not a locale such as de or pt-BR`);

    const [appEnglish] = negotiate([ENGLISH], available);
    const english = appEnglish ?? ENGLISH;
    const locales = new Set([...negotiate(languages, [...available, english]), english]);
    const load = async (locale: string): Promise<[string, Entries][]> => {
      const entries = available.includes(locale) ? await loadEntries(strings, locale, complain) : undefined;
      // The panel's words count as English, so that a user's second language does not come before them.
      if (locale === english) return [[locale, [...(entries ?? []), ...new FluentResource(OWN_WORDS).body]]];
      return entries ? [[locale, entries]] : [];
    };
    const loaded = (await Promise.all([...locales].map(load))).flat();

    // The app may be written in another language than English.
    const [first] = available;
    const known = new Set(loaded.flatMap(([, entries]) => entries.map(({ id }) => id)));
    if (first !== undefined && !locales.has(first) && needed.some((id) => !known.has(id)))
      loaded.push(...(await load(first)));
    return new Translations(loaded, complain);
  }

  private constructor(loaded: readonly (readonly [string, Entries])[], complain: Complain) {
    // A product's name is often defined in the source locale alone.
    const terms = loaded.flatMap(([, entries]) => entries.filter(({ id }) => id.startsWith("-")));
    this.#complain = complain;
    this.#bundles = loaded.map(([locale, entries]) => {
      // Isolation keeps a Latin name from reordering the right-to-left sentence around it.
      const bundle = new FluentBundle(tagOf(locale), { useIsolating: directionOf(locale) === "rtl" });
      bundle.addResource({ body: [...entries, ...terms] });
      return bundle;
    });
  }

  get locale(): string {
    return this.#bundles[0]?.locales[0] as string;
  }

  /** Without such a message, the text is `otherwise`: a project without locales has plain text for ids. */
  format(
    id: string,
    attribute?: string,
    variables?: Record<string, FluentVariable>,
    otherwise = id,
  ): Translated {
    let flawed: Translated | undefined;
    for (const bundle of this.#bundles) {
      const message = bundle.getMessage(id);
      const pattern = attribute ? message?.attributes[attribute] : message?.value;
      if (!pattern) continue;
      const errors: Error[] = [];
      const [locale] = bundle.locales;
      const translated = { text: bundle.formatPattern(pattern, variables, errors), locale };
      if (errors.length === 0) return translated;
      this.#complain(`cannot format "${id}" in ${locale}: ${errors[0]?.message}`, errors[0]);
      // With only a name missing it still reads better than another language, if that lacks it too.
      if (errors.every((error) => error instanceof ReferenceError)) flawed ??= translated;
    }
    return flawed ?? { text: otherwise };
  }
}
