// What the plugin knows during one build, whichever bundler runs it.

import { resolve } from "node:path";
import { emit, outPathOf } from "../../../codegen/build.js";
import { type Compilation, compile } from "../../../codegen/compile.js";
import type { Diagnostic } from "../../../codegen/diagnostics/findings.js";
import { followLinks } from "../../files/atomic.js";
import { type BakedTarget, bakedModule, type Fixed, fixedFeatures } from "./baking.js";
import { Folder } from "./fold.js";
import { Module } from "./module.js";
import { type Host, Origins } from "./origins.js";

export interface PluginOptions extends BakedTarget {
  /** From the bundler's root. Default: `Features.toml`. */
  readonly manifest?: string | readonly string[] | undefined;
  /** As for `featuregate build`. */
  readonly locales?: string | false | undefined;
  readonly out?: string | undefined;
}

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
  /** The manifests, and the files and folders of strings. */
  inputs: readonly string[] = [];
  manifests: readonly string[] = [];
  generated = "";
  readonly #options: PluginOptions;
  /** The last that had no error. */
  #compilation: Compilation | undefined;
  #fixed: ReadonlyMap<string, Fixed> = new Map();
  #modules: Host["modules"] = new Map();

  constructor(options: PluginOptions) {
    this.#options = options;
  }

  /** Runs `featuregate build`. The diagnostics have absolute paths. */
  build(): Diagnostic[] {
    const { manifest = [], locales, out } = this.#options;
    const compilation = compile({ cwd: this.root, manifests: [manifest].flat(), locales });
    const { ok, diagnostics } = emit(compilation, { out });
    this.inputs = [...compilation.sources.stamps.keys()];
    this.manifests = this.inputs.filter((path) => path.endsWith(".toml"));
    this.#modules = new Map();
    if (ok) {
      this.#fixed = fixedFeatures(compilation, this.#options);
      this.#compilation = compilation;
      this.generated = followLinks(outPathOf(compilation, { out }));
    }
    return diagnostics.map((diagnostic) => ({ ...diagnostic, file: resolve(this.root, diagnostic.file) }));
  }

  bake(): Transformed | undefined {
    const code =
      this.#compilation && bakedModule(this.generated, this.#compilation, this.#options, this.#fixed);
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
    const folded = await new Folder(new Module(path, code), code, origins, this.#fixed).fold();
    if (!folded.hasChanged()) return undefined;
    return {
      code: folded.toString(),
      map: folded.generateMap({ source: path, hires: "boundary", includeContent: true }),
    };
  }
}
