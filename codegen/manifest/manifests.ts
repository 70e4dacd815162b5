// Reads one or more manifests into their features and their settings.

import { dirname, resolve } from "node:path";
import { BUILT_IN_CONDITIONS } from "../../src/core/checks/condition-set.js";
import { MAX_FEATURES } from "../../src/core/limits.js";
import { type Findings, quote } from "../diagnostics/findings.js";
import { formatPlace } from "../diagnostics/source-file.js";
import { ENDINGS, formOf } from "../emit/forms.js";
import type { Sources } from "../sources.js";
import { parseToml } from "../toml/document.js";
import { TOO_MANY_FEATURES, ValueCount } from "../toml/limits.js";
import { Entry } from "./entry.js";
import { type Feature, readFeature } from "./feature.js";
import { checkRelations } from "./relations.js";
import { SETTINGS_KEY } from "./schema.js";
import { checkShape } from "./shape.js";

export interface Manifest {
  readonly path: string;
  readonly features: readonly Feature[];
  /** The folder of its strings, or false when its titles are plain text. */
  readonly locales: string | false;
}

/** What the manifests' `[_settings]` add up to. Paths are absolute. */
export interface Settings {
  readonly out: string | undefined;
  readonly sourceLocale: string;
  readonly bugUrl: string | undefined;
  /** Every condition that may be named, built-in ones included. */
  readonly conditions: ReadonlySet<string>;
}

interface WrittenSettings {
  out?: string;
  locales?: string | false;
  "source-locale"?: string;
  conditions?: string[];
  "bug-url"?: string;
}

interface Parsed {
  readonly path: string;
  readonly entries: readonly Entry[];
  readonly settingsEntry: Entry | undefined;
  readonly settings: WrittenSettings;
}

export interface Manifests {
  readonly manifests: readonly Manifest[];
  readonly settings: Settings;
  /** False when some feature could not be read at all. */
  readonly complete: boolean;
}

export function readManifests(paths: readonly string[], sources: Sources, findings: Findings): Manifests {
  const unreadable = new Set<string>();
  const values = new ValueCount();
  const parsed = paths.map((path) => parse(path, sources, unreadable, values, findings));
  const settings = mergeSettings(parsed, findings);
  const excess = parsed.flatMap(({ entries }) => entries)[MAX_FEATURES];
  if (excess)
    findings.error("limit", excess.keyPlace(), TOO_MANY_FEATURES, "split them between generated modules");
  let complete = findings.errorCount === 0;

  const manifests = parsed.map(({ path, entries, settings: { locales = "locales" } }): Manifest => {
    const features = excess
      ? []
      : entries.flatMap((entry) => readFeature(entry, settings.conditions, findings) ?? []);
    complete &&= features.length === entries.length;
    return { path, features, locales: locales && resolve(dirname(path), locales) };
  });
  checkRelations(
    manifests.flatMap(({ features }) => features),
    unreadable,
    findings,
  );
  return { manifests, settings, complete };
}

function parse(
  path: string,
  sources: Sources,
  unreadable: Set<string>,
  values: ValueCount,
  findings: Findings,
): Parsed {
  const file = sources.read(path, "error", findings);
  if (!file) return { path, entries: [], settingsEntry: undefined, settings: {} };
  const document = parseToml(file, values, findings);
  for (const id of document.broken) unreadable.add(id);
  const all = document.entries.map(({ key, node }) => new Entry(key, file, node));
  const [settingsEntry, repeated] = all.filter(({ id }) => id === SETTINGS_KEY);
  if (settingsEntry && repeated) {
    const message = `[${SETTINGS_KEY}] is already declared at ${formatPlace(settingsEntry.keyPlace())}`;
    findings.error("duplicate-id", repeated.keyPlace(), message, "merge the two");
  }
  const settings = settingsEntry ? readSettings(settingsEntry, path, findings) : {};
  // Broken settings may have said `locales = false`, so strings cannot be judged.
  if (document.broken.has(SETTINGS_KEY)) settings.locales = false;
  return { path, entries: all.filter(({ id }) => id !== SETTINGS_KEY), settingsEntry, settings };
}

function readSettings(entry: Entry, path: string, findings: Findings): WrittenSettings {
  const settings: WrittenSettings = checkShape(entry, "settings", findings);
  if (settings.out && !formOf(settings.out)) {
    const message = `out is ${quote(settings.out)}, whose ending names no output form`;
    findings.error("invalid-value", entry.valuePlace("out"), message, `end it in ${ENDINGS}`);
  }
  for (const [index, name] of settings.conditions?.entries() ?? []) {
    if (![...BUILT_IN_CONDITIONS, "default", "true", "false", "nightly_build"].includes(name)) continue;
    const message = `${quote(name)} is built in, so it cannot be one of the project's conditions`;
    findings.error(
      "invalid-value",
      entry.valuePlace("conditions", index),
      message,
      "remove it from the list",
    );
  }
  return settings.out ? { ...settings, out: resolve(dirname(path), settings.out) } : settings;
}

function mergeSettings(parsed: readonly Parsed[], findings: Findings): Settings {
  function sharedSetting(key: "out" | "source-locale" | "bug-url"): string | undefined {
    const [first, ...others] = parsed.filter(({ settings }) => settings[key] !== undefined);
    for (const { settings, settingsEntry } of others) {
      if (!first?.settingsEntry || !settingsEntry || settings[key] === first.settings[key]) continue;
      const message = `${key} differs from the one at ${formatPlace(first.settingsEntry.valuePlace(key))}`;
      const help = "manifests that are built together share it: set it in one";
      findings.warning(
        "conflicting-fields",
        settingsEntry.valuePlace(key),
        `${message}, which is used`,
        help,
      );
    }
    return first?.settings[key];
  }
  const own = parsed
    .flatMap(({ settings }) => settings.conditions ?? [])
    .filter((name) => name !== "default");
  return {
    out: sharedSetting("out"),
    sourceLocale: sharedSetting("source-locale") ?? "en-US",
    bugUrl: sharedSetting("bug-url"),
    conditions: new Set([...BUILT_IN_CONDITIONS, ...own]),
  };
}
