// The app's Fluent strings in the user's languages, falling back message by message.

import { FluentBundle, FluentResource, type FluentVariable } from "@fluent/bundle";
import { DEFAULT_MESSAGES } from "./default-messages.js";
import { directionOf, intlTagOf, isLocale, negotiate, tagOf } from "./locales.js";
import { type Entries, loadEntries, type ReportFault, type Strings } from "./strings.js";

export interface Translated {
  readonly text: string;
  /** Absent for text that no message gave. */
  readonly locale?: string | undefined;
}

interface LoadedLocale {
  readonly locale: string;
  readonly entries: Entries;
}

interface Language {
  readonly locale: string;
  readonly bundle: FluentBundle;
}

const ENGLISH = "en-US";

export class Translations {
  readonly #languages: readonly Language[];
  readonly #reportFault: ReportFault;

  /** Loads only the locales that the user can end up seeing. `needed` holds the ids of the app's messages. */
  static async load(
    strings: Strings,
    languages: readonly string[],
    needed: readonly string[],
    reportFault: ReportFault,
  ): Promise<Translations> {
    const available = Object.keys(strings).filter(isLocale);
    for (const name of Object.keys(strings))
      if (!isLocale(name))
        reportFault(`has strings for "${name}", which is not a locale such as de or pt-BR`);

    const [appEnglish] = negotiate([ENGLISH], available);
    const english = appEnglish ?? ENGLISH;
    const locales = new Set([...negotiate(languages, [...available, english]), english]);
    const load = async (locale: string): Promise<LoadedLocale[]> => {
      const entries = available.includes(locale)
        ? await loadEntries(strings, locale, reportFault)
        : undefined;
      // The panel's default messages count as English, so that a user's second language does not come before them.
      if (locale === english)
        return [{ locale, entries: [...(entries ?? []), ...new FluentResource(DEFAULT_MESSAGES).body] }];
      return entries ? [{ locale, entries }] : [];
    };
    const loaded = (await Promise.all([...locales].map(load))).flat();

    // The app may be written in another language than English.
    const [first] = available;
    const known = new Set(loaded.flatMap(({ entries }) => entries.map(({ id }) => id)));
    if (first !== undefined && !locales.has(first) && needed.some((id) => !known.has(id)))
      loaded.push(...(await load(first)));
    return new Translations(loaded, reportFault);
  }

  private constructor(loaded: readonly LoadedLocale[], reportFault: ReportFault) {
    // A product's name is often defined in the source locale alone.
    const terms = loaded.flatMap(({ entries }) => entries.filter(({ id }) => id.startsWith("-")));
    this.#reportFault = reportFault;
    this.#languages = loaded.map(({ locale, entries }) => {
      // Isolation keeps a Latin name from reordering the right-to-left sentence around it.
      const bundle = new FluentBundle(intlTagOf(locale), { useIsolating: directionOf(locale) === "rtl" });
      bundle.addResource({ body: [...entries, ...terms] });
      return { locale: tagOf(locale), bundle };
    });
  }

  get locale(): string {
    return this.#languages[0]?.locale as string;
  }

  /** Without such a message, the text is `fallback`: a project without locales has plain text for ids. */
  format(
    id: string,
    attribute?: string,
    variables?: Record<string, FluentVariable>,
    fallback = id,
  ): Translated {
    let incomplete: Translated | undefined;
    for (const { locale, bundle } of this.#languages) {
      const message = bundle.getMessage(id);
      const pattern = attribute ? message?.attributes[attribute] : message?.value;
      if (!pattern) continue;
      const errors: Error[] = [];
      const translated = { text: bundle.formatPattern(pattern, variables, errors), locale };
      if (errors.length === 0) return translated;
      const lacksOnlyNames = errors.every((error) => error instanceof ReferenceError);
      // A selector that lacks its value gives the default variant, which leaves the text whole.
      const isWhole = lacksOnlyNames && !errors.some((error) => showsMissingName(error, translated.text));
      // Each locale gives its terms the attributes that its grammar needs, so a selector may well find none.
      const fault = errors.find((error) => !(isWhole && error.message.startsWith("Unknown attribute")));
      if (fault) this.#reportFault(`cannot format "${id}" in ${locale}: ${fault.message}`, fault);
      if (isWhole) return translated;
      // With only a name missing it still reads better than another language, if that lacks it too.
      if (lacksOnlyNames) incomplete ??= translated;
    }
    return incomplete ?? { text: fallback };
  }
}

/** Where a placeable needs a name that is missing, Fluent writes the name: `{-brand}`, or `{NUMBER($count)}`. */
function showsMissingName({ message }: Error, text: string): boolean {
  const name = message.slice(message.lastIndexOf(" ") + 1);
  return text.includes(`${name}}`) || text.includes(`(${name})`);
}
