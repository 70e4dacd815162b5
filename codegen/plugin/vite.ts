// The plugin for Vite. A build runs Rollup's hooks. The dev server and Vitest fold nothing, so that `force` works.

import { dirname, resolve, sep } from "node:path";
import type { HookFilter, PluginContext } from "rollup";
import type { Plugin, UserConfig, ViteDevServer } from "vite";
import type { Diagnostic } from "../diagnostics/findings.js";
import { formatDiagnostics } from "../diagnostics/format.js";
import { Bundle } from "./bundle.js";
import type { PluginProject } from "./project.js";
import { buildManifest, bundleHooks, resolverOf, rollupLog } from "./rollup.js";

const DEBOUNCE_MS = 50;

export function vitePlugin(project: PluginProject): { name: string } {
  let isServing = false;
  // Filled in once the config is known. Each module that passes it costs a call from native code.
  const filter: HookFilter = {};
  const start = (context: PluginContext): Bundle => {
    if (isServing) return new Bundle(project);
    buildManifest(project, context);
    return new Bundle(project, resolverOf(context));
  };
  const hooks = bundleHooks(project, start, filter);
  const own: Plugin = {
    name: hooks.name,
    enforce: "pre",
    // Vite bundles each worker apart, with plugins of its own.
    config: (config) =>
      isListedForWorkers(config) ? undefined : { worker: { plugins: () => [workerPlugin(project)] } },
    configResolved({ root, command, build }) {
      project.root = resolve(root);
      isServing = command === "serve";
      const onlyBakes = isServing || (!build.watch && !project.mayFold());
      Object.assign(
        filter,
        onlyBakes ? { code: "createFeatureGate" } : { id: { exclude: /\/node_modules\// } },
      );
    },
    configureServer: (server) => watchManifest(project, server),
  };
  return { ...hooks, ...own };
}

function workerPlugin(project: PluginProject): { name: string; enforce: "pre" } {
  return { ...bundleHooks(project, (context) => new Bundle(project, resolverOf(context))), enforce: "pre" };
}

function isListedForWorkers({ worker }: UserConfig): boolean {
  const listed: unknown[] = [typeof worker?.plugins === "function" ? worker.plugins() : worker?.plugins];
  return listed.flat(Infinity).some((plugin) => (plugin as Plugin | undefined)?.name === "featuregate");
}

/**
 * Builds the manifest after each change and reloads the page. An error shows in Vite's overlay, and the server
 * goes on.
 */
function watchManifest(
  project: PluginProject,
  { watcher, ws, moduleGraph, config: { logger } }: ViteDevServer,
): void {
  let errors: Diagnostic[] = [];
  let timer: NodeJS.Timeout | undefined;
  const showErrors = (): void => {
    if (errors.length > 0)
      ws.send({ type: "error", err: { ...rollupLog(errors), stack: "", plugin: "featuregate" } });
  };
  const build = (): void => {
    const diagnostics = project.build();
    errors = diagnostics.filter(({ severity }) => severity === "error");
    if (diagnostics.length > 0) logger[errors.length > 0 ? "error" : "warn"](formatDiagnostics(diagnostics));
    watcher.add([...project.files, ...project.folders]);
  };
  const rebuild = (): void => {
    try {
      build();
    } catch (error) {
      // An edit may take away a condition that the plugin's options name.
      logger.error((error as Error).message);
      return;
    }
    showErrors();
    if (errors.length > 0) return;
    for (const module of moduleGraph.getModulesByFile(project.generated.replaceAll(sep, "/")) ?? [])
      moduleGraph.invalidateModule(module);
    ws.send({ type: "full-reload" });
  };
  build();
  ws.on("connection", showErrors);
  watcher.on("all", (_, path) => {
    if (!project.files.includes(path) && ![path, dirname(path)].some((one) => project.folders.includes(one)))
      return;
    clearTimeout(timer);
    timer = setTimeout(rebuild, DEBOUNCE_MS).unref();
  });
}
