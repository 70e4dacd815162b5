// Builds the manifest for the plugin, whichever bundler runs it, and keeps the results.

import { resolve } from "node:path";
import { emit, packageStampsFor } from "../build.js";
import { type Compilation, compile } from "../compile.js";
import type { Diagnostic } from "../diagnostics/findings.js";
import { importStyleFor } from "../emit/import-style.js";
import { generatedPathOf } from "../generated-path.js";
import { checkEsr } from "../targeting/esr.js";
import type { Stamps } from "../watch-files.js";
import { bakedModule, type FixedFeature, fixedFeatures } from "./baking.js";
import { realPathOf } from "./module-ids.js";
import type { PluginOptions } from "./options.js";

export class PluginProject {
  root: string;
  /** What the last build read, for the bundler to watch: the manifests and strings, and the folders of strings. */
  files: readonly string[] = [];
  folders: readonly string[] = [];
  /** Those, and the package's own files, each with its stamp from before that build. */
  stamps: Stamps = new Map();
  /** The real path of the generated module. */
  generated = "";
  ids: ReadonlySet<string> = new Set();
  fixed: ReadonlyMap<string, FixedFeature> = new Map();
  readonly #options: PluginOptions;
  /** The last compilation that had no error. */
  #compilation: Compilation | undefined;

  constructor(options: PluginOptions = {}, root = process.cwd()) {
    this.root = root;
    this.#options = options;
  }

  /** Runs `featuregate build`. The diagnostics have absolute paths. */
  build(): Diagnostic[] {
    const compilation = this.#compile();
    const out = generatedPathOf(compilation, this.#options);
    checkEsr(compilation.features, this.#options.channel, compilation.findings);
    this.stamps = new Map([...compilation.sources.stamps, ...packageStampsFor(out)]);
    const { ok, diagnostics } = emit(compilation, { out });
    const sourcePaths = [...compilation.sources.stamps.keys()];
    const manifests = compilation.manifests.map(({ path }) => path);
    this.folders = sourcePaths.filter((path) => !manifests.includes(path) && !/\.(toml|ftl)$/i.test(path));
    this.files = sourcePaths.filter((path) => !this.folders.includes(path));
    if (ok) {
      this.fixed = fixedFeatures(compilation, this.#options);
      this.ids = new Set(compilation.features.map(({ id }) => id));
      this.#compilation = compilation;
    }
    if (ok || !this.generated) this.generated = realPathOf(out);
    return diagnostics.map((diagnostic) => ({ ...diagnostic, file: resolve(this.root, diagnostic.file) }));
  }

  /** Whether a build of the manifest as it stands could have anything to fold. It writes nothing. */
  mayFold(): boolean {
    const compilation = this.#compile();
    return compilation.findings.errorCount > 0 || fixedFeatures(compilation, this.#options).size > 0;
  }

  /** The generated module with the target baked in. `sharedAs` is as in `ImportStyle`. */
  bake(generatedCode: string, sharedAs = importStyleFor(this.generated).sharedAs): string {
    return this.#compilation
      ? bakedModule(generatedCode, this.#compilation, this.#options, this.fixed, sharedAs)
      : generatedCode;
  }

  #compile(): Compilation {
    const { manifest = [], locales } = this.#options;
    return compile({ cwd: this.root, manifests: [manifest].flat(), locales });
  }
}
