// `featuregate remove`: plans every change that retiring a feature takes. It writes nothing itself.

import { existsSync, readFileSync } from "node:fs";
import type { Choice } from "../src/core/definition.js";
import { CHANNELS } from "../src/core/target.js";
import { decodeText } from "../src/files/text.js";
import { type CodeOptions, type ProjectSurvey, surveyProject } from "./code/project-survey.js";
import { type Compilation, type CompiledFeature, compile } from "./compile.js";
import { type Diagnostic, Findings, quote } from "./diagnostics/findings.js";
import { formatDiagnostics } from "./diagnostics/format.js";
import { SourceFile } from "./diagnostics/source-file.js";
import { type Output, outputsFor } from "./emit/outputs.js";
import { generatedPathOf } from "./generated-path.js";
import type { Obstacle } from "./removal/code.js";
import { withoutFeature } from "./removal/manifest.js";
import { withoutStrings } from "./removal/strings.js";
import type { TypeFault } from "./removal/type-errors.js";
import { planVerified } from "./removal/verified.js";

export interface RemoveOptions extends CodeOptions {
  readonly feature: CompiledFeature;
  readonly keep: Choice;
  /** Deletes the entry even if something is left. */
  readonly force?: boolean | undefined;
}

export interface Removal {
  /** The new text of each file, by path. */
  readonly changes: ReadonlyMap<string, string>;
  /** The generated module for the new manifest, if there is one on disk. */
  readonly outputs: readonly Output[];
  readonly keepsEntry: boolean;
  /** What is left for a person. */
  readonly diagnostics: readonly Diagnostic[];
}

export async function planRemoval(compilation: Compilation, options: RemoveOptions): Promise<Removal> {
  const {
    feature: { id, definition },
    keep,
    force,
  } = options;
  const found = await surveyProject(compilation, options);
  const { changes, texts, obstacles, faults, entry } = planVerified(
    found,
    { id, definition, choice: keep },
    (code) => planEntry(compilation, options, code),
  );
  const placed = (fault: TypeFault, why: string): Obstacle => ({
    ...fault,
    why,
    text: texts.get(fault.path),
  });
  const left = [
    ...obstacles,
    ...faults
      .filter((fault) => !fault.isOnlyUnused)
      .map((fault) => placed(fault, "this needs the feature in order to compile")),
  ];
  const findings = new Findings();
  for (const obstacle of left)
    report(
      findings,
      compilation,
      found,
      obstacle,
      obstacle.help ?? "change it by hand, and run the command again",
    );
  for (const fault of faults)
    if (fault.isOnlyUnused)
      report(findings, compilation, found, placed(fault, fault.message), "remove it by hand");
  const dependents =
    keep === false ? compilation.features.filter((other) => other.definition.requires.includes(id)) : [];
  for (const other of dependents)
    findings.warning(
      "left-in-place",
      other.entry.valuePlace("requires"),
      `${quote(other.id)} requires it, and would turn on without it`,
      `remove ${other.id} first, or take it out of this list`,
    );

  const keepsEntry = !force && left.length + dependents.length > 0;
  const outputs = keepsEntry ? [] : entry.outputs.filter(({ path }) => existsSync(path));
  return {
    changes: new Map([...changes, ...(keepsEntry ? [] : entry.changes)]),
    outputs,
    keepsEntry,
    diagnostics: findings.sorted(),
  };
}

/** The manifests and strings without the feature. They are compiled, to prove that nothing else was harmed. */
function planEntry(
  before: Compilation,
  options: RemoveOptions,
  code: readonly string[],
): Pick<Removal, "changes" | "outputs"> {
  const { id } = options.feature;
  const changes = withoutStrings(before, id, (message) =>
    code.some((text) => ['"', "'", "`"].some((mark) => text.includes(mark + message + mark))),
  );
  for (const { path, features } of before.manifests) {
    const text = features[0]?.entry.file.text ?? "";
    const next = withoutFeature(text, features, id);
    if (next !== text) changes.set(path, next);
  }
  const after = compile(before.options, (path) =>
    changes.has(path) ? Buffer.from(changes.get(path) as string) : undefined,
  );
  if (after.findings.errorCount > 0 || after.features.length !== before.features.length - 1)
    throw new Error(
      `cannot take ${id} out of the manifest safely, so nothing is changed\n${formatDiagnostics(after.findings.sorted())}`.trim(),
    );

  const out = generatedPathOf(before, options);
  const emit = ({ features, settings }: Compilation, channel?: (typeof CHANNELS)[number]): Output[] =>
    outputsFor(out, { features, channel, bugUrl: settings.bugUrl });
  const current = existsSync(out) ? decodeText(readFileSync(out)).text : undefined;
  // The module may have been built with --channel.
  return {
    changes,
    outputs: emit(
      after,
      CHANNELS.find((channel) => emit(before, channel)[0]?.content === current),
    ),
  };
}

function report(
  findings: Findings,
  { sources }: Compilation,
  { texts }: ProjectSurvey,
  { path, offset, why, text }: Obstacle,
  help: string,
): void {
  findings.warning(
    "left-in-place",
    { file: new SourceFile(sources.shown(path), text ?? (texts.get(path) as string)), offset },
    why,
    help,
  );
}
