// What each bundler does in its own way: where its root is, how it shows a diagnostic, and how it resolves.

import { dirname, extname, resolve, sep } from "node:path";
import type { Loader } from "esbuild";
import type { NativeBuildContext, UnpluginBuildContext, UnpluginOptions } from "unplugin";
import type { Diagnostic } from "../../../codegen/diagnostics/findings.js";
import { formatDiagnostics } from "../../../codegen/diagnostics/format.js";
import { readText } from "../../files/text.js";
import type { PluginProject } from "./project.js";

const SETTLE_MS = 50;

interface RollupContext {
  addWatchFile(path: string): void;
  warn(log: object): void;
  error(log: object): never;
  resolve(specifier: string, importer: string): Promise<{ id: string } | null>;
}

export function rollupHooks(project: PluginProject): { buildStart(this: unknown): void } {
  return {
    buildStart() {
      const context = this as RollupContext;
      const diagnostics = project.build();
      for (const path of [...project.files, ...project.folders]) context.addWatchFile(path);
      for (const warning of diagnostics.filter((one) => !isError(one))) context.warn(rollupLog([warning]));
      if (diagnostics.some(isError)) context.error(rollupLog(diagnostics.filter(isError)));
    },
  };
}

/** The dev server outlives an error, shows it over the page, and reloads after each change. */
export function viteHooks(project: PluginProject, onServe: () => void): NonNullable<UnpluginOptions["vite"]> {
  let isServing = false;
  return {
    configResolved({ root, command }) {
      project.root = resolve(root);
      isServing = command === "serve";
      if (isServing) onServe();
    },
    buildStart() {
      if (!isServing) rollupHooks(project).buildStart.call(this);
    },
    configureServer({ watcher, ws, moduleGraph, config: { logger } }) {
      let errors: Diagnostic[] = [];
      let timer: NodeJS.Timeout | undefined;
      const showErrors = (): void => {
        if (errors.length > 0)
          ws.send({ type: "error", err: { ...rollupLog(errors), stack: "", plugin: "featuregate" } });
      };
      const build = (): void => {
        const diagnostics = project.build();
        errors = diagnostics.filter(isError);
        if (diagnostics.length > 0)
          logger[errors.length > 0 ? "error" : "warn"](formatDiagnostics(diagnostics));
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
        if (
          !project.files.includes(path) &&
          ![path, dirname(path)].some((one) => project.folders.includes(one))
        )
          return;
        clearTimeout(timer);
        timer = setTimeout(rebuild, SETTLE_MS).unref();
      });
    },
  };
}

export function esbuildHooks(
  project: PluginProject,
  scripts: RegExp,
): NonNullable<UnpluginOptions["esbuild"]> {
  let loaders: Readonly<Record<string, Loader>> = {};
  let hasFailed = false;
  // The project's own choice comes first: many keep JSX in .js files.
  const loaderFor = (path: string): Loader =>
    loaders[extname(path)] ?? (extname(path).replace(/^\.[cm]?/, "") as Loader);
  return {
    onLoadFilter: scripts,
    loader: (_, id) => loaderFor(id),
    setup(build) {
      project.root = build.initialOptions.absWorkingDir ?? project.root;
      loaders = build.initialOptions.loader ?? {};
      // Only a load can name what to watch. After an error the generated module may not be there to load.
      build.onLoad({ filter: scripts, namespace: "file" }, ({ path }) => {
        if (!hasFailed && path !== project.generated) return undefined;
        return {
          contents: hasFailed ? "" : (project.bake(readText(path))?.code ?? ""),
          loader: loaderFor(path),
          watchFiles: [...project.files],
          watchDirs: [...project.folders],
        };
      });
      build.onStart(() => {
        hasFailed = true;
        const diagnostics = project.build();
        hasFailed = diagnostics.some(isError);
        const messages = (some: Diagnostic[]): object[] =>
          some.map(({ code, message, help, file, line, column, sourceLine }) => ({
            text: `[${code}] ${message}`,
            notes: [{ text: help }],
            location: {
              file,
              line,
              column: Buffer.byteLength(sourceLine.slice(0, column - 1)),
              lineText: sourceLine,
            },
          }));
        return {
          errors: messages(diagnostics.filter(isError)),
          warnings: messages(diagnostics.filter((one) => !isError(one))),
        };
      });
    },
  };
}

export function webpackHooks(project: PluginProject): NonNullable<UnpluginOptions["webpack"]> {
  return (compiler) => {
    project.root = compiler.context;
    compiler.hooks.thisCompilation.tap("featuregate", (compilation) => {
      let diagnostics: Diagnostic[] = [];
      try {
        diagnostics = project.build();
      } catch (error) {
        // Thrown from here, a wrong option would end the process.
        compilation.errors.push(
          new compiler.webpack.WebpackError(`featuregate: ${(error as Error).message}`),
        );
      }
      for (const diagnostic of diagnostics) {
        const { code, message, help, file, line, column } = diagnostic;
        const error = Object.assign(
          new compiler.webpack.WebpackError(`[${code}] ${message}\n  help: ${help}`),
          { file, loc: { start: { line, column } }, hideStack: true },
        );
        compilation[isError(diagnostic) ? "errors" : "warnings"].push(error);
      }
      compilation.fileDependencies.addAll(project.files);
      compilation.contextDependencies.addAll(project.folders);
    });
  };
}

export async function resolveIn(
  context: UnpluginBuildContext,
  specifier: string,
  importer: string,
): Promise<string | undefined> {
  const native: NativeBuildContext | undefined = context.getNativeBuildContext?.();
  if (native?.framework === "esbuild")
    return (
      (
        await native.build.resolve(specifier, {
          importer,
          resolveDir: dirname(importer),
          kind: "import-statement",
        })
      ).path || undefined
    );
  if (native?.framework === "webpack") {
    const found = await native.loaderContext
      ?.getResolve({ dependencyType: "esm" })(dirname(importer), specifier)
      .catch(() => undefined);
    return found || undefined;
  }
  return (await (context as unknown as RollupContext).resolve(specifier, importer))?.id;
}

/** esbuild loads every file anew anyway, and a load that only named files to watch would shut out later plugins. */
export function dependOn(context: UnpluginBuildContext, path: string): void {
  if (context.getNativeBuildContext?.().framework !== "esbuild") context.addWatchFile(path);
}

/** webpack's cache on disk would hand one channel's folding to the next channel's build. */
export function keepOutOfCache(context: UnpluginBuildContext): void {
  const native = context.getNativeBuildContext?.();
  if (native?.framework === "webpack") native.loaderContext?.cacheable(false);
}

function isError({ severity }: Diagnostic): boolean {
  return severity === "error";
}

/** Rollup stops at the first error, so one carries them all. */
function rollupLog(diagnostics: readonly Diagnostic[]): {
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
