// What `featuregate init` tells the user to do next, in the words and the module syntax of their project.

import { existsSync } from "node:fs";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import { formOf, isCommonJs } from "../emit/forms.js";
import { importStyleFor } from "../emit/import-style.js";
import { DEFAULT_OUT } from "../emit/out-path.js";
import { isVerbatimCommonJs } from "../emit/verbatim-commonjs.js";
import { configFileIn, type Framework, missingEdits } from "./framework-config.js";
import { fittingOut, type ProjectKind } from "./project-kind.js";

/** TypeScript allows only "import-require" in a CommonJS file under `verbatimModuleSyntax`. */
type Syntax = "import" | "require" | "import-require";

/** The changes that the project's own files need. The user makes them, since `init` rewrites no file. */
export function setupSteps(folder: string, { framework, packageType }: ProjectKind): string[] {
  if (!framework) return [];
  const steps = configSteps(folder, framework);
  if (framework === "next" && packageType === "commonjs")
    steps.push(
      'Turbopack refuses `import` in a package of "type": "commonjs", so run:',
      "  npm pkg delete type",
    );
  return steps;
}

function configSteps(folder: string, framework: Framework): string[] {
  const name = configFileIn(folder, framework);
  if (!name) return [];
  return missingEdits(join(folder, name), framework).flatMap(({ where, line }) => [
    `In ${name}, ${where}:`,
    `  ${line}`,
  ]);
}

/** How to use the module of a new project. `givenOut` is that of `init --out`. */
export async function importSteps(
  folder: string,
  kind: ProjectKind,
  givenOut: string | undefined,
): Promise<string[]> {
  const out = givenOut ?? fittingOut(kind) ?? DEFAULT_OUT;
  const path = resolve(folder, out);
  if (formOf(path) === "json") return [];

  const syntax = syntaxFor(kind, path);
  const appFolder = (kind.framework === "next" && nextRoutesIn(folder)) || dirname(out);
  const needsTypeScript = formOf(path) === "typescript" && !kind.framework;
  // A browser must not hold the token that remoteRules needs.
  const source = kind.framework === "vite" ? "remoteValues" : "remoteRules";
  return [
    `Then, in a ${needsTypeScript ? "TypeScript file" : "file"} in ${appFolder}/:`,
    `  ${importLine(syntax, "FeatureGate", specifierOf(path, resolve(folder, appFolder)))}`,
    "To follow a server as well:",
    `  ${importLine(syntax, source, `${importStyleFor(path).packageName}/remote`)}`,
    ...(kind.framework === "next"
      ? ["To read for each request, see node_modules/featuregate/docs/next.md."]
      : []),
    ...(needsTypeScript && kind.language !== "typescript" && !givenOut ? plainJavaScriptSteps(kind) : []),
    ...(await outDirSteps(kind, path, out)),
  ];
}

function syntaxFor({ framework, language, packageType }: ProjectKind, out: string): Syntax {
  if (framework) return "import";
  if (language === "typescript" || formOf(out) === "typescript")
    return isVerbatimCommonJs(join(dirname(out), "index.ts")) ? "import-require" : "import";
  if (packageType === undefined) return isCommonJs(out) ? "require" : "import";
  return packageType === "commonjs" ? "require" : "import";
}

function importLine(syntax: Syntax, name: string, specifier: string): string {
  const from = JSON.stringify(specifier);
  if (syntax === "import") return `import { ${name} } from ${from};`;
  if (syntax === "require") return `const { ${name} } = require(${from});`;
  const namespace = name === "FeatureGate" ? "features" : "remote";
  return `import ${namespace} = require(${from}); const { ${name} } = ${namespace};`;
}

function specifierOf(module: string, importingFolder: string): string {
  const path = relative(importingFolder, module).replaceAll(sep, "/").replace(/ts$/, "js");
  return path.startsWith("../") ? path : `./${path}`;
}

function nextRoutesIn(folder: string): string | undefined {
  return ["app", "pages", "src/app", "src/pages"].find((name) => existsSync(join(folder, name)));
}

function plainJavaScriptSteps({ packageType }: ProjectKind): string[] {
  const isModule = packageType === "module";
  const out = isModule ? "src/features.gen.js" : "src/features.gen.cjs";
  return [
    "For plain JavaScript, add this to the end of Features.toml before you build:",
    "  [_settings]",
    `  out = "${out}"`,
    "Then, in a JavaScript file in src/:",
    `  ${importLine(isModule ? "import" : "require", "FeatureGate", `./${basename(out)}`)}`,
  ];
}

/** tsc leaves a JavaScript module out of its outDir, and the compiled program then fails to load it. */
async function outDirSteps(
  { framework, language }: ProjectKind,
  path: string,
  out: string,
): Promise<string[]> {
  if (framework || language !== "typescript" || formOf(path) !== "javascript") return [];
  // Imported here, because it loads TypeScript.
  const { TsConfigs } = await import("../code/tsconfigs.js");
  const { outDir, noEmit, allowJs } = new TsConfigs().optionsFor(dirname(path));
  if (!outDir || noEmit) return [];
  // Even with allowJs, tsc passes over an .mjs or .cjs file that has declarations beside it.
  if (!path.endsWith(".js"))
    return [`tsc will not copy ${out} to its outDir: copy it there after each compile.`];
  return allowJs ? [] : [`tsc will not copy ${out} to its outDir until tsconfig.json has "allowJs": true.`];
}
