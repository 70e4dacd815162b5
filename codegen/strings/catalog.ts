// One locale's Fluent files, parsed and indexed.

import { FluentBundle, FluentResource } from "@fluent/bundle";
import { type Entry, FluentParser, type Junk, type Message, type Resource, type Term } from "@fluent/syntax";
import { MAX_NESTING } from "../../src/core/limits.js";
import { type Findings, quote, type Severity } from "../diagnostics/findings.js";
import { type Place, type SourceFile, spell } from "../diagnostics/source-file.js";
import { type Reference, referencesIn, TooDeepError } from "./references.js";

/** A message's value (`id`) or one of its attributes (`id.label`). Terms start with `-`. */
export interface Pattern {
  readonly place: Place;
  readonly references: readonly Reference[];
}

export class Catalog {
  readonly locale: string;
  /** What a fault is in this locale: an error in the source, a warning in a translation. */
  readonly severity: Severity;
  readonly entries = new Map<string, Place>();
  readonly patterns = new Map<string, Pattern>();
  /** Ids whose entry has a syntax error, which is reported once and not again as missing. */
  readonly broken = new Set<string>();
  readonly #findings: Findings;
  readonly #bundle: FluentBundle;

  constructor(locale: string, severity: Severity, files: readonly SourceFile[], findings: Findings) {
    this.locale = locale;
    this.severity = severity;
    this.#findings = findings;
    this.#bundle = new FluentBundle(intlLocale(locale), { useIsolating: false });
    for (const file of files) this.#addFile(file);
  }

  /** The text of a pattern, or undefined if the runtime could not show it. */
  format(id: string, attribute?: string): string | undefined {
    const message = this.#bundle.getMessage(id);
    const pattern = attribute ? message?.attributes[attribute] : message?.value;
    if (pattern === undefined || pattern === null) return undefined;
    const errors: Error[] = [];
    const text = this.#bundle.formatPattern(pattern, undefined, errors);
    return errors.some(({ message }) => message.startsWith("Too many placeables")) ? undefined : text;
  }

  #addFile(file: SourceFile): void {
    try {
      const resource: Resource = new FluentParser().parse(file.text);
      for (const [index, entry] of resource.body.entries()) {
        if (entry.type === "Junk") this.#addJunk(file, entry, resource.body[index - 1]);
        else if (entry.type === "Message" || entry.type === "Term") this.#addEntry(file, entry);
      }
      this.#bundle.addResource(new FluentResource(file.text));
    } catch (error) {
      // Both parsers recurse, so very deep nesting overflows the stack before it can be measured.
      if (!(error instanceof TooDeepError || error instanceof RangeError)) throw error;
      const offset =
        error instanceof TooDeepError ? error.offset : Math.max(0, file.text.search(/(\{\s*){33}/));
      const message = `placeables are nested more than ${MAX_NESTING} deep, the limit`;
      this.#findings.add(this.severity, "limit", { file, offset }, message, "split the message");
      this.#abandon(file.text);
    }
  }

  #addEntry(file: SourceFile, entry: Message | Term): void {
    const id = idOfEntry(entry);
    const place = { file, offset: (entry.id.span?.start ?? 0) - (entry.type === "Term" ? 1 : 0) };
    const first = this.entries.get(id);
    if (first) {
      const message = `${quote(id)} is already defined at ${spell(first)}`;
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
    if (entry.value) this.patterns.set(id, { place, references: referencesIn(entry.value) });
    for (const { id: attribute, value, span } of entry.attributes) {
      const key = `${id}.${attribute.name}`;
      const pattern = { place: { file, offset: span?.start ?? 0 }, references: referencesIn(value) };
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
    { annotations: [annotation], content, span }: Junk,
    above: Entry | undefined,
  ): void {
    const start = span?.start ?? 0;
    // The parser often notices only on the next line; keep the caret inside the broken entry.
    const noticed = Math.min(annotation?.span?.start ?? start, start + content.trimEnd().length);
    const offset = Math.max(noticed, start + content.search(/[^ ]|$/));
    const cause = (annotation?.message ?? "It cannot be parsed").replace(/^./, (first) =>
      first.toLowerCase(),
    );
    const message = `broken Fluent entry: ${cause.replaceAll("\n", "\\n")}`;
    this.#findings.add(this.severity, "fluent-syntax", { file, offset }, message, helpForJunk(content));
    this.#abandon(content);
    // An indented line or an attribute belongs to the entry above, which therefore lacks its rest.
    if (/^[\s.]/.test(content) && (above?.type === "Message" || above?.type === "Term"))
      this.broken.add(idOfEntry(above));
  }

  #abandon(text: string): void {
    for (const [id] of text.matchAll(/^-?[A-Za-z][\w-]*|^[ \t]+-?[A-Za-z][\w-]*(?= *=)/gm))
      this.broken.add(id.trim());
  }
}

function idOfEntry({ type, id }: Message | Term): string {
  return `${type === "Term" ? "-" : ""}${id.name}`;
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
