import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { featuregate, start } from "../../support/processes.js";
import { builtProject, manifest, project, read } from "../../support/project.js";
import { tsc } from "../../support/typescript.js";

const IMPORT = 'import { FeatureGate } from "./features.gen.js";\n';
const READ = `${IMPORT}export const size: number = FeatureGate.isEnabled("gone") ? 1 : 2;\n`;
const KEPT = "export const size: number = 1;\n";

const app = (files, features = { gone: "", stays: "" }) =>
  builtProject(features, { out: "src/features.gen.ts", files });
const remove = (cwd, ...flags) => featuregate(cwd, ["remove", "gone", "--keep", "true", ...flags]);
const entry = (id, title = `${id}-title`, rest = "") =>
  `[${id}]\ntitle = "${title}"\ndescription = "${id}-text"\nbug-numbers = [1]\nrestart-required = false\ntype = "boolean"\n${rest}`;
const strings = (id, text = "Text") => `${id}-title =\n    .label = Title\n${id}-text = ${text}\n`;

/** Every file's bytes, by path. */
function contents(cwd, folder = "") {
  return Object.fromEntries(
    readdirSync(join(cwd, folder), { withFileTypes: true })
      .filter(({ name }) => name !== "node_modules")
      .flatMap((one) => {
        const path = join(folder, one.name);
        return one.isDirectory()
          ? Object.entries(contents(cwd, path))
          : [[path, readFileSync(join(cwd, path), "latin1")]];
      }),
  );
}

describe.concurrent("the entry and its strings", () => {
  it("go, with the mentions in requires, and the module is built again", async () => {
    const cwd = app(
      { "src/a.ts": READ },
      { first: "", gone: "", only: 'requires = ["gone"]', both: 'requires = ["gone", "first"]' },
    );
    expect((await remove(cwd, "--write")).status).toBe(0);
    expect(read(cwd, "Features.toml")).toBe(
      manifest({ first: "", only: "REST", both: 'requires = ["first"]' }).replace("REST\n", ""),
    );
    expect((await featuregate(cwd, ["build", "--check"])).status).toBe(0);
    expect(await tsc(cwd)).toMatchObject({ status: 0, stdout: "" });
  });

  it("go with their subtables and comments, from any of several manifests", async () => {
    const head = "# About the file.\n\n[_settings]\nlocales = false\n\n";
    const gone = `# About gone.\n${entry("gone")}\n[gone.default-value]\ndefault = false\nnightly = true\n\n`;
    const stays = `# About stays.\n${entry("stays")}`;
    const cwd = project({
      "a.toml": `${head}${gone}${stays}\n[gone.is-public]\ndefault = true\n`,
      "b.toml": head + entry("other", "Other", 'requires = [\n  "stays", # Why.\n  "gone",\n]\n'),
    });
    expect(await remove(cwd, "--write", "--manifest", "a.toml", "--manifest", "b.toml")).toMatchObject({
      status: 0,
    });
    expect(read(cwd, "a.toml")).toBe(head + stays);
    expect(read(cwd, "b.toml")).toBe(head + entry("other", "Other", 'requires = [\n  "stays", # Why.\n]\n'));
  });

  it("go from every locale, except strings that a feature, a message or the code still uses", async () => {
    const staying = `-brand = Notes\n\nshared-title =\n    .label = Shared\nstays-text = { -brand }\n\nin-code = Hello\n`;
    const fluent = `${staying}\n# A note on it.\ngone-text = { -brand } { -own } { in-code }\n-own = Own\n`;
    const cwd = project({
      "Features.toml": `${entry("gone", "shared-title")}\n${entry("stays", "shared-title")}`,
      "locales/en-US/features.ftl": fluent,
      "locales/de/features.ftl": fluent,
      "src/a.js": 'export const greeting = "in-code";\n',
    });
    expect((await remove(cwd, "--write")).status).toBe(0);
    expect([read(cwd, "locales/en-US/features.ftl"), read(cwd, "locales/de/features.ftl")]).toEqual([
      staying,
      staying,
    ]);
  });

  it("stay under --keep false while another feature requires it", async () => {
    const cwd = app({ "src/a.ts": READ }, { gone: "", child: 'requires = ["gone"]' });
    const before = read(cwd, "Features.toml");
    const { status, stderr } = await featuregate(cwd, ["remove", "gone", "--keep", "false", "--write"]);
    expect(stderr).toContain('"child" requires it, and would turn on without it');
    expect([status, read(cwd, "Features.toml")]).toEqual([1, before]);
  });
});

describe.concurrent("what cannot be proved safe", () => {
  const LEFT = {
    "src/observer.ts": `${IMPORT}FeatureGate.addObserver("gone", {});\n`,
    "src/dynamic.ts": `${IMPORT}export const isOn = (ids: ("gone" | "stays")[]): boolean => ids.some((id) => FeatureGate.isEnabled(id));\n`,
    "src/passed.ts": `${IMPORT}export const gates: unknown[] = [FeatureGate.fromId("gone")];\n`,
  };

  it("is listed and left, and the entry stays, so the project still compiles", async () => {
    const cwd = app({ ...LEFT, "src/a.ts": READ });
    const before = contents(cwd);
    const { status, stderr } = await remove(cwd, "--write");
    expect(status).toBe(1);
    expect(stderr).toMatch(/src\/observer.ts:2:1 .* an observer follows the feature/);
    expect(stderr).toMatch(/src\/dynamic.ts:2:\d+ .* the id is known only when this runs/);
    expect(stderr).toMatch(/src\/passed.ts:2:\d+ .* the gate is passed along/);
    expect(contents(cwd)).toEqual({ ...before, "src/a.ts": KEPT });
    expect(await tsc(cwd)).toMatchObject({ status: 0, stdout: "" });
  });

  it("is still listed under --force, but the entry goes", async () => {
    const cwd = app(LEFT);
    const { status, stderr } = await remove(cwd, "--write", "--force");
    expect(stderr).toContain("an observer follows the feature");
    expect([status, read(cwd, "Features.toml")]).toEqual([0, manifest({ stays: "" })]);
  });

  it("includes a file that is not UTF-8", async () => {
    const cwd = app({ "src/latin.ts": Buffer.from(`${READ}// café\n`, "latin1") });
    const before = contents(cwd);
    const { status, stderr } = await remove(cwd, "--write");
    expect(stderr).toMatch(/src\/latin.ts:2:\d+ .* not UTF-8/);
    expect([status, contents(cwd)]).toEqual([1, before]);
  });

  it("includes code that names the id as a type", async () => {
    const cwd = app({
      "src/a.ts":
        'import type { FeatureId } from "./features.gen.js";\nexport const id: FeatureId = "gone";\n',
    });
    const before = contents(cwd);
    const { status, stderr } = await remove(cwd, "--write");
    expect(stderr).toMatch(/src\/a.ts:2:\d+ .* needs the feature in order to compile/);
    expect([status, contents(cwd)]).toEqual([1, before]);
  });
});

describe.concurrent("the files", () => {
  const crlf = (text) => text.replaceAll("\n", "\r\n");

  it("lose a gate that one of them exports to another", async () => {
    const cwd = app({
      "src/gates.ts": `${IMPORT}export const gone = FeatureGate.fromId("gone");\nexport const other = 1;\n`,
      "src/a.ts":
        'import { gone } from "./gates.js";\nexport const size: number = gone.isEnabled() ? 1 : 2;\n',
    });
    expect((await remove(cwd, "--write")).status).toBe(0);
    expect([read(cwd, "src/gates.ts"), read(cwd, "src/a.ts")]).toEqual(["export const other = 1;\n", KEPT]);
  });

  it("stay modules when they lose their last import", async () => {
    const cwd = app({ "src/a.ts": `${IMPORT}if (FeatureGate.isEnabled("gone")) await Promise.resolve();\n` });
    expect((await remove(cwd, "--write")).status).toBe(0);
    expect(read(cwd, "src/a.ts")).toBe("await Promise.resolve();\n\nexport {};\n");
  });

  it("do not change without --write, and git apply makes the same changes from the diff", async () => {
    const files = {
      "src/a.ts": READ,
      "src/crlf.ts": crlf(READ),
      "src/marked.ts": `\uFEFF${READ}`,
      "src/naïve name.ts": READ.trimEnd(),
    };
    const [shown, written] = [app(files), app(files)];
    const before = contents(shown);
    const [{ stdout, stderr }] = await Promise.all([remove(shown), remove(written, "--write")]);
    expect(stderr).toBe("Would change 6 files: add --write to go ahead.\n");
    expect(contents(shown)).toEqual(before);
    const git = start("git", ["apply", "--whitespace=nowarn"], { cwd: shown });
    git.child.stdin.end(stdout);
    expect(await git.ended).toMatchObject({ status: 0, stderr: "" });
    expect(contents(shown)).toEqual(contents(written));
  });

  it("are all written or none", async () => {
    // There is no room in this name for that of the temporary file beside it.
    const cwd = app({ "src/a.ts": READ, [`src/${"z".repeat(250)}.ts`]: READ });
    const before = contents(cwd);
    expect((await remove(cwd, "--write")).status).toBe(1);
    expect(contents(cwd)).toEqual(before);
  });

  /** Runs the command with one function of `node:fs` replaced. `wrapper` is code that may call `real`. */
  function removeWith(cwd, name, wrapper) {
    const source = `import fs from "node:fs";
      import { syncBuiltinESMExports } from "node:module";
      const real = fs.${name};
      fs.${name} = ${wrapper};
      syncBuiltinESMExports();`;
    const NODE_OPTIONS = `--import data:text/javascript,${encodeURIComponent(source)}`;
    return featuregate(cwd, ["remove", "gone", "--keep", "true", "--write"], { NODE_OPTIONS });
  }

  it("are put back if a rename fails midway", async () => {
    const cwd = app({ "src/a.ts": READ, "src/b.ts": READ });
    const before = contents(cwd);
    const failing =
      '(from, to) => { if (to.endsWith("Features.toml")) throw new Error("it is busy"); real(from, to); }';
    const { status, stderr } = await removeWith(cwd, "renameSync", failing);
    expect([status, stderr, contents(cwd)]).toEqual([1, expect.stringContaining("it is busy"), before]);
  });

  it.for([
    ["src/b.ts", "the types are checked", "readFileSync", "tsconfig.json"],
    ["Features.toml", "the types are checked", "readFileSync", "tsconfig.json"],
    ["src/b.ts", "the new files are staged", "writeFileSync", ".tmp"],
  ])("are not written if %s is edited while %s", async ([path, , name, trigger]) => {
    const cwd = app({
      "src/a.ts": READ,
      "src/b.ts": READ,
      "src/deep/c.ts": "",
      "src/deep/tsconfig.json": "{}",
    });
    const before = contents(cwd);
    const editing = `(file, ...rest) => {
      if (!globalThis.isEdited && String(file).endsWith("${trigger}")) {
        globalThis.isEdited = true;
        fs.appendFileSync("${path}", "\\n");
      }
      return real(file, ...rest);
    }`;
    const { status, stderr } = await removeWith(cwd, name, editing);
    expect([status, stderr]).toEqual([1, expect.stringContaining(`${path} changed while the command ran`)]);
    expect(contents(cwd)).toEqual({ ...before, [path]: `${before[path]}\n` });
  });

  it.for([
    ["CRLF", (text) => Buffer.from(crlf(text))],
    ["a byte-order mark", (text) => Buffer.from(`\uFEFF${text}`)],
    ["UTF-16 LE", (text) => Buffer.from(`\uFEFF${crlf(text)}`, "utf16le")],
    ["UTF-16 BE", (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16()],
    ["mixed line endings", (text) => Buffer.from(text.replace("\n", "\r\n"))],
  ])("keep %s", async ([, saved]) => {
    const files = (hasGone) => ({
      "Features.toml": saved(entry("stays") + (hasGone ? `\n${entry("gone")}` : "")),
      "locales/en-US/features.ftl": saved(strings("stays", "Café") + (hasGone ? `\n${strings("gone")}` : "")),
      "src/a.js": saved(`// Café\n${hasGone ? `${IMPORT}FeatureGate.isEnabled("gone") && ` : ""}go();\n`),
    });
    const [cwd, expected] = [project(files(true)), project(files(false))];
    expect((await remove(cwd, "--write")).stderr).toMatch(/^Changed 3 files\.\n/);
    expect(contents(cwd)).toEqual(contents(expected));
  });
});
