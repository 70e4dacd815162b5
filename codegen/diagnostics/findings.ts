// Collects everything that one run finds wrong.

import { distance } from "fastest-levenshtein";
import type { Place } from "./source-file.js";

/** Users' scripts match on these: add to the list, never rename. docs/diagnostics.md explains each. */
export const CODES = [
  "unreadable-file",
  "encoding",
  "limit",
  "toml-syntax",
  "invalid-id",
  "dotted-id",
  "duplicate-id",
  "missing-field",
  "unknown-field",
  "invalid-value",
  "conflicting-fields",
  "unsafe-link",
  "duplicate-preference",
  "unknown-variant",
  "unknown-condition",
  "impossible-target",
  "ambiguous-target",
  "undecidable-jexl",
  "unset-preference",
  "mixed-operators",
  "esr-is-not-release",
  "unknown-feature",
  "invalid-prerequisite",
  "prerequisite-cycle",
  "locked-prerequisite",
  "expired",
  "missing-strings",
  "fluent-syntax",
  "duplicate-message",
  "missing-message",
  "missing-label",
  "missing-value",
  "cyclic-reference",
  "undefined-reference",
  "link-mismatch",
  "stray-markup",
  "multiline-title",
  "unused-message",
  "missing-translation",
  "stale-output",
  "foreign-output",
  "unwritable-file",
  "runtime-version",
  "unread-feature",
  "dynamic-read",
  "left-in-place",
  "possible-read",
  "not-folded",
] as const;

export type Code = (typeof CODES)[number];
export type Severity = "error" | "warning";

export interface Diagnostic {
  readonly severity: Severity;
  /** Stable across releases; new ones may be added. */
  readonly code: string;
  readonly message: string;
  /** How to mend it. */
  readonly help: string;
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** Empty for a finding about a whole file. */
  readonly sourceLine: string;
}

/** Comparisons that one run may spend on suggestions, so that many mistakes in a big file stay quick. */
const SUGGESTION_BUDGET = 1_000_000;

/** Errors and warnings are counted apart, so that a flood of warnings hides no error. */
const MAX_REPORTED = 100_000;

export class Findings {
  readonly #diagnostics: Diagnostic[] = [];
  readonly #counts = { error: 0, warning: 0 };
  #comparisons = 0;

  get errorCount(): number {
    return this.#counts.error;
  }

  add(severity: Severity, code: Code, place: Place, message: string, help: string): void {
    const count = ++this.#counts[severity];
    if (count <= MAX_REPORTED) this.#report(severity, code, place, message, help);
    else if (count === MAX_REPORTED + 1) {
      const tooMany = `there are more than ${plural(MAX_REPORTED, severity)}, the limit, so the rest are not shown`;
      this.#report(severity, "limit", place, tooMany, "mend these, and run again");
    }
  }

  #report(severity: Severity, code: Code, place: Place, message: string, help: string): void {
    const { line, column, sourceLine } = place.file.locate(place.offset);
    this.#diagnostics.push({
      severity,
      code,
      message,
      help,
      file: place.file.path,
      line,
      column,
      sourceLine,
    });
  }

  error(code: Code, place: Place, message: string, help: string): void {
    this.add("error", code, place, message, help);
  }

  warning(code: Code, place: Place, message: string, help: string): void {
    this.add("warning", code, place, message, help);
  }

  /** The candidate that `word` was probably meant to be. Case and separators count as no difference. */
  suggest(word: string, candidates: Iterable<string>): string | undefined {
    const wanted = squash(word.slice(0, 256));
    let best: string | undefined;
    let limit = Math.min(Math.max(wanted.length > 3 ? 2 : 1, Math.floor(wanted.length / 4)), 4) + 1;
    for (const candidate of candidates) {
      if (this.#comparisons++ > SUGGESTION_BUDGET) break;
      const squashed = squash(candidate);
      const edits = distance(wanted, squashed);
      // Short words are all a few edits apart, even with no letter in common.
      const isAlike = edits < Math.max(wanted.length, squashed.length);
      if (edits < limit && isAlike) [best, limit] = [candidate, edits];
    }
    return best;
  }

  /** Help for an unknown name: a suggestion if there is one, else `otherwise`. */
  didYouMean(word: string, candidates: Iterable<string>, otherwise: string): string {
    const suggestion = this.suggest(word, candidates);
    return suggestion === undefined ? otherwise : `did you mean ${quote(suggestion)}?`;
  }

  /** By file, in the order of their first findings, then by position. */
  sorted(): Diagnostic[] {
    const files = new Map(
      [...new Set(this.#diagnostics.map(({ file }) => file))].map((file, rank) => [file, rank]),
    );
    const rank = ({ file }: Diagnostic): number => files.get(file) as number;
    return this.#diagnostics.toSorted((a, b) => rank(a) - rank(b) || a.line - b.line || a.column - b.column);
  }
}

/** Users' text inside a message: escaped, and short. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 140 ? `${text.slice(0, 140)}…` : text);
}

export const MAX_LISTED = 20;

/** `a, b or c`, cut short when there are many. */
export function listOf(items: readonly string[], joiner: "and" | "or"): string {
  const shown = items.length > MAX_LISTED ? [...items.slice(0, 5), `${items.length - 5} more`] : items;
  return shown.length > 1 ? `${shown.slice(0, -1).join(", ")} ${joiner} ${shown.at(-1)}` : shown.join("");
}

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;
}

function squash(name: string): string {
  return name.toLowerCase().replace(/[-_ .]/g, "");
}
