// Loads every locale and checks it.

import { join } from "node:path";
import { type Findings, listOf, type Severity } from "../diagnostics/findings.js";
import { wholeFile } from "../diagnostics/source-file.js";
import type { Manifests } from "../manifest/manifests.js";
import type { Sources } from "../sources.js";
import { Catalog } from "./catalog.js";
import {
  checkCatalog,
  checkSourceIsComplete,
  checkTranslationIsComplete,
  checkUnused,
} from "./check-catalog.js";
import { messageUsesOf } from "./uses.js";

/** Returns the source locale's strings, if the project has any. */
export function checkLocales(
  { manifests, settings, complete }: Manifests,
  sources: Sources,
  findings: Findings,
): Catalog | undefined {
  const localized = manifests.filter(({ locales }) => locales !== false);
  const roots = [...new Set(localized.map(({ locales }) => locales as string))];
  const uses = localized.flatMap(({ features }) => features.flatMap(messageUsesOf));
  const { sourceLocale } = settings;
  const severityIn = (locale: string): Severity => (locale === sourceLocale ? "error" : "warning");
  const locales = [...new Set(roots.flatMap((root) => sources.folders(root)))];

  function pathsOf(locale: string): string[] {
    const paths = new Set(roots.flatMap((root) => sources.fluentFiles(join(root, locale))));
    for (const [folder, reason] of sources.unreadableFolders) {
      const shown = sources.displayPath(folder);
      findings.add(
        severityIn(locale),
        "unreadable-file",
        wholeFile(shown),
        `cannot read ${shown}: ${reason}`,
        "check its permissions",
      );
    }
    sources.unreadableFolders.clear();
    return [...paths];
  }

  const sourcePaths = pathsOf(sourceLocale);
  if (sourcePaths.length === 0) {
    if (!uses[0]) return undefined;
    const folder = sources.displayPath(join(roots[0] as string, sourceLocale));
    const others = locales.filter((locale) => locale !== sourceLocale);
    const alternative =
      others.length > 0 ? `, set source-locale under [_settings] to ${listOf(others, "or")}` : "";
    const help = `add ${join(folder, "features.ftl")}${alternative}, or pass --no-locales for plain-text titles`;
    const place = uses[0].feature.entry.valuePlace(uses[0].field);
    findings.error("missing-strings", place, `there is no .ftl file in ${folder}`, help);
    return undefined;
  }

  function load(locale: string, paths: readonly string[]): { catalog: Catalog; isComplete: boolean } {
    const severity = severityIn(locale);
    const files = paths.flatMap((path) => sources.read(path, severity, findings) ?? []);
    const catalog = new Catalog(locale, severity, files, findings);
    checkCatalog(catalog, uses, findings);
    return { catalog, isComplete: files.length === paths.length && !catalog.isOverLimit };
  }

  // A file or a feature that could not be read would make every message look missing or unused.
  const source = load(sourceLocale, sourcePaths);
  if (source.isComplete) checkSourceIsComplete(source.catalog, uses, findings);
  const allUsesKnown =
    complete && uses.every(({ feature }) => feature.definition.title && feature.definition.description);
  if (allUsesKnown) checkUnused(source.catalog, uses, findings);

  const translatable = uses.filter(({ id }) => source.catalog.entries.has(id));
  for (const locale of locales) {
    const paths = locale === sourceLocale ? [] : pathsOf(locale);
    if (paths.length === 0) continue;
    const { catalog, isComplete } = load(locale, paths);
    const mainFile = paths.find((path) => path.endsWith("features.ftl")) ?? (paths[0] as string);
    if (isComplete)
      checkTranslationIsComplete(catalog, translatable, wholeFile(sources.displayPath(mainFile)), findings);
  }
  return source.catalog;
}
