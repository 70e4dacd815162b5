import { type Command, Option } from "commander";
import { plural } from "../../../codegen/diagnostics/findings.js";
import { FORMATS, type FormatOptions } from "../../../codegen/diagnostics/format.js";
import type { Reference, Refs } from "../../../codegen/refs.js";
import { generatedModuleOption, manifestOption } from "../options.js";
import { print, printDiagnostics, printJson, printTable } from "../output.js";
import type { ProjectFlags } from "../project.js";

interface Flags extends ProjectFlags, FormatOptions {
  readonly out?: string;
  readonly strict?: boolean;
}

export function refsCommand(program: Command): void {
  program
    .command("refs")
    .description("show where the code reads each feature, and which are unread, unknown or expired")
    .argument("[path...]", "the files and folders that hold the code (default: this folder)")
    .addOption(manifestOption())
    .addOption(generatedModuleOption())
    .option("--strict", "fail if a feature is unread or expired, or an id is unknown")
    .addOption(new Option("--format <format>", "how to print them").choices(FORMATS).default("text"))
    .action(async (paths: string[], flags: Flags) => {
      const compilation = (await import("../project.js")).compileOrThrow({ ...flags, locales: false });
      const result = await (await import("../../../codegen/refs.js")).refs(compilation, { ...flags, paths });
      if (flags.format === "json") printJson(result);
      else if (flags.format === "github") printDiagnostics(result.diagnostics, process.stdout, "github");
      else printText(result);
      if (flags.strict && result.unread.length + result.expired.length + result.unknown.length > 0)
        process.exitCode = 1;
    });
}

function printText({ features, unread, expired, unknown, dynamic, diagnostics }: Refs): void {
  const rows = features.flatMap(({ id, reads, mayBeRead, requiredBy }) => {
    const location = ({ file, line, column }: Reference): string => `${file}:${line}:${column}`;
    const featureRows = reads.map((read) => [location(read), read.kind]);
    if (featureRows.length === 0 && requiredBy.length > 0)
      featureRows.push([`required by ${requiredBy.join(", ")}`]);
    if (featureRows.length === 0)
      featureRows.push(...mayBeRead.map((reference) => [location(reference), "may be read"]));
    if (featureRows.length === 0) featureRows.push(["never read"]);
    return featureRows.map((cells, index) => [index === 0 ? id : "", ...cells]);
  });
  if (rows.length > 0) printTable([...rows, []]);
  printDiagnostics(diagnostics, process.stdout);
  const counts = [
    `${unread.length} never read`,
    `${expired.length} expired`,
    plural(unknown.length, "unknown id"),
    plural(dynamic.length, "dynamic read"),
  ];
  print(`${plural(features.length, "feature")}: ${counts.join(", ")}.`);
}
