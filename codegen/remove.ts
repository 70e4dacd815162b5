// `featuregate remove`: plans every change that retiring a feature takes. It writes nothing itself.

import { existsSync, readFileSync } from "node:fs";
import type { Choice } from "../src/core/definition.js";
import { fileStamp } from "../src/files/poll.js";
import { decodeText } from "../src/files/text.js";
import { readBuiltModule } from "./built-modules.js";
import { analyzeProject, type CodeOptions, MISSING_SUBMODULE } from "./code/project-analysis.js";
import { type Compilation, type CompiledFeature, compile } from "./compile.js";
import { type Diagnostic, Findings, quote } from "./diagnostics/findings.js";
import { formatDiagnostics } from "./diagnostics/format.js";
import { type Place, SourceFile } from "./diagnostics/source-file.js";
import { type Output, outputsFor } from "./emit/outputs.js";
import { mayOverwrite } from "./emit/recognize.js";
import { generatedPathOf } from "./generated-path.js";
import type { Obstacle } from "./removal/code.js";
import { originalOffset } from "./removal/editing/original-offset.js";
import { findLeftovers } from "./removal/leftovers.js";
import { withoutFeature } from "./removal/manifest.js";
import { withoutStrings } from "./removal/strings.js";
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
  /** If "partial", the entry stays for the uses that are left. If "refused", there are no changes. */
  readonly outcome: "removed" | "partial" | "refused";
  /** What is left for a person. */
  readonly diagnostics: readonly Diagnostic[];
  /** Whether a file, which now has `text`, is still what the plan was made from. */
  isAsRead(path: string, text: string): boolean;
}

export async function planRemoval(compilation: Compilation, options: RemoveOptions): Promise<Removal> {
  const {
    feature: { id, definition },
    keep,
    force,
  } = options;
  const analysis = await analyzeProject(compilation, options);
  const emit = emitterFor(compilation, options);
  const { changes, obstacles, needingEntry, errors, entry } = planVerified(
    analysis,
    { id, definition, choice: keep },
    {
      generated: emit(compilation),
      skipsFailures: force === true,
      planEntry(code) {
        const { after, changes } = withoutEntry(compilation, id, code);
        return { changes, outputs: emit(after) };
      },
    },
  );
  const findings = new Findings();
  const diagnosticPlace = ({ path, offset, text }: Omit<Obstacle, "why">): Place => ({
    file: new SourceFile(compilation.sources.displayPath(path), text ?? (analysis.texts.get(path) as string)),
    offset,
  });
  const remaining: Obstacle[] = [
    ...obstacles,
    ...analysis.missing.map((path) => ({ path, offset: 0, text: "", ...MISSING_SUBMODULE })),
    ...needingEntry.map((error) => ({ ...error, why: "this needs the feature in order to compile" })),
  ];
  for (const obstacle of remaining)
    findings.warning(
      "left-in-place",
      diagnosticPlace(obstacle),
      obstacle.why,
      obstacle.help ?? "change it by hand, and run the command again",
    );
  for (const { path, offset, text, code, message } of errors) {
    const before = analysis.texts.get(path) ?? text;
    findings.error(
      "left-in-place",
      diagnosticPlace({ path, offset: originalOffset(offset, before, text), text: before }),
      `removing the feature would bring a type error here: ${message} (TS${code})`,
      "change this code by hand and run the command again, or add --force to skip this file and delete the entry anyway",
    );
  }
  const isAsRead = (path: string, text: string): boolean => {
    const { stamps } = compilation.sources;
    return stamps.has(path)
      ? stamps.get(path) === fileStamp(path)
      : (analysis.texts.get(path) ?? text) === text;
  };
  if (errors.length > 0)
    return { outcome: "refused", changes: new Map(), outputs: [], diagnostics: findings.sorted(), isAsRead };

  for (const [path, text] of changes)
    for (const { offset, message, help } of findLeftovers(path, analysis.texts.get(path) as string, text))
      findings.warning("left-in-place", diagnosticPlace({ path, offset, text }), message, help);
  const dependents =
    keep === false ? compilation.features.filter((other) => other.definition.requires.includes(id)) : [];
  for (const other of dependents)
    findings.warning(
      "left-in-place",
      other.entry.valuePlace("requires"),
      `${quote(other.id)} requires it, and would turn on without it`,
      `remove ${other.id} first, or take it out of this list`,
    );

  const keepsEntry = !force && remaining.length + dependents.length > 0;
  const outputs = keepsEntry ? [] : entry.outputs.filter(({ path }) => existsSync(path));
  for (const { path } of outputs) requireGenerated(path, compilation);
  return {
    changes: new Map([...changes, ...(keepsEntry ? [] : entry.changes)]),
    outputs,
    outcome: keepsEntry ? "partial" : "removed",
    diagnostics: findings.sorted(),
    isAsRead,
  };
}

/**
 * The manifests and strings without the feature. They are compiled again, to prove that no other feature was harmed.
 */
function withoutEntry(
  before: Compilation,
  id: string,
  code: readonly string[],
): { changes: Map<string, string>; after: Compilation } {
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
  return { changes, after };
}

function requireGenerated(path: string, { sources }: Compilation): void {
  if (!mayOverwrite(decodeText(readFileSync(path)).text))
    throw new Error(
      `${sources.displayPath(path)} is not a file that featuregate wrote, so nothing is changed: give the generated module with --out`,
    );
}

/** Returns a function that emits the module the way the one on disk was built, which may have been with --channel. */
function emitterFor(before: Compilation, options: RemoveOptions): (compilation: Compilation) => Output[] {
  const out = generatedPathOf(before, options);
  const channel = readBuiltModule(out)?.channel;
  return ({ features, settings }) => outputsFor(out, { features, channel, bugUrl: settings.bugUrl });
}
