// The plugin for Rollup, whose hooks also serve a Vite build.

import type { HookFilter, NormalizedInputOptions, Plugin, PluginContext } from "rollup";
import { readText } from "../../src/files/text.js";
import type { Diagnostic } from "../diagnostics/findings.js";
import { formatDiagnostics } from "../diagnostics/format.js";
import { Bundle } from "./bundle.js";
import type { ResolveFile } from "./bundler-types.js";
import { ASSET_QUERY, type FileId, splitId } from "./module-ids.js";
import type { PluginProject } from "./project.js";

export function rollupPlugin(project: PluginProject): Plugin {
  return bundleHooks(project, (context, { plugins }) => {
    buildManifest(project, context);
    // The CommonJS plugin loads whatever it resolves, and that load would wait for this plugin: a deadlock.
    // It does not load what is marked as a `require`.
    const isRequire = plugins.some(({ name }) => name === "commonjs");
    return new Bundle(project, resolverOf(context, isRequire ? { "node-resolve": { isRequire } } : {}));
  });
}

export function buildManifest(project: PluginProject, context: PluginContext): void {
  const diagnostics = project.build();
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  for (const path of [...project.files, ...project.folders]) context.addWatchFile(path);
  for (const one of diagnostics) if (one.severity === "warning") context.warn(rollupLog([one]));
  if (errors.length > 0) context.error(rollupLog(errors));
}

/** `start` is called at the start of each build. `filter` says which modules the bundler need hand over. */
export function bundleHooks(
  project: PluginProject,
  start: (context: PluginContext, options: NormalizedInputOptions) => Bundle,
  filter: HookFilter = {},
): Plugin {
  let bundle = new Bundle(project);
  return {
    name: "featuregate",
    buildStart(options) {
      bundle = start(this, options);
    },
    transform: {
      filter,
      async handler(code, id) {
        const file = codeFileOf(id);
        const result = file && (await bundle.transform(file, () => code));
        return result && !hasTypeAttribute(this, id) ? { ...result, meta: { featuregate: true } } : undefined;
      },
    },
    // A fold depends on the manifest, the target and other files, none of which Rollup's cache knows of.
    async shouldTransformCachedModule({ id, meta }) {
      const file = codeFileOf(id);
      const wouldChange = async ({ path }: FileId) =>
        bundle.transform({ path, query: "" }, () => readText(path));
      return meta.featuregate || (file && (await wouldChange(file).catch(() => true))) ? true : undefined;
    },
    async buildEnd(error) {
      if (error) return;
      const paths = (): string[] => [...this.getModuleIds()].flatMap((id) => codeFileOf(id)?.path ?? []);
      for (const warning of await bundle.warnings(paths)) this.warn(rollupLog([warning]));
    },
  };
}

export function resolverOf(context: PluginContext, custom: object = {}): ResolveFile {
  return async (specifier, importer) => {
    const found = await context.resolve(specifier, importer, { custom });
    return found?.external || ASSET_QUERY.test(specifier) ? false : splitId(found?.id ?? "")?.path;
  };
}

function codeFileOf(id: string): FileId | undefined {
  const file = splitId(id);
  return file && !ASSET_QUERY.test(file.query) ? file : undefined;
}

/** As in `with { type: "text" }`. Vite's dev server throws if it is asked for what it lacks. */
function hasTypeAttribute(context: PluginContext, id: string): boolean {
  const module = context.getModuleInfo(id);
  return module !== null && Object.hasOwn(module, "attributes") && module.attributes.type !== undefined;
}

/** Rollup stops at the first error, so one log carries them all. */
export function rollupLog(diagnostics: readonly Diagnostic[]): {
  message: string;
  id: string;
  pluginCode: string;
  loc: { file: string; line: number; column: number };
} {
  const { file, line, column, code } = diagnostics[0] as Diagnostic;
  return {
    message: formatDiagnostics(diagnostics).trimEnd(),
    id: file,
    pluginCode: code,
    loc: { file, line, column: column - 1 },
  };
}
