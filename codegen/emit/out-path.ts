// Where a build writes the generated module.

import { resolve } from "node:path";
import type { Compilation } from "../compile.js";

export const DEFAULT_OUT = "src/features.gen.ts";

export function outPathOf(
  { sources, settings }: Compilation,
  options: { readonly out?: string | undefined },
): string {
  return resolve(sources.cwd, options.out ?? settings.out ?? DEFAULT_OUT);
}
