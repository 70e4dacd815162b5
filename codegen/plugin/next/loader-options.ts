// What the config hands to the loader, which runs in other processes. All of it must be JSON.

import { createHash } from "node:crypto";
import type { Transformed } from "../bundler-types.js";
import type { PluginOptions } from "../options.js";

export interface LoaderOptions {
  readonly root: string;
  readonly plugin: PluginOptions;
  /** The real path of the generated module, when Next started. */
  readonly generated: string;
  /** A file that holds `Folds`. Its name has their hash, so no bundler's cache can give those of another build. */
  readonly foldsFile?: string;
}

export interface LoaderSetup {
  readonly options: LoaderOptions;
  /** The real paths of the scripts that have a fold. */
  readonly folded: readonly string[];
}

/** By real path, each with the hash of the text that it was made from. */
export type Folds = Record<string, Transformed & { readonly sourceHash: string }>;

export function hashText(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 32);
}
