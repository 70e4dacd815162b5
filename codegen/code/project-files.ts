// The files of a project, as git knows them or else as they lie on the disk.

import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, type Stats, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { followLinks } from "../../src/files/atomic.js";
import { readPackageFile } from "../emit/nearest-package.js";
import { holdsCode, isInstalled } from "./file-kinds.js";

/** Outside git there is no list of what is generated, so these are taken to be. */
const OUTPUT_FOLDERS = ["dist", "build", "out", "coverage"];
const WORKSPACE_FILES = ["pnpm-workspace.yaml", "lerna.json", "nx.json", "rush.json"];

export interface ProjectFiles {
  /** The real paths of the files that hold code. */
  readonly code: string[];
  /** The folder of each package, by its name. */
  readonly packages: Map<string, string>;
  /** Git submodules that are not checked out. */
  readonly missing: string[];
}

export interface PackageFile {
  readonly name?: string;
  readonly workspaces?: unknown;
  readonly dependencies?: object;
  readonly devDependencies?: object;
  readonly peerDependencies?: object;
}

/** What git ignores, and `node_modules`, is left out. Submodules are entered. */
export function listProjectFiles(roots: readonly string[]): ProjectFiles {
  const found: ProjectFiles = { code: [], packages: new Map(), missing: [] };
  const seen = new Set<string>();

  function visit(given: string, isListed: boolean): void {
    if (isListed && isInstalled(given)) return;
    const path = followLinks(given);
    const stats = seen.has(path) ? undefined : statIfExists(path);
    // A link may lead anywhere. Whatever the project imports through one is read all the same.
    if (!stats || (isListed && path !== given && stats.isDirectory())) return;
    seen.add(path);
    if (stats.isDirectory()) {
      const entries = gitFilesIn(path) ?? walk(path, OUTPUT_FOLDERS);
      if (isListed && readdirSync(path).length === 0) found.missing.push(path);
      for (const entry of entries) visit(entry, true);
    } else if (holdsCode(path)) found.code.push(path);
    else if (basename(path) === "package.json")
      found.packages.set(readPackage(dirname(path)).name ?? "", dirname(path));
  }

  for (const root of roots) {
    if (!existsSync(root)) throw new Error(`cannot read ${root}: there is no such file or folder`);
    visit(root, false);
  }
  found.code.sort();
  return found;
}

/** The outermost workspace, repository or package that `folder` is a part of. Code anywhere in it may read a gate. */
export function findProjectRoot(folder: string): string {
  let root = findPackageRoot(folder) ?? folder;
  for (let above = folder; above !== dirname(above); above = dirname(above)) {
    const isWorkspace =
      WORKSPACE_FILES.some((name) => existsSync(join(above, name))) ||
      readPackage(above).workspaces !== undefined;
    // A home folder may be a repository too, but one that tracks nothing of the project.
    const tracksIt =
      existsSync(join(above, ".git")) && (above === folder || gitListFiles(above, "--", root)?.length);
    if ((isWorkspace || tracksIt) && above.length < root.length) root = above;
  }
  return root;
}

export function findPackageRoot(folder: string): string | undefined {
  if (existsSync(join(folder, "package.json"))) return folder;
  return folder === dirname(folder) ? undefined : findPackageRoot(dirname(folder));
}

export function readPackage(folder: string): PackageFile {
  return readPackageFile(join(folder, "package.json")) ?? {};
}

export function dependenciesOf(folder: string): string[] {
  const { dependencies, devDependencies, peerDependencies } = readPackage(folder);
  return Object.keys({ ...dependencies, ...devDependencies, ...peerDependencies });
}

/** Git still lists a file that was deleted since the last commit, and a link may lead nowhere. */
function statIfExists(path: string): Stats | undefined {
  return existsSync(path) ? statSync(path) : undefined;
}

/**
 * Git lists a submodule as one entry. It lists nothing when the folder itself is ignored, and this then returns
 * undefined.
 */
function gitFilesIn(folder: string): string[] | undefined {
  const names = gitListFiles(folder, "--cached", "--others", "--exclude-standard");
  return names?.length ? names.map((name) => resolve(folder, name)) : undefined;
}

function gitListFiles(cwd: string, ...selection: string[]): string[] | undefined {
  const options = { cwd, encoding: "utf8", maxBuffer: Infinity } as const;
  const { status, stdout } = spawnSync("git", ["ls-files", "-z", ...selection], options);
  return status === 0 ? stdout.split("\0").filter(Boolean) : undefined;
}

function walk(folder: string, skipped: readonly string[]): string[] {
  const entries = readdirSync(folder, { withFileTypes: true });
  const isPackage = entries.some(({ name }) => name === "package.json");
  return entries.flatMap((entry) => {
    if (!entry.isDirectory()) return join(folder, entry.name);
    const isSkipped =
      (entry.name.startsWith(".") && entry.name !== ".storybook") ||
      entry.name === "node_modules" ||
      (isPackage ? OUTPUT_FOLDERS : skipped).includes(entry.name);
    return isSkipped ? [] : walk(join(folder, entry.name), []);
  });
}
