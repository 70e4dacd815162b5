// The plugin for webpack. A script is folded as soon as it is resolved, and a loader hands the result over.

import { createHash } from "node:crypto";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import type { Compilation, Compiler, NormalModule, ResolveData, WebpackPluginInstance } from "webpack";
import type { Diagnostic } from "../diagnostics/findings.js";
import { Bundle } from "./bundle.js";
import type { ResolveFile, Transformed } from "./bundler-types.js";
import { ASSET_QUERY } from "./module-ids.js";
import type { PluginProject } from "./project.js";

const NAME = "featuregate";
const LOADER = fileURLToPath(new URL("webpack-loader.js", import.meta.url));
const ASSET_LOADER = /[\\/](raw|file|url)-loader[\\/]/;

export function webpackPlugin(project: PluginProject): WebpackPluginInstance {
  return { apply: (compiler) => apply(project, compiler) };
}

function apply(project: PluginProject, compiler: Compiler): void {
  project.root = compiler.context;
  // The loader gives the fold of the file as it is written, so it must run before those that other plugins add.
  // The last loader in the list runs first.
  compiler.hooks.compilation.tap(NAME, (compilation) => {
    const { beforeLoaders } = compiler.webpack.NormalModule.getCompilationHooks(compilation);
    beforeLoaders.tap({ name: NAME, stage: Number.MAX_SAFE_INTEGER }, (loaders) => {
      loaders.sort((one, other) => Number(one.loader === LOADER) - Number(other.loader === LOADER));
    });
  });
  compiler.hooks.thisCompilation.tap(NAME, (compilation, { normalModuleFactory }) => {
    try {
      report(project.build(), compilation);
    } catch (error) {
      // Thrown from here, a wrong option would end the process.
      compilation.errors.push(new compiler.webpack.WebpackError(`${NAME}: ${(error as Error).message}`));
    }
    compilation.fileDependencies.addAll(project.files);
    compilation.contextDependencies.addAll(project.folders);

    const bundle = new Bundle(project, resolverOf(compilation));
    // A child compilation, as for a worker, shares the factory but keeps its modules to itself.
    const resolved = new Set<string>();
    normalModuleFactory.hooks.afterResolve.tapPromise(NAME, async (request) => {
      const path = codePathOf(request.createData);
      if (path === undefined) return;
      resolved.add(path);
      // Another loader may request the module again, with the loaders that it already has.
      if (request.createData.loaders?.some(({ loader }) => loader === LOADER)) return;
      const result = await bundle.transform({ path, query: "" }, () => read(path, compilation));
      if (result) addLoader(request, result, normalModuleFactory);
    });
    compilation.hooks.finishModules.tapPromise(NAME, async (modules) => {
      const paths = (): string[] => [
        ...resolved,
        ...[...modules].flatMap((one) => codePathOf(one as NormalModule) ?? []),
      ];
      report(await bundle.warnings(paths), compilation);
    });
  });
}

/** The file of a module, unless it is taken as text or as an asset. */
function codePathOf({
  type,
  resourceResolveData,
  loaders,
}: ResolveData["createData"] | NormalModule): string | undefined {
  const { path, query = "" } = resourceResolveData ?? {};
  const isAsset = ASSET_QUERY.test(query) || loaders?.some(({ loader }) => ASSET_LOADER.test(loader));
  return type?.startsWith("javascript/") && !isAsset ? path || undefined : undefined;
}

/** Reads through webpack's file system, where another plugin may have put a virtual file. */
function read(path: string, { inputFileSystem }: Compilation): Promise<string> {
  return new Promise((done, fail) =>
    inputFileSystem.readFile(path, (error, bytes) => (error ? fail(error) : done(String(bytes)))),
  );
}

function addLoader(
  request: ResolveData,
  result: Transformed,
  factory: Compilation["params"]["normalModuleFactory"],
): void {
  const { createData } = request;
  const hash = createHash("sha256").update(`${createData.resource}\0${result.code}`);
  const ident = `${NAME}-${hash.digest("hex").slice(0, 16)}`;
  // The last loader runs first.
  createData.loaders?.push({ loader: LOADER, options: result, ident });
  factory.ruleSet.references.set(ident, { ...result });
  // webpack's caches know a module by its request, so they cannot give one channel's fold to another's build.
  createData.request = `${ident}!${createData.request}`;
  // Not even `unsafeCache` may skip this step in the next build.
  Object.assign(request, { cacheable: false });
}

function resolverOf({ resolverFactory }: Compilation): ResolveFile {
  const resolver = resolverFactory.get("normal", { dependencyType: "esm" });
  return (specifier, importer) =>
    new Promise((done) =>
      resolver.resolve({ issuer: importer }, dirname(importer), specifier, {}, (_error, _result, found) =>
        done(!ASSET_QUERY.test(specifier) && found?.path),
      ),
    );
}

function report(diagnostics: readonly Diagnostic[], compilation: Compilation): void {
  for (const { severity, code, message, help, file, line, column } of diagnostics) {
    const error = new compilation.compiler.webpack.WebpackError(`[${code}] ${message}\n  help: ${help}`);
    Object.assign(error, { file, loc: { start: { line, column } }, hideStack: true });
    compilation[severity === "error" ? "errors" : "warnings"].push(error);
  }
}
