// The app's Fluent strings in the user's languages, falling back message by message.

import { FluentBundle, FluentResource, type FluentVariable } from "@fluent/bundle";
import { negotiateLanguages } from "@fluent/langneg";
import { OWN_WORDS } from "./words.js";

/** One file's text or several. A module whose default export is the text is taken too. */
type Fluent = string | { readonly default: string } | readonly (string | { readonly default: string })[];

export type Strings = Readonly<Record<string, Fluent | (() => Fluent | Promise<Fluent>)>>;

export interface Translated {
  readonly text: string;
  /** Absent for text that no message gave. */
  readonly locale?: string | undefined;
}

const SOURCE_LOCALE = "en-US";
const RIGHT_TO_LEFT = ["Adlm", "Arab", "Hebr", "Mand", "Nkoo", "Rohg", "Samr", "Syrc", "Thaa", "Yezi"];

export class Translations {
  readonly #bundles: readonly FluentBundle[];

  /** Loads only the locales that the user can end up seeing. One that fails to load is reported and left out. */
  static async load(
    strings: Strings,
    languages: readonly string[],
    report: (error: unknown) => void,
  ): Promise<Translations> {
    const available = Object.keys(strings);
    const last = available.includes(SOURCE_LOCALE) ? SOURCE_LOCALE : available[0];
    const locales =
      last === undefined ? [] : negotiateLanguages([...languages], available, { defaultLocale: last });
    const loaded = await Promise.all(
      locales.map(async (locale) => {
        try {
          const given = strings[locale];
          const files = [typeof given === "function" ? await given() : given].flat();
          return [
            resourceOf(
              locale,
              files.map((file) => (typeof file === "string" ? file : file?.default)).join("\n"),
            ),
          ];
        } catch (cause) {
          report(new Error(`<feature-labs> cannot load the strings for ${locale}: ${cause}`, { cause }));
          return [];
        }
      }),
    );
    return new Translations([...loaded.flat(), resourceOf(SOURCE_LOCALE, OWN_WORDS)]);
  }

  private constructor(resources: readonly (readonly [string, FluentResource])[]) {
    // A product's name is often defined in the source locale alone.
    const terms = { body: resources.flatMap(([, { body }]) => body.filter(({ id }) => id.startsWith("-"))) };
    this.#bundles = resources.map(([locale, resource]) => {
      const bundle = new FluentBundle(locale, { useIsolating: false });
      bundle.addResource(resource);
      bundle.addResource(terms);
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
      const translated = {
        text: bundle.formatPattern(pattern, variables, errors),
        locale: bundle.locales[0],
      };
      if (errors.length === 0) return translated;
      // With only a name missing it still reads better than another language, if that lacks it too.
      if (errors.every((error) => error instanceof ReferenceError)) flawed ??= translated;
    }
    return flawed ?? { text: otherwise };
  }
}

export function directionOf(locale: string | undefined): "ltr" | "rtl" | "auto" {
  try {
    return RIGHT_TO_LEFT.includes(new Intl.Locale(locale as string).maximize().script as string)
      ? "rtl"
      : "ltr";
  } catch {
    return "auto";
  }
}

function resourceOf(locale: string, text: string): [string, FluentResource] {
  return [locale.replaceAll("_", "-"), new FluentResource(text.replaceAll("\uFEFF", ""))];
}
