// Checks one locale against what the features need of it.

import { basename } from "node:path";
import { findCycles } from "../../src/core/checks/cycles.js";
import { parseMarkup } from "../../src/core/markup.js";
import { type Findings, listOf, plural, quote } from "../diagnostics/findings.js";
import type { Place } from "../diagnostics/source-file.js";
import type { Catalog, Pattern } from "./catalog.js";
import { entryIdOf, FUNCTIONS } from "./references.js";
import { type MessageUse, reachedFrom } from "./uses.js";

/** The checks that apply to the source locale and to translations alike. */
export function checkCatalog(catalog: Catalog, uses: readonly MessageUse[], findings: Findings): void {
  const checked = new Set<string>();
  for (const use of uses) {
    if (!catalog.entries.has(use.id) || catalog.broken.has(use.id)) continue;
    // A heading is shared by many features, but each description has its own feature's links.
    if (use.field !== "description" && checked.has(use.key)) continue;
    checked.add(use.key);
    checkUse(catalog, use, findings);
  }
  checkReferences(catalog, uses, findings);

  const referenced = (key: string): string[] =>
    catalog.patterns.get(key)?.references.map((to) => to.key) ?? [];
  for (const { first, route } of findCycles(catalog.patterns.keys(), referenced)) {
    const { place } = catalog.patterns.get(first) as Pattern;
    const message = `${quote(first)} refers to itself: ${route}`;
    findings.add(catalog.severity, "cyclic-reference", place, message, "write the text out in one of them");
  }
}

export function checkSourceIsComplete(
  catalog: Catalog,
  uses: readonly MessageUse[],
  findings: Findings,
): void {
  const used = new Set(uses.map(({ id }) => id));
  // A misspelt id most likely stands for a message that nothing else uses.
  const unused = [...catalog.entries.keys()].filter((id) => !used.has(id) && !id.startsWith("-"));
  for (const { feature, field, id, attribute } of missingFrom(catalog, uses)) {
    const stub = attribute ? `"${id} =" and, indented below it, ".label = Text"` : `"${id} = Text"`;
    const help = /^[A-Za-z][\w-]*$/.test(id)
      ? findings.didYouMean(id, unused, `add ${stub} to a .ftl file of ${catalog.locale}`)
      : "this field is a Fluent id; for plain text, pass --no-locales or set locales = false under [_settings]";
    const message = `${feature.entry.nameOf(field)} is the message ${quote(id)}, which ${catalog.locale} does not define`;
    findings.error("missing-message", feature.entry.valuePlace(field), message, help);
  }
}

export function checkTranslationIsComplete(
  catalog: Catalog,
  uses: readonly MessageUse[],
  place: Place,
  findings: Findings,
): void {
  const missing = [...new Set(missingFrom(catalog, uses).map(({ id }) => id))];
  if (missing.length === 0) return;
  const shown =
    missing.length > 4
      ? [...missing.slice(0, 3).map(quote), `${missing.length - 3} more`]
      : missing.map(quote);
  const message = `${catalog.locale} lacks ${plural(missing.length, "message")}: ${listOf(shown, "and")}`;
  findings.warning(
    "missing-translation",
    place,
    message,
    "translate them; until then the source locale's text is shown",
  );
}

/** Only a file named features.ftl is ours: any other may hold the app's own strings. */
export function checkUnused(catalog: Catalog, uses: readonly MessageUse[], findings: Findings): void {
  const keys = uses.map(({ key }) => key);
  const used = new Set([...reachedFrom(keys, catalog)].map(entryIdOf));
  for (const [id, place] of catalog.entries) {
    // Terms may be another file's to use, and <feature-labs> reads its own words by their ids.
    if (used.has(id) || /^(-|feature-labs-)/.test(id) || basename(place.file.path) !== "features.ftl")
      continue;
    findings.warning(
      "unused-message",
      place,
      `no feature uses the message ${quote(id)}`,
      "remove it, or move it to another file",
    );
  }
}

function missingFrom(catalog: Catalog, uses: readonly MessageUse[]): MessageUse[] {
  const isMessage = (id: string): boolean => catalog.entries.has(id) && !id.startsWith("-");
  return uses.filter(({ id }) => !isMessage(id) && !catalog.broken.has(id));
}

function checkUse(catalog: Catalog, use: MessageUse, findings: Findings): void {
  const { feature, field, id, attribute, key } = use;
  if (id.startsWith("-")) return;
  const pattern = catalog.patterns.get(key);
  const subject = `${quote(id)}, the ${feature.entry.nameOf(field)},`;
  if (!pattern) {
    const place = catalog.entries.get(id) as Place;
    const { code, lack, help } = attribute
      ? ({
          code: "missing-label",
          lack: ".label attribute",
          help: 'put the text on an indented line below: ".label = Text"',
        } as const)
      : ({ code: "missing-value", lack: "value", help: `put the text right after "${id} ="` } as const);
    findings.add(catalog.severity, code, place, `${subject} has no ${lack}`, help);
    return;
  }
  const text = catalog.format(id, attribute);
  if (text === undefined) {
    const message = `${subject} expands more than 100 placeables, the limit of Fluent`;
    findings.add(catalog.severity, "limit", pattern.place, message, "use fewer references");
  } else if (field === "description") {
    checkLinks(catalog, use, text, pattern.place, findings);
    checkMarkup(subject, text, pattern.place, findings);
  } else if (text.includes("\n")) {
    findings.warning(
      "multiline-title",
      pattern.place,
      `${subject} runs over several lines`,
      "join the lines",
    );
  }
}

function checkMarkup(subject: string, text: string, place: Place, findings: Findings): void {
  const strays = new Set<string>();
  parseMarkup(text, {}, (tag) => strays.add(quote(tag)));
  if (strays.size === 0) return;
  findings.warning(
    "stray-markup",
    place,
    `${subject} will show ${listOf([...strays], "and")} as text`,
    'use only text-level elements such as <em>, <code> and <a data-l10n-name="…">, with no id or event handler, and close each; write &lt; for a < that is text',
  );
}

function checkLinks(
  catalog: Catalog,
  { feature, id }: MessageUse,
  text: string,
  place: Place,
  findings: Findings,
): void {
  const { entry, definition } = feature;
  const declared = new Set(Object.keys(definition.descriptionLinks));
  // The field is present but invalid, which has already been reported.
  if (declared.size === 0 && entry.has("description-links") && !feature.isValid) return;
  const anchors = text.matchAll(/<a\s[^<>]*?\bdata-l10n-name\s*=\s*(?:"([^"<>]*)"|'([^'<>]*)'|([^\s<>]+))/gi);
  const written = new Set(
    [...anchors].map(
      ([, doubleQuoted, singleQuoted, unquoted]) => doubleQuoted ?? singleQuoted ?? unquoted ?? "",
    ),
  );
  for (const name of written) {
    if (declared.has(name)) continue;
    const message = `${quote(id)} has the link ${quote(name)}, which is not in ${entry.nameOf("description-links")}`;
    const help = findings.didYouMean(name, declared, "add its URL to description-links, or remove the link");
    findings.add(catalog.severity, "link-mismatch", place, message, help);
  }
  for (const name of declared) {
    if (written.has(name)) continue;
    findings.add(
      catalog.severity,
      "link-mismatch",
      catalog.severity === "error" ? entry.keyPlace("description-links", name) : place,
      `the link ${quote(name)} of ${quote(feature.id)} does not appear in the message ${quote(id)}`,
      `put <a data-l10n-name="${name}">text</a> in the message, or remove the link`,
    );
  }
}

// Only in text that features show: the app may supply the rest of its strings with terms and arguments.
function checkReferences(catalog: Catalog, uses: readonly MessageUse[], findings: Findings): void {
  const keys = uses.map(({ key }) => key);
  for (const from of reachedFrom(keys, catalog)) {
    const pattern = catalog.patterns.get(from);
    for (const { key, offset } of pattern?.references ?? []) {
      const isTermArgument = key.startsWith("$") && from.startsWith("-");
      if (!pattern || catalog.patterns.has(key) || catalog.broken.has(entryIdOf(key)) || isTermArgument)
        continue;
      const { message, help } = explainUndefined(key, catalog, findings);
      findings.warning("undefined-reference", { file: pattern.place.file, offset }, message, help);
    }
  }
}

function explainUndefined(
  key: string,
  catalog: Catalog,
  findings: Findings,
): { message: string; help: string } {
  if (key.startsWith("$")) {
    return {
      message: `the variable ${quote(key)} has no value`,
      help: "a feature's strings get no variables: write the text out",
    };
  }
  if (key === "PLATFORM()") {
    return {
      message: 'the function "PLATFORM" exists only in Firefox',
      help: "write one text for every system: here a selector on it always gives its default variant",
    };
  }
  if (key.endsWith("()")) {
    const name = key.slice(0, -2);
    const otherwise = `use ${listOf(FUNCTIONS, "or")}, or write the text out`;
    return {
      message: `there is no function ${quote(name)}`,
      help: findings.didYouMean(name, FUNCTIONS, otherwise),
    };
  }
  if (key.startsWith("-") && catalog.entries.has(entryIdOf(key))) {
    const otherwise = "add it to the term, or write out the default variant, which is what shows";
    return {
      message: `the term ${quote(entryIdOf(key))} has no attribute ${quote(key.slice(entryIdOf(key).length))}`,
      help: findings.didYouMean(key, catalog.patterns.keys(), otherwise),
    };
  }
  return {
    message: `${quote(key)} is not defined in any file of ${catalog.locale}`,
    help: findings.didYouMean(
      key,
      catalog.patterns.keys(),
      "define it, unless the app loads it from elsewhere",
    ),
  };
}
