// Lets `./features.gen.js` name `features.gen.ts`, as it does for TypeScript. Next's bundlers look only for a .js file.

import { basename } from "node:path";
import { specifierLoadedBy } from "../../code/linkage.js";
import { Module } from "../../code/module.js";

/** The name under which TypeScript lets code import the generated module, if that is not its own. */
export function javaScriptNameOf(generated: string): string | undefined {
  return /\.m?ts$/.test(generated) ? basename(generated).replace(/ts$/, "js") : undefined;
}

/** Each ending keeps its length, so a source map of `code` still fits. */
export async function withRealEnding(
  path: string,
  code: string,
  generated: string,
  isGenerated: (specifier: string) => Promise<boolean>,
): Promise<string> {
  const name = javaScriptNameOf(generated);
  if (!name || !code.includes(name)) return code;
  let result = code;
  for (const node of new Module(path, code).nodes) {
    const specifier = specifierLoadedBy(node);
    if (!specifier?.endsWith(name)) continue;
    const real = specifier.replace(/js$/, "ts");
    const start = code.lastIndexOf(specifier, (node.end as number) - specifier.length);
    if (start >= (node.start as number) && (await isGenerated(real)))
      result = result.slice(0, start) + real + result.slice(start + real.length);
  }
  return result;
}
