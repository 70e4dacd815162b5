// Source files, and which of them import which. Imports are found in the text, so most files are never parsed.

import { readFileSync, statSync } from "node:fs";
import { decodeText, describeFileError } from "../../src/files/text.js";
import { PACKAGE_NAME_PATTERN } from "../emit/import-style.js";
import { holdsCode } from "./file-kinds.js";
import { Module } from "./module.js";

/** An installed package, a built-in module or an asset. It gets gates only if it is handed them. */
export const EXTERNAL = Symbol("external");
/** It cannot be found, so it may be any of the project's modules under an alias. */
export const UNRESOLVED = Symbol("unresolved");

/** What an import names. A string is the real path of a file of the project. */
export type Target = string | typeof EXTERNAL | typeof UNRESOLVED;
export type Resolve = (specifier: string, importer: string) => Target | Promise<Target>;

export const OWN_PACKAGE = new RegExp(`^${PACKAGE_NAME_PATTERN}(/|$)`);
const SPECIFIER =
  /\b(?:from|import|require)(?:Actual)?\s*(?:\(\s*)?(?:\/\*(?:[^*]|\*(?!\/))*\*\/\s*|\/\/.*\n\s*)*["'`]([^"'`\n]+)["'`]/g;

/** One in a comment or a string may be among them. */
export function specifiersIn(text: string): string[] {
  return [...new Set(Array.from(text.matchAll(SPECIFIER), (match) => match[1] as string))];
}

export class ImportGraph {
  /** Each file's text, in the order in which they were added. */
  readonly texts = new Map<string, string>();
  readonly #resolve: Resolve;
  readonly #targets = new Map<string, ReadonlyMap<string, Target>>();
  readonly #importers = new Map<Target, Set<string>>();
  readonly #modules = new Map<string, Module>();
  #adding: Promise<unknown> = Promise.resolve();

  constructor(resolve: Resolve) {
    this.#resolve = resolve;
  }

  /**
   * Reads the files that it does not have yet, and all that they import. `given` holds texts to take in place of
   * the disk's. Calls run one after another, and `onAdded` is told of each one's new files before the next starts.
   */
  add(
    paths: readonly string[],
    given?: ReadonlyMap<string, string>,
    onAdded?: (added: readonly string[]) => void,
  ): Promise<void> {
    const done = this.#adding.then(async () => {
      const added = await this.#crawl(paths, given);
      if (added.length > 0) onAdded?.(added);
    });
    this.#adding = done.catch(() => undefined);
    return done;
  }

  targetOf(specifier: string, importer: string): Target {
    return this.#targets.get(importer)?.get(specifier) ?? UNRESOLVED;
  }

  targetsOf(importer: string): ReadonlySet<Target> {
    return new Set(this.#targets.get(importer)?.values());
  }

  importersOf(target: Target): ReadonlySet<string> {
    return this.#importers.get(target) ?? new Set();
  }

  /** Parsed when it is first asked for. */
  moduleAt(path: string): Module | undefined {
    const text = this.texts.get(path);
    if (text !== undefined && !this.#modules.has(path)) this.#modules.set(path, new Module(path, text));
    return this.#modules.get(path);
  }

  async #crawl(paths: readonly string[], given: ReadonlyMap<string, string> | undefined): Promise<string[]> {
    const added: string[] = [];
    for (let waiting = paths; waiting.length > 0; ) {
      const fresh = [...new Set(waiting)].filter((path) => this.#read(path, given?.get(path)));
      const targets = await Promise.all(fresh.map((path) => this.#link(path)));
      for (const path of fresh) added.push(path);
      waiting = targets.flat().filter((target) => typeof target === "string");
    }
    return added;
  }

  /** Whether the file is new, and holds code. */
  #read(path: string, given: string | undefined): boolean {
    if (this.texts.has(path) || !holdsCode(path)) return false;
    try {
      this.texts.set(path, given ?? decodeText(readFileSync(path)).text);
      return true;
    } catch (error) {
      // Git still lists a file that was deleted since the last commit, and a module may not be generated yet.
      if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return false;
      throw new Error(`cannot read ${path}: ${describeFileError(error)}`);
    }
  }

  async #link(path: string): Promise<Target[]> {
    const specifiers = specifiersIn(this.texts.get(path) as string);
    const targets = await Promise.all(
      specifiers.map((one) =>
        OWN_PACKAGE.test(one) || one.startsWith("node:") ? EXTERNAL : this.#resolve(one, path),
      ),
    );
    this.#targets.set(path, new Map(specifiers.map((one, index) => [one, targets[index] as Target])));
    for (const target of targets)
      this.#importers.set(target, (this.#importers.get(target) ?? new Set<string>()).add(path));
    return targets;
  }
}
