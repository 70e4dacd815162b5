// Which of the app's locales suit the user's languages, and which way each is written.

import { negotiateLanguages } from "@fluent/langneg";

const RIGHT_TO_LEFT = ["Adlm", "Arab", "Hebr", "Mand", "Nkoo", "Rohg", "Samr", "Syrc", "Thaa", "Yezi"];
/**
 * The language, script, region and variant that start a tag. `Intl` refuses some real names whole, such as
 * ja-JP-mac.
 */
const WELL_FORMED = /^[a-z]{2,3}(-[a-z]{4})?(-[a-z]{2}|-\d{3})?(-[a-z\d]{5,8}|-\d[a-z\d]{3})?(?=-|$)/i;

/** Folders are often named `pt_BR`. */
export function tagOf(locale: string): string {
  return locale.replaceAll("_", "-");
}

/** As much of the name as `Intl` takes. It is empty if the name is no locale. */
export function intlTagOf(locale: string): string {
  return WELL_FORMED.exec(tagOf(locale))?.[0] ?? "";
}

export function isLocale(name: string): boolean {
  return intlTagOf(name) !== "";
}

/** Those of `available` that someone who reads `languages` can read, best first. */
export function negotiate(languages: readonly string[], available: readonly string[]): string[] {
  const tags = new Map(available.map((locale) => [locale, fullTagOf(locale)]));
  // Of two names for one locale, such as ja and ja-JP-mac, the shorter is the more general.
  const generalFirst = available.toSorted((a, b) => a.length - b.length);
  const named = (name: string): string[] =>
    available.filter((locale) => tagOf(locale).toLowerCase() === tagOf(name).toLowerCase());
  const matches = languages.filter(isLocale).flatMap((requested) => {
    const { language, script } = maximize(requested);
    // Two calls give the order: the user's own region, then the language's main region, then the others.
    const inScript = negotiateLanguages(
      [fullTagOf(script ? `${language}-${script}` : language)],
      [...tags.values()],
    );
    const ranked = negotiateLanguages([fullTagOf(requested)], inScript);
    return [
      ...named(requested),
      ...ranked.flatMap((tag) => generalFirst.filter((locale) => tags.get(locale) === tag)),
      // A bare `zh` or `sr` does not say which script it is in, so it may be the user's.
      ...named(language),
    ];
  });
  return [...new Set(matches)];
}

export function directionOf(locale: string | undefined): "ltr" | "rtl" | "auto" {
  if (locale === undefined || !isLocale(locale)) return "auto";
  return RIGHT_TO_LEFT.includes(maximize(locale).script as string) ? "rtl" : "ltr";
}

/** With the script and region that the name leaves out: `zh-TW` is `zh-Hant-TW`. */
function maximize(locale: string): Intl.Locale {
  return new Intl.Locale(intlTagOf(locale)).maximize();
}

/**
 * @fluent/langneg cannot read a numeric region such as 419, Latin America. With that left out, es-419 matches
 * every country that has no locale of its own.
 */
function fullTagOf(locale: string): string {
  return maximize(locale).baseName.replace(/-\d{3}(?=-|$)/, "");
}
