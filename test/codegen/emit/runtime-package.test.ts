import { build, watch } from "featuregate/codegen";
import { expect, it, onTestFinished } from "vitest";
import { featuregate } from "../../support/processes.js";
import { builtProject, manifest, project, read, write } from "../../support/project.js";
import { app, bundleWith } from "../plugin/plugin-bundlers.js";

const dependingOn = (name, field = "dependencies") =>
  JSON.stringify({ type: "module", [field]: { [name]: "*" } });
const ON_RUNTIME = dependingOn("featuregate-runtime");
const packagesIn = (code) => [...new Set(code.match(/(?<=(from |require\()["'])featuregate[^"']*/g))];

it.each([
  ["f.ts", ["f.ts"]],
  ["f.mts", ["f.mts"]],
  ["f.js", ["f.js", "f.d.ts"]],
  ["f.mjs", ["f.mjs", "f.d.mts"]],
  ["f.cjs", ["f.cjs", "f.d.cts"]],
])("imports only featuregate-runtime in %s when the package depends on it", (out, files) => {
  const cwd = builtProject({ a: "" }, { out, files: { "package.json": ON_RUNTIME } });
  for (const file of files) expect(packagesIn(read(cwd, file))).toEqual(["featuregate-runtime"]);
});

it.each([
  ["a development dependency", dependingOn("featuregate-runtime", "devDependencies")],
  ["a peer", dependingOn("featuregate-runtime", "peerDependencies")],
  ["an optional dependency", dependingOn("featuregate-runtime", "optionalDependencies")],
  ["named after a byte-order mark", `\uFEFF${ON_RUNTIME}`],
  ["named in UTF-16", Buffer.from(`\uFEFF${ON_RUNTIME}`, "utf16le")],
])("imports featuregate-runtime when it is %s", (_, packageFile) => {
  const cwd = builtProject({ a: "" }, { files: { "package.json": packageFile } });
  expect(packagesIn(read(cwd, "features.gen.js"))).toEqual(["featuregate-runtime"]);
});

it("goes by the package.json nearest to the output, not by the manifest's", () => {
  const files = { "package.json": ON_RUNTIME, "tool/package.json": dependingOn("featuregate") };
  const cwd = builtProject({ a: "" }, { out: "tool/src/f.ts", files });
  expect(packagesIn(read(cwd, "tool/src/f.ts"))).toEqual(["featuregate"]);
});

it("follows package.json while it watches, through a half-saved one", async () => {
  const cwd = project({ "Features.toml": manifest({ a: "" }) });
  const results = [];
  onTestFinished(watch({ cwd, out: "f.ts" }, (result) => results.push(result)).close);
  write(cwd, { "package.json": ON_RUNTIME.slice(0, 20) });
  await expect.poll(() => results.length).toBe(2);
  write(cwd, { "package.json": ON_RUNTIME });
  await expect.poll(() => packagesIn(read(cwd, "f.ts"))).toEqual(["featuregate-runtime"]);
});

it("knows its own module after a tool has moved the import above the header", () => {
  const cwd = builtProject({ a: "" }, { files: { "package.json": ON_RUNTIME } });
  const [header, , imported, ...rest] = read(cwd, "features.gen.js").split("\n");
  write(cwd, { "features.gen.js": [imported, header, ...rest].join("\n") });
  expect(build({ cwd, out: "features.gen.js" })).toMatchObject({
    ok: true,
    outputs: [{ written: true }, {}],
  });
});

const HOOK_USER = {
  "package.json": ON_RUNTIME,
  "Features.toml": manifest({ a: "locked = true\ndefault-value = true", b: "" }),
  "src/main.js": `import { bindReact } from "featuregate-runtime/react";
import { FeatureGate } from "./features.gen.js";
const { useFeatureFlag } = bindReact(FeatureGate);
export function Page() {
  const [isOn] = useFeatureFlag("a");
  return isOn ? "new page" : "old page";
}
export const b = () => FeatureGate.isEnabled("b");
`,
};

it("finds and removes a read through featuregate-runtime/react", async () => {
  const cwd = project(HOOK_USER);
  build({ cwd });
  const { features } = JSON.parse((await featuregate(cwd, ["refs", "--format", "json"])).stdout);
  expect(features[0]).toMatchObject({ id: "a", reads: [{ file: "src/main.js", line: 5 }] });

  const { status, stderr } = await featuregate(cwd, ["remove", "a", "--keep", "true", "--write"]);
  expect(status, stderr).toBe(0);
  expect(read(cwd, "src/main.js")).not.toContain("old page");
  expect(packagesIn(read(cwd, "src/features.gen.ts"))).toEqual(["featuregate-runtime"]);
});

it("bakes and folds a bundle with the package that the module imports", async () => {
  const code = (await bundleWith("rollup", app(HOOK_USER), { out: "src/features.gen.js" })).text();
  expect(packagesIn(code).sort()).toEqual(["featuregate-runtime", "featuregate-runtime/react"]);
  expect(code).not.toContain("old page");
});
