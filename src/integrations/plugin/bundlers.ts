// What each bundler does in its own way: where its root is, how it shows a diagnostic, and how it resolves.

import { dirname, resolve, sep } from "node:path";
import type { NativeBuildContext, UnpluginBuildContext, UnpluginOptions } from "unplugin";
import type { Diagnostic } from "../../../codegen/diagnostics/findings.js";
import { formatDiagnostics } from "../../../codegen/diagnostics/format.js";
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
      for (const path of project.inputs) context.addWatchFile(path);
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
        watcher.add([...project.inputs]);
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
        if (!project.inputs.includes(path) && !project.inputs.includes(dirname(path))) return;
        clearTimeout(timer);
        timer = setTimeout(rebuild, SETTLE_MS).unref();
      });
    },
  };
}

export function esbuildHooks(project: PluginProject): NonNullable<UnpluginOptions["esbuild"]> {
  return {
    setup(build) {
      project.root = build.initialOptions.absWorkingDir ?? project.root;
      build.onStart(() => {
        const diagnostics = project.build();
        const messages = (some: Diagnostic[]): object[] =>
          some.map(({ code, message, help, file, line, column, sourceLine }) => ({
            id: code,
            text: message,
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
      for (const diagnostic of project.build()) {
        const { code, message, help, file, line, column } = diagnostic;
        const error = Object.assign(
          new compiler.webpack.WebpackError(`[${code}] ${message}\n  help: ${help}`),
          { file, loc: { start: { line, column } }, hideStack: true },
        );
        compilation[isError(diagnostic) ? "errors" : "warnings"].push(error);
      }
      for (const path of project.inputs)
        compilation[/\.(toml|ftl)$/i.test(path) ? "fileDependencies" : "contextDependencies"].add(path);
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
