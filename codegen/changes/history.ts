// The manifests as they were at a commit.

import { spawnSync } from "node:child_process";
import { basename, dirname } from "node:path";
import { MAX_FILE_BYTES } from "../../src/core/limits.js";
import { followLinks } from "../../src/files/atomic.js";
import { type Compilation, compile } from "../compile.js";
import { quote } from "../diagnostics/findings.js";
import { formatDiagnostics } from "../diagnostics/format.js";

/** Compiles the project's manifests as they were at `ref`. A manifest that did not exist yet counts as empty. */
export function compileAtCommit(ref: string, current: Compilation): Compilation {
  const past = compile({ ...current.options, locales: false }, (requested) => {
    // Git stores a symbolic link as its target's name, so the target is read instead.
    const path = followLinks(requested);
    const git = (...args: string[]) =>
      spawnSync("git", args, { cwd: dirname(path), maxBuffer: MAX_FILE_BYTES });
    const commit = git("rev-parse", "--verify", "--quiet", "--end-of-options", `${ref}^{commit}`);
    if (commit.error) throw new Error(`cannot run git: ${commit.error.message}`);
    if (commit.status !== 0) {
      const hint = "in CI, fetch it first, since checkouts are often shallow";
      const reason = `${commit.stderr}`.replace(/^(fatal|error): /, "").trim();
      throw new Error(
        reason
          ? `cannot read ${current.sources.displayPath(requested)} at ${quote(ref)}: ${reason}`
          : `git knows no commit ${quote(ref)}: ${hint}`,
      );
    }
    const object = `${`${commit.stdout}`.trim()}:./${basename(path)}`;
    if (git("cat-file", "-e", object).status !== 0) return Buffer.alloc(0);
    const blob = git("cat-file", "blob", object);
    if (blob.status !== 0)
      throw new Error(`cannot read ${basename(path)} at ${ref}: ${blob.error?.message ?? blob.stderr}`);
    return blob.stdout;
  });
  if (past.findings.errorCount === 0) return past;
  throw new Error(
    `the manifest has errors at ${ref}\n${formatDiagnostics(past.findings.sorted()).trimEnd()}`,
  );
}
