// Diagnostics for people, for programs and for GitHub.

import { styleText } from "node:util";
import type { Diagnostic } from "./findings.js";

export const FORMATS = ["text", "json", "github"] as const;

export interface FormatOptions {
  readonly format?: (typeof FORMATS)[number] | undefined;
  readonly color?: boolean | undefined;
}

const EXCERPT_WIDTH = 160;

/** Ends with a newline, unless it is empty. */
export function formatDiagnostics(diagnostics: readonly Diagnostic[], options: FormatOptions = {}): string {
  if (options.format === "json")
    return `${JSON.stringify({ diagnostics: diagnostics.map(asJson) }, null, 2)}\n`;
  if (options.format === "github") return diagnostics.map(asAnnotation).join("");
  return diagnostics.map((diagnostic) => asText(diagnostic, options.color ?? false)).join("\n");
}

function asJson({ severity, code, message, help, file, line, column }: Diagnostic): object {
  return { severity, code, message: `${message}; ${help}`, file, line, column };
}

function asAnnotation({ severity, code, message, help, file, line, column }: Diagnostic): string {
  const data = (text: string): string => text.replace(/[%\r\n]/g, encodeURIComponent);
  const path = data(file.replaceAll("\\", "/")).replace(/[:,]/g, encodeURIComponent);
  return `::${severity} file=${path},line=${line},col=${column},title=${code}::${data(`${message}; ${help}`)}\n`;
}

function asText(diagnostic: Diagnostic, color: boolean): string {
  const { severity, code, message, help, file, line, column, sourceLine } = diagnostic;
  const colorize = (style: Parameters<typeof styleText>[0], text: string): string =>
    color ? styleText(style, text, { validateStream: false }) : text;
  const severityColor = severity === "error" ? "red" : "yellow";
  const place = colorize("bold", printable(`${file}:${line}:${column}`));
  const lines = [`${place} ${colorize(severityColor, `${severity}[${code}]`)} ${printable(message)}`];
  if (sourceLine) {
    const { text, before } = excerpt(sourceLine, column - 1);
    lines.push(
      `  ${colorize("dim", `${line} |`)} ${text}`,
      `  ${colorize("dim", `${" ".repeat(String(line).length)} |`)} ${blank(before)}${colorize(severityColor, "^")}`,
    );
  }
  lines.push(`  ${colorize("cyan", "help:")} ${printable(help)}`);
  return `${lines.join("\n")}\n`;
}

/** The part of a line around `index`, and the start of that part up to `index`. */
function excerpt(line: string, index: number): { text: string; before: string } {
  const start = line.length > EXCERPT_WIDTH ? Math.max(0, index - EXCERPT_WIDTH / 2) : 0;
  const end = start + EXCERPT_WIDTH;
  const before = printable(`${start ? "…" : ""}${line.slice(start, index)}`);
  return { text: `${before}${printable(line.slice(index, end))}${end < line.length ? "…" : ""}`, before };
}

/** White space as wide on a terminal as `text`. */
function blank(text: string): string {
  const wide =
    /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Emoji_Presentation}]/gu;
  return text
    .replace(/\p{Mn}/gu, "")
    .replace(wide, "  ")
    .replace(/[^\t]/gu, " ");
}

/** Keeps a file's control characters from driving the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\t\P{Cc}]/gu, "\uFFFD");
}
