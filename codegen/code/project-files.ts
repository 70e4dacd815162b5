// The source files of a project.

import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { decodeText, describeFileError } from "../../src/files/text.js";

const SCRIPT = /\.[cm]?[jt]sx?$/;
/** Their scripts cannot be parsed here, so they are only searched for an id. */
const TEMPLATE = /\.(vue|svelte|astro|mdx|html)$/;
const DECLARATIONS = /\.d\.[cm]?ts$/;
/** Outside git there is no list of what is generated, so these are taken to be. */
const OUTPUT_FOLDERS = ["dist", "build", "out", "coverage"];

export function isScript(path: string): boolean {
  return SCRIPT.test(path);
}

/** The text of each file under `roots`, by path. What git ignores, and `node_modules`, is left out. */
export function readProjectFiles(roots: readonly string[]): Map<string, string> {
  const paths = roots.flatMap((root) => {
    const stats = statSync(root, { throwIfNoEntry: false });
    if (!stats) throw new Error(`cannot read ${root}: there is no such file or folder`);
    return stats.isDirectory() ? (knownToGit(root) ?? walk(root, OUTPUT_FOLDERS)) : [root];
  });
  const texts = new Map<string, string>();
  for (const path of paths.sort()) {
    if (!(SCRIPT.test(path) || TEMPLATE.test(path)) || DECLARATIONS.test(path)) continue;
    try {
      texts.set(path, decodeText(readFileSync(path)).text);
    } catch (error) {
      // Git still lists a file that was deleted since the last commit.
      if (statSync(path, { throwIfNoEntry: false })?.isFile())
        throw new Error(`cannot read ${path}: ${describeFileError(error)}`);
    }
  }
  return texts;
}

function knownToGit(folder: string): string[] | undefined {
  const listing = ["ls-files", "-z", "--cached", "--others", "--exclude-standard"];
  const { status, stdout } = spawnSync("git", listing, {
    cwd: folder,
    encoding: "utf8",
    maxBuffer: Infinity,
  });
  // Nothing at all means that the folder itself is ignored.
  if (status !== 0 || !stdout) return undefined;
  return stdout
    .split("\0")
    .filter((name) => name && !/(^|\/)node_modules\//.test(name))
    .map((name) => resolve(folder, name));
}

function walk(folder: string, skipped: readonly string[]): string[] {
  const entries = readdirSync(folder, { withFileTypes: true });
  const isPackage = entries.some(({ name }) => name === "package.json");
  return entries.flatMap((entry) => {
    if (!entry.isDirectory()) return join(folder, entry.name);
    const isSkipped =
      entry.name.startsWith(".") ||
      entry.name === "node_modules" ||
      (isPackage ? OUTPUT_FOLDERS : skipped).includes(entry.name);
    return isSkipped ? [] : walk(join(folder, entry.name), []);
  });
}
