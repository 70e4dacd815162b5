// `featuregate add`: appends a feature and its strings, leaving every existing byte as it is.

import { existsSync, readFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { defaultPreference } from "../../src/core/default-fields.js";
import { isName, NAME_RULE } from "../../src/core/names.js";
import { type Replacement, replaceFiles } from "../../src/files/atomic.js";
import { decodeText, encodeLike } from "../../src/files/text.js";
import { type Compilation, compile, type ProjectOptions } from "../compile.js";
import { type Diagnostic, quote } from "../diagnostics/findings.js";
import type { Manifest } from "../manifest/manifests.js";
import { BUG_KEY_PATTERN } from "../manifest/schema.js";
import { UsageError } from "../usage-error.js";
import { entryText, type FeatureStub, messagesText, unusedMessageId } from "./stubs.js";

export interface AddOptions extends ProjectOptions {
  readonly title?: string | undefined;
  readonly description?: string | undefined;
  readonly bugNumbers?: readonly (number | string)[] | undefined;
  /** Makes it a variant feature whose default is the first of these. */
  readonly variants?: readonly string[] | undefined;
}

export interface AddResult {
  readonly ok: boolean;
  /** The errors that stopped it. */
  readonly diagnostics: readonly Diagnostic[];
  readonly changed: readonly string[];
}

/** Adds to the first manifest. Changes nothing if the project has an error or the id is taken. */
export function add(id: string, options: AddOptions = {}): AddResult {
  const stub = validatedStub(id, options);
  const compilation = compile(options);
  const { findings, sources, strings } = compilation;
  checkIdIsUnused(stub, compilation);
  if (findings.errorCount > 0) {
    return {
      ok: false,
      diagnostics: findings.sorted().filter(({ severity }) => severity === "error"),
      changed: [],
    };
  }

  const { path, locales } = compilation.manifests[0] as Manifest;
  const messageId = locales
    ? unusedMessageId(id, (candidate) => strings?.entries.has(candidate) ?? false)
    : undefined;
  const files = [withTextAppended(path, entryText(stub, messageId))];
  if (locales && messageId)
    files.push(withTextAppended(stringsFile(compilation, locales), messagesText(stub, messageId)));
  replaceFiles(files);
  return { ok: true, diagnostics: [], changed: files.map((file) => sources.displayPath(file.path)) };
}

function checkIdIsUnused({ id, variants }: FeatureStub, { features, findings }: Compilation): void {
  const preference = defaultPreference(id, variants.length > 0 ? "variant" : "boolean");
  for (const { id: other, entry, definition } of features) {
    if (other.toLowerCase() === id.toLowerCase()) {
      findings.error("duplicate-id", entry.keyPlace(), `${quote(other)} already exists`, "choose another id");
    } else if (definition.preference === preference) {
      const message = `${quote(id)} would have the preference ${quote(preference)}, which ${quote(other)} uses`;
      findings.error("duplicate-preference", entry.valuePlace("preference"), message, "choose another id");
    }
  }
}

function validatedStub(
  id: string,
  { title, description, bugNumbers = [], variants = [] }: AddOptions,
): FeatureStub {
  for (const name of [id, ...variants]) {
    if (!isName(name)) throw new UsageError(`${quote(name)} is not a valid name: ${NAME_RULE}`);
  }
  for (const bug of bugNumbers) {
    const valid =
      typeof bug === "number" ? Number.isSafeInteger(bug) && bug > 0 : new RegExp(BUG_KEY_PATTERN).test(bug);
    if (!valid)
      throw new UsageError(`${quote(String(bug))} is neither a positive integer nor a key like APP-12`);
  }
  if (description?.includes("data-l10n-name"))
    throw new UsageError("a link needs description-links: add the feature without it, then write both");
  const words = id.replace(/[-_.]+/g, " ").trim();
  return {
    id,
    title: title?.trim() || words.charAt(0).toUpperCase() + words.slice(1),
    description: description?.trim() || `Say what ${words} does.`,
    bugNumbers,
    variants,
  };
}

/** The file that holds the last feature's title, if it is named features.ftl; else that of the source locale's folder. */
function stringsFile({ features, strings, settings, sources }: Compilation, locales: string): string {
  const lastTitleFile = strings?.entries.get(features.at(-1)?.definition.title ?? "")?.file.path;
  if (lastTitleFile && basename(lastTitleFile) === "features.ftl") return resolve(sources.cwd, lastTitleFile);
  return join(locales, settings.sourceLocale, "features.ftl");
}

function withTextAppended(path: string, text: string): Replacement {
  const existing = existsSync(path) ? readFileSync(path) : Buffer.alloc(0);
  const before = decodeText(existing).text;
  const gap = before === "" || before.endsWith("\n\n") ? "" : before.endsWith("\n") ? "\n" : "\n\n";
  return { path, content: Buffer.concat([existing, encodeLike(existing, gap + text)]) };
}
