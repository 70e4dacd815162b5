// Parses a manifest into its top-level entries, going on at the next table after a syntax error.

import { MAX_FEATURES } from "../../src/core/limits.js";
import type { Findings } from "../diagnostics/findings.js";
import type { SourceFile } from "../diagnostics/source-file.js";
import { LimitError, TOO_MANY_FEATURES, type ValueCount } from "./limits.js";
import type { TomlNode } from "./node.js";
import { GuardedParser } from "./parser.js";
import { explainSyntaxError } from "./syntax-errors.js";

export interface TomlEntry {
  readonly key: string;
  readonly node: TomlNode;
}

export interface TomlDocument {
  /** In the file's order. A table that is declared twice is here twice. */
  readonly entries: readonly TomlEntry[];
  /** The tables that were left out for a syntax error. */
  readonly broken: ReadonlySet<string>;
}

export function parseToml(file: SourceFile, values: ValueCount, findings: Findings): TomlDocument {
  // The parser mishandles several values when the file ends right after them.
  const text = `${file.text}\n`;
  const entries: TomlEntry[] = [];
  const broken = new Set<string>();
  try {
    values.requireRoomFor(text);
    for (let start = 0, attempts = 0; start < text.length; attempts++) {
      if (entries.length > MAX_FEATURES + 1 || attempts > MAX_FEATURES)
        throw new LimitError(TOO_MANY_FEATURES, start);
      const parser = new GuardedParser(start, values);
      const failure = run(parser, text.slice(start));
      const read = parser.entries();
      for (const { offset, message, help } of parser.tolerated)
        findings.warning("toml-syntax", { file, offset }, message, help);
      if (!failure) start = text.length;
      // A repeated [id] is parsed afresh, so that it is later reported with both of its places.
      else if (parser.repeatsHeader) start = parser.headerAt;
      else {
        const { offset, message, help } = explainSyntaxError(file, failure, parser);
        findings.error("toml-syntax", { file, offset }, message, help);
        if (parser.headerKey !== undefined) broken.add(parser.headerKey);
        start = nextHeader(text, Math.max(start, parser.headerAt) + 1, parser.offset);
      }
      for (const [key, node] of read) entries.push({ key, node });
    }
  } catch (error) {
    if (!(error instanceof LimitError)) throw error;
    findings.error("limit", { file, offset: error.offset }, error.message, "bring the file under the limit");
    return { entries: [], broken };
  }
  return { entries: entries.filter(({ key }) => !broken.has(key)), broken };
}

function run(parser: GuardedParser, text: string): Error | undefined {
  try {
    parser.parse(text);
    parser.finish();
    return undefined;
  } catch (error) {
    if (error instanceof LimitError) throw error;
    return error as Error;
  }
}

/** The first table header that starts at or after `earliest`, on the line of the error or a later one. */
function nextHeader(text: string, earliest: number, errorAt: number): number {
  const header = /^[ \t]*\[[^\n=]*\][ \t]*(?:#.*)?$/gm;
  header.lastIndex = Math.max(earliest, text.lastIndexOf("\n", errorAt - 1) + 1);
  return header.exec(text)?.index ?? text.length;
}
