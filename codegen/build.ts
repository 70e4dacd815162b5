// `featuregate build`: compile, and write the output if all is well and it has changed.

import { existsSync, readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { CHANNELS, type Channel } from "../src/core/target.js";
import { replaceFiles } from "../src/files/atomic.js";
import { fileStamp } from "../src/files/poll.js";
import { decodeText, describeFileError } from "../src/files/text.js";
import type { CheckResult } from "./check.js";
import { type Compilation, compile, type ProjectOptions } from "./compile.js";
import { wholeFile } from "./diagnostics/source-file.js";
import { requireOutputEnding } from "./emit/forms.js";
import { packageFileCandidates } from "./emit/nearest-package.js";
import { outPathOf } from "./emit/out-path.js";
import { type Output, outputsFor } from "./emit/outputs.js";
import { mayOverwrite } from "./emit/recognize.js";
import { checkRuntimeVersion, installedRuntimeCandidates } from "./emit/runtime-version.js";
import { tsConfigCandidates } from "./emit/verbatim-commonjs.js";
import { checkEsr } from "./targeting/esr.js";
import { requireOneOf } from "./usage-error.js";
import { type Stamps, watchFiles } from "./watch-files.js";

export interface BuildOptions extends ProjectOptions {
  /** Default: `out` of `[_settings]`, else `src/features.gen.ts`. */
  readonly out?: string | undefined;
  /** The channel that the generated module starts on. */
  readonly channel?: Channel | undefined;
  /** Writes nothing, and fails if the output is stale. */
  readonly check?: boolean | undefined;
  /** Overwrites the output even if featuregate did not write it. */
  readonly force?: boolean | undefined;
}

export interface BuildResult extends CheckResult {
  /** Empty after an error. */
  readonly outputs: readonly { readonly file: string; readonly written: boolean }[];
}

export function build(options: BuildOptions = {}): BuildResult {
  return emit(compile(options), options);
}

/**
 * Builds now and after every change to a manifest, a string, or the package.json or tsconfig.json above the output,
 * until `close` is called.
 */
export function watch(options: BuildOptions, onBuild: (result: BuildResult) => void): { close(): void } {
  function rebuild(): Stamps {
    const compilation = compile(options);
    const packageStamps = packageStampsFor(outPathOf(compilation, options));
    const result = emit(compilation, options);
    // Moving a file that is in the output's way mends the build too.
    const inTheWay = result.diagnostics
      .filter(({ code }) => code === "foreign-output")
      .map(({ file }) => resolve(compilation.sources.cwd, file));
    const stamps = new Map([...compilation.sources.stamps, ...packageStamps, ...stampsOf(inTheWay)]);
    onBuild(result);
    return stamps;
  }

  return { close: watchFiles(rebuild(), rebuild, { keepAlive: true }) };
}

/** The files besides the manifest that decide what the module at `out` looks like. */
export function packageStampsFor(out: string): Stamps {
  return stampsOf([
    ...packageFileCandidates(out),
    ...installedRuntimeCandidates(out),
    ...tsConfigCandidates(out),
  ]);
}

function stampsOf(paths: readonly string[]): Stamps {
  return new Map(paths.map((path) => [path, fileStamp(path)]));
}

export function emit(compilation: Compilation, options: BuildOptions): BuildResult {
  requireOneOf("channel", options.channel, CHANNELS);
  requireOutputEnding(options.out);
  const { features, settings, findings, sources } = compilation;
  checkEsr(features, options.channel, findings);
  const out = outPathOf(compilation, options);
  checkRuntimeVersion(compilation, out);
  const input = { features, channel: options.channel, bugUrl: settings.bugUrl };
  const outputs = findings.errorCount > 0 ? [] : outputsFor(out, input);
  const states = outputs.map(stateOf);
  const stale = outputs.filter((_, index) => states[index] !== "current");
  const foreign = options.force ? [] : outputs.filter((_, index) => states[index] === "foreign");

  if (foreign.length > 0) {
    for (const { path } of foreign) {
      const file = sources.displayPath(path);
      findings.error(
        "foreign-output",
        wholeFile(file),
        `${file} is not a file that featuregate wrote, so a build will not overwrite it`,
        "choose another output, move the file away, or overwrite it with `featuregate build --force`",
      );
    }
  } else if (options.check) {
    for (const { path } of stale) {
      const file = sources.displayPath(path);
      findings.error(
        "stale-output",
        wholeFile(file),
        `${file} ${existsSync(path) ? "does not match the manifest" : "does not exist"}`,
        "run `featuregate build`",
      );
    }
  } else {
    try {
      replaceFiles(stale);
    } catch (error) {
      const file = sources.displayPath((stale[0] as Output).path);
      const message = `cannot write ${file}: ${describeFileError(error)}`;
      findings.error("unwritable-file", wholeFile(file), message, "check the path and its permissions");
    }
  }

  const ok = findings.errorCount === 0;
  return {
    ok,
    diagnostics: findings.sorted(),
    featureCount: features.length,
    outputs: ok
      ? outputs.map((output) => ({ file: sources.displayPath(output.path), written: stale.includes(output) }))
      : [],
  };
}

/** A file is `foreign` when overwriting it could lose someone's work. */
function stateOf({ path, content }: Output): "current" | "stale" | "foreign" {
  // What is there but is no regular file is refused when it is written.
  if (!existsSync(path) || !statSync(path).isFile()) return "stale";
  try {
    // Line endings do not count: git changes them on Windows.
    const { text } = decodeText(readFileSync(path));
    if (text === content) return "current";
    return mayOverwrite(text) ? "stale" : "foreign";
  } catch {
    // A file that may not be read could still be replaced, by the rename.
    return "foreign";
  }
}
