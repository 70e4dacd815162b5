// Runs `remove` once over a table of small files, and makes a test of each.

import { beforeAll, describe, expect, it } from "vitest";
import { featuregate } from "../../support/processes.js";
import { builtProject, read } from "../../support/project.js";
import { BINDINGS } from "./remove-programs.js";

export const IMPORT = 'import { FeatureGate } from "./features.gen.js";\n';
const GLOBALS = `declare function a(...values: unknown[]): number;
declare function b(...values: unknown[]): number;
declare function paint(color: "#00f" | "#0a0"): void;
declare const x: number;
declare const it: { plain: boolean; call(): void };\n`;
const SHORTHANDS = {
  ON: 'FeatureGate.isEnabled("gone")',
  PAYLOAD: 'FeatureGate.getValue("gone")',
  VARIANT: 'FeatureGate.fromId("gone").getVariant()',
};

/**
 * Each example is a sentence, a file, what it becomes and, unless it is .tsx, its ending. A `RegExp` as a
 * fifth item is a warning that it must draw, and a list is several. With `options.warnsOnlySo`, the others must draw none.
 */
export function examples(keep, entry, table, options = {}) {
  describe(`remove --keep ${keep}`, () => {
    const pathOf = (index) => `src/e${index}.${table[index][3] ?? "tsx"}`;
    let [cwd, result] = [];
    beforeAll(async () => {
      const files = table.map(([, source], index) => {
        const text = source.replace(/\b(ON|PAYLOAD|VARIANT)\b/g, (word) => SHORTHANDS[word]);
        const [binding] = /(?<=<)Feature\b|useFeatureFlag/.exec(text) ?? [];
        const head = binding
          ? `import { ${binding} } from "./flags.js";\n`
          : text.includes("features.gen")
            ? ""
            : IMPORT;
        return [pathOf(index), `${head}${text}\n`];
      });
      const compilerOptions = {
        strict: true,
        module: "nodenext",
        jsx: "react-jsx",
        lib: ["es2022"],
        types: ["./globals"],
        ...options.compilerOptions,
      };
      cwd = builtProject(
        { gone: entry, stays: "" },
        {
          out: "src/features.gen.ts",
          packages: ["react", "@types/react"],
          files: {
            ...Object.fromEntries(files),
            "globals.d.ts": GLOBALS,
            "tsconfig.json": JSON.stringify({ compilerOptions }),
            "src/flags.ts": BINDINGS,
            ...options.files,
          },
        },
      );
      result = await featuregate(cwd, ["remove", "gone", "--keep", keep, "--write"]);
    });
    it("rewrites every read, and deletes the entry", () =>
      expect(result).toMatchObject({ status: 0, stderr: expect.stringContaining("featuregate push") }));
    for (const [index, [sentence, , expected, , warning]] of table.entries())
      it(sentence, () => {
        expect(read(cwd, pathOf(index))).toBe(`${expected}\n`);
        const warnings = result.stderr.split("\n").filter((line) => line.startsWith(`${pathOf(index)}:`));
        if (options.warnsOnlySo)
          expect(warnings).toEqual([warning ?? []].flat().map((one) => expect.stringMatching(one)));
      });
  });
}
