import { basename, dirname, resolve } from "node:path";
import type { Command } from "commander";
import type { InitOptions } from "../../../codegen/scaffold/init.js";
import { note, print } from "../output.js";

export function initCommand(program: Command): void {
  program
    .command("init")
    .description("start a manifest and its strings in this folder; overwrites nothing")
    .option(
      "--out <file>",
      "the file that build will write, such as src/features.gen.js for plain JavaScript",
    )
    .action(async (flags: InitOptions) => {
      const { init } = await import("../../../codegen/scaffold/init.js");
      const { created } = init(flags);
      for (const file of created) print(`Created ${file}.`);
      if (created.length === 0) print("Features.toml already exists, so nothing was changed.");
      note(`Next: npx featuregate build${created.length > 0 ? await howToImport(flags.out) : ""}`);
    });
}

/** The module takes the package's format, which after `npm init` is CommonJS. */
async function howToImport(given: string | undefined): Promise<string> {
  const out = given ?? (await import("../../../codegen/build.js")).DEFAULT_OUT;
  const { formOf, isCommonJs } = await import("../../../codegen/emit/forms.js");
  if (formOf(out) === "json") return "";
  const specifier = JSON.stringify(`./${basename(out).replace(/ts$/, "js")}`);
  const line = isCommonJs(resolve(out))
    ? `const { FeatureGate } = require(${specifier});`
    : `import { FeatureGate } from ${specifier};`;
  return `\nThen, in a file in ${dirname(out)}/: ${line}`;
}
