// One locale's Fluent files, parsed and indexed.

import { FluentBundle, FluentResource } from "@fluent/bundle";
import type { Entry, Junk, Message, Term } from "@fluent/syntax";
import { MAX_NESTING } from "../../src/core/limits.js";
import { type Findings, plural, quote, type Severity } from "../diagnostics/findings.js";
import { formatPlace, type Place, type SourceFile } from "../diagnostics/source-file.js";
import { flatten } from "../flatten.js";
import { MAX_ENTRY_LENGTH, parseEntries, TooLongError } from "./entries.js";
import { findExcessPart, MAX_PARTS } from "./parts.js";
import { entryIdOf, type Reference, referencesIn, TooDeepError } from "./references.js";

/** Where a message or term starts and ends. */
interface EntryPlace extends Place {
  readonly end: number;
}

/** A message's value (`id`) or one of its attributes (`id.label`). Terms start with `-`. */
export interface Pattern {
  readonly place: Place;
  readonly references: readonly Reference[];
}

export class Catalog {
  readonly locale: string;
  /** The severity of a problem in this locale: an error in the source locale, a warning in a translation. */
  readonly severity: Severity;
  readonly entries = new Map<string, EntryPlace>();
  readonly patterns = new Map<string, Pattern>();
  /** Ids whose entry has a syntax error, which is reported once and not again as missing. */
  readonly broken = new Set<string>();
  /** True when the locale is past the limit on parts, so that none of it was read. */
  readonly isOverLimit: boolean;
  readonly #findings: Findings;
  /** Holds only what has been formatted: a locale may have many more strings that are the app's own. */
  readonly #bundle: FluentBundle;
  /** The entries that are in the bundle, and the patterns whose references have been followed. */
  readonly #loaded = new Set<EntryPlace | Pattern>();

  constructor(locale: string, severity: Severity, files: readonly SourceFile[], findings: Findings) {
    this.locale = locale;
    this.severity = severity;
    this.#findings = findings;
    this.#bundle = new FluentBundle(intlLocale(locale), { useIsolating: false });
    const excess = findExcessPart(files);
    this.isOverLimit = excess !== undefined;
    if (excess) {
      const message = `${locale} has more than ${plural(MAX_PARTS, "part")} (messages, lines and placeables), the limit`;
      findings.add(
        severity,
        "limit",
        excess,
        message,
        "move the strings that no feature uses to another folder",
      );
    } else for (const file of files) this.#addFile(file);
  }

  /** The text of a pattern, or undefined if the runtime could not show it. */
  format(id: string, attribute?: string): string | undefined {
    this.#load(attribute ? `${id}.${attribute}` : id);
    const message = this.#bundle.getMessage(id);
    const pattern = attribute ? message?.attributes[attribute] : message?.value;
    if (pattern === undefined || pattern === null) return undefined;
    const errors: Error[] = [];
    const text = this.#bundle.formatPattern(pattern, undefined, errors);
    return errors.some(({ message }) => message.startsWith("Too many placeables")) ? undefined : text;
  }

  /** Adds the entry of a pattern to the bundle, and those of all that the pattern refers to. */
  #load(root: string): void {
    const pending = [root];
    for (let key = pending.pop(); key !== undefined; key = pending.pop()) {
      const pattern = this.patterns.get(key);
      if (!pattern || this.#loaded.has(pattern)) continue;
      this.#loaded.add(pattern);
      for (const reference of pattern.references) pending.push(reference.key);
      const entry = this.entries.get(entryIdOf(key)) as EntryPlace;
      if (this.#loaded.has(entry)) continue;
      this.#loaded.add(entry);
      this.#bundle.addResource(new FluentResource(entry.file.text.slice(entry.offset, entry.end)));
    }
  }

  #addFile(file: SourceFile): void {
    try {
      let above: Entry | undefined;
      for (const { entry, base } of parseEntries(file.text)) {
        if (entry.type === "Junk") this.#addJunk(file, base, entry, above);
        else if (entry.type === "Message" || entry.type === "Term") this.#addEntry(file, base, entry);
        above = entry;
      }
    } catch (error) {
      const { offset, message } = explainLimit(error, file.text);
      this.#findings.add(this.severity, "limit", { file, offset }, message, "split the message");
      this.#markIdsBroken(file.text);
    }
  }

  #addEntry(file: SourceFile, base: number, entry: Message | Term): void {
    const id = idOfEntry(entry);
    const offset = base + (entry.id.span?.start ?? 0) - (entry.type === "Term" ? 1 : 0);
    const place = { file, offset, end: base + (entry.span?.end ?? 0) };
    if (escapesPastUnicode(file.text.slice(offset, place.end))) {
      const message = "broken Fluent entry: a \\U escape names no character";
      this.#findings.add(this.severity, "fluent-syntax", place, message, "write \\U10FFFF at most");
      this.broken.add(id);
      return;
    }
    const first = this.entries.get(id);
    if (first) {
      const message = `${quote(id)} is already defined at ${formatPlace(first)}`;
      this.#findings.add(
        this.severity,
        "duplicate-message",
        place,
        message,
        "rename or remove one of the two",
      );
      return;
    }
    this.entries.set(id, place);
    if (entry.value) this.patterns.set(id, { place, references: referencesIn(entry.value, base) });
    for (const { id: attribute, value, span } of entry.attributes) {
      const key = flatten(`${id}.${attribute.name}`);
      const pattern = {
        place: { file, offset: base + (span?.start ?? 0) },
        references: referencesIn(value, base),
      };
      if (this.patterns.has(key)) {
        const message = `${quote(id)} has .${attribute.name} twice`;
        this.#findings.add(
          this.severity,
          "duplicate-message",
          pattern.place,
          message,
          "remove one of the two",
        );
      }
      this.patterns.set(key, pattern);
    }
  }

  #addJunk(
    file: SourceFile,
    base: number,
    { annotations: [annotation], content, span }: Junk,
    above: Entry | undefined,
  ): void {
    const start = span?.start ?? 0;
    // The parser often notices only on the next line; keep the caret inside the broken entry.
    const noticed = Math.min(annotation?.span?.start ?? start, start + content.trimEnd().length);
    const offset = base + Math.max(noticed, start + content.search(/[^ ]|$/));
    const cause = (annotation?.message ?? "It cannot be parsed").replace(/^./, (first) =>
      first.toLowerCase(),
    );
    const message = `broken Fluent entry: ${cause.replaceAll("\n", "\\n")}`;
    this.#findings.add(this.severity, "fluent-syntax", { file, offset }, message, helpForJunk(content));
    this.#markIdsBroken(content);
    // An indented line or an attribute belongs to the entry above, which therefore lacks its rest.
    if (/^[\s.]/.test(content) && (above?.type === "Message" || above?.type === "Term"))
      this.broken.add(idOfEntry(above));
  }

  #markIdsBroken(text: string): void {
    for (const [id] of text.matchAll(/^-?[A-Za-z][\w-]*|^[ \t]+-?[A-Za-z][\w-]*(?= *=)/gm))
      this.broken.add(id.trim());
  }
}

/** Rethrows an error that no limit explains. */
function explainLimit(error: unknown, text: string): { offset: number; message: string } {
  if (error instanceof TooLongError) {
    const message = `this entry and the blank lines below it have more than ${plural(MAX_ENTRY_LENGTH, "character")}, the limit`;
    return { offset: error.offset, message };
  }
  // Both parsers recurse, so very deep nesting overflows the stack before it can be measured.
  if (!(error instanceof TooDeepError || error instanceof RangeError)) throw error;
  const offset = error instanceof TooDeepError ? error.offset : Math.max(0, text.search(/(\{\s*){33}/));
  return { offset, message: `placeables are nested more than ${MAX_NESTING} deep, the limit` };
}

/** The syntax allows `\UFFFFFF`, but the runtime's parser throws on it, and so loses the whole file. */
function escapesPastUnicode(entry: string): boolean {
  try {
    if (entry.includes("\\U")) new FluentResource(entry);
    return false;
  } catch {
    return true;
  }
}

function idOfEntry({ type, id }: Message | Term): string {
  return flatten(`${type === "Term" ? "-" : ""}${id.name}`);
}

function helpForJunk(content: string): string {
  if (/^ *\t/m.test(content)) return "indent with spaces: Fluent does not take tabs";
  if (/[\u00A0\u202F]/.test(content.split("=", 1)[0] as string))
    return "replace the no-break space with a plain one";
  if (content.startsWith("#")) return 'put a space after "#"';
  const reserved = /^ +([*[])/.exec(content)?.[1];
  if (reserved) return `a line of text cannot start with "${reserved}": write {"${reserved}"}`;
  if (/^ +[\w-]+ *=/.test(content)) return "start an id at the left edge, and an attribute with a dot";
  if (/[{}]/.test(content)) return 'close each "{" with "}", and write {"{"} for a brace that is text';
  return 'write "id = text", and indent further lines and ".label = text" with spaces';
}

/** Folder names like `ja-JP-mac` are not all language tags. */
function intlLocale(locale: string): string[] {
  try {
    return Intl.getCanonicalLocales(locale.replaceAll("_", "-"));
  } catch {
    return ["en"];
  }
}
