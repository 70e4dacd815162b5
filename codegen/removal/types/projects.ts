// The TypeScript projects that the code belongs to: each folder's nearest tsconfig.json, and those it refers to.

import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { isDeclarationFile, isTypeScript } from "../../code/file-kinds.js";
import { append } from "../../code/lists.js";
import { ts } from "../../code/typescript.cjs";

export interface TypeProject {
  readonly folder: string;
  readonly options: ts.CompilerOptions;
  /** What `files` and `include` name. */
  readonly listed: readonly string[];
}

export class Projects {
  /** The source of each declaration file that a project emits, by which other projects import it. */
  readonly sources = new Map<string, string>();
  readonly #byFile = new Map<string, TypeProject[]>();
  readonly #byConfig = new Map<string, TypeProject>();
  readonly #byFolder = new Map<string, TypeProject>();
  readonly #forJavaScript = new Map<TypeProject, TypeProject>();

  /** One of `paths` that no project lists is checked with the options of the nearest. */
  constructor(paths: readonly string[]) {
    const nearest = paths.map((path) => [path, this.#nearest(dirname(path))] as const);
    for (const [path, project] of nearest)
      if (!this.#byFile.has(path)) this.#byFile.set(path, [this.#allowingFile(path, project)]);
  }

  get files(): string[] {
    return [...this.#byFile.keys()];
  }

  of(path: string): readonly TypeProject[] {
    return this.#byFile.get(path) ?? [];
  }

  #nearest(folder: string): TypeProject {
    let project = this.#byFolder.get(folder);
    if (project) return project;
    const config = ["tsconfig.json", "jsconfig.json"]
      .map((name) => join(folder, name))
      .find(ts.sys.fileExists);
    if (config) project = this.#load(config);
    else if (dirname(folder) !== folder) project = this.#nearest(dirname(folder));
    else project = { folder, options: forChecking({}), listed: [] };
    this.#byFolder.set(folder, project);
    return project;
  }

  #load(path: string): TypeProject {
    const known = this.#byConfig.get(path);
    if (known) return known;
    const config = ts.getParsedCommandLineOfConfigFile(path, undefined, {
      ...ts.sys,
      onUnRecoverableConfigFileDiagnostic() {},
    });
    const project = {
      folder: dirname(path),
      options: forChecking({ ...versionDefaultsFor(path), ...config?.options }),
      listed: config?.fileNames.map((name) => resolve(name)) ?? [],
    };
    this.#byConfig.set(path, project);
    for (const file of project.listed) append(this.#byFile, file, project);
    if (config?.options.composite) this.#noteOutputs(config);
    const [first] = (config?.projectReferences ?? []).map((reference) =>
      this.#load(resolve(ts.resolveProjectReferencePath(reference))),
    );
    // A root that only lists references, as Vite's templates have, stands for the first of them.
    if (first && project.listed.length === 0) this.#byConfig.set(path, first);
    return this.#byConfig.get(path) as TypeProject;
  }

  #noteOutputs(config: ts.ParsedCommandLine): void {
    for (const source of config.fileNames.filter((name) => !isDeclarationFile(name))) {
      const output = ts.getOutputFileNames(config, source, false).find(isDeclarationFile);
      if (output) this.sources.set(resolve(output), resolve(source));
    }
  }

  #allowingFile(path: string, project: TypeProject): TypeProject {
    if (isTypeScript(path) || project.options.allowJs) return project;
    const withAllowJs = this.#forJavaScript.get(project) ?? {
      ...project,
      options: { ...project.options, allowJs: true },
    };
    this.#forJavaScript.set(project, withAllowJs);
    return withAllowJs;
  }
}

function forChecking(options: ts.CompilerOptions): ts.CompilerOptions {
  return { jsx: ts.JsxEmit.Preserve, ...options, noEmit: true, noCheck: false };
}

/** TypeScript 6, which does the checking, changed two defaults that an older project counts on. */
function versionDefaultsFor(config: string): ts.CompilerOptions {
  try {
    const { version } = createRequire(config)("typescript/package.json") as { version: string };
    return Number.parseInt(version, 10) < 6 ? { strict: false, types: ["*"] } : {};
  } catch {
    return {};
  }
}
