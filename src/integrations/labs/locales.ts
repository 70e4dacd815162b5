// Which of the app's locales suit the user's languages, and which way each is written.

import { negotiateLanguages } from "@fluent/langneg";

const RIGHT_TO_LEFT = ["Adlm", "Arab", "Hebr", "Mand", "Nkoo", "Rohg", "Samr", "Syrc", "Thaa", "Yezi"];
/** Language, script and region. @fluent/langneg passes over a tag with more, such as es-419 or ja-JP-mac. */
const CORE = /^[a-z]{2,3}(-[a-z]{4}(?=-|$))?(-[a-z]{2}(?=-|$))?(?=-|$)/i;

/** Folders are often named `pt_BR`. */
export function tagOf(locale: string): string {
  return locale.replaceAll("_", "-");
}

export function isLocale(name: string): boolean {
  return coreOf(name) !== "";
}

/** Those of `available` that someone who reads `languages` can read, best first. */
export function negotiate(languages: readonly string[], available: readonly string[]): string[] {
  const matches = languages.flatMap((language) => [
    ...available.filter((locale) => tagOf(locale).toLowerCase() === tagOf(language).toLowerCase()),
    ...negotiateLanguages([coreOf(language)], available.map(coreOf)).flatMap((core) =>
      available.filter((locale) => coreOf(locale) === core),
    ),
  ]);
  return [...new Set(matches)];
}

export function directionOf(locale: string | undefined): "ltr" | "rtl" | "auto" {
  const core = coreOf(locale ?? "");
  if (!core) return "auto";
  return RIGHT_TO_LEFT.includes(new Intl.Locale(core).maximize().script as string) ? "rtl" : "ltr";
}

function coreOf(locale: string): string {
  return CORE.exec(tagOf(locale))?.[0] ?? "";
}
