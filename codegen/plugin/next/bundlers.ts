// Adds the loader to a Next config, for Turbopack and for webpack.

import { createRequire } from "node:module";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Configuration } from "webpack";
import { SCRIPT } from "../../code/file-kinds.js";
import { HEADER } from "../../emit/module.js";
import type { LoaderSetup } from "./loader-options.js";
import { javaScriptNameOf } from "./module-import.js";

const LOADER = fileURLToPath(new URL("loader.js", import.meta.url));
const SCRIPTS_GLOB = "*.{js,jsx,mjs,cjs,ts,tsx,mts,cts}";
/** The first whose Turbopack rules take conditions. */
const FIRST_TURBOPACK_MAJOR = 16;

/** The part of a Next config that is read or added to. */
export interface NextSettings {
  readonly distDir?: string;
  readonly env?: Record<string, string | undefined>;
  readonly turbopack?: {
    readonly rules?: Record<string, unknown>;
    readonly resolveAlias?: Record<string, unknown>;
  };
  readonly webpack?: ((config: Configuration, context: unknown) => Configuration) | null;
}

export function withLoader(config: NextSettings, setup: LoaderSetup): NextSettings {
  // Next sets it to "auto" when no flag chose a bundler. It would stop here itself, were it not for our rule.
  if (process.env.TURBOPACK === "auto" && config.webpack && !config.turbopack)
    throw new Error(
      "this Next config has `webpack` settings, which Turbopack ignores: run Next with --webpack, or add `turbopack: {}` to go on without them",
    );
  const hasTurbopackRules = nextMajor(setup.options.root) >= FIRST_TURBOPACK_MAJOR;
  if (process.env.TURBOPACK && !hasTurbopackRules)
    throw new Error(
      `withFeaturegate needs Next ${FIRST_TURBOPACK_MAJOR} for Turbopack: upgrade, or use webpack`,
    );
  return {
    webpack: forWebpack(config, setup),
    ...(hasTurbopackRules && { turbopack: forTurbopack(config, setup) }),
  };
}

function forWebpack(
  { webpack }: NextSettings,
  { options }: LoaderSetup,
): NonNullable<NextSettings["webpack"]> {
  return (given, context) => {
    const config = webpack ? webpack(given, context) : given;
    // The last rule's loader runs first, and so gets each script as it is written.
    config.module?.rules?.push({
      test: SCRIPT,
      exclude: /[\\/]node_modules[\\/]/,
      enforce: "pre",
      use: { loader: LOADER, options: { ...options } },
    });
    return config;
  };
}

/** Turbopack calls into Node for each file that a rule matches, so the rule names those that may change. */
function forTurbopack({ turbopack }: NextSettings, { options, folded }: LoaderSetup): object {
  const anyOf = (texts: readonly string[]): string =>
    [...new Set(texts)].map((text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")).join("|");
  const importedAs = javaScriptNameOf(options.generated);
  const conditions = [
    { content: new RegExp(anyOf([HEADER.replace(/^\W+/, ""), ...(importedAs ? [importedAs] : [])])) },
    { path: new RegExp(`(^|/)(${anyOf([options.generated, ...folded].map((path) => basename(path)))})$`) },
  ];
  const rule = {
    condition: { all: [{ not: "foreign" }, { any: conditions }] },
    loaders: [{ loader: LOADER, options: JSON.parse(JSON.stringify(options)) }],
  };
  const { [SCRIPTS_GLOB]: sameGlob = [], ...others } = turbopack?.rules ?? {};
  return { ...turbopack, rules: { [SCRIPTS_GLOB]: [rule, sameGlob].flat(), ...others } };
}

function nextMajor(root: string): number {
  const { version } = createRequire(join(root, "package.json"))("next/package.json") as { version: string };
  return Number.parseInt(version, 10);
}
