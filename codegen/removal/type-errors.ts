// The errors that a set of changes would bring, by the project's own tsconfig.json.

import { dirname } from "node:path";
import type { TsConfigs } from "../code/tsconfigs.js";
import { Project, ts } from "../code/typescript.cjs";

export interface TypeFault {
  readonly path: string;
  /** In the changed text. */
  readonly offset: number;
  readonly message: string;
  /** A parameter that is no longer used is for a person to decide on. */
  readonly isOnlyUnused: boolean;
}

/** The codes for a name, an import, a pattern or a label that nothing uses. */
const UNUSED = [6133, 6138, 6192, 6196, 6198, 6199, 6205, 7028];

/** Keeps its projects from one attempt to the next, so that libraries are parsed once. */
export class TypeCheck {
  readonly #modules: TsConfigs;
  readonly #projects = new Map<string, { project: Project; changed: Set<string> }>();
  readonly #known = new Map<string, string[]>();

  constructor(modules: TsConfigs) {
    this.#modules = modules;
  }

  /** JavaScript is checked for its syntax, and for its types only under `checkJs`. */
  newErrors(paths: readonly string[], changes: ReadonlyMap<string, string>): TypeFault[] {
    const groups = new Map<string, string[]>();
    for (const path of paths) {
      const own = this.#modules.optionsFor(dirname(path));
      const options = {
        jsx: ts.JsxEmit.Preserve,
        ...own,
        ...modulesFor(own),
        noEmit: true,
        skipLibCheck: true,
      };
      const key = JSON.stringify(/\.[cm]?tsx?$/.test(path) ? options : { ...options, allowJs: true });
      if (!groups.get(key)?.push(path)) groups.set(key, [path]);
    }
    return [...groups].flatMap(([key, own]) => {
      const changed = this.#projectWith(key, own, changes);
      const after = own.flatMap((path) => errorsIn(changed, path));
      const unknown = [...new Set(after.map(({ path }) => path))].filter((path) => !this.#known.has(path));
      const original = unknown.length > 0 ? this.#projectWith(key, own, new Map()) : changed;
      for (const path of unknown) this.#known.set(path, errorsIn(original, path).map(signature));
      const old = own.flatMap((path) => this.#known.get(path) ?? []);
      return after.filter((error) => {
        const index = old.indexOf(signature(error));
        if (index >= 0) old.splice(index, 1);
        return index < 0;
      });
    });
  }

  #projectWith(key: string, paths: readonly string[], changes: ReadonlyMap<string, string>): Project {
    const { project, changed } = this.#projects.get(key) ?? {
      project: new Project({ compilerOptions: JSON.parse(key) }),
      changed: new Set<string>(),
    };
    this.#projects.set(key, { project, changed });
    for (const path of changes.keys()) changed.add(path);
    for (const path of new Set([...changed, ...paths])) {
      const given = changes.get(path) ?? ts.sys.readFile(path) ?? "";
      // ts-morph does not heed `moduleDetection`, and takes a file that has lost its last import for a script.
      const isBare = changes.has(path) && /\.(tsx?|mts)$/.test(path) && !/^\s*(import|export)\s/m.test(given);
      const text = isBare ? `${given}\nexport {};` : given;
      if (project.getSourceFile(path)?.getFullText() !== text)
        project.createSourceFile(path, text, { overwrite: true });
    }
    return project;
  }
}

/** ts-morph takes every file for CommonJS under Node's rules, and would then refuse `import.meta`. */
function modulesFor({ module = ts.ModuleKind.None }: ts.CompilerOptions): ts.CompilerOptions {
  return module >= ts.ModuleKind.Node16
    ? { module: ts.ModuleKind.Preserve, moduleResolution: ts.ModuleResolutionKind.Bundler }
    : {};
}

function errorsIn(project: Project, path: string): TypeFault[] {
  const file = project.getSourceFileOrThrow(path).compilerNode;
  const program = project.getProgram().compilerObject;
  return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
    ({ start = 0, messageText, code }) => ({
      path,
      offset: start,
      message: typeof messageText === "string" ? messageText : messageText.messageText,
      isOnlyUnused: UNUSED.includes(code),
    }),
  );
}

/** Messages spell out types, which change with the manifest, so what is quoted in them does not count. */
function signature({ path, message }: TypeFault): string {
  return `${path}\0${message.replace(/'.*'/, "")}`;
}
