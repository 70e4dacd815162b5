import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { transform } from "esbuild";
import { build } from "featuregate/codegen";
import featuregate from "featuregate/plugin";
import { rollup } from "rollup";
import { beforeAll, describe, expect, it } from "vitest";
import { start } from "../../support/processes.js";
import { manifest, project, read } from "../../support/project.js";
import { tsc } from "../../support/typescript.js";
import { app, BUNDLERS, bundleWith, notFolded } from "./plugin-bundlers.js";

const LOCKED = "locked = {default = false, release = true}";
const UNRELEASED = `${LOCKED}\ndefault-value = {default = false, nightly = true}`;
const FEATURES = {
  next: UNRELEASED,
  theme: `${LOCKED}\nvariants = {old = {size = 1, small = true}, new = {size = 2}}\ndefault-value = {default = "old", nightly = "new"}`,
  shipped: `${LOCKED}\ndefault-value = {default = false, release = true}`,
  partly:
    'locked = {default = false, "release,win" = true}\ndefault-value = {default = false, nightly = true}',
};
const JS = { out: "src/features.gen.js" };
const IMPORT = 'import { FeatureGate } from "./features.gen.js";';
const REACT = 'import { renderToString } from "react-dom/server";';
const reading = (test) => `${IMPORT} if (${test}) MARK;`;

/** `MARK` imports a chunk of its own. It runs on nightly and not on release. */
const FOLDED = {
  "a static read": reading('FeatureGate.isEnabled("next")'),
  "an awaited read": reading('await FeatureGate.fromId("next").isEnabled()'),
  "an optional call": reading("FeatureGate?.fromId(`next`)?.isEnabled()"),
  "a variant": reading('FeatureGate.fromId("theme").getVariant() === "new"'),
  "a payload": reading('FeatureGate.getValue("theme").size === 2'),
  "a feature that is locked on": reading('!FeatureGate.isEnabled("shipped")'),
  "a context that calls": reading('FeatureGate.isEnabled("next", { userId: Math.random() })'),
  "a context that calls, on a feature that is on": reading(
    '!FeatureGate.isEnabled("shipped", { userId: process.pid })',
  ),
  "a context that calls, on a variant": reading(
    'FeatureGate.fromId("theme").getVariant({ userId: Math.random() }) !== "old"',
  ),
  "an early return": `${IMPORT} (() => { if (!FeatureGate.isEnabled("next")) return; MARK; })();`,
  "an early return among other tests": `${IMPORT} (() => {
    if (!process.pid || !FeatureGate.isEnabled("next")) { return hoisted() }
    const load = () => MARK
    function hoisted() {}
    load()
  })();`,
  "a lazy component": `${IMPORT} const lazy = (load) => load(); const Editor = FeatureGate.isEnabled("next") ? lazy(() => MARK) : null; await Editor;`,
  "an exit inside a do": `${IMPORT} (() => { do { if (!FeatureGate.isEnabled("next")) return; } while (process.pid < 0); MARK; })();`,
  "a loader in an object with an element": `${IMPORT} const load = () => MARK, route = { load, order: -1, element: <b /> }; if (FeatureGate.isEnabled("next")) route.load();`,
  "a callback of React": `${IMPORT} ${REACT} import { useCallback } from "react";
    function App() { const open = useCallback(() => MARK, []); if (FeatureGate.isEnabled("next")) open(); return null; } renderToString(<App />);`,
  "a read among other tests": reading(
    'FeatureGate.isEnabled("next", { userId: Math.random() }) && process.pid',
  ),
  "a read after other tests": reading('process.pid && FeatureGate.isEnabled("next")'),
  "a renamed import": 'import { FeatureGate as G } from "./features.gen.js"; G.isEnabled("next") && MARK;',
  "a namespace": 'import * as all from "./features.gen.js"; all.FeatureGate.isEnabled("next") ? MARK : 0;',
  "the bundler's alias":
    'import { FeatureGate } from "@/features.gen.js"; if (FeatureGate.isEnabled("next")) MARK;',
  "a dynamic import":
    'const { FeatureGate } = await import("./features.gen.js"); if (FeatureGate.isEnabled("next")) MARK;',
  "a re-export among circular stars":
    'import { Gates } from "./barrel.js"; if (Gates.isEnabled("next")) MARK;',
  "a default export": 'import gates from "./gates.js"; if (gates.isEnabled("next")) MARK;',
  "a held gate": `${IMPORT} const id = "next", gate = FeatureGate.fromId(id); if (gate.isEnabled()) MARK;`,
  "a gate that another module holds": 'import { next } from "./barrel.js"; if (next.isEnabled()) MARK;',
  "a held value": `${IMPORT} const on = FeatureGate.isEnabled("next"); (() => { if (on) MARK; })();`,
  "a read that touches a keyword": `${IMPORT} if(!(function(){return(FeatureGate).isEnabled("shipped")})()){} if(FeatureGate.isEnabled("next"))MARK`,
  "code without semicolons": `${IMPORT}\nconst who = () => ({})\nlet n = 1\nFeatureGate.isEnabled("next", who()) && MARK\nn = 2\nFeatureGate.getValue("theme").size === 2 && n++`,
  "a switch on a variant": `${IMPORT} switch (FeatureGate.fromId("theme").getVariant()) { case "new": MARK; break; default: }`,
  "a default case": `${IMPORT} switch (FeatureGate.getValue("theme").size) { case 0: case 1: break; default: MARK; }`,
  "a switch on true": `${IMPORT} switch (true) { case !process.pid: break; case FeatureGate.isEnabled("next"): MARK; }`,
  "the code after a switch that returns": `${IMPORT} (() => {
    switch (FeatureGate.fromId("theme").getVariant()) { case "old": return; } MARK; })();`,
  "a loop": `${IMPORT} while (FeatureGate.isEnabled("next")) { MARK; break; }`,
  "a continue": `${IMPORT} for (const _ of [1]) { if (!FeatureGate.isEnabled("next")) continue; MARK; }`,
  "a return in an else, in a try": `${IMPORT} (() => {
    try { if (FeatureGate.isEnabled("next")) process.pid; else return; } finally {} MARK; })();`,
  "a comparison of numbers": reading('FeatureGate.getValue("theme").size > 1'),
  "a default for a member that the payload lacks": `${IMPORT} FeatureGate.getValue("theme").small ?? MARK;`,
  "a destructured payload": `${IMPORT} const { size } = FeatureGate.getValue("theme"); if (size === 2) MARK;`,
  "a chain of constants": `${IMPORT} const may = process.pid && Boolean(FeatureGate.isEnabled("next"));
    const mode = may ? "rich" : "plain"; if (mode === "rich") MARK;`,
  "functions that only the branch uses": `${IMPORT} function open(n) { return n ? again() : MARK; } const again = () => open(0);
    if (FeatureGate.isEnabled("next")) open(1);`,
  "a lazy component that is declared outside the branch": `${IMPORT} ${REACT} import { lazy, Suspense } from "react";
    const Editor = lazy(() => MARK.then(() => ({ default: () => null })));
    renderToString(<Suspense>{FeatureGate.isEnabled("next") && <Editor />}</Suspense>);`,
  "a wrapper that takes the id": 'import { isOn } from "./gates.js"; if (isOn("next")) MARK;',
  "a wrapper of one feature": 'import { showEditor } from "./barrel.js"; if (showEditor()) MARK;',
  "an id from a table": 'import { FLAGS, isOn } from "./gates.js"; if (isOn(FLAGS.NEXT)) MARK;',
  "an id from an enum": `${IMPORT} import { Flag } from "./enum.ts"; if (FeatureGate.isEnabled(Flag.Next)) MARK;`,
  "a hook": `${REACT} import { useFeatureFlag } from "./gates.js";
    function App() { const [on, status] = useFeatureFlag("next"); if (on) MARK; return status; } renderToString(<App />);`,
  "a hook under another name": `${REACT} import { useSwitch } from "./gates.js";
    function App() { return useSwitch("next")[0] ? void MARK : null; } renderToString(<App />);`,
  "the children of <Feature>": `${REACT} import { Feature } from "./gates.js";
    renderToString(<Feature id="next" fallback="old"><i>{void MARK}</i></Feature>);`,
  "the fallback of <Feature>": `${REACT} import { When } from "./gates.js";
    renderToString(<When id="shipped" fallback={void MARK}>new</When>);`,
};

/** `MARK` runs on both. */
const UNTOUCHED = {
  "an unrelated FeatureGate":
    'import { FeatureGate } from "./other.js"; if (FeatureGate.isEnabled("next")) MARK;',
  "a parameter of the same name": `${IMPORT} ((FeatureGate) => FeatureGate.isEnabled("next") && MARK)({ isEnabled: () => true });`,
  "a hoisted variable of the same name": `${IMPORT} (() => { { var FeatureGate = { isEnabled: () => true }; } if (FeatureGate.isEnabled("next")) MARK; })();`,
  "a variable that changes": `${IMPORT} let gate = FeatureGate.fromId("next"); gate = { isEnabled: () => true }; if (gate.isEnabled()) MARK;`,
  "a feature that is locked on only some systems": `${IMPORT} FeatureGate.configure({ os: "mac" }); FeatureGate.fromId("partly").setValue(true); if (FeatureGate.isEnabled("partly")) MARK;`,
  "a function and a variable that are hoisted above an early return": `${IMPORT} (() => {
    name = "own"; hoisted(); if (!FeatureGate.isEnabled("next")) return; var name; function hoisted() { if (name) MARK; } })();`,
  "the code after a return that is not taken": `${IMPORT} (() => { if (process.pid < 0 && !FeatureGate.isEnabled("next")) return; MARK; })();`,
  "a function that live code uses too": `${IMPORT} function open() { MARK; } const both = () => open(); if (FeatureGate.isEnabled("next")) both(); else both();`,
  "a variable that a dead branch hoists": `${IMPORT} const name = "outer"; (() => { if (!name) MARK; if (FeatureGate.isEnabled("next")) { var name = 1; } })();`,
  "a case that is fallen into": `${IMPORT} switch (FeatureGate.fromId("theme").getVariant()) { case "old": case "new": MARK; }`,
  "the code after a block that is left": `${IMPORT} (() => { out: { if (!FeatureGate.isEnabled("next")) break out; process.pid; } MARK; })();`,
  "an effect in a condition": `${IMPORT} if (MARK && FeatureGate.isEnabled("next")) process.pid;`,
  "a call in a context": `${IMPORT} FeatureGate.isEnabled("next", { userId: MARK });`,
  "a getter in a context": `${IMPORT} const user = { get id() { MARK; } }; FeatureGate.isEnabled("next", { userId: user.id });`,
};

const CASES = Object.entries({ ...FOLDED, ...UNTOUCHED });
const markerOf = (name) => `<<${name.replace(/\W/g, "_")}>>`;
const FORMS = {
  "Features.toml": manifest(FEATURES),
  "src/main.js": `${CASES.map((_, index) => `import "./case${index}.jsx";`).join("\n")}`,
  "src/barrel.js": 'export * from "./circle.js"; export * from "./gates.js";',
  "src/circle.js": 'export * from "./barrel.js"; export const unrelated = 1;',
  "src/gates.js": `${IMPORT} import { bindReact } from "featuregate/react";
    export { FeatureGate as Gates }; export default FeatureGate; export const next = FeatureGate.fromId("next");
    export const { useFeatureFlag, Feature, useFeatureFlag: useSwitch, Feature: When } = bindReact(FeatureGate);
    export const FLAGS = { NEXT: "next" }, isOn = (id) => FeatureGate.isEnabled(id), showEditor = () => isOn(FLAGS.NEXT);`,
  "src/enum.ts": 'export enum Flag { Next = "next" }',
  "src/other.js": "export const FeatureGate = { isEnabled: () => process.pid > 0 };",
  ...Object.fromEntries(
    CASES.flatMap(([name, code], index) => [
      [`src/case${index}.jsx`, code.replace("MARK", `import("./chunk${index}.js")`)],
      [`src/chunk${index}.js`, `console.log("${markerOf(name)}");`],
    ]),
  ),
};

/** The plugin takes dead code out itself. */
const UNMINIFIED = {
  rollup: { treeshake: false },
  esbuild: { minify: false },
  webpack: { optimization: { minimize: false } },
};

describe.each(BUNDLERS)("%s", (bundler) => {
  it.each(["js", "ts"])(
    "leaves guarded code and its dynamic import out of release, with a .%s module that is not yet built",
    async (ending) => {
      const cwd = app({
        "Features.toml": manifest(FEATURES),
        [`src/main.${ending}`]: `import { FeatureGate } from "./features.gen.${ending}";
          if (FeatureGate.fromId("next")${ending === "ts" ? "!" : ""}.isEnabled()) {
            console.log("SECRET");
            import("./editor.js").then(({ name }) => console.log(name));
          } else console.log("old");`,
        "src/editor.js": 'export const name = "EDITOR";',
      });
      const out = `src/features.gen.${ending}`;
      const release = await bundleWith(bundler, cwd, { out, channel: "release" });
      const nightly = await bundleWith(bundler, cwd, { out, channel: "nightly" });

      expect(release.text()).not.toMatch(/SECRET|EDITOR/);
      expect(release.chunks()).toEqual(["main.js"]);
      expect(nightly.chunks().length).toBeGreaterThan(1);
      expect(await release.run({ FEATUREGATE_CHANNEL: "nightly" })).toMatchObject({
        status: 0,
        stdout: "old\n",
      });
      expect(await nightly.run()).toMatchObject({ status: 0, stdout: "SECRET\nEDITOR\n" });
      expect([...release.warnings, ...nightly.warnings]).toEqual([]);
      expect(build({ cwd, out, check: true }).ok).toBe(true);
    },
  );

  describe("forms", () => {
    const built = {};
    beforeAll(async () => {
      const cwd = app(FORMS);
      for (const channel of ["release", "nightly"]) {
        const bundle = await bundleWith(bundler, cwd, { ...JS, channel }, UNMINIFIED[bundler]);
        const { stdout, stderr } = await bundle.run();
        expect(stderr).toBe("");
        built[channel] = {
          held: bundle.text().match(/<<\w+>>/g),
          printed: stdout.split("\n"),
          warnings: notFolded(bundle),
        };
      }
    });

    it.each(Object.keys(FOLDED))("folds %s", (name) => {
      expect(built.nightly.printed).toContain(markerOf(name));
      expect(built.release.held).not.toContain(markerOf(name));
    });

    it("warns of no form that it folds", () => {
      const named = built.release.warnings.map((text) => CASES[/^case(\d+)/.exec(text)?.[1]]?.[0] ?? text);
      expect(named.filter((name) => !(name in UNTOUCHED))).toEqual([]);
    });

    it.each(Object.keys(UNTOUCHED))("still runs %s", (name) => {
      for (const { printed } of Object.values(built)) expect(printed).toContain(markerOf(name));
    });
  });

  it("bakes in the system and conditions, and a read that is not folded agrees with one that is", async () => {
    const on = 'default-value = {default = false, "ios,corp" = true}';
    const cwd = app({
      "Features.toml": manifest(
        { open: on, held: `${on}\nlocked = {default = false, ios = true}` },
        'conditions = ["corp"]',
      ),
      "src/main.js": `${IMPORT} console.log(FeatureGate.isEnabled("open"));
        FeatureGate.configure({ os: "mac", conditions: [] });
        console.log(FeatureGate.isEnabled("open"), FeatureGate.snapshot().held, FeatureGate.isEnabled("held") ? "on" : "DEAD");`,
    });
    const bundle = await bundleWith(bundler, cwd, { ...JS, os: "ios", conditions: ["corp"] });
    expect(bundle.text()).not.toContain("DEAD");
    expect((await bundle.run()).stdout).toBe("true\nfalse true on\n");
    expect((await bundleWith(bundler, cwd, { ...JS, os: "ios" })).text()).toContain("DEAD");
  });

  it.each(["js", "ts"])("keeps Node's stack traces right in a .%s file", async (ending) => {
    const line = '  .isEnabled() ? 1 : 2); throw new Error("here");';
    const cwd = app({
      "Features.toml": manifest(FEATURES),
      [`src/main.${ending}`]: `${IMPORT}\nconsole.log(FeatureGate\n  .fromId("next")\n${line}\n`,
    });
    const { stderr } = await (await bundleWith(bundler, cwd, { ...JS, channel: "release" })).run();
    const [, column] = new RegExp(`at .*src/main\\.${ending}:4:(\\d+)`).exec(stderr) ?? [];
    expect(line.slice(column - 1), stderr).toMatch(/^(new )?Error\("here"\)/);
  });

  it("shows errors and warnings in the bundler's own form", async () => {
    const files = { "src/main.js": "console.log(1);" };
    const broken = app({ ...files, "Features.toml": manifest({ next: "colour = 1" }) });
    const failure = await bundleWith(bundler, broken, JS).catch((error) => error);
    const file = expect.stringMatching(/Features\.toml$/);
    const rollupForm = {
      plugin: "featuregate",
      pluginCode: "unknown-field",
      loc: { file, line: 11, column: 0 },
    };
    expect(failure.errors?.[0] ?? failure).toMatchObject(
      {
        vite: rollupForm,
        rollup: rollupForm,
        esbuild: {
          text: expect.stringContaining("[unknown-field]"),
          location: { file, line: 11, column: 0, lineText: "colour = 1" },
        },
        webpack: { file, loc: "11:1", message: expect.stringContaining("[unknown-field]") },
      }[bundler],
    );

    const untidy = app({ ...files, "Features.toml": "", "locales/en-US/features.ftl": "spare = Spare\n" });
    const { warnings } = await bundleWith(bundler, untidy, JS);
    expect(warnings.map(({ message, text }) => message ?? text)).toEqual([
      expect.stringContaining("unused-message"),
    ]);
  });

  it("refuses a channel that does not exist", async () => {
    const cwd = app({ "Features.toml": manifest(FEATURES), "src/main.js": "" });
    await expect(bundleWith(bundler, cwd, { channel: "Nightly" })).rejects.toThrow(
      /Nightly.*nightly|nightly.*Nightly/s,
    );
  });

  it("type-checks in a config that has only this bundler", async () => {
    const type = {
      vite: "UserConfig",
      rollup: "RollupOptions",
      esbuild: "BuildOptions",
      webpack: "Configuration",
    }[bundler];
    const config = `import featuregate from "featuregate/plugin";
      import type { ${type} } from "${bundler}";
      export const config: ${type} = { plugins: [featuregate.${bundler}({ channel: "release", os: "win" })] };
      // @ts-expect-error
      featuregate.${bundler}({ channel: "stable" });`;
    const { stdout } = await tsc(project({ "src/config.ts": config }, [bundler]));
    // The bundlers' own declarations need more than the strictest settings give them.
    expect(stdout.split("\n").filter((line) => /^(src|\S*dist\/src)\//.test(line))).toEqual([]);
  });
});

it("has declarations that need no other package", async () => {
  const cwd = project({ "src/config.ts": 'export { default } from "featuregate/plugin";' });
  expect(await tsc(cwd)).toMatchObject({ status: 0, stdout: "" });
});

it("leaves out what follows Next's notFound", async () => {
  const cwd = app({
    "Features.toml": manifest(FEATURES),
    "src/main.js": `${IMPORT} import { notFound } from "next/navigation";
      export function Page() { if (!FeatureGate.isEnabled("next")) notFound(); return "SECRET"; }`,
  });
  const bundle = await bundleWith(
    "esbuild",
    cwd,
    { ...JS, channel: "release" },
    { external: ["featuregate", "next"] },
  );
  expect([bundle.text().includes("SECRET"), bundle.warnings]).toEqual([false, []]);
});

it("works from a CommonJS config, on CommonJS code", async () => {
  const cwd = app({
    "package.json": '{"type": "commonjs"}',
    "Features.toml": manifest(FEATURES, 'out = "src/features.gen.js"'),
    "src/main.js":
      'const { FeatureGate } = require("./features.gen.js"); console.log(FeatureGate.isEnabled("partly") ? "SECRET" : "old");',
    "build.js": `require("esbuild").build({ entryPoints: ["src/main.js"], bundle: true, minify: true, outfile: "out.js",
      plugins: [require("featuregate/plugin").esbuild({ channel: "release", os: "win" })] }).then(() => require("./out.js"));`,
  });
  expect(await start(process.execPath, ["build.js"], { cwd }).ended).toMatchObject({
    status: 0,
    stdout: "old\n",
  });
  expect(read(cwd, "out.js")).not.toContain("SECRET");
});

it("keeps esbuild's loader for JSX in .js files", async () => {
  const cwd = app({
    "Features.toml": manifest(FEATURES),
    "src/main.js": `${IMPORT} console.log((FeatureGate.isEnabled("next") ? <b /> : <i />).type);`,
  });
  const bundle = await bundleWith(
    "esbuild",
    cwd,
    { ...JS, channel: "release" },
    { loader: { ".js": "jsx" } },
  );
  expect((await bundle.run()).stdout).toBe("i\n");
});

it("does not let webpack's cache on disk carry one channel into another", async () => {
  const cwd = app({
    "Features.toml": manifest(FEATURES),
    "src/main.js": `${IMPORT} console.log(FeatureGate.isEnabled("next") ? "SECRET" : "old");`,
  });
  const cache = { type: "filesystem", cacheDirectory: join(cwd, "cache") };
  for (const channel of ["nightly", "release", "nightly"]) {
    const bundle = await bundleWith("webpack", cwd, { ...JS, channel }, { cache });
    expect(bundle.text().includes("SECRET")).toBe(channel === "nightly");
  }
});

describe("beside a TypeScript plugin", () => {
  const files = {
    "Features.toml": manifest(FEATURES),
    "src/main.ts": `#!/usr/bin/env node\n${IMPORT}\nexport const size: number = FeatureGate.getValue("theme").size === 2 ? 20 : 10;`,
  };
  async function rollUp(cwd, plugin) {
    const own = featuregate.rollup({
      channel: "release",
      manifest: join(cwd, "Features.toml"),
      out: join(cwd, "src/features.gen.ts"),
    });
    const resolveId = (id) => (id.startsWith("./") ? join(cwd, "src/features.gen.ts") : null);
    const plugins = [own, { name: "typescript", resolveId, ...plugin }];
    const bundle = await rollup({ input: join(cwd, "src/main.ts"), external: ["featuregate"], plugins });
    return (await bundle.generate({})).output[0].code;
  }

  it("works on files whose types were taken out as they were loaded", async () => {
    const load = (id) => transform(readFileSync(id, "utf8"), { loader: "ts" });
    expect(await rollUp(app(files), { load })).toContain("size = 10");
  });

  it("hands on code that still type-checks", async () => {
    const handed = {};
    await rollUp(app(files), {
      transform(code, id) {
        handed[`src/${basename(id)}`] = code;
        return transform(code, { loader: "ts", sourcemap: true });
      },
    });
    expect(handed["src/main.ts"]).toContain("(1) === 2");
    expect(await tsc(project(handed))).toMatchObject({ status: 0, stdout: "" });
  });
});
