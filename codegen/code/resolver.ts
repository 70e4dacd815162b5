// Which file an import names, by the nearest tsconfig.json, the packages' own maps and the usual aliases.

import { existsSync } from "node:fs";
import { isBuiltin } from "node:module";
import { basename, dirname, extname, join, resolve, sep } from "node:path";
import { followLinks } from "../../src/files/atomic.js";
import { holdsCode, isDeclarationFile, isInstalled } from "./file-kinds.js";
import { EXTERNAL, type Target, UNRESOLVED } from "./import-graph.js";
import { ALIAS, RELATIVE } from "./module-names.js";
import { dependenciesOf, findPackageRoot, type ProjectFiles } from "./project-files.js";
import type { TsConfigs } from "./tsconfigs.js";
import { ts } from "./typescript.cjs";

const PACKAGE_NAME = /^(?:@[^/]+\/)?[^/]+/;
const SCOPE_FILES = ["package.json", "tsconfig.json", "jsconfig.json", "node_modules"];
const SOURCE_EXTENSIONS = [".ts", ".tsx", ".js", ".jsx", ".mts", ".mjs", ".cts", ".cjs"];
const ASSET =
  /\.(css|scss|sass|less|json|svg|png|jpe?g|gif|webp|avif|woff2?|wasm|txt|md|ftl|ya?ml|g(raph)?ql)$/;
const AS_ASSET = /\?(.*&)?(raw|url|inline)\b/;
const VIRTUAL = /^([a-z][\w-]+:|~icons\/)/;
const PLATFORM = /\.(ios|android|native|web|windows|macos)$/;
/** The sets of export conditions to try, since a package may resolve to a different file under each. */
const CONDITIONS = [[], ["node"], ["browser"], ["react-native"]];
const BUILT_FILE = /^(.*)[\\/](dist|build|lib|out)(?:[\\/](?:esm?|[cm]js|types))?[\\/](.*)$/;

export class Resolver {
  readonly #generated: string;
  readonly #files: ReadonlySet<string>;
  /** Folders that are named like build output, such as `lib`, but hold source files of the project. */
  readonly #sourceFolders: ReadonlySet<string>;
  readonly #platformStems: ReadonlySet<string>;
  readonly #packages: ProjectFiles["packages"];
  readonly #configs: TsConfigs;
  readonly #resolved = new Map<string, Target>();
  readonly #scopes = new Map<string, string>();

  constructor(generated: string, { code, packages }: ProjectFiles, configs: TsConfigs) {
    this.#generated = generated;
    this.#files = new Set(code);
    this.#sourceFolders = new Set(
      code.flatMap((path) => {
        const [, folder, name] = BUILT_FILE.exec(path) ?? [];
        return name === undefined ? [] : [folder, name].join(sep);
      }),
    );
    this.#platformStems = new Set(
      code
        .map(withoutExtension)
        .filter((stem) => PLATFORM.test(stem))
        .map((stem) => stem.replace(PLATFORM, "")),
    );
    this.#packages = packages;
    this.#configs = configs;
  }

  resolve(specifier: string, importer: string): Target {
    // A package means the same file from everywhere under one package.json and one tsconfig.json.
    const from = specifier.startsWith(".") ? dirname(importer) : this.#scopeOf(dirname(importer));
    const key = `${from}\0${specifier}`;
    const target = this.#resolved.get(key) ?? this.#resolveUncached(specifier, importer);
    this.#resolved.set(key, target);
    return target;
  }

  #scopeOf(folder: string): string {
    const isScope = (): boolean =>
      folder === dirname(folder) || SCOPE_FILES.some((name) => existsSync(join(folder, name)));
    const scope = this.#scopes.get(folder) ?? (isScope() ? folder : this.#scopeOf(dirname(folder)));
    this.#scopes.set(folder, scope);
    return scope;
  }

  #resolveUncached(written: string, importer: string): Target {
    if (isBuiltin(written) || AS_ASSET.test(written) || VIRTUAL.test(written)) return EXTERNAL;
    const specifier = written.replace(/\?.*/, "");
    const isRelative = RELATIVE.test(specifier);
    const path = resolve(dirname(importer), specifier);
    const candidates = isRelative
      ? [this.#findProjectFile(path) ?? this.#byTypeScript(specifier, importer, []) ?? this.#onDisk(path)]
      : CONDITIONS.map(
          (one) => this.#byTypeScript(specifier, importer, one) ?? this.#byAlias(specifier, importer),
        );
    const [found, ...others] = new Set(candidates.flatMap((one) => (one ? this.#canonical(one) : [])));
    if (found && !isInstalled(found)) {
      // Which of several files is taken depends on where the code runs.
      if (others.length > 0 || this.#platformStems.has(withoutExtension(found))) return UNRESOLVED;
      return holdsCode(found) || found === this.#generated ? found : EXTERNAL;
    }
    if (ASSET.test(specifier)) return EXTERNAL;
    if (isRelative) return !found && this.#mayResolveElsewhere(path) ? UNRESOLVED : EXTERNAL;
    // A package of the workspace that is not linked, or is installed as a copy, may be the one with the gates.
    const name = PACKAGE_NAME.exec(specifier)?.[0] ?? "";
    if (name && this.#packages.has(name)) return UNRESOLVED;
    return found || isDependency(name, dirname(importer)) ? EXTERNAL : UNRESOLVED;
  }

  /**
   * The project file that a path names, with any extension or as a folder. The generated module counts even if it is
   * not built yet.
   */
  #findProjectFile(path: string): string | undefined {
    if (this.#isGenerated(path)) return this.#generated;
    const stems = [withoutExtension(path), join(path, "index")];
    const candidates = [
      path,
      ...stems.flatMap((stem) => SOURCE_EXTENSIONS.map((extension) => stem + extension)),
    ];
    return candidates.find((one) => this.#files.has(one) || one === this.#generated);
  }

  /**
   * Whether a path with no file may still name a module: one generated with another `--out`, or one for a platform,
   * such as `flags.ios.ts`.
   */
  #mayResolveElsewhere(path: string): boolean {
    const stem = withoutExtension(path);
    if (basename(stem) === basename(withoutExtension(this.#generated))) return true;
    return [stem, join(path, "index")].some((one) => this.#platformStems.has(one));
  }

  #onDisk(path: string): string | undefined {
    return ts.sys.fileExists(path) ? followLinks(path) : undefined;
  }

  /** A package's built file is taken for its source, so it need not have been built. */
  #byTypeScript(specifier: string, importer: string, conditions: string[]): string | undefined {
    const own = this.#configs.optionsFor(dirname(importer));
    const options = {
      ...own,
      module: ts.ModuleKind.Preserve,
      moduleResolution: ts.ModuleResolutionKind.Bundler,
      allowJs: true,
      customConditions: [...(own.customConditions ?? []), ...conditions],
    };
    const host = {
      fileExists: (path: string) =>
        (ts.sys.fileExists(path) && !isOwnDeclarations(path)) ||
        this.#isGenerated(path) ||
        this.#sourceOf(path) !== undefined,
      readFile: ts.sys.readFile,
    };
    const found = ts.resolveModuleName(specifier, importer, options, host).resolvedModule;
    return found && (this.#sourceOf(found.resolvedFileName) ?? followLinks(resolve(found.resolvedFileName)));
  }

  #sourceOf(built: string): string | undefined {
    const [, folder, name = "", rest] = BUILT_FILE.exec(built) ?? [];
    const packageRoot = folder === undefined ? undefined : followLinks(resolve(folder));
    if (!packageRoot || !rest || isInstalled(packageRoot) || !/\.[cm]?[jt]s$/.test(rest)) return undefined;
    if (this.#sourceFolders.has(join(packageRoot, name))) return undefined;
    return (
      this.#findProjectFile(join(packageRoot, "src", rest)) ?? this.#findProjectFile(join(packageRoot, rest))
    );
  }

  /** An alias that only the bundler knows most likely stands for a folder above the importer or the generated module. */
  #byAlias(specifier: string, importer: string): string | undefined {
    if (!ALIAS.test(specifier)) return undefined;
    const packageRoot = findPackageRoot(dirname(importer)) ?? dirname(importer);
    const rest = specifier.replace(/^\$lib\//, "@/lib/").replace(ALIAS, "");
    const folders = [join(packageRoot, "src"), packageRoot];
    for (
      let near = dirname(this.#generated);
      near.startsWith(packageRoot) && near !== packageRoot;
      near = dirname(near)
    )
      folders.push(near);
    const [only, ...others] = new Set(
      folders.flatMap((folder) => this.#findProjectFile(join(folder, rest)) ?? []),
    );
    return others.length === 0 ? only : undefined;
  }

  #isGenerated(path: string): boolean {
    return extname(this.#generated) === ".json"
      ? path === this.#generated
      : withoutExtension(path) === withoutExtension(this.#generated);
  }

  #canonical(path: string): string {
    return this.#isGenerated(path) ? this.#generated : path;
  }
}

/**
 * The project's own declaration files are skipped, since they would hide the script that they describe, which may hold
 * gates.
 */
function isOwnDeclarations(path: string): boolean {
  return isDeclarationFile(path) && !isInstalled(followLinks(path));
}

function isDependency(name: string, folder: string): boolean {
  const packageRoot = name ? findPackageRoot(folder) : undefined;
  if (!packageRoot) return false;
  return (
    dependenciesOf(packageRoot).includes(name) ||
    (packageRoot !== dirname(packageRoot) && isDependency(name, dirname(packageRoot)))
  );
}

function withoutExtension(path: string): string {
  return path.replace(/(\.d)?\.[cm]?[jt]sx?$/, "");
}
