import type { Command } from "commander";
import { plural, quote } from "../../../codegen/diagnostics/findings.js";
import type { AddOptions } from "../../../codegen/scaffold/add.js";
import type { Rebuild, StaleModule } from "../../../codegen/scaffold/rebuild.js";
import { commaSeparated, generatedModuleOption, withManifestFlag } from "../options.js";
import { note, print, printDiagnostics, printWarnings } from "../output.js";

interface Flags extends AddOptions {
  readonly manifest?: string[];
  readonly bug?: string[];
  readonly out?: string;
  readonly build: boolean;
}

export function addCommand(program: Command): void {
  withManifestFlag(program.command("add").description("append a feature and its Fluent stubs, and build"))
    .argument("<id>", "the new feature's id")
    .option("--title <text>", "its title")
    .option("--description <text>", "its description")
    .option("--bug <numbers>", "its issue numbers or keys, comma-separated", commaSeparated)
    .option("--variants <names>", "make it a variant feature; the first name is the default", commaSeparated)
    .addOption(generatedModuleOption())
    .option("--no-build", "leave the generated module as it is")
    .action(addFeature);
}

async function addFeature(id: string, flags: Flags): Promise<void> {
  const { add } = await import("../../../codegen/scaffold/add.js");
  const { requireOutputEnding } = await import("../../../codegen/emit/forms.js");
  requireOutputEnding(flags.out);
  const options = { ...flags, manifests: flags.manifest };
  const bugNumbers = flags.bug?.map((bug) => (/^\d+$/.test(bug) ? Number(bug) : bug));
  const { ok, diagnostics, changed } = add(id, { ...options, bugNumbers });
  printDiagnostics(diagnostics);
  if (!ok) {
    note("Nothing was changed.");
    process.exitCode = 1;
    return;
  }
  print(`Added "${id}" to ${changed.join(" and ")}.`);
  if (!flags.build) return note("Next: npx featuregate build");

  // The feature is added whatever happens now, so the exit status stays 0: a second try would be refused.
  const { rebuild } = await import("../../../codegen/scaffold/rebuild.js");
  try {
    reportRebuild(id, rebuild(id, options), flags);
  } catch (error) {
    printWarnings([`${quote(id)} is added, but the build failed: ${(error as Error).message}`]);
  }
}

function reportRebuild(id: string, { result, stale }: Rebuild, flags: Flags): void {
  if (result?.ok) {
    for (const { file } of result.outputs) note(`Wrote ${file} (${plural(result.featureCount, "feature")}).`);
  } else if (result) {
    printDiagnostics(result.diagnostics.filter(({ severity }) => severity === "error"));
    printWarnings([
      `${quote(id)} is added, but the build failed. Mend that, and run \`npx featuregate build\``,
    ]);
  }
  printWarnings(stale.map((module) => `${module.file} lacks ${quote(id)}${howToRebuild(module, flags)}`));
}

function howToRebuild(
  { file, channel, undeclaredIds }: StaleModule,
  { manifest = [], locales }: Flags,
): string {
  const words = ["npx featuregate build", ...manifest.map(shellWord), "--out", shellWord(file)];
  if (channel) words.push("--channel", channel);
  if (locales !== undefined)
    words.push(locales === false ? "--no-locales" : `--locales ${shellWord(locales)}`);
  const command = `\`${words.join(" ")}\``;
  const [undeclared] = undeclaredIds;
  return undeclared === undefined
    ? `: run ${command}`
    : `. It is not rebuilt, because it has ${quote(undeclared)} and the manifest does not: run ${command}, with every manifest that it is built from`;
}

function shellWord(path: string): string {
  return /\s/.test(path) ? `"${path}"` : path;
}
