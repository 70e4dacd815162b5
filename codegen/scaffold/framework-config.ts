// How Next.js and Vite are told to build the manifest: a new config file, or the lines to add to the user's own.

import { existsSync } from "node:fs";
import { join } from "node:path";
import { decodeText, readBytes } from "../../src/files/text.js";

export type Framework = "next" | "vite";

/** In the order in which each framework looks for them. */
const CONFIG_ENDINGS = {
  next: ["js", "mjs", "ts", "mts", "cjs"],
  vite: ["js", "mjs", "ts", "cjs", "mts", "cts"],
};

// These run at build time, so they come from featuregate even in an app that ships featuregate-runtime.
const IMPORTS = {
  next: { binding: "{ withFeaturegate }", specifier: "featuregate/next/config" },
  vite: { binding: "featuregate", specifier: "featuregate/plugin" },
};

const NEW_CONFIG_BODIES = {
  next: `/** @type {import("next").NextConfig} */
const nextConfig = {};

export default withFeaturegate(nextConfig);
`,
  vite: `export default {
  plugins: [featuregate.vite()],
};
`,
};

/** One change for the user to make: where, and the line to put there. */
export interface ConfigEdit {
  readonly where: string;
  readonly line: string;
}

/** The name of the framework's config file in `folder`, if there is one. */
export function configFileIn(folder: string, framework: Framework): string | undefined {
  return CONFIG_ENDINGS[framework]
    .map((ending) => `${framework}.config.${ending}`)
    .find((name) => existsSync(join(folder, name)));
}

/** An .mjs file loads whatever the package's type, and with no TypeScript installed. */
export function newConfig(framework: Framework): { name: string; content: string } {
  return {
    name: `${framework}.config.mjs`,
    content: `${importLine(framework, false)}\n\n${NEW_CONFIG_BODIES[framework]}`,
  };
}

/** What the config file at `path` still lacks. */
export function missingEdits(path: string, framework: Framework): ConfigEdit[] {
  const code = withoutComments(textOf(path));
  const isCommonJs = /\.c[jt]s$/.test(path) || /^\s*module\.exports\s*=/m.test(code);
  const isImported = code.includes(IMPORTS[framework].specifier);
  const isCalled = (framework === "next" ? /\bwithFeaturegate\b(?!\s*})/ : /\bvite\s*\(/).test(code);
  if (isImported && isCalled) return [];
  return [
    ...(isImported ? [] : [{ where: "at the top", line: importLine(framework, isCommonJs) }]),
    ...(framework === "next" ? wrapExport(code, isCommonJs) : [listPlugin(code)]),
  ];
}

function importLine(framework: Framework, isCommonJs: boolean): string {
  const { binding, specifier } = IMPORTS[framework];
  return isCommonJs
    ? `const ${binding} = require("${specifier}");`
    : `import ${binding} from "${specifier}";`;
}

function wrapExport(code: string, isCommonJs: boolean): ConfigEdit[] {
  const keywords = isCommonJs ? "module.exports =" : "export default";
  // An export that ends on its own line, such as `nextConfig` or `withMDX(nextConfig)`.
  const oneLine = /^(?:export default|module\.exports\s*=)\s*([\w$.]+(?:\(.*\))?);?[ \t]*$(?!\s*[.(])/m.exec(
    code,
  );
  if (oneLine) {
    const [statement, value] = oneLine;
    return [{ where: `in place of \`${statement.trim()}\``, line: `${keywords} withFeaturegate(${value});` }];
  }
  const name = /\bnextConfig\b/.test(code) ? "configWithoutFeaturegate" : "nextConfig";
  return [
    { where: `in place of \`${keywords}\``, line: `const ${name} =` },
    { where: "at the end", line: `${keywords} withFeaturegate(${name});` },
  ];
}

function listPlugin(code: string): ConfigEdit {
  return /\bplugins\b/.test(code)
    ? { where: "first in `plugins`", line: "featuregate.vite()," }
    : { where: "in the config object", line: "plugins: [featuregate.vite()]," };
}

/** Only comments that start a line, since a URL or a glob in a string also holds their marks. */
function withoutComments(code: string): string {
  return code.replace(/^[ \t]*(?:\/\/.*|\/\*[\s\S]*?\*\/)/gm, "");
}

function textOf(path: string): string {
  try {
    return decodeText(readBytes(path)).text;
  } catch {
    // The framework reports a config that cannot be read. All the lines are then taken to be missing.
    return "";
  }
}
