// Turns the TOML parser's terse complaints into a cause and a fix.

import { quote } from "../diagnostics/findings.js";
import type { SourceFile } from "../diagnostics/source-file.js";
import { inlineToml } from "./inline.js";
import type { GuardedParser } from "./parser.js";
import { MalformedValueError, type SyntaxProblem } from "./syntax-problem.js";

const MAX_SHOWN_LENGTH = 500;

export function explainSyntaxError(file: SourceFile, error: Error, parser: GuardedParser): SyntaxProblem {
  const { text } = file;
  const offset = Math.min(parser.offset, text.length);
  const { line, column, sourceLine } = file.locate(offset);
  const lineStart = offset - column + 1;
  const problem = (message: string, help: string, where = offset): SyntaxProblem => ({
    offset: where,
    message,
    help,
  });

  if (/^(<{7}|={7}|>{7})/.test(sourceLine))
    return problem("this is a merge conflict marker", "finish the merge");
  if (error.message.includes("redefine") || error.message.includes("extend")) {
    const keyAt = lineStart + sourceLine.search(/\S/);
    return problem("this line sets a key that is already set", "remove one of the two", keyAt);
  }

  const curly = sourceLine.search(/[“”„‘’«»]/);
  const opensOrCloses =
    lineStart + curly === offset || (curly >= 0 && error.message.includes("Unterminated string"));
  if (curly >= 0 && opensOrCloses) {
    return problem("TOML does not read curly quotes", 'use straight quotes: "text"', lineStart + curly);
  }
  const char = String.fromCodePoint(text.codePointAt(offset) ?? 10);
  if (/[^\S \t\n]|\p{Cf}/u.test(char)) {
    return problem(`${formatCodePoint(char)} is an invisible character`, "delete it, or type a plain space");
  }

  if (error.message.includes("Control characters")) {
    return problem(
      `${formatCodePoint(char)} is a control character`,
      "delete it, or in text write it as a \\u escape",
    );
  }
  if (/unicode|code point/.test(error.message)) {
    const help =
      "write \\u and 4 hex digits, or \\U and 8; for a backslash write \\\\, or use 'single quotes'";
    return problem("this escape names no character", help, text.lastIndexOf("\\", offset - 1));
  }

  const valueAt = parser.openValueAt;
  if (valueAt !== undefined && /[[{]/.test(text.charAt(valueAt)) && file.locate(valueAt).line < line) {
    const looksLikeNewEntry = offset === text.length || /^\s*(\[.*\]\s*$|[\w-]+\s*=)/.test(sourceLine);
    const closer = text[valueAt] === "{" ? "}" : "]";
    if (looksLikeNewEntry && !/^[^[{#]*[\]}]/.test(restOfTable(text, offset))) {
      return problem(`this "${text[valueAt]}" is never closed`, `add the "${closer}" that ends it`, valueAt);
    }
  }

  const bare = findUnquotedText(
    sourceLine,
    column - 1,
    valueAt !== undefined && !error.message.includes('expected "="'),
  );
  if (bare) {
    const { words } = bare;
    const start = lineStart + bare.index;
    if (/^(true|yes|on)$/i.test(words)) return problem(`${words} is not a TOML boolean`, "write true", start);
    if (/^(false|no|off)$/i.test(words))
      return problem(`${words} is not a TOML boolean`, "write false", start);
    const help = words.length > MAX_SHOWN_LENGTH ? 'put it in "quotes"' : `write ${inlineToml(words)}`;
    return problem("text needs quotes", help, start);
  }

  if (error instanceof MalformedValueError) return error.problem;
  if (error.message.includes('expected "="')) {
    if (char === ",") return problem("a key with a comma needs quotes", 'write it like "beta,win" = true');
    return problem(`expected "=" after the key, but found ${describeCharacter(char)}`, "write key = value");
  }
  if (error.message.includes("Unterminated")) {
    return problem("this value is never closed", "add the closing quote or bracket", valueAt);
  }
  if (error.message.includes("escape")) {
    return problem(
      "this is not an escape that TOML knows",
      "write \\\\ for a backslash, or use 'single quotes'",
    );
  }
  if (error.message.includes("without value")) return problem("this key has no value", "write key = value");
  if (error.message.includes("whitespace, . or ]")) {
    return problem(
      `unexpected ${describeCharacter(char)} in a table header`,
      'write it like [demo-feature], or ["with.dots"]',
    );
  }
  if (error.message.includes("expected whitespace, comma")) {
    return problem(
      `unexpected ${describeCharacter(char)} after a value`,
      "put a comma between values, and close the bracket",
    );
  }
  return problem(
    `unexpected ${describeCharacter(char)}`,
    'write key = value, one a line, with text in "quotes" and comments after #',
  );
}

/** The unquoted text, if any, that the parser stumbled over at `index` of the line. */
function findUnquotedText(
  line: string,
  index: number,
  inValue: boolean,
): { index: number; words: string } | undefined {
  const key = /^\s*[\w.-]+\s*=\s*(?=[^\s"'[{#=])/.exec(line)?.[0];
  if (key !== undefined && index >= key.length) {
    const words = (line.slice(key.length).split(/\s#/, 1)[0] as string).trimEnd();
    // A date, a number or a boolean with a typo after it is not meant as text.
    const isOtherValue = /^(\d{4}-\d|[^\p{L}]*$|(true|false)\s*([^\p{L}\s]|[\w-]+\s*=|$))/u.test(words);
    return isOtherValue ? undefined : { index: key.length, words };
  }
  if (!inValue) return undefined;
  const from = Math.max(0, index - MAX_SHOWN_LENGTH);
  const start = from + line.slice(from, index + 1).search(/(?<=(?:^|[=,[])\s*)\p{L}[^,=[\]}#]*.?$/u);
  if (start < from) return undefined;
  const words = (line.slice(start).split(/[,\]}]|\s#/, 1)[0] as string).trimEnd();
  // With an "=" after its first word it is the next key, below a bracket that was left open.
  return /^((true|false)\b|[\w-]+\s*=)/.test(words) ? undefined : { index: start, words };
}

/** The text from `offset` to the next blank line. */
function restOfTable(text: string, offset: number): string {
  return text.slice(offset, offset + 4096).split("\n\n", 1)[0] as string;
}

function describeCharacter(char: string): string {
  if (char === "\n") return "end of line";
  return /\p{C}/u.test(char) ? `character ${formatCodePoint(char)}` : quote(char);
}

function formatCodePoint(char: string): string {
  return `U+${(char.codePointAt(0) as number).toString(16).toUpperCase().padStart(4, "0")}`;
}
