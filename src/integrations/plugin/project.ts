// What the plugin knows during one build, whichever bundler runs it.

import { resolve } from "node:path";
import { emit } from "../../../codegen/build.js";
import { type Compilation, compile } from "../../../codegen/compile.js";
import type { Diagnostic } from "../../../codegen/diagnostics/findings.js";
import { generatedPathOf } from "../../../codegen/generated-path.js";
import { isEverLocked } from "../../../codegen/targeting/locks.js";
import { followLinks } from "../../files/atomic.js";
import { bakedModule, type Fixed, fixedFeatures } from "./baking.js";
import { Folder } from "./fold.js";
import { Module } from "./module.js";
import type { PluginOptions } from "./options.js";
import { type Host, Origins } from "./origins.js";

export interface Transformed {
  readonly code: string;
  readonly map: {
    readonly version: number;
    readonly sources: string[];
    readonly names: string[];
    readonly mappings: string;
  };
}

export class PluginProject {
  root = process.cwd();
  /** What the last build looked at: the manifests and strings, and the folders of strings. */
  files: readonly string[] = [];
  folders: readonly string[] = [];
  manifests: readonly string[] = [];
  /** The features that are locked on some target, so the same for every bundle. */
  lockable: ReadonlySet<string> = new Set();
  generated = "";
  readonly #options: PluginOptions;
  readonly #seesThroughCommas: boolean;
  /** The last that had no error. */
  #compilation: Compilation | undefined;
  #fixed: ReadonlyMap<string, Fixed> = new Map();
  #modules: Host["modules"] = new Map();

  constructor(options: PluginOptions, seesThroughCommas: boolean) {
    this.#seesThroughCommas = seesThroughCommas;
    this.#options = options;
  }

  /** Runs `featuregate build`. The diagnostics have absolute paths. */
  build(): Diagnostic[] {
    const { manifest = [], locales } = this.#options;
    const compilation = compile({ cwd: this.root, manifests: [manifest].flat(), locales });
    const out = generatedPathOf(compilation, this.#options);
    const { ok, diagnostics } = emit(compilation, { out });
    const looked = [...compilation.sources.stamps.keys()];
    this.manifests = compilation.manifests.map(({ path }) => path);
    this.folders = looked.filter((path) => !this.manifests.includes(path) && !/\.(toml|ftl)$/i.test(path));
    this.files = looked.filter((path) => !this.folders.includes(path));
    this.#modules = new Map();
    if (ok) {
      this.#fixed = fixedFeatures(compilation, this.#options);
      this.#compilation = compilation;
      const lockable = compilation.features.filter(({ definition }) => isEverLocked(definition));
      this.lockable = new Set(lockable.map(({ id }) => id));
      this.generated = followLinks(out);
    }
    return diagnostics.map((diagnostic) => ({ ...diagnostic, file: resolve(this.root, diagnostic.file) }));
  }

  bake(generatedCode: string): Transformed | undefined {
    const code =
      this.#compilation && bakedModule(generatedCode, this.#compilation, this.#options, this.#fixed);
    return code ? { code, map: { version: 3, sources: [], names: [], mappings: "" } } : undefined;
  }

  /** Throws if the file may hold a read to fold and cannot be parsed. */
  async fold(
    path: string,
    code: string,
    host: Pick<Host, "resolve" | "dependOn">,
  ): Promise<Transformed | undefined> {
    if (this.#fixed.size === 0) return undefined;
    const origins = new Origins({ ...host, generated: this.generated, modules: this.#modules });
    const module = new Module(path, code);
    const folded = await new Folder(module, code, origins, this.#fixed, this.#seesThroughCommas).fold();
    if (!folded.hasChanged()) return undefined;
    // A loader that checks types would take `"blue" === "green"`, or an import that is now unused, for a mistake.
    if (/\.[cm]?tsx?$/.test(path)) {
      const shebangEnd = module.program.interpreter?.end;
      folded.appendLeft(shebangEnd ?? 0, shebangEnd ? "\n// @ts-nocheck" : "// @ts-nocheck\n");
    }
    return {
      code: folded.toString(),
      map: folded.generateMap({ source: path, hires: "boundary", includeContent: true }),
    };
  }
}
