// What kind of project `featuregate init` is run in, and which form of the generated module fits it.

import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { isDeclarationFile, isTypeScript } from "../code/file-kinds.js";
import { foldersAbove, type NearestPackage, nearestPackage } from "../emit/nearest-package.js";
import { configFileIn, type Framework } from "./framework-config.js";

const TYPESCRIPT_PACKAGES = ["typescript", "tsx", "ts-node"];

export interface ProjectKind {
  readonly framework: Framework | undefined;
  /** A new package shows no sign of either language. */
  readonly language: "typescript" | "javascript" | "unknown";
  readonly packageType: NearestPackage["type"];
}

export function projectKindOf(folder: string): ProjectKind {
  const nearest = nearestPackage(join(folder, "package.json"));
  const dependsOn = (name: string): boolean => nearest?.dependencies.has(name) ?? false;
  // A framework's config file belongs beside the package.json, so in a subfolder none is started.
  const ownsDependency = (name: string): boolean => nearest?.folder === folder && dependsOn(name);
  return {
    framework: frameworkOf(folder, ownsDependency),
    language: languageOf(folder, dependsOn),
    packageType: nearest?.type,
  };
}

/** The `out` to put in the settings, or nothing where the default, a .ts file, should stay. */
export function fittingOut({ framework, language, packageType }: ProjectKind): string | undefined {
  // Turbopack does not take "./features.gen.js" to mean a .ts file.
  if (framework === "next") return "src/features.gen.js";
  // tsc compiles a .ts module into its outDir, and would leave a .js one behind.
  if (language === "typescript") return undefined;
  // Vite compiles TypeScript by itself, but cannot serve the CommonJS that a .js module would be here.
  if (framework === "vite") return packageType === "commonjs" ? undefined : "src/features.gen.js";
  if (packageType === "commonjs") return "src/features.gen.js";
  // Without a type, a .js module is an ES module, which Node warns of and Jest refuses.
  if (packageType === undefined && language === "javascript") return "src/features.gen.cjs";
  // Scripts that run `init` and `build` in a new package go on to use src/features.gen.ts.
  return undefined;
}

function frameworkOf(folder: string, dependsOn: (name: string) => boolean): Framework | undefined {
  if (dependsOn("next") || configFileIn(folder, "next")) return "next";
  if (configFileIn(folder, "vite")) return "vite";
  const isOnlyForTests = dependsOn("vitest") && !existsSync(join(folder, "index.html"));
  return dependsOn("vite") && !isOnlyForTests ? "vite" : undefined;
}

function languageOf(folder: string, dependsOn: (name: string) => boolean): ProjectKind["language"] {
  const sources = [...namesIn(folder), ...namesIn(join(folder, "src"))].filter(
    (name) => !isDeclarationFile(name) && !name.startsWith(".") && !name.includes(".config."),
  );
  const hasTsConfig = foldersAbove(join(folder, "src")).some((above) =>
    existsSync(join(above, "tsconfig.json")),
  );
  if (hasTsConfig || TYPESCRIPT_PACKAGES.some(dependsOn) || sources.some(isTypeScript)) return "typescript";
  return dependsOn("jest") || sources.some((name) => /\.jsx?$/.test(name)) ? "javascript" : "unknown";
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    // A new project has no src/ yet.
    return [];
  }
}
