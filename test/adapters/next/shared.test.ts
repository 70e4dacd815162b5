// What the copies of a generated module share, in processes that have the variables that Next sets.

import { runInNewContext } from "node:vm";
import { build } from "featuregate/codegen";
import { expect, it, vi } from "vitest";
import { bundle } from "../../support/browser.js";
import { startScript } from "../../support/processes.js";
import { builtProject, manifest, read, write } from "../../support/project.js";
import { embeddedServer } from "../../support/server.js";

const FEATURES = { sidebar: "default-value = {default = false, nightly = true}" };
const PACKAGE = { name: "shop", type: "module", dependencies: { next: "16" } };
const PRELUDE = `import { remoteValues, staticRules } from "featuregate/remote";
let copies = 0;
const load = async (file = "features.gen.js") => (await import(\`\${process.cwd()}/\${file}?\${copies++}\`)).FeatureGate;
const errors = [];
const onError = (error) => errors.push(error.message);
const print = (...values) => console.log(JSON.stringify(values));
const onFor = (userId) => staticRules({ format: 1, features: { sidebar: { rules: [{ when: { userId }, value: true }] } } });
`;

const nextProject = (files) =>
  builtProject(FEATURES, { files: { "package.json": JSON.stringify(PACKAGE), ...files } });

async function run(cwd, script, env = { NEXT_RUNTIME: "nodejs" }) {
  const { status, stdout, stderr } = await startScript(cwd, PRELUDE + script, env).ended;
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  return JSON.parse(stdout);
}

const CONFIGURE_ANOTHER_COPY = `(await load()).configure({ channel: "nightly" });
  print((await load()).isEnabled("sidebar"));`;

it("gives every copy of the module the same gates", async () => {
  expect(await run(nextProject(), CONFIGURE_ANOTHER_COPY)).toEqual([true]);
});

it("gives new gates to a unit test that loads the module again, and outside a Next app", async () => {
  expect(await run(nextProject(), CONFIGURE_ANOTHER_COPY, { NODE_ENV: "test" })).toEqual([false]);
  expect(await run(builtProject(FEATURES), CONFIGURE_ANOTHER_COPY)).toEqual([false]);
});

it("works in another bundler's page, where there is no process", async () => {
  const source = 'import { FeatureGate } from "./features.gen.js"; log(FeatureGate.isEnabled("sidebar"));';
  const log = vi.fn();
  runInNewContext(await bundle(nextProject(), source, { format: "iife" }), { log });
  expect(log.mock.calls).toEqual([[false]]);
});

it("does not take a package with Next as an optional peer for a Next app", () => {
  const fields = {
    type: "module",
    peerDependencies: { next: "*" },
    peerDependenciesMeta: { next: { optional: true } },
  };
  expect(read(nextProject({ "package.json": JSON.stringify(fields) }), "features.gen.js")).not.toContain(
    "next",
  );
  expect(read(nextProject(), "features.gen.js")).toContain("featuregate/next/shared");
});

it("keeps the modules of two manifests apart", async () => {
  const cwd = nextProject();
  build({ cwd, out: "other.gen.cjs" });
  const script = `(await load()).configure({ channel: "nightly" });
    print((await load("other.gen.cjs")).isEnabled("sidebar"));`;
  expect(await run(cwd, script)).toEqual([false]);
});

it("hands the options to the gates of a changed manifest, and keeps the old gates following", async () => {
  const cwd = nextProject();
  const before = read(cwd, "features.gen.js");
  write(cwd, { "Features.toml": manifest({ ...FEATURES, added: "" }) });
  build({ cwd, out: "features.gen.js" });
  write(cwd, { "before.js": before });
  const script = `const old = await load("before.js");
    old.configure({ context: { userId: "ann" }, remote: onFor(["ann"]) });
    const heard = [];
    old.addObserver("sidebar", { onChange: (value) => heard.push(value) });
    const fresh = await load();
    const inherited = fresh.snapshot();
    old.configure({ remote: onFor(["bob"]) });
    print(inherited, fresh.snapshot(), heard);`;
  expect(await run(cwd, script)).toEqual([
    { sidebar: true, added: false },
    { sidebar: false, added: false },
    [false],
  ]);
});

it("keeps no user's context once a second request has configured its own, and says so once", async () => {
  const script = `const gates = await load();
    gates.configure({ onError, remote: onFor(["ann", "bob"]) });
    const values = ["ann", "ann", "bob", "ann"].map((userId) => {
      gates.configure({ context: { userId } });
      return gates.isEnabled("sidebar");
    });
    print(values, errors);`;
  expect(await run(nextProject(), script)).toEqual([
    [true, true, false, false],
    [expect.stringContaining("was given one request's context")],
  ]);
});

it.each([
  ["replace", (url) => `remoteValues({ url: "${url}" })`],
  ["remove", () => "undefined"],
])("does not let a page's code for the browser %s the server's rules", async (_, sourceAt) => {
  const server = await embeddedServer();
  const script = `const gates = await load();
    gates.configure({ onError, remote: onFor(["ann"]) });
    (await load()).configure({ context: { userId: "ann" }, remote: ${sourceAt(server.url)} });
    print(gates.isEnabled("sidebar", { userId: "ann" }), gates.isEnabled("sidebar"), gates.status().state, errors);`;
  expect(await run(nextProject(), script)).toEqual([
    true,
    false,
    "local",
    [expect.stringContaining("is ignored on the server")],
  ]);
});

it("reports what a build reads even where Next's own storage cannot be found", async () => {
  const script = `const gates = await load();
    gates.configure({ onError });
    gates.isEnabled("sidebar");
    await Promise.resolve();
    print(errors);`;
  expect(
    await run(nextProject(), script, { NEXT_RUNTIME: "nodejs", NEXT_PHASE: "phase-production-build" }),
  ).toEqual([[expect.stringContaining('the build reads "sidebar"')]]);
});
