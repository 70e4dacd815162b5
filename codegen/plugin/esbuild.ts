// The plugin for esbuild.

import { readFileSync } from "node:fs";
import { basename, dirname, extname, resolve } from "node:path";
import type { Loader, Metafile, OnLoadResult, PartialMessage, Plugin, PluginBuild } from "esbuild";
import { SCRIPT } from "../code/file-kinds.js";
import type { Diagnostic } from "../diagnostics/findings.js";
import { Bundle } from "./bundle.js";
import type { ResolveFile, Transformed } from "./bundler-types.js";
import { ASSET_QUERY, type FileId, realPathOf, splitId } from "./module-ids.js";
import type { PluginProject } from "./project.js";

const ASSET_LOADER = /^(base64|binary|copy|dataurl|empty|file|text)$/;

interface Input extends FileId {
  targetOf(specifier: string): string | false | undefined;
}

export function esbuildPlugin(project: PluginProject): Plugin {
  return { name: "featuregate", setup: (build) => setUp(project, build) };
}

function setUp(project: PluginProject, build: PluginBuild): void {
  const { initialOptions } = build;
  project.root = initialOptions.absWorkingDir ?? project.root;
  // Only the metafile lists the files that another plugin loaded.
  initialOptions.metafile = true;
  /** Undefined while the manifest has an error. */
  let bundle: Bundle | undefined;

  /** Set once the build has ended. esbuild then refuses to resolve, so imports are looked up in its metafile. */
  let finalInputs: ReadonlyMap<string, Input> | undefined;

  const resolveFile: ResolveFile = async (specifier, importer) => {
    if (finalInputs) return finalInputs.get(importer)?.targetOf(specifier);
    const from = { importer, resolveDir: dirname(importer), kind: "import-statement" } as const;
    const { path, external, suffix } = await build.resolve(specifier, from);
    return external || ASSET_QUERY.test(suffix) ? false : splitId(path)?.path;
  };

  const isAsset = ({ path, query }: FileId): boolean =>
    ASSET_QUERY.test(query) || ASSET_LOADER.test(loaderOf(path, initialOptions.loader));

  build.onStart(() => {
    bundle = undefined;
    finalInputs = undefined;
    const found = messagesOf(project.build());
    if (found.errors.length === 0) bundle = new Bundle(project, resolveFile);
    return found;
  });

  build.onLoad({ filter: SCRIPT, namespace: "file" }, async (file): Promise<OnLoadResult | undefined> => {
    const loader = loaderOf(file.path, initialOptions.loader);
    // esbuild takes the files to watch only from a load. After an error the generated module may not exist,
    // so every script carries them.
    const watched = { watchFiles: [...project.files], watchDirs: [...project.folders] };
    if (!bundle) return { contents: "", loader, ...watched };
    const id = { path: file.path, query: file.suffix };
    if (file.with?.type || isAsset(id)) return undefined;
    const result = await bundle.transform(id, () => readFileSync(file.path, "utf8"));
    return result && { contents: withInlineMap(result, file.path), loader, ...watched };
  });

  build.onEnd(async ({ metafile }) => {
    if (!bundle || !metafile) return undefined;
    const inputs = inputsOf(metafile, realPathOf(project.root)).filter((input) => !isAsset(input));
    finalInputs = new Map(inputs.map((input) => [input.path, input]));
    const found = messagesOf(await bundle.warnings(() => inputs.map(({ path }) => path)));
    await printWarnings(found.warnings, build);
    return found;
  });
}

/** The project's `loader` option comes first, by the longest matching extension: many keep JSX in .js files. */
function loaderOf(path: string, chosen: Readonly<Record<string, Loader>> = {}): Loader {
  const parts = basename(path).split(".");
  const loaders = parts.slice(1).map((_, index) => chosen[`.${parts.slice(index + 1).join(".")}`]);
  const loader = loaders.find((one) => one !== undefined);
  return loader && loader !== "default" ? loader : (extname(path).replace(/^\.[cm]?/, "") as Loader);
}

function withInlineMap({ code, map }: Transformed, path: string): string {
  if (map.mappings === "") return code;
  const json = JSON.stringify({ ...map, sources: [encodeURIComponent(basename(path))] });
  return `${code}\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(json).toString("base64")}\n`;
}

/**
 * The bundle's files, each with where its imports lead. Those imported `with { type }` are not code, and are left
 * out.
 */
function inputsOf({ inputs }: Metafile, root: string): Input[] {
  // A file that a plugin loaded may have that plugin's namespace before its path.
  const idOf = (name: string): FileId | undefined => splitId(resolve(root, name.replace(/^[\w-]{2,}:/, "")));
  return Object.entries(inputs).flatMap(([name, { imports, with: attributes }]) => {
    const id = attributes?.type ? undefined : idOf(name);
    const targetOf = (specifier: string): string | false | undefined => {
      const found = imports.find(({ path, original = path }) => original === specifier);
      return found && !found.external && idOf(found.path)?.path;
    };
    return id ? { ...id, targetOf } : [];
  });
}

/** esbuild adds the warnings of `onEnd` to its result, but has by then printed its log. */
async function printWarnings(
  warnings: PartialMessage[],
  { esbuild, initialOptions }: PluginBuild,
): Promise<void> {
  const { logLevel, color = process.stderr.isTTY === true } = initialOptions;
  if (warnings.length === 0 || logLevel === "silent" || logLevel === "error") return;
  process.stderr.write((await esbuild.formatMessages(warnings, { kind: "warning", color })).join(""));
}

function messagesOf(diagnostics: readonly Diagnostic[]): Record<"errors" | "warnings", PartialMessage[]> {
  const messages = (wanted: Diagnostic["severity"]): PartialMessage[] =>
    diagnostics
      .filter(({ severity }) => severity === wanted)
      .map(({ code, message, help, file, line, column, sourceLine }) => ({
        text: `[${code}] ${message}`,
        notes: [{ text: help }],
        location: {
          file,
          line,
          column: Buffer.byteLength(sourceLine.slice(0, column - 1)),
          lineText: sourceLine,
        },
      }));
  return { errors: messages("error"), warnings: messages("warning") };
}
