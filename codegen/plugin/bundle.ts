// One run of a bundler. It bakes the target into the generated module, and has the other scripts folded.

import { basename } from "node:path";
import { isInstalled, SCRIPT } from "../code/file-kinds.js";
import type { Diagnostic } from "../diagnostics/findings.js";
import type { ResolveFile, Transformed } from "./bundler-types.js";
import type { Folding } from "./folding.js";
import { type FileId, realPathOf } from "./module-ids.js";
import type { PluginProject } from "./project.js";

export class Bundle {
  readonly #project: PluginProject;
  /** Loaded only if some feature is fixed, so that other builds do not pay for it. */
  readonly #folding: Promise<Folding> | undefined;

  /** Without `resolveFile`, nothing is folded. */
  constructor(project: PluginProject, resolveFile?: ResolveFile) {
    this.#project = project;
    if (resolveFile && project.fixed.size > 0)
      this.#folding = import("./folding.js").then(({ Folding }) => new Folding(project, resolveFile));
  }

  /** The module as it is to be bundled, if that differs from the code that `read` gives. */
  async transform(
    { path, query }: FileId,
    read: () => string | Promise<string>,
  ): Promise<Transformed | undefined> {
    const { generated } = this.#project;
    if (basename(path) === basename(generated) && realPathOf(path) === generated && SCRIPT.test(path))
      return {
        code: this.#project.bake(await read()),
        map: { version: 3, sources: [], names: [], mappings: "" },
      };
    // A script that Vite has taken out of a page or a component has its extension in the query.
    const [extension] = SCRIPT.exec(query) ?? SCRIPT.exec(path) ?? [];
    if (!this.#folding || !extension) return undefined;
    const real = realPathOf(path);
    return isInstalled(real) ? undefined : (await this.#folding).transform(real, await read(), extension);
  }

  /** `paths` gives the files that the bundler loaded as code, and not as assets. */
  async warnings(paths: () => Iterable<string>): Promise<Diagnostic[]> {
    if (!this.#folding) return [];
    const own = Array.from(paths(), realPathOf).filter(
      (path) => !isInstalled(path) && path !== this.#project.generated,
    );
    return (await this.#folding).warnings(new Set(own));
  }
}
