// Finds the files in which a set of changes can cause a type error.

import { basename, dirname, resolve } from "node:path";
import { isDeclarationFile, isTypeScript } from "../../code/file-kinds.js";
import { specifiersIn } from "../../code/import-graph.js";
import { append } from "../../code/lists.js";
import { ts } from "../../code/typescript.cjs";
import { parse } from "../syntax/tree.js";
import { withUnchangedDeclarations } from "./emitted-types.js";
import type { Changes, Programs } from "./programs.js";
import { mayDeclareGlobals, type Surface, surfaceOf } from "./surface.js";

/** The path of a pseudo-file that imports every file with global declarations, and that every other file imports. */
const GLOBAL_SCOPE = "";

/** The files of the generated module, whose only change is that they lose the feature `id`. */
export interface Generated {
  readonly paths: readonly string[];
  readonly id: string;
}

interface Import {
  readonly importer: string;
  readonly specifier: string;
}

/** Unlike the search for reads, this covers declaration files and the files outside the paths that were given. */
export class AffectedFiles {
  readonly #programs: Programs;
  /** Relative imports, by the last name in them. They are resolved only when a file of that name changes. */
  readonly #byStem = new Map<string, Import[]>();
  /** Other imports, by the file that they name. */
  readonly #byTarget = new Map<string, Import[]>();
  readonly #generated: Generated;
  /** By path and changed text, whether the declarations stay the same. */
  readonly #hasSameDeclarations = new Map<string, boolean>();
  readonly #surfaces = new Map<string, Surface>();

  constructor(programs: Programs, generated: Generated) {
    this.#generated = generated;
    this.#programs = programs;
    for (const importer of programs.projects.files) {
      for (const specifier of specifiersIn(programs.textOf(importer) ?? "")) {
        const one = { importer, specifier };
        const [index, key] = specifier.startsWith(".")
          ? [this.#byStem, stemOf(specifier)]
          : [this.#byTarget, this.#targetOf(one)];
        if (key !== undefined) append(index, key, one);
      }
    }
  }

  /** Maps each affected file to the files that affect it directly. */
  from(changes: Changes): Map<string, string[]> {
    const textOf = (path: string): string => changes.get(path) ?? this.#programs.textOf(path) ?? "";
    const reached = new Map([...changes.keys()].map((path) => [path, [] as string[]]));
    // The files whose exported types may have changed. The loop adds to the set as it runs.
    const spreading = new Set(this.#withChangedTypes(changes));
    for (const path of spreading) {
      if (mayDeclareGlobals(path, this.#programs.textOf(path) ?? "")) append(reached, GLOBAL_SCOPE, path);
      for (const { importer, specifier } of this.#importsOf(path)) {
        if (
          this.#generated.paths.includes(path) &&
          readsOnlyOthers(textOf(importer), specifier, this.#generated.id)
        )
          continue;
        append(reached, importer, path);
        if (
          !spreading.has(importer) &&
          !this.#surfaceOf(importer, textOf(importer))?.privateImports.has(specifier)
        )
          spreading.add(importer);
      }
    }
    if (reached.has(GLOBAL_SCOPE))
      for (const path of this.#programs.projects.files) append(reached, path, GLOBAL_SCOPE);
    // The generated code compiles for any manifest, and a user could not mend it.
    for (const path of this.#generated.paths) reached.delete(path);
    return reached;
  }

  /** The changed files whose types differ. The compiler is asked only where the syntax cannot tell. */
  #withChangedTypes(changes: Changes): string[] {
    const paths = [...changes]
      .filter(([path, text]) => this.#mayChangeTypes(path, text))
      .map(([path]) => path);
    const keyOf = (path: string): string => `${path}\0${changes.get(path)}`;
    const unchecked = paths.filter(
      (path) =>
        !this.#hasSameDeclarations.has(keyOf(path)) &&
        !this.#generated.paths.includes(path) &&
        isTypeScript(path) &&
        !mayDeclareGlobals(path, this.#programs.textOf(path) ?? "") &&
        this.#importsOf(path).length > 0,
    );
    const unchanged = withUnchangedDeclarations(this.#programs, unchecked, changes);
    for (const path of unchecked) this.#hasSameDeclarations.set(keyOf(path), unchanged.has(path));
    return paths.filter((path) => !this.#hasSameDeclarations.get(keyOf(path)));
  }

  #mayChangeTypes(path: string, text: string): boolean {
    if (this.#generated.paths.includes(path)) return true;
    const [before, after] = [this.#programs.textOf(path) ?? "", text].map((one) =>
      this.#surfaceOf(path, one),
    );
    return !before || before.text !== after?.text;
  }

  #surfaceOf(path: string, text: string): Surface | undefined {
    if (!isTypeScript(path) || isDeclarationFile(path)) return undefined;
    const surface = this.#surfaces.get(text) ?? surfaceOf(parse(path, text));
    this.#surfaces.set(text, surface);
    return surface;
  }

  #importsOf(path: string): Import[] {
    const stems = stemOf(path) === "index" ? ["index", basename(dirname(path)), ".", ".."] : [stemOf(path)];
    const near = stems.flatMap((stem) => this.#byStem.get(stem) ?? []);
    return [...near.filter((one) => this.#targetOf(one) === path), ...(this.#byTarget.get(path) ?? [])];
  }

  #targetOf({ importer, specifier }: Import): string | undefined {
    for (const project of this.#programs.projects.of(importer))
      for (const mode of [ts.ModuleKind.ESNext, ts.ModuleKind.CommonJS] as const) {
        const found = this.#programs.resolve(project, specifier, importer, mode);
        if (found) return resolve(found.resolvedFileName);
      }
    return undefined;
  }
}

/** Whether all that a file does with the generated module is to name other features, whose types stay the same. */
function readsOnlyOthers(text: string, specifier: string, id: string): boolean {
  const rest = text
    .replace(/\bimport\s*\{\s*FeatureGate,?\s*\}\s*from\s*["']([^"']+)["']/, (whole, from) =>
      from === specifier ? "" : whole,
    )
    .replace(
      /\bFeatureGate\s*\.(?:fromId|isEnabled|getValue)\(\s*["']([\w.-]+)["']\s*[,)]/g,
      (whole, named) => (named === id ? whole : ""),
    );
  return !/\bFeatureGate\b/.test(rest) && !rest.includes(specifier);
}

function stemOf(path: string): string {
  return basename(path).replace(/(\.d)?\.[cm]?[jt]sx?$/, "");
}
