// `featuregate/next/config`: builds the manifest with a Next app, follows it in `next dev`, and folds in `next build`.

import { join } from "node:path";
import { requireOneOf } from "../../usage-error.js";
import type { PluginOptions } from "../options.js";
import { folderOfCallingConfig, requireNextApp } from "./app-folder.js";
import { type NextSettings, withLoader } from "./bundlers.js";
import { prepareBuild, prepareDevelopment } from "./phases.js";

const PRERENDER_POLICIES = ["warn", "error", "allow"] as const;

export interface FeaturegateNextOptions extends PluginOptions {
  /** What a build does when a prerendered page reads a feature that rules can change. Default: `warn`. */
  readonly prerender?: "warn" | "error" | "allow" | undefined;
}

/** The form of a Next config that is told what Next is about to do. */
export type NextConfigFunction<Config> = (
  phase: string,
  context: { defaultConfig: Config },
) => Config | Promise<Config>;

/** Wrap it around every other plugin: `export default withFeaturegate(withMDX(nextConfig))`. */
export function withFeaturegate<Config extends object>(
  nextConfig: Config | Promise<Config> | NextConfigFunction<Config> = {} as Config,
  { prerender = "warn", ...options }: FeaturegateNextOptions = {},
): (phase: string, context: { defaultConfig: Config }) => Promise<Config> {
  requireOneOf("prerender", prerender, PRERENDER_POLICIES);
  const root = folderOfCallingConfig() ?? process.cwd();

  async function configFor(phase: string, context: { defaultConfig: Config }): Promise<Config> {
    const config = await (typeof nextConfig === "function" ? nextConfig(phase, context) : nextConfig);
    const { distDir = ".next", turbopack, env } = config as NextSettings;
    const isDevelopment = phase === "phase-development-server";
    // `next start` needs nothing of this, and may have no manifest.
    if (!isDevelopment && phase !== "phase-production-build" && phase !== "phase-analyze") return config;

    requireNextApp(root);
    const cacheFolder = join(root, distDir, "cache", "featuregate");
    const setup = isDevelopment
      ? prepareDevelopment(root, options)
      : await prepareBuild(root, options, { cacheFolder, aliases: turbopack?.resolveAlias ?? {} });
    return { ...config, ...withLoader(config, setup), env: { ...env, FEATUREGATE_PRERENDER: prerender } };
  }

  // A plugin that expects an object would copy this function's properties, and so drop the whole config in silence.
  return Object.defineProperty(configFor, "featuregate", { enumerable: true, get: refuseToBeWrapped });
}

function refuseToBeWrapped(): never {
  throw new Error(
    "withFeaturegate gives a function, which the plugin around it takes for an object: make it the outermost, as in withFeaturegate(withOther(nextConfig))",
  );
}
