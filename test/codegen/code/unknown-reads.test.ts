// Reads that the tools cannot rewrite, or cannot be sure of.

import { mkdirSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { build } from "featuregate/codegen";
import { describe, it } from "vitest";
import { featuregate, start } from "../../support/processes.js";
import { manifest, project, read, write } from "../../support/project.js";

const IMPORT = 'import { FeatureGate } from "./features.gen.js";\n';
const MANIFEST = manifest({ sidebar: "", other: "" });
const BARREL = { "src/flags.ts": 'export { FeatureGate } from "./features.gen.js";\n' };
const reading = (from) =>
  `import { FeatureGate } from "${from}";\nexport const size = FeatureGate.isEnabled("sidebar") ? 1 : 2;\n`;
const PART = {
  "src/parts/side.js": `import { FeatureGate } from "../features.gen.js";
export const gate = FeatureGate.fromId("sidebar");
export const isOn = (id) => FeatureGate.isEnabled(id);
`,
};
const REWRITTEN = "export const size = 1;\n";

function app(files) {
  const cwd = project({ "Features.toml": MANIFEST, ...files });
  build({ cwd });
  return cwd;
}

const remove = (cwd, ...flags) =>
  featuregate(cwd, ["remove", "sidebar", "--keep", "true", "--write", ...flags]);
const git = (cwd, script) =>
  start(
    "sh",
    ["-ec", `git() { command git -c user.name=Test -c user.email=test@example.com "$@"; }; ${script}`],
    { cwd },
  ).ended;

/** `remove` must list each of `places` and keep the entry, and `refs` must not advise removing the feature. */
async function expectKept(expect, cwd, places, flags = [], manifestPath = "Features.toml") {
  const listed = await featuregate(cwd, ["refs", ...flags]);
  expect(listed.stdout).toMatch(/^sidebar +\S+:\d+:\d+ +(read|other|passed|may be read)$/m);
  expect(listed.stdout).not.toContain('reads "sidebar"');
  const { status, stderr } = await remove(cwd, ...flags);
  for (const place of places) expect(stderr).toContain(`${place}:`);
  expect([status, read(cwd, manifestPath)], stderr).toEqual([1, MANIFEST]);
}

describe.concurrent("remove lists the places and keeps the entry, and refs never says unread,", () => {
  it.for([
    [
      "when an OpenFeature provider has the gates",
      {
        "src/setup.js": `${IMPORT}import { serverProvider } from "featuregate/openfeature";\nOpenFeature.setProvider(serverProvider(FeatureGate));\n`,
        "src/page.js": 'export const page = (client) =>\n  client.getBooleanValue("sidebar", false);\n',
      },
      ["src/setup.js:3", "src/page.js:2"],
    ],
    [
      "when an OpenFeature client asks a server, through a function of the app",
      { "src/page.js": 'const on = (id) => client.getBooleanValue(id, false);\non("sidebar");\n' },
      ["src/page.js:2"],
    ],
    [
      "when a snapshot is read in another file",
      {
        "src/main.js": `${IMPORT}import { render } from "./render.js";\nrender(FeatureGate.snapshot());\n`,
        "src/render.js": "export function render(flags) {\n  return flags.sidebar;\n}\n",
      },
      ["src/render.js:2"],
    ],
    [
      "when a snapshot is sent to a page",
      {
        "src/main.js": `${IMPORT}import { publicSnapshot } from "featuregate/node";\nsend(publicSnapshot(FeatureGate));\n`,
      },
      ["src/main.js:3"],
    ],
    [
      "when the gate is looked for among all",
      { "src/main.js": `${IMPORT}FeatureGate.all().find((gate) => gate.id === "sidebar");\n` },
      ["src/main.js:2"],
    ],
    [
      "when the gates may be injected ones",
      {
        "src/gates.js": `${IMPORT}export const G = globalThis.injected ?? FeatureGate;\n`,
        "src/main.js": 'import { G } from "./gates.js";\nG.isEnabled("sidebar");\n',
      },
      ["src/main.js:2"],
    ],
    [
      "when a class has the gates, and its method takes the id",
      {
        "src/flags.js":
          "export class Flags {\n  constructor(gates) { this.gates = gates; }\n  on(id) { return this.gates.isEnabled(id); }\n}\n",
        "src/main.js": `${IMPORT}import { Flags } from "./flags.js";\nconst flags = new Flags(FeatureGate);\nflags.on("sidebar");\n`,
      },
      ["src/main.js:4"],
    ],
    [
      "when a service is injected by its type",
      {
        "src/flags.ts": `${IMPORT}@Injectable()\nexport class Flags {\n  on(id) { return FeatureGate.isEnabled(id); }\n}\n`,
        "src/page.ts": 'export class Page {\n  constructor(private service) { service.on("sidebar"); }\n}\n',
      },
      ["src/flags.ts:2", "src/page.ts:2"],
    ],
    [
      "when the import goes through an alias of the bundler",
      { ...BARREL, "src/a.ts": reading("@flags") },
      ["src/a.ts:2"],
    ],
    [
      "when a gate comes through such an alias, and the file never names the feature",
      {
        "src/flags.ts": `${IMPORT}export const flags = FeatureGate.snapshot();\n`,
        "src/a.js": 'import { flags } from "@flags";\nconst { sidebar } = flags;\n',
      },
      ["src/a.js:2"],
    ],
    [
      "when a Svelte component reads it in its markup",
      {
        "src/flags.js": `${IMPORT}export const flags = FeatureGate.snapshot();\n`,
        "src/Page.svelte":
          '<script>import { flags } from "./flags.js";</script>\n{#if flags.sidebar}<aside />{/if}\n',
      },
      ["src/Page.svelte:2"],
    ],
    [
      "when a table of ids is changed",
      {
        "src/a.js": `${IMPORT}const state = { flag: "other" };\nstate.flag = pick();\nFeatureGate.isEnabled(state.flag);\n`,
      },
      ["src/a.js:4"],
    ],
    [
      "when a framework hands a snapshot to a page",
      {
        "src/page.js": `${IMPORT}export const loader = () => ({ flags: FeatureGate.snapshot() });\nexport default ({ flags }) => flags.sidebar;\n`,
      },
      ["src/page.js:2"],
    ],
    [
      "when a framework adds the import",
      {
        "src/flags.js": `${IMPORT}export const isOn = (id) => FeatureGate.isEnabled(id);\n`,
        "src/Page.vue": "<template><aside v-if=\"isOn('sidebar')\" /></template>\n",
      },
      ["src/Page.vue:1"],
    ],
    [
      "when an import names another file on some platform",
      {
        "src/flags.js": "export const isOn = () => false;\n",
        "src/flags.native.js": `${IMPORT}export const isOn = (id) => FeatureGate.isEnabled(id);\n`,
        "src/a.js": 'import { isOn } from "./flags";\nisOn("sidebar");\n',
      },
      ["src/a.js:2"],
    ],
    [
      "when an import is resolved by a condition of tsconfig.json",
      {
        "tsconfig.json": '{"compilerOptions": {"module": "nodenext", "customConditions": ["source"]}}',
        "package.json":
          '{"type": "module", "imports": {"#flags": {"source": "./src/real.js", "default": "./src/stub.js"}}}',
        "src/real.js": `${IMPORT}export function isOn(id) { log(id); return FeatureGate.isEnabled(id); }\n`,
        "src/stub.js": "export const isOn = (id) => false;\n",
        "src/a.js": 'import { isOn } from "#flags";\nisOn("sidebar");\n',
      },
      ["src/a.js:2"],
    ],
    [
      "when a test compares a whole snapshot",
      {
        "src/a.test.js": `${IMPORT}expect(FeatureGate.snapshot()).toEqual({ sidebar: false, other: false });\n`,
      },
      ["src/a.test.js:2"],
    ],
    [
      "when a base class reads what its subclass holds",
      {
        "src/a.js": `${IMPORT}class Base { show() { return this.flags.sidebar; } }\nclass Page extends Base { flags = FeatureGate.snapshot(); }\n`,
      },
      ["src/a.js:2"],
    ],
    [
      "when functions that take the id call each other",
      {
        "src/a.js": `${IMPORT}function walk(id) { FeatureGate.isEnabled(id); ${"walk(id); ".repeat(30)}}\nwalk("sidebar");\n`,
      },
      ["src/a.js:3"],
    ],
    [
      "when a CommonJS export is changed by its importer",
      {
        "src/ids.cjs": 'exports.flag = "other";\n',
        "src/a.js": `${IMPORT}import ids from "./ids.cjs";\nids.flag = pick();\nFeatureGate.isEnabled(ids.flag);\n`,
      },
      ["src/a.js:4"],
    ],
    [
      "when the object that holds the gates is changed",
      {
        "src/a.js": `${IMPORT}const app = { gates: FeatureGate };\napp.gates = fake;\napp.gates.isEnabled("sidebar");\n`,
      },
      ["src/a.js:4"],
    ],
    [
      "when the read loads a module that does something",
      {
        "src/flags.js": `${IMPORT}start();\nexport const isOn = (id) => FeatureGate.isEnabled(id);\n`,
        "src/a.js": '(await import("./flags.js")).isOn("sidebar");\n',
      },
      ["src/a.js:1"],
    ],
    [
      "when a wrapper runs other code",
      { "src/a.js": `${IMPORT}const isOn = (id) => FeatureGate.isEnabled(id, audit());\nisOn("sidebar");\n` },
      ["src/a.js:3"],
    ],
    [
      "when a file cannot be parsed",
      {
        "src/a.js": `${IMPORT}function long() {${"\n\n  step();".repeat(40)}\n}\nconst broken = (;\nread(FeatureGate);\n`,
      },
      ["src/a.js:84"],
    ],
    [
      "when a file that git ignores is imported",
      { "src/main.js": 'import "../dist/made.js";\n', "dist/made.js": reading("../src/features.gen.js") },
      ["dist/made.js:2"],
    ],
  ])("%s", async ([, files, places], { expect }) => {
    await expectKept(expect, app(files), places);
  });

  it.for([
    ["a template", `(await import(\`./parts/\${name}.js\`)).gate.isEnabled();`],
    ["a sum", 'require("./parts/" + name).isOn("sidebar");'],
    ["a computed name behind an alias", 'register(await import("@/parts/" + name));'],
    ["a name of which nothing is known", "const { gate } = await import(url); gate.isEnabled();"],
    ["a glob", 'register(import.meta.glob(["./parts/*.{js,ts}", "!**/old.js"], { eager: true }));'],
    ["a webpack context", String.raw`register(require.context("./parts", true, /\.jsx?$/));`],
    ["a webpack context with a broken filter", String.raw`register(require.context(".", true, /\.(svg$/));`],
    ["a renamed require", 'const load = createRequire(import.meta.url); register(load("./parts/side"));'],
    ["a name with a query", 'register(await import("./parts/side.js?t=" + Date.now()));'],
    [
      "one of two names",
      'const name = fake ? "./fake.js" : "./parts/side.js"; register(await import(name));',
    ],
    ["a joined path", 'register(require(path.join(__dirname, "parts", name)));'],
    ["a function of the app", 'const load = (url) => import(url); (await load("./x.js")).isOn("sidebar");'],
    ["a glob behind an alias", 'register(import.meta.glob("@app/*/side.js"));'],
    [
      "a loader with a root of its own",
      '(await vite.ssrLoadModule("./src/parts/side.js")).gate.isEnabled();',
    ],
    ["a loader that is not known", 'proxyquire("./parts/side.js", {}).isOn("sidebar");'],
    [
      "a template with a constant",
      `const folder = "./parts"; register(await import(\`\${folder}/side.js\`));`,
    ],
    ["a URL", 'register(await import(new URL("./parts/side.js", import.meta.url).href));'],
    ["a glob with a base", 'register(import.meta.glob("./s*.js", { base: "./parts" }));'],
    [
      "a glob that leaves out a folder above the importer",
      'register(import.meta.glob(["./parts/*", "!**/src/**"]));',
    ],
    [
      "a context that lists names without endings",
      String.raw`register(require.context("./parts", true, /^\.\/\w+$/));`,
    ],
    ["another loader", '(await jiti.import("./features.gen.js")).FeatureGate.snapshot().sidebar;'],
  ])("when a module with gates is loaded by %s", async ([, loading], { expect }) => {
    await expectKept(expect, app({ ...PART, "src/main.js": `${loading}\n` }), ["src/main.js:1"]);
  });

  it.for([
    [
      "a parameter is known only by its type",
      {
        "src/service.ts": `${IMPORT}export class Service {\n  get flags() { return FeatureGate.snapshot(); }\n}\n`,
        "src/page.ts":
          'import { Service } from "./service.js";\nconst page = (service: Service) => service.flags.sidebar;\n',
      },
      "src/page.ts:2",
    ],
    [
      "a field is known only by its type",
      {
        "src/service.ts": `${IMPORT}export class Service {\n  get flags() { return FeatureGate.snapshot(); }\n}\n`,
        "src/page.ts": `import type { Service } from "./service.js";
class Page {
  declare field: Service;
  constructor(private given: Service) {}
  first() { return this.field.flags.sidebar; }
  second() { return this.given.flags.sidebar; }
}
`,
      },
      "src/page.ts:5",
      "src/page.ts:6",
    ],
    [
      "any module may be loaded, and its default export is read",
      {
        "src/flags.js": `${IMPORT}export default FeatureGate;\n`,
        "src/main.js": "(await import(url)).default.snapshot().sidebar;\n",
      },
      "src/main.js:1",
    ],
    [
      "a framework takes a wrapper out of an exported object",
      {
        "src/resolvers.js": `${IMPORT}export const Query = { on: (_, { id }) => FeatureGate.isEnabled(id) };\n`,
      },
      "src/resolvers.js:2",
    ],
    [
      "a handler reads the feature that its event names",
      { "src/lambda.js": `${IMPORT}export const handler = ({ id }) => FeatureGate.isEnabled(id);\n` },
      "src/lambda.js:2",
    ],
    [
      "only a test imports a route that gives a snapshot",
      {
        "src/route.js": `${IMPORT}export const GET = () => FeatureGate.snapshot();\n`,
        "src/route.test.js": 'import { GET } from "./route.js";\nconsole.log(GET().other);\n',
      },
      "src/route.js:2",
    ],
    [
      "a template is written in Pug",
      {
        "src/Page.vue": `<template lang="pug">\naside(v-if="flags.sidebar")\n</template>
<script setup>\n${IMPORT}const flags = FeatureGate.snapshot();\n</script>\n`,
      },
      "src/Page.vue:2",
    ],
  ])("when %s", async ([, files, ...places], { expect }) => {
    await expectKept(expect, app(files), places);
  });

  it("when what a computed name loads is exported, and loaded by another", async ({ expect }) => {
    const cwd = app({
      ...PART,
      "src/a.js": '(await import("./shells/" + name)).part.gate.isEnabled();\n',
      "src/shells/b.js": 'export const part = await import("../parts/" + name);\n',
    });
    await expectKept(expect, cwd, ["src/a.js:1"]);
  });

  it("when the module was built with another --out", async ({ expect }) => {
    const cwd = project({ "Features.toml": MANIFEST, "app/a.js": reading("./gates.js") });
    build({ cwd, out: "app/gates.js" });
    await expectKept(expect, cwd, ["app/a.js:2"]);
  });

  it("when a submodule is not checked out", async ({ expect }) => {
    const cwd = app({ "vendor/a.js": "" });
    await git(
      cwd,
      "(cd vendor; git init -q; git add .; git commit -qm a); git init -q; git add vendor; rm -r vendor; mkdir vendor",
    );
    await expectKept(expect, cwd, ["vendor:1"]);
  });
});

describe.concurrent("remove deletes a feature that is provably not read", () => {
  it.for([
    [
      "beside strings that only look like its id",
      {
        "src/a.jsx":
          'console.log("sidebar", <p className="sidebar" />, navigate("sidebar"), { sidebar: "sidebar" });\n',
      },
    ],
    [
      "beside computed names and globs that lead to no gates",
      {
        "src/a.js": String.raw`${IMPORT}FeatureGate.isEnabled("other");
register(await import("./locales/" + locale + ".js"), await import(url), require("lodash/" + name));
register(import.meta.glob("./**/*.test.{ts,tsx}"), require.context("./", true, /.*\.spec\.ts$/));
register(import.meta.glob(["./**/*.{png,svg}", "/src/**/*.tsx"]), import.meta.glob("./*.ts", { query: "?raw" }));
register(import.meta.glob(["./*.ts", "!./*.gen.ts"]), require(path.join(__dirname, "config.json")));
const { FeatureGate: Again } = require("./features.gen.js");
if (Again.isEnabled("other")) register(createRequire(import.meta.url)("pino"), require("ace/src/" + name));
`,
      },
    ],
    [
      "beside a class that is exported along with its instance, and methods that share its wrapper's name",
      {
        "src/flags.js": `${IMPORT}export class Flags {\n  get(id) { return FeatureGate.isEnabled(id); }\n}\nexport const flags = new Flags();\n`,
        "src/a.js":
          'import { flags } from "./flags.js";\nflags.get("other");\nnew URLSearchParams().get("sidebar");\n',
      },
    ],
    [
      "beside plugins that export the name of a wrapper",
      {
        "src/flags.js": `${IMPORT}export const isEnabled = (id) => FeatureGate.isEnabled(id);\n`,
        "src/plugins/a.js": "export const isEnabled = () => true;\n",
        "src/a.js": '(await import("./plugins/" + name)).isEnabled(process.env);\n',
      },
    ],
    [
      "beside gates and snapshots that are handed on, and read for another feature",
      {
        "src/a.js": `${IMPORT}const show = ({ gates }, flags) => gates.isEnabled("other") && flags.other;\nshow({ gates: FeatureGate }, FeatureGate.snapshot());\n`,
      },
    ],
    [
      "beside React's wrappers, lazy pages and a test's mocks",
      {
        "src/gate.jsx": `${IMPORT}export const Gate = memo(({ id }) => FeatureGate.isEnabled(id));\nGate.displayName = "Gate";\nexport default <Gate id="other" />;\n`,
        "src/a.js": `${IMPORT}lazy(() => import("./gate.jsx"));\nlazy(() => import("remote/Button"));\nvi.spyOn(FeatureGate, "isEnabled");\n`,
      },
    ],
    [
      "beside markup that only has the same words",
      {
        "src/Page.vue": `<script setup>${IMPORT}const flags = FeatureGate.snapshot();</script>\n<template><p class="flags sidebar" v-if="flags.other">No flags</p></template>\n`,
      },
    ],
    [
      "beside an id whose type rules it out",
      {
        "src/a.ts": `${IMPORT}declare const ids: "other"[];\nfor (const id of ids) FeatureGate.isEnabled(id);\n`,
      },
    ],
    [
      "beside our own functions and the Labs page",
      {
        "src/a.js": `${IMPORT}import "featuregate/labs";\nimport { requestScope } from "featuregate/node";\nimport { force } from "featuregate/testing";\nlabs.gates = FeatureGate;\nuse(requestScope(FeatureGate));\nforce(FeatureGate, { other: true });\n`,
      },
    ],
  ])("%s", async ([, files], { expect }) => {
    const cwd = app(files);
    expect((await featuregate(cwd, ["refs"])).stdout).toMatch(/^sidebar +never read$/m);
    const { status, stderr } = await remove(cwd);
    expect([status, read(cwd, "Features.toml")], stderr).toEqual([0, manifest({ other: "" })]);
    for (const [path, text] of Object.entries(files)) expect(read(cwd, path)).toBe(text);
  });

  it("beside another project's feature of the same id", async ({ expect }) => {
    const cwd = app({ "admin/Features.toml": MANIFEST, "admin/src/a.ts": reading("./features.gen.js") });
    build({ cwd: join(cwd, "admin") });
    expect((await remove(cwd)).status).toBe(0);
    expect(read(cwd, "admin/src/a.ts")).toBe(reading("./features.gen.js"));
  });
});

it("keeps the entry while JavaScript forces the feature, or lists it for DNS", async ({ expect }) => {
  const cwd = app({
    "src/a.js": `${IMPORT}import { force } from "featuregate/testing";\nforce(FeatureGate, { sidebar: true });\n`,
    "src/b.js": 'import { dnsRelease } from "featuregate/node";\ndnsRelease({ throttled: ["sidebar"] });\n',
  });
  const { status, stderr } = await remove(cwd);
  expect([status, stderr.match(/^src\/\w\.js:\d/gm)]).toEqual([1, ["src/a.js:3", "src/b.js:2"]]);
});

it("does not overwrite a file of the user's that --out names", async ({ expect }) => {
  const cwd = app({ "src/own.ts": "export const own = 1;\n" });
  const { status, stderr } = await remove(cwd, "--out", "src/own.ts");
  expect(stderr).toContain("src/own.ts is not a file that featuregate wrote");
  expect([status, read(cwd, "src/own.ts"), read(cwd, "Features.toml")]).toEqual([
    1,
    "export const own = 1;\n",
    MANIFEST,
  ]);
});

describe.concurrent("in a workspace", () => {
  const FLAGS = "packages/flags";
  const MANIFEST_FLAG = ["--manifest", `${FLAGS}/Features.toml`];

  function workspace({ isLinked = true, isBuilt = true } = {}) {
    const cwd = project({
      "pnpm-workspace.yaml": "packages: [apps/*, packages/*]\n",
      [`${FLAGS}/Features.toml`]: MANIFEST,
      [`${FLAGS}/package.json`]: '{"name": "@acme/flags", "type": "module", "exports": "./dist/flags.js"}',
      [`${FLAGS}/src/flags.ts`]: BARREL["src/flags.ts"],
      "apps/web/package.json": '{"type": "module", "dependencies": {"@acme/flags": "workspace:*"}}',
      "apps/web/a.ts": reading("@acme/flags"),
    });
    build({ cwd: join(cwd, FLAGS) });
    if (isBuilt) {
      build({ cwd: join(cwd, FLAGS), out: "dist/features.gen.js" });
      write(cwd, {
        [`${FLAGS}/dist/flags.js`]: BARREL["src/flags.ts"],
        [`${FLAGS}/dist/flags.d.ts`]: BARREL["src/flags.ts"],
      });
    }
    const link = join(cwd, "apps/web/node_modules/@acme/flags");
    mkdirSync(dirname(link), { recursive: true });
    if (isLinked) symlinkSync(join(cwd, FLAGS), link);
    return cwd;
  }

  it.for([true, false])(
    "rewrites a read through a package's dist, with no out; built: %s",
    async (isBuilt, { expect }) => {
      const cwd = workspace({ isBuilt });
      const { status, stderr } = await remove(cwd, ...MANIFEST_FLAG);
      expect([status, read(cwd, "apps/web/a.ts")], stderr).toEqual([0, REWRITTEN]);
      expect(read(cwd, `${FLAGS}/src/features.gen.ts`)).not.toContain("sidebar");
    },
  );

  it("lists a read through a package that is not linked", async ({ expect }) => {
    await expectKept(
      expect,
      workspace({ isLinked: false }),
      ["apps/web/a.ts:2"],
      MANIFEST_FLAG,
      `${FLAGS}/Features.toml`,
    );
  });

  it("lists a read through a dist that holds a copy of the gates", async ({ expect }) => {
    const cwd = workspace();
    for (const path of ["src/flags.ts", "dist/flags.js", "dist/flags.d.ts"]) rmSync(join(cwd, FLAGS, path));
    build({ cwd: join(cwd, FLAGS), out: "dist/flags.js" });
    await expectKept(expect, cwd, ["apps/web/a.ts:2"], MANIFEST_FLAG, `${FLAGS}/Features.toml`);
  });

  it("lists another package's read when it runs in the manifest's, and rewrites it when given the folder", async ({
    expect,
  }) => {
    const cwd = workspace();
    await expectKept(expect, join(cwd, FLAGS), ["apps/web/a.ts:2"]);
    expect((await remove(join(cwd, FLAGS), "../..")).status).toBe(0);
    expect(read(cwd, "apps/web/a.ts")).toBe(REWRITTEN);
  });

  it("rewrites reads in a git submodule, and through one", async ({ expect }) => {
    const cwd = app({
      "shared/gates.ts": 'export { FeatureGate } from "../src/features.gen.js";\n',
      "shared/a.ts": reading("./gates.js"),
      "src/a.ts": reading("../shared/gates.js"),
    });
    await git(cwd, "(cd shared; git init -q; git add .; git commit -qm a); git init -q; git add shared src");
    expect((await remove(cwd)).status).toBe(0);
    expect([read(cwd, "shared/a.ts"), read(cwd, "src/a.ts")]).toEqual([REWRITTEN, REWRITTEN]);
  });
});
