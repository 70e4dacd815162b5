// Which file an import names, by the nearest tsconfig.json and the package's own maps.

import { basename, dirname, resolve } from "node:path";
import { ts } from "./typescript.cjs";

const SPECIFIER = /\b(?:from|import|require)\s*\(?\s*(?:\/\*[^*]*\*\/\s*)?["'`]([^"'`\n]+)["'`]/g;
/** `@/`, `~/` or `$lib/`, which no package can be called. */
const ALIAS = /^(?:@|[~$#]\w*)\//;

export class Modules {
  readonly #generated: string;
  readonly #options = new Map<string, ts.CompilerOptions>();
  readonly #resolved = new Map<string, string | undefined>();

  constructor(generated: string) {
    this.#generated = generated;
  }

  resolve(specifier: string, importer: string): string | undefined {
    const key = `${dirname(importer)}\0${specifier}`;
    if (!this.#resolved.has(key)) this.#resolved.set(key, this.#look(specifier, importer));
    return this.#resolved.get(key);
  }

  /** Decided from the text, so that most files are never parsed. A match in a comment costs only a parse. */
  importersOf(targets: ReadonlySet<string>, texts: Iterable<readonly [string, string]>): string[] {
    const stems = new Set(
      [...targets].flatMap((path) =>
        stemOf(path) === "index" ? ["index", basename(dirname(path)), ".", ".."] : stemOf(path),
      ),
    );
    const mayName = (specifier: string): boolean =>
      !specifier.startsWith(".") || stems.has(stemOf(specifier));
    const names = (path: string, text: string): boolean =>
      [...text.matchAll(SPECIFIER)].some(
        ([, specifier = ""]) => mayName(specifier) && targets.has(this.resolve(specifier, path) as string),
      );
    return [...texts].filter(([path, text]) => names(path, text)).map(([path]) => path);
  }

  optionsFor(folder: string): ts.CompilerOptions {
    let options = this.#options.get(folder);
    if (!options) {
      options = ownOptions(folder) ?? (dirname(folder) === folder ? {} : this.optionsFor(dirname(folder)));
      this.#options.set(folder, options);
    }
    return options;
  }

  #look(specifier: string, importer: string): string | undefined {
    if (specifier.startsWith("node:")) return undefined;
    const options = {
      ...this.optionsFor(dirname(importer)),
      module: ts.ModuleKind.Preserve,
      moduleResolution: ts.ModuleResolutionKind.Bundler,
      allowJs: true,
    };
    const find = (name: string, from: string): string | undefined =>
      ts.resolveModuleName(name, from, options, ts.sys).resolvedModule?.resolvedFileName;
    let found = find(specifier, importer);
    // An alias that only the bundler knows most likely stands for a folder above the generated module.
    for (
      let near = this.#generated;
      !found && ALIAS.test(specifier) && near !== dirname(near);
      near = dirname(near)
    ) {
      found = find(specifier.replace(ALIAS, "./"), near);
      if (ts.sys.fileExists(resolve(dirname(near), "package.json"))) break;
    }
    if (found)
      return withoutEnding(resolve(found)) === withoutEnding(this.#generated)
        ? this.#generated
        : resolve(found);
    // It may not have been built yet, or be named through an alias that only the bundler knows.
    const isGenerated = specifier.startsWith(".")
      ? withoutEnding(resolve(dirname(importer), specifier)) === withoutEnding(this.#generated)
      : stemOf(specifier) === stemOf(this.#generated);
    return isGenerated ? this.#generated : undefined;
  }
}

/** A root that only lists references, as Vite's templates have, takes the options of the first. */
function ownOptions(folder: string): ts.CompilerOptions | undefined {
  const read = (path: string): ts.ParsedCommandLine | undefined =>
    ts.getParsedCommandLineOfConfigFile(path, undefined, {
      ...ts.sys,
      readDirectory: () => [],
      onUnRecoverableConfigFileDiagnostic() {},
    });
  const path = ["tsconfig.json", "jsconfig.json"]
    .map((name) => resolve(folder, name))
    .find(ts.sys.fileExists);
  const config = path ? read(path) : undefined;
  const [first] = config?.raw?.files?.length === 0 ? (config.projectReferences ?? []) : [];
  return first
    ? { ...config?.options, ...read(ts.resolveProjectReferencePath(first))?.options }
    : config?.options;
}

function withoutEnding(path: string): string {
  return path.replace(/(\.d)?\.[cm]?[jt]sx?$/, "");
}

function stemOf(path: string): string {
  return basename(withoutEnding(path));
}
