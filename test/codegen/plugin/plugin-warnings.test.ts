import { join } from "node:path";
import { transform } from "esbuild";
import featuregate from "featuregate/plugin";
import { beforeAll, describe, expect, it } from "vitest";
import { start } from "../../support/processes.js";
import { manifest } from "../../support/project.js";
import { app, BUNDLERS, bundleWith, notFolded } from "./plugin-bundlers.js";

const LOCKED = "locked = {default = false, release = true}";
const MANIFEST = manifest({
  next: LOCKED,
  theme: `${LOCKED}\nvariants = {old = {size = 1}, new = {size = 2}}\ndefault-value = "old"`,
  open: "",
});
const RELEASE = { out: "src/features.gen.js", channel: "release" };
const IMPORT = 'import { FeatureGate } from "./features.gen.js";';
const READ = 'FeatureGate.isEnabled("next")';
const VARIANT = 'FeatureGate.fromId("theme").getVariant()';

/** Each has one warning, at `»`, which holds these words. */
const WARNED = {
  "a value that is returned": [`export function may() { console.log(1); return »${READ}; }`, "is returned"],
  "a value that is exported": [`export const on = »${READ};`, "is exported"],
  "an argument": [`const on = ${READ}; setTimeout(console.log, 0, »on);`, "is passed as an argument"],
  "a prop": [`const Page = () => null; console.log(<Page on={»!${READ}} />);`, "is passed as a prop"],
  "a variable that changes": [`let on = »${READ}; on ||= process.pid;`, "is put in a variable"],
  "an object": [`console.log({ on: »process.pid && ${READ} });`, "is put in an object"],
  "a comparison with an unknown": [
    `if (»${VARIANT} === process.title) console.log(1);`,
    "not known at build time",
  ],
  "a case that is unknown": [
    `switch (»${VARIANT}) { case process.title: console.log(1); }`,
    "not known at build time",
  ],
  "a key": [`({ old() {}, new() {} })[»${VARIANT}]();`, "cannot be followed"],
  "a wrapper that is handed on": [`const may = () => »${READ}; setTimeout(may);`, "is returned"],
  "an observer": ['»FeatureGate.addObserver("next", { onEnable() {} });', "observ"],
  "a gate that is handed on": ['console.log(»FeatureGate.fromId("next"));', "passed along"],
  "gates that are loaded by a computed name": [
    'import(process.title).then(({ FeatureGate: G }) => »G.isEnabled("next") && console.log(1));',
    "not known for certain",
  ],
  "a loader in a wrapper of the app's own": [
    `const »Editor = globalThis.wrap(() => import("./editor.js")); if (${READ}) Editor();`,
    "only that code uses Editor",
  ],
  "a function inside a wrapper of the app's own": [
    `function Editor() {} const »Wrapped = globalThis.wrap(Editor); if (${READ}) Wrapped();`,
    "only that code uses Wrapped",
  ],
  "a router that is set up outside the branch": [
    `const »beta = globalThis.Router(); beta.get("/edit", () => 1); if (${READ}) globalThis.use(beta);`,
    "only that code uses beta",
  ],
  "an export that is made by a call, in a module that live code needs": [
    `import { Home, »Styled } from "./routes.js"; console.log(${READ} ? Styled : Home);`,
    "only that code uses Styled",
  ],
  "a module that is required outside the branch": [
    `const »editor = require("./editor.js"); if (${READ}) editor();`,
    "only that code uses editor",
  ],
  "an exported loader that no other file uses": [
    `export const »load = () => import("./editor.js"); if (${READ}) load();`,
    "only that code uses load",
  ],
  "a static import with side effects": [
    `import { »Panel } from "./panel.js"; if (${READ}) Panel();`,
    "toolbar.js has side effects",
  ],
  "a lazy component from a module that live code needs": [
    `import { Home, »Draft } from "./routes.js"; console.log(${READ} ? Draft : Home);`,
    "only that code uses Draft",
  ],
};

const QUIET = {
  "a feature that is not locked": 'console.log(FeatureGate.isEnabled("open"));',
  "a wrapper whose calls are all folded": `const may = () => ${READ}; if (may()) console.log(1);`,
  "what a decision picked": `console.log(${READ} ? "new" : "old", ${READ} && <b />, <p>{${READ} && process.title}</p>);`,
  "a hook's dependencies": `const on = ${READ}; globalThis.useEffect(() => { if (on) console.log(1); }, [on]);`,
  "an item that is filtered out, an attribute of an element, a sum": `console.log([${READ} && process.pid].filter(Boolean), <p hidden={!${READ}} />, (${READ} ? 1 : 2) + process.pid);`,
  "a server that only gains a route": `const app = globalThis.express(() => 1); app.listen(); if (${READ}) app.get("/edit");`,
  "a value that is worked out in a function": `export function f(items) { const ids = items.map((one) => one.id); if (${READ}) console.log(ids); }`,
  "a use in dead code": `if (${READ}) console.log(${VARIANT}, FeatureGate.fromId("next"));`,
  "an exported loader that live code needs": `export const open = () => import("./editor.js"); if (${READ}) open();`,
  "a static import without side effects": `import { pure } from "./pure.js"; if (${READ}) pure();`,
  "a static import that live code needs": `import { shared } from "./shared.js"; if (${READ}) shared();`,
};

const CASES = [...Object.entries(WARNED).map(([name, [code]]) => [name, code]), ...Object.entries(QUIET)];
const fileOf = (name) => `${name.replace(/\W/g, "-")}.jsx`;
const FILES = {
  "Features.toml": MANIFEST,
  "src/main.js": `import { shared } from "./shared.js"; import { open } from "./${fileOf("an exported loader that live code needs")}"; shared(open); ${CASES.map(([name]) => `import "./${fileOf(name)}";`).join("")}`,
  "src/editor.js": "export default 1;",
  "src/panel.js": 'import { Toolbar } from "./toolbar.js"; export const Panel = () => Toolbar;',
  "src/toolbar.js": "export const Toolbar = globalThis.wrap(() => 1);",
  "src/routes.js":
    'import { lazy } from "react"; export const Home = 1, Styled = String.raw`a`, Draft = lazy(() => import("./editor.js"));',
  "src/pure.js": "export const pure = /* @__PURE__ */ globalThis.wrap(() => 1);",
  "src/shared.js": "export const shared = globalThis.wrap(() => 1);",
  "src/unused.js": `${IMPORT} console.log(${READ});`,
  ...Object.fromEntries(
    CASES.map(([name, code]) => [`src/${fileOf(name)}`, `${IMPORT}\n${code.replace("»", "")}`]),
  ),
};

const appOf = (files) => app({ "Features.toml": MANIFEST, ...files });

describe.each(BUNDLERS)("%s", (bundler) => {
  describe("forms", () => {
    let warnings: string[];
    const warningsOf = (name) => warnings.filter((text) => text.startsWith(`${fileOf(name)}:`));
    beforeAll(async () => {
      warnings = notFolded(await bundleWith(bundler, app(FILES), RELEASE));
    });

    it.each(Object.keys(WARNED))("warns of %s", (name) => {
      const [code, words] = WARNED[name];
      const start = `${fileOf(name)}:2:${code.indexOf("»") + 1} the code behind "(next|theme)" may ship`;
      expect(warningsOf(name)).toEqual([expect.stringMatching(`^${start}.*${words}`)]);
    });

    it.each(Object.keys(QUIET))("does not warn of %s", (name) => {
      expect(warningsOf(name)).toEqual([]);
    });

    it("warns of nothing else, such as a file that is not bundled", () => {
      expect(warnings).toHaveLength(Object.keys(WARNED).length);
    });
  });

  it("does not warn when no feature is fixed for the target", async () => {
    expect(notFolded(await bundleWith(bundler, app(FILES), { ...RELEASE, channel: "nightly" }))).toEqual([]);
  });

  it("names every fixed feature at a read whose id is not known", async () => {
    const cwd = appOf({
      "src/main.js": `${IMPORT}\nif (FeatureGate.isEnabled(process.title)) console.log(1);`,
    });
    expect(notFolded(await bundleWith(bundler, cwd, RELEASE))).toEqual([
      expect.stringMatching(/^main.js:2:5 the code behind "next" or "theme" may ship/),
    ]);
  });

  it("warns of a read through gates that are handed to a file with no imports", async () => {
    const cwd = appOf({
      "src/main.js": `${IMPORT} import { show } from "./show.js"; show(FeatureGate);`,
      "src/show.js": 'export function show(gates) {\n  if (gates.isEnabled("next")) console.log(1);\n}',
    });
    expect(notFolded(await bundleWith(bundler, cwd, RELEASE))).toEqual([
      expect.stringMatching(/^show.js:2:7 /),
    ]);
  });

  it.each(["svelte", "vue"])("warns of the script and the markup of a .%s file", async (ending) => {
    const cwd = appOf({
      "src/main.js": `import "./App.${ending}";`,
      [`src/App.${ending}`]: `<script>${IMPORT}\nif (${READ}) console.log(1);</script>\n<p>{${VARIANT}}</p>`,
    });
    expect(notFolded(await bundleWith(bundler, cwd, RELEASE, { earlier: /App\.\w+$/ }))).toEqual([
      expect.stringMatching(`^App.${ending}:2:5 the code behind "next"`),
      expect.stringMatching(`^App.${ending}:3:5 the code behind "theme"`),
    ]);
  });

  it("folds a file that another plugin loads first, or else warns", async () => {
    const cwd = appOf({ "src/main.js": `${IMPORT}\nif (${READ}) console.log("SECRET");` });
    const bundle = await bundleWith(bundler, cwd, RELEASE, { earlier: /main\.js$/ });
    const isShutOut = bundler === "esbuild";
    expect(bundle.text().includes("SECRET")).toBe(isShutOut);
    expect(notFolded(bundle)).toEqual(
      isShutOut ? [expect.stringMatching(/^main.js:2:5 .*another plugin/)] : [],
    );
  });

  it("warns of a file that cannot be parsed only if it has to do with a gate", async () => {
    const later = (code) => code.replaceAll("¤", "");
    const cwd = appOf({
      "later.cjs": `module.exports = ${later};`,
      "src/main.js": 'import "./reads.js"; ¤console.log("plain");',
      "src/reads.js": `${IMPORT}\n¤console.log(${READ});`,
    });
    const bundle = await bundleWith(bundler, cwd, RELEASE, { later });
    expect(notFolded(bundle)).toEqual([expect.stringMatching(/^reads.js:2:1 .*cannot be parsed/)]);
    expect((await bundle.run()).stdout).toBe("false\nplain\n");
  });
});

it("warns again when webpack takes every module from its cache on disk", async () => {
  const cwd = appOf({ "src/main.js": `${IMPORT}\nconsole.log(${READ});` });
  const cache = { type: "filesystem", cacheDirectory: join(cwd, "cache") };
  for (const _ of ["cold", "warm"])
    expect(notFolded(await bundleWith("webpack", cwd, RELEASE, { cache }))).toEqual([
      expect.stringMatching(/^main.js:2:13 /),
    ]);
});

it("prints its warnings under esbuild, unless the log level hides warnings", async () => {
  const cwd = appOf({
    "src/main.js": `${IMPORT}\nconsole.log(${READ});`,
    "build.js": `import { build } from "esbuild"; import featuregate from "featuregate/plugin";
      await build({ entryPoints: ["src/main.js"], bundle: true, write: false, logLevel: process.argv[2],
        plugins: [featuregate.esbuild(${JSON.stringify(RELEASE)})] });`,
  });
  const printed = async (...args) =>
    (await start(process.execPath, ["build.js", ...args], { cwd }).ended).stderr;
  expect((await printed()).match(/\[not-folded\]|main\.js:2:12/g)).toEqual(["[not-folded]", "main.js:2:12"]);
  expect(await printed("error")).toBe("");
});

it("warns at the place as it is written when an earlier plugin has compiled a <Feature> away", async () => {
  const cwd = appOf({
    "src/main.jsx": `${IMPORT} import { bindReact } from "featuregate/react";
const { Feature } = bindReact(FeatureGate);\n\nconsole.log(<Feature id="next">SECRET</Feature>);`,
  });
  const paths = { manifest: join(cwd, "Features.toml"), out: join(cwd, RELEASE.out) };
  const jsx = {
    name: "jsx",
    transform: (code) => transform(code, { loader: "jsx", jsx: "automatic", sourcemap: true }),
  };
  const bundle = await bundleWith(
    "rollup",
    cwd,
    {},
    { plugins: [jsx, featuregate.rollup({ ...RELEASE, ...paths })] },
  );
  expect(notFolded(bundle)).toEqual([expect.stringMatching(/^main.jsx:4:13 .*another plugin/)]);
});
