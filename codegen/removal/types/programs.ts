// Makes TypeScript programs of the code, with or without changes. They share every file that they have in common.

import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { isDeclarationFile } from "../../code/file-kinds.js";
import { Project, ts } from "../../code/typescript.cjs";
import { Projects, type TypeProject } from "./projects.js";
import { mayDeclareGlobals, surfaceOf } from "./surface.js";

/** New texts, by path. */
export type Changes = ReadonlyMap<string, string>;

/**
 * How much is loaded besides the files asked for and the global declarations: the imports that their types
 * depend on, all that they import, or the whole project.
 */
export type Extent = "types" | "imports" | "project";

/** Where ts-morph keeps the standard library, which is not on disk. */
const LIBRARY = "/node_modules/typescript/lib";

export class Programs {
  readonly projects: Projects;
  readonly #texts: Map<string, string | undefined>;
  readonly #library = new Project({ useInMemoryFileSystem: true }).getModuleResolutionHost();
  readonly #parsed = new Map<string, ts.SourceFile>();
  readonly #resolutions = new Map<TypeProject, ts.ModuleResolutionCache>();
  readonly #globals = new Map<TypeProject, string[]>();
  readonly #disk: ts.ModuleResolutionHost;

  /** `texts` are the scripts as they stand. They need not be on disk. */
  constructor(texts: ReadonlyMap<string, string>) {
    this.projects = new Projects([...texts.keys()]);
    this.#texts = new Map(texts);
    const { sources } = this.projects;
    // A referenced project's output may be stale or missing, so its sources stand in for it.
    const hasReferences = sources.size > 0;
    this.#disk = {
      readFile: (path) => this.textOf(resolve(path)),
      fileExists: (path) =>
        texts.has(resolve(path)) ||
        ts.sys.fileExists(path) ||
        (hasReferences && isDeclarationFile(path) && sources.has(realPathOf(path))),
      directoryExists: (path) => hasReferences || ts.sys.directoryExists(path),
      getDirectories: ts.sys.getDirectories,
      realpath: realPathOf,
    };
  }

  /** The file's text before any changes. */
  textOf(path: string): string | undefined {
    if (!this.#texts.has(path)) this.#texts.set(path, ts.sys.readFile(path));
    return this.#texts.get(path);
  }

  create(
    project: TypeProject,
    paths: readonly string[],
    changes: Changes,
    extent: Extent,
    overrides: ts.CompilerOptions = {},
  ): ts.Program {
    const asked = new Set(paths);
    const host: ts.CompilerHost = {
      ...this.#disk,
      jsDocParsingMode: ts.JSDocParsingMode.ParseForTypeErrors,
      getSourceFile: (name, format) =>
        this.#sourceFile(project, name, format as ts.CreateSourceFileOptions, changes),
      getDefaultLibLocation: () => LIBRARY,
      getDefaultLibFileName: (options) => `${LIBRARY}/${ts.getDefaultLibFileName(options)}`,
      getCurrentDirectory: () => project.folder,
      getCanonicalFileName: (name) => name,
      useCaseSensitiveFileNames: () => true,
      getNewLine: () => "\n",
      writeFile() {},
      getModuleResolutionCache: () => this.#resolutionsOf(project),
      resolveModuleNameLiterals: (literals, importer, _reference, options, file) => {
        const isPartial = extent === "types" && !asked.has(resolve(importer));
        return literals.map((literal) => {
          const mode = ts.getModeForUsageLocation(file, literal, options);
          const found = this.resolve(project, literal.text, resolve(importer), mode);
          // A package is always loaded, since it may declare globals.
          const isNeedless =
            isPartial && !found?.isExternalLibraryImport && surfaceOf(file).privateImports.has(literal.text);
          return { resolvedModule: isNeedless ? undefined : found };
        });
      },
    };
    const others = extent === "project" ? project.listed : this.#globalsOf(project);
    return ts.createProgram([...new Set([...others, ...paths])], { ...project.options, ...overrides }, host);
  }

  #sourceFile(
    { options }: TypeProject,
    name: string,
    format: ts.CreateSourceFileOptions,
    changes: Changes,
  ): ts.SourceFile | undefined {
    const path = resolve(name);
    const isLibrary = name.startsWith(`${LIBRARY}/`);
    const text = isLibrary ? this.#library.readFile(name) : (changes.get(path) ?? this.textOf(path));
    if (text === undefined) return undefined;
    // Projects share a parsed file if they have the same config. All of them share a declaration file.
    const reading = isDeclarationFile(path) ? "" : options.configFilePath;
    const key = [path, format.impliedNodeFormat, reading, changes.has(path)].join();
    const known = this.#parsed.get(key);
    const file = known?.text === text ? known : ts.createSourceFile(name, text, format);
    this.#parsed.set(key, file);
    return file;
  }

  /** A file of a referenced project has its imports resolved by that project's options. */
  resolve(
    project: TypeProject,
    specifier: string,
    importer: string,
    mode: ts.ResolutionMode,
  ): ts.ResolvedModuleFull | undefined {
    const owners = this.projects.of(importer);
    const owner = owners.includes(project)
      ? project
      : (owners.find(({ options }) => options.composite) ?? project);
    const cache = this.#resolutionsOf(owner);
    const found = ts.resolveModuleName(
      specifier,
      importer,
      owner.options,
      this.#disk,
      cache,
      undefined,
      mode,
    ).resolvedModule;
    const source = found && this.projects.sources.get(resolve(found.resolvedFileName));
    return source
      ? {
          resolvedFileName: source,
          extension: source.slice(source.lastIndexOf(".")),
          isExternalLibraryImport: false,
        }
      : found;
  }

  #resolutionsOf(project: TypeProject): ts.ModuleResolutionCache {
    const cache =
      this.#resolutions.get(project) ??
      ts.createModuleResolutionCache(project.folder, (name) => name, project.options);
    this.#resolutions.set(project, cache);
    return cache;
  }

  #globalsOf(project: TypeProject): string[] {
    const globals =
      this.#globals.get(project) ??
      project.listed.filter((path) => mayDeclareGlobals(path, this.textOf(path) ?? ""));
    this.#globals.set(project, globals);
    return globals;
  }
}

/** Follows the links in as much of the path as exists. */
function realPathOf(path: string): string {
  return existsSync(path) || dirname(path) === path
    ? realpathSync.native(path)
    : join(realPathOf(dirname(path)), basename(path));
}
