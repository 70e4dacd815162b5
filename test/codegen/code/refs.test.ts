import { rmSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { featuregate, start } from "../../support/processes.js";
import { manifest, project } from "../../support/project.js";

const IMPORT = 'import { FeatureGate } from "./features.gen.js";';
const READ = `${IMPORT}\nFeatureGate.isEnabled("a");\n`;

async function refsIn(cwd, ...args) {
  const { stdout, stderr } = await featuregate(cwd, ["refs", "--format", "json", ...args]);
  expect(stderr).toBe("");
  return JSON.parse(stdout);
}

const filesOf = ({ features }) => features.flatMap(({ reads }) => reads.map(({ file }) => file));

describe("forms", () => {
  /** The file's ending, its code, and the kinds of use that it has of a feature of its own, `ID`. */
  const FORMS = {
    fromId: ["ts", `${IMPORT} FeatureGate.fromId("ID").isEnabled();`, "read"],
    "the static forms": [
      "js",
      `${IMPORT} FeatureGate.isEnabled('ID'); FeatureGate?.getValue(\`ID\`, {});`,
      "read",
      "read",
    ],
    "a held gate": [
      "mts",
      `${IMPORT} const id = "ID" as const, gate = FeatureGate.fromId(id)!; await gate.getValue();`,
      "read",
    ],
    "a renamed import": [
      "mjs",
      'import { FeatureGate as G } from "./features.gen"; G.isEnabled("ID");',
      "read",
    ],
    "a namespace": [
      "ts",
      'import * as all from "./features.gen.js"; all.FeatureGate.isEnabled("ID");',
      "read",
    ],
    "a dynamic import": ["ts", '(await import("./features.gen.js")).FeatureGate.isEnabled("ID");', "read"],
    "a promise of the module": [
      "js",
      'import("./features.gen.js").then(({ FeatureGate }) => FeatureGate.isEnabled("ID"));',
      "other",
    ],
    require: [
      "cjs",
      'const { FeatureGate } = require("./features.gen.js"); FeatureGate.isEnabled("ID");',
      "read",
    ],
    "a var that is declared twice": [
      "js",
      'var g = require("./features.gen.js"); var g = g; g.FeatureGate.isEnabled("ID");',
      "read",
    ],
    "import = require": [
      "cts",
      'import all = require("./features.gen.js"); all.FeatureGate.isEnabled("ID");',
      "read",
    ],
    "a barrel": ["ts", 'import { Gates } from "./lib"; Gates.isEnabled("ID");', "read"],
    "a CommonJS barrel": [
      "cjs",
      'require("./all.cjs").FeatureGate.isEnabled("ID"); require("./all.cjs").Gates.isEnabled("ID");',
      "read",
      "read",
    ],
    "a path of tsconfig.json": ["ts", 'import { Gates } from "shared/gates"; Gates.isEnabled("ID");', "read"],
    "an import of package.json": ["ts", 'import { Gates } from "#gates"; Gates.isEnabled("ID");', "read"],
    "an alias of the bundler": ["ts", 'import { Gates } from "@/lib/gates"; Gates.isEnabled("ID");', "read"],
    "the React bindings": [
      "tsx",
      'import { Feature, useFlag } from "./lib/index.js"; useFlag("ID"); <Feature id="ID">a</Feature>;',
      "hook",
      "component",
    ],
    "JSX in JavaScript": ["js", 'import * as ui from "./lib"; <ui.Feature id={"ID"} />;', "component"],
    observers: [
      "ts",
      `${IMPORT} FeatureGate.addObserver("ID", {}); FeatureGate.fromId("ID").addListener({});`,
      "observer",
      "observer",
    ],
    "a gate passed along": ["ts", `${IMPORT} use(FeatureGate.fromId("ID"));`, "passed"],
    "a snapshot": [
      "ts",
      `${IMPORT} FeatureGate.snapshot()["ID"]; FeatureGate.snapshot().hasOwnProperty("x");`,
      "other",
    ],
    "gates that were handed in": ["ts", 'export const show = (gates) => gates.isEnabled("ID");', "other"],
    "a Vue component": ["vue", `<script setup>${IMPORT} FeatureGate.isEnabled("ID");</script>`, "other"],
    "nothing in comments and strings": [
      "ts",
      `${IMPORT} // FeatureGate.isEnabled("ID")\n'FeatureGate.isEnabled("ID")';`,
    ],
    "nothing in an unrelated FeatureGate": [
      "ts",
      'import { FeatureGate } from "./other.js"; FeatureGate.isEnabled("ID");',
    ],
    "nothing in a shadowed FeatureGate": [
      "ts",
      `${IMPORT} { const FeatureGate = new Other(); FeatureGate.isEnabled("ID"); }`,
    ],
    "nothing in a gate that is only held": ["ts", `${IMPORT} const gate = FeatureGate.fromId("ID");`],
  };
  const forms = Object.entries(FORMS).map(([name, [ending, code, ...kinds]], index) => ({
    name,
    id: `f${index}`,
    ending,
    code,
    kinds,
  }));
  let found;
  beforeAll(async () => {
    const cwd = project({
      "Features.toml": manifest(Object.fromEntries([...forms.map(({ id }) => [id, ""]), ["held", ""]])),
      "package.json": '{"type": "module", "imports": {"#gates": "./src/lib/gates.ts"}}',
      "tsconfig.json": '{"files": [], "references": [{"path": "./tsconfig.app.json"}]}',
      "tsconfig.app.json": '{"compilerOptions": {/* A comment. */ "paths": {"shared/*": ["./src/lib/*"]}}}',
      "src/lib/index.ts": 'export * from "./gates.js"; export * as self from "./index.js";',
      "src/lib/gates.ts": `import { bindReact } from "featuregate/react"; import { FeatureGate } from "../features.gen.js";
        export { FeatureGate as Gates }; export const held = FeatureGate.fromId("held");
        export const { Feature, useFeatureFlag: useFlag } = bindReact(FeatureGate);`,
      "src/uses-held.ts": 'import { held } from "./lib"; held.isEnabled();',
      "src/all.cjs": 'module.exports = require("./some.cjs");',
      "src/some.cjs":
        'const { FeatureGate } = require("./features.gen.js"); module.exports = { FeatureGate }; module.exports.Gates = FeatureGate;',
      "src/other.ts": "export const FeatureGate = { isEnabled: (id) => !!id };",
      ...Object.fromEntries(
        forms.map(({ id, ending, code }) => [`src/${id}.${ending}`, code.replaceAll("ID", id)]),
      ),
    });
    found = await refsIn(cwd);
  });

  it.each(forms)("finds $name", ({ id, kinds }) => {
    expect(found.features.find((one) => one.id === id).reads.map(({ kind }) => kind)).toEqual(kinds);
  });

  it("finds a gate that another module holds", () => {
    expect(found.features.at(-1).reads).toEqual([
      { file: "src/uses-held.ts", line: 1, column: 31, kind: "read" },
    ]);
  });

  it("takes none of them for unknown or dynamic", () => {
    expect([...found.unknown, ...found.dynamic]).toEqual([]);
  });
});

describe("findings", () => {
  const cwd = project({
    "Features.toml": manifest({
      sidebar: 'requires = ["base"]\nowner = "Search team"\nexpires = 2001-01-01',
      base: "",
      spare: 'owner = "Growth"',
    }),
    "src/a.js": `${IMPORT}\nFeatureGate.isEnabled("sidebar");\nFeatureGate.isEnabled("sidbar");\n`,
    "src/b.ts": `${IMPORT}\nFeatureGate.fromId(name ? "sidebar" : "base").isEnabled();\n`,
  });

  it("lists reads, and what is unread, expired, unknown or dynamic, with owners", async () => {
    const { status, stdout } = await featuregate(cwd, ["refs"]);
    expect(status).toBe(0);
    expect(stdout).toMatch(/^sidebar +src\/a\.js:2:1 +read\nbase +required by sidebar\nspare +never read\n/);
    expect(stdout).toContain('warning[expired] "sidebar" expired on 2001-01-01; its owner is "Search team"');
    expect(stdout).toContain('warning[unread-feature] no code reads "spare"; its owner is "Growth"');
    expect(stdout).toMatch(/src\/a\.js:3:1 error\[unknown-feature\].*help: did you mean "sidebar"/s);
    expect(stdout).toContain("src/b.ts:2:1 warning[dynamic-read]");
    expect(stdout).toMatch(/\n3 features: 1 never read, 1 expired, 1 unknown id, 1 dynamic read\.\n$/);
  });

  it("gives them as JSON", async () => {
    expect(await refsIn(cwd)).toMatchObject({
      features: [
        { id: "sidebar", owner: "Search team", expires: "2001-01-01" },
        { requiredBy: ["sidebar"] },
        { reads: [] },
      ],
      unread: ["spare"],
      expired: ["sidebar"],
      unknown: [{ id: "sidbar", file: "src/a.js", line: 3 }],
      dynamic: [{ file: "src/b.ts", line: 2 }],
    });
  });

  it("gives them as GitHub annotations", async () => {
    const { stdout } = await featuregate(cwd, ["refs", "--format", "github"]);
    expect(
      stdout
        .trimEnd()
        .split("\n")
        .map((line) => line.split("::")[1])
        .sort(),
    ).toEqual([
      "error file=src/a.js,line=3,col=1,title=unknown-feature",
      "warning file=Features.toml,line=13,col=11,title=expired",
      "warning file=Features.toml,line=23,col=2,title=unread-feature",
      "warning file=src/b.ts,line=2,col=1,title=dynamic-read",
    ]);
  });

  it.each([
    ["fails on an unread feature", "", IMPORT, 1],
    ["fails on an expired feature", "expires = 2001-01-01", READ, 1],
    ["fails on an unknown id", "", `${READ}FeatureGate.fromId("b");`, 1],
    ["only lists a dynamic read", "", `${READ}FeatureGate.isEnabled(id);`, 0],
  ])("with --strict, %s", async (_, lines, code, status) => {
    const own = project({ "Features.toml": manifest({ a: lines }), "src/a.ts": code });
    expect(await featuregate(own, ["refs", "--strict"])).toMatchObject({ status });
  });
});

describe("files", () => {
  const withFiles = (files) => project({ "Features.toml": manifest({ a: "" }), ...files });
  const deep = (steps) => READ.replace("./", `${"../".repeat(steps)}src/`);
  const SPREAD = {
    "src/a.ts": READ,
    "src/build/b.ts": deep(2),
    "dist/c.js": deep(1),
    "made/d.js": deep(1),
    "node_modules/e/e.js": deep(2),
  };

  it("outside git, skips node_modules and the usual output folders", async () => {
    expect(filesOf(await refsIn(withFiles(SPREAD)))).toEqual(["made/d.js", "src/a.ts", "src/build/b.ts"]);
  });

  it("inside git, skips what git ignores and what has been deleted", async () => {
    const cwd = withFiles({ ...SPREAD, ".gitignore": "made\n", "src/gone.ts": READ });
    await start("sh", ["-c", "git init -q && git add src/a.ts src/gone.ts"], { cwd }).ended;
    rmSync(join(cwd, "src/gone.ts"));
    expect(filesOf(await refsIn(cwd))).toEqual(["dist/c.js", "src/a.ts", "src/build/b.ts"]);
  });

  it("looks only in the paths given, and refuses one that does not exist", async () => {
    const cwd = withFiles(SPREAD);
    expect(filesOf(await refsIn(cwd, "made", "src/a.ts"))).toEqual(["made/d.js", "src/a.ts"]);
    expect(await featuregate(cwd, ["refs", "scr"])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/scr: there is no such/),
    });
  });

  it("gives the same positions however a file was saved", async () => {
    const cwd = withFiles({
      "src/bom.ts": `\uFEFF${READ}`,
      "src/crlf.ts": READ.replaceAll("\n", "\r\n"),
      "src/latin.ts": Buffer.from(`/* é */${READ}`, "latin1"),
      "src/utf16.ts": Buffer.from(`\uFEFF${READ}`, "utf16le"),
      "src/unfinished.ts": `${READ}if (`,
    });
    const [{ reads }] = (await refsIn(cwd)).features;
    expect(reads.map(({ line, column }) => [line, column])).toEqual(Array(5).fill([2, 1]));
  });

  it("does not take a feature for unread when the generated module is another", async () => {
    const cwd = withFiles({ "lib/a.js": READ });
    expect((await featuregate(withFiles({}), ["refs"])).stdout).toContain(
      "no file imports src/features.gen.ts",
    );
    expect((await refsIn(cwd)).unread).toEqual([]);
    expect(filesOf(await refsIn(cwd, "--out", "lib/features.gen.js"))).toEqual(["lib/a.js"]);
  });
});
