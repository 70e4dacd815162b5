// The bundler plugin: it runs `build`, bakes in a target, and leaves out the code of features that are locked there.

import { esbuildPlugin } from "./esbuild.js";
import type { PluginOptions } from "./options.js";
import { PluginProject } from "./project.js";
import { rollupPlugin } from "./rollup.js";
import { vitePlugin } from "./vite.js";
import { webpackPlugin } from "./webpack.js";

export type { PluginOptions };

// Each has a structural type of its own, so that the declarations need none of the four bundlers installed.
const featuregate: {
  vite(options?: PluginOptions): { name: string };
  rollup(options?: PluginOptions): { name: string };
  esbuild(options?: PluginOptions): { name: string; setup(build: unknown): void | Promise<void> };
  webpack(options?: PluginOptions): { apply(compiler: unknown): void };
} = {
  vite: (options) => vitePlugin(new PluginProject(options)),
  rollup: (options) => rollupPlugin(new PluginProject(options)),
  esbuild: (options) => esbuildPlugin(new PluginProject(options)),
  webpack: (options) => webpackPlugin(new PluginProject(options)),
};

export default featuregate;
// `require()` gives the namespace, where a webpack.config.js looks for these.
export const { vite, rollup, esbuild, webpack } = featuregate;
