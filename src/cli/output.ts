// How commands print. Results go to stdout, everything else to stderr.

import { type Diagnostic, plural } from "../../codegen/diagnostics/findings.js";
import { type FormatOptions, formatDiagnostics, printable } from "../../codegen/diagnostics/format.js";

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

export async function printOrWrite(content: string, path: string | undefined): Promise<void> {
  if (path === undefined) return void process.stdout.write(content);
  (await import("../files/atomic.js")).replaceFiles([{ path, content }]);
  note(`Wrote ${path}`);
}

/** Prints a line to stderr. */
export function note(text: string): void {
  process.stderr.write(`${text}\n`);
}

export function printWarnings(warnings: readonly string[] = []): void {
  for (const warning of warnings) note(`warning: ${printable(warning)}`);
}

export function printDiagnostics(
  diagnostics: readonly Diagnostic[],
  stream: NodeJS.WriteStream = process.stderr,
  format: FormatOptions["format"] = "text",
): void {
  const color = Boolean(stream.isTTY) && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  stream.write(formatDiagnostics(diagnostics, { format, color }));
  if (format === "text" && diagnostics.length > 0) stream.write("\n");
}

/** `2 errors, 1 warning` */
export function formatCounts(diagnostics: readonly Diagnostic[]): string {
  const errors = diagnostics.filter(({ severity }) => severity === "error").length;
  return `${plural(errors, "error")}, ${plural(diagnostics.length - errors, "warning")}`;
}

/** A row's last cell does not count toward its column's width, so a short row can end in text that spans columns. */
export function printTable(rows: readonly (readonly string[])[]): void {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [column, cell] of row.slice(0, -1).entries())
      widths[column] = Math.max(widths[column] ?? 0, cell.length);
  }
  const lines = rows.map((row) =>
    row
      .map((cell, column) => printable(cell).padEnd(widths[column] ?? 0))
      .join("  ")
      .trimEnd(),
  );
  print(lines.join("\n"));
}
