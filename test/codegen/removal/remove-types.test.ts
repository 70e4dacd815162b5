import { mkdirSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { featuregate } from "../../support/processes.js";
import { builtProject, read } from "../../support/project.js";

const ON = 'FeatureGate.isEnabled("gone")';
const IMPORT = 'import { FeatureGate } from "./features.gen.js";\n';
const SOUND = `${IMPORT}export const size: number = ${ON} ? 1 : 2;\n`;
/** Its export loses a property, which no cast can put back. */
const SHRINKING = `${IMPORT}export const look = { size: 1, ...(${ON} ? {} : { old: 1 }) };\n`;
const readingOld = (specifier) => `import { look } from "${specifier}";\nexport const old = look.old;\n`;
const OLD_IS_GONE = "error\\[left-in-place\\] .*Property 'old' does not exist";

function config(compilerOptions = {}, rest = { include: ["src"] }) {
  const base = { strict: true, module: "nodenext", lib: ["es2022"], types: [], skipLibCheck: true };
  return JSON.stringify({ compilerOptions: { ...base, ...compilerOptions }, ...rest });
}

function app(files, features = { gone: "", stays: "" }) {
  const all = { "tsconfig.json": config(), "src/sound.ts": SOUND, ...files };
  return builtProject(features, {
    out: "src/features.gen.ts",
    settings: 'out = "src/features.gen.ts"',
    files: all,
  });
}

const remove = (cwd, ...rest) => featuregate(cwd, ["remove", "gone", "--keep", "true", "--write", ...rest]);

async function expectRefusal(cwd, error, ...rest) {
  const manifest = read(cwd, "Features.toml");
  const { status, stdout, stderr } = await remove(cwd, ...rest);
  expect(stderr).toMatch(new RegExp(error));
  expect([status, stdout, read(cwd, "src/sound.ts"), read(cwd, "Features.toml")]).toEqual([
    1,
    "",
    SOUND,
    manifest,
  ]);
}

describe.concurrent("remove writes nothing if it would add an error", () => {
  it("in a rewritten file, and gives the place in that file as it stands", () =>
    expectRefusal(
      app({
        "src/a.ts": `${IMPORT}let text: string | null = null;\nif (!${ON}) text = "old";\nexport const size = text?.length;\ntext = "late";\n`,
      }),
      "src/a.ts:4:27 error.*Property 'length' does not exist",
    ));

  it("in a file that is reached through others", () =>
    expectRefusal(
      app({
        "src/look.ts": SHRINKING,
        "src/parts/index.ts": 'export * from "../look.js";\n',
        "src/copy.ts": 'import * as parts from "./parts/index.js";\nexport const look = { ...parts.look };\n',
        "src/user.ts":
          'import { look } from "./copy.js";\nexport function f(): unknown {\n  return look.old;\n}\n',
      }),
      `src/user.ts:3:15 ${OLD_IS_GONE}`,
    ));

  it("in a file outside the paths given, that imports by an alias", () =>
    expectRefusal(
      app({
        "tsconfig.json": config({ paths: { "@/*": ["./src/*"] } }, { include: ["src", "other"] }),
        "src/look.ts": SHRINKING,
        "other/user.ts": readingOld("@/look.js"),
      }),
      `other/user.ts:2:\\d+ ${OLD_IS_GONE}`,
      "src",
    ));

  it("by a global declaration that only `include` names", () =>
    expectRefusal(
      app({
        "src/globals.d.ts": "declare function take(look: { old?: number }): void;\n",
        "src/a.ts": `${SHRINKING}take(look);\n`,
      }),
      "src/a.ts:3:6 error.*has no properties in common",
    ));

  it("in a file that sees the change only through a global", () =>
    expectRefusal(
      app({
        "src/look.ts": SHRINKING,
        "src/globals.d.ts": 'declare const look: typeof import("./look.js").look;\n',
        "src/user.ts": "export const old = look.old;\n",
      }),
      `src/user.ts:1:\\d+ ${OLD_IS_GONE}`,
    ));

  it("in a project that refers to the changed one, even before that is built", () => {
    const cwd = app({
      "package.json": '{"type": "module", "exports": "./lib/look.js"}',
      "tsconfig.json": config({ composite: true, rootDir: "src", outDir: "lib" }),
      "src/look.ts": SHRINKING,
      "web/package.json": '{"type": "module"}',
      "web/tsconfig.json": config({}, { include: ["."], references: [{ path: ".." }] }),
      "web/user.ts": readingOld("shared"),
    });
    mkdirSync(join(cwd, "web/node_modules"));
    symlinkSync(cwd, join(cwd, "web/node_modules/shared"));
    return expectRefusal(cwd, `web/user.ts:2:\\d+ ${OLD_IS_GONE}`);
  });

  it("by the options of the referenced project that lists the file", () =>
    expectRefusal(
      app({
        "tsconfig.json": JSON.stringify({
          files: [],
          references: [{ path: "tools.json" }, { path: "app.json" }],
        }),
        "tools.json": config({}, { include: ["tools"] }),
        "app.json": config({ noUnusedLocals: true }),
        "src/a.ts": `${IMPORT}class Eager {\n  static n = JSON.parse("1");\n}\nexport const made = ${ON} ? 1 : Eager;\n`,
      }),
      "src/a.ts:2:7 error.*'Eager' is declared but never used",
    ));

  it("such as an @ts-expect-error that is left unused in another file", () =>
    expectRefusal(
      app({
        "src/a.ts": `${IMPORT}export const list = ${ON} ? [1] : undefined;\n`,
        "src/user.ts": 'import { list } from "./a.js";\n// @ts-expect-error\nlist.length;\n',
      }),
      "src/user.ts:2:1 error.*Unused '@ts-expect-error'",
    ));

  it("that takes the place of a like error in the dropped code", () =>
    expectRefusal(
      app({ "src/a.ts": `${SHRINKING}if (!${ON}) look.missing;\nlook.old;\n` }),
      `src/a.ts:4:6 ${OLD_IS_GONE}`,
    ));

  it("in JavaScript under checkJs", () =>
    expectRefusal(
      app({
        "tsconfig.json": config({ checkJs: true }),
        "src/look.ts": SHRINKING,
        "src/user.js": readingOld("./look.js"),
      }),
      `src/user.js:2:\\d+ ${OLD_IS_GONE}`,
    ));
});

describe.concurrent("the type check", () => {
  it("lets pass the errors that were there before", async () => {
    const cwd = app({ "src/a.ts": `${IMPORT}export const n: string = ${ON} ? 1 : 2;\nmissing();\n` });
    expect((await remove(cwd)).status).toBe(0);
    expect(read(cwd, "src/a.ts")).toBe("export const n: string = 1;\nmissing();\n");
  });

  it("finds code that needs the feature without naming it, even if the module is not built", async () => {
    const cwd = app(
      {
        "src/b.ts":
          'import type { Features } from "./features.gen.js";\nexport const value: Features[keyof Features] = true;\n',
      },
      { gone: "", stays: 'variants = {blue = "b"}\ndefault-value = "blue"' },
    );
    rmSync(join(cwd, "src/features.gen.ts"));
    const { status, stderr } = await remove(cwd);
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/src\/b.ts:2:14 .* needs the feature in order to compile/),
    ]);
  });

  it("under --force, leaves whole only the files that would bring an error", async () => {
    const cwd = app({ "src/look.ts": SHRINKING, "src/user.ts": readingOld("./look.js") });
    const { status, stderr } = await remove(cwd, "--force");
    expect(stderr).toMatch(/src\/look.ts:2:\d+ warning.* would bring a type error: Property 'old'/);
    expect([status, read(cwd, "src/look.ts"), read(cwd, "src/sound.ts")]).toEqual([
      0,
      SHRINKING,
      "export const size: number = 1;\n",
    ]);
    expect(read(cwd, "Features.toml")).not.toContain("gone");
  });
});
