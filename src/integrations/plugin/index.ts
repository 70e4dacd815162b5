// The bundler plugin: it runs `build`, bakes in a target, and folds reads of features that are locked there.

import { isAbsolute, resolve } from "node:path";
import { createUnplugin } from "unplugin";
import { followLinks } from "../../files/atomic.js";
import {
  dependOn,
  esbuildHooks,
  keepOutOfCache,
  resolveIn,
  rollupHooks,
  viteHooks,
  webpackHooks,
} from "./bundlers.js";
import { MAY_MENTION, mayReadOneOf } from "./mentions.js";
import type { PluginOptions } from "./options.js";
import { PluginProject } from "./project.js";

export type { PluginOptions };

const SCRIPT = /\.[cm]?[jt]sx?$/;
const INSTALLED = /[\\/]node_modules[\\/]/;

const unplugin = createUnplugin<PluginOptions | undefined, false>((options = {}, { framework }) => {
  const project = new PluginProject(options, framework !== "webpack");
  let folds = true;
  return {
    name: "featuregate",
    enforce: "pre",
    rollup: rollupHooks(project),
    // Under the dev server and Vitest reads stay reads, so that `force` works.
    vite: viteHooks(project, () => {
      folds = false;
    }),
    esbuild: esbuildHooks(project, SCRIPT),
    webpack: webpackHooks(project),
    transform: {
      filter: { id: { include: SCRIPT, exclude: INSTALLED }, code: MAY_MENTION },
      async handler(code, id) {
        const isGenerated =
          code.includes("createFeatureGate") && followLinks(resolve(id)) === project.generated;
        if (!folds) return isGenerated ? project.bake(code) : undefined;
        for (const path of project.manifests) dependOn(this, path);
        if (!isGenerated && !mayReadOneOf(project.lockable, code)) return undefined;
        keepOutOfCache(this);
        if (isGenerated) return project.bake(code);
        const resolveScript = async (specifier: string, importer: string): Promise<string | undefined> => {
          const found = await resolveIn(this, specifier, importer);
          return found && isAbsolute(found) && SCRIPT.test(found) && !INSTALLED.test(found)
            ? followLinks(found)
            : undefined;
        };
        try {
          return await project.fold(id, code, {
            resolve: resolveScript,
            dependOn: (path) => dependOn(this, path),
          });
        } catch (error) {
          if (!(error instanceof SyntaxError)) throw error;
          this.warn(`locked features are not folded in ${id}, which cannot be parsed: ${error.message}`);
          return undefined;
        }
      },
    },
  };
});

// Each has a structural type of its own, so that the declarations need none of the four bundlers installed.
const featuregate: {
  vite(options?: PluginOptions): { name: string };
  rollup(options?: PluginOptions): { name: string };
  esbuild(options?: PluginOptions): { name: string; setup(build: unknown): void | Promise<void> };
  webpack(options?: PluginOptions): { apply(compiler: unknown): void };
} = {
  vite: (options) => unplugin.vite(options),
  rollup: (options) => unplugin.rollup(options),
  esbuild: (options) => unplugin.esbuild(options),
  webpack: (options) => unplugin.webpack(options),
};

export default featuregate;
// `require()` gives the namespace, where a webpack.config.js looks for these.
export const { vite, rollup, esbuild, webpack } = featuregate;
