import { build, check, watch } from "featuregate/codegen";
import { expect, it, onTestFinished } from "vitest";
import { manifest, project, ROOT, read, write } from "../../support/project.js";

const { version: VERSION } = JSON.parse(read(ROOT, "package.json"));
const installed = (version) => ({
  "node_modules/featuregate-runtime/package.json": JSON.stringify({ version }),
});

/** The app is a package of a workspace, whose packages are installed at the top. */
function appAskingFor(range, files) {
  const packageFile = JSON.stringify({ dependencies: { "featuregate-runtime": range } });
  const cwd = project({
    "Features.toml": manifest({ a: "" }, 'out = "app/src/f.ts"'),
    "app/package.json": packageFile,
    ...files,
  });
  return { cwd };
}

it.each([
  ["an older one is installed", "*", installed("0.0.9"), "featuregate-runtime 0.0.9 is installed"],
  ["a newer one is installed", "*", installed("99.0.0"), "featuregate-runtime 99.0.0 is installed"],
  [
    "none is installed, and the range is too old",
    "~0.0.1",
    {},
    'the package asks for featuregate-runtime "~0.0.1"',
  ],
])("warns of the runtime's version, and builds, when %s", (_, range, files, words) => {
  expect(build(appAskingFor(range, files))).toMatchObject({
    ok: true,
    diagnostics: [
      {
        code: "runtime-version",
        file: "app/package.json",
        message: `${words}, but the module is written by featuregate ${VERSION}`,
        help: expect.stringContaining(`featuregate-runtime@${VERSION}`),
      },
    ],
  });
});

it.each([
  ["the same version is installed", "*", installed(VERSION)],
  ["none is installed, and the range fits", `^${VERSION}`, {}],
  ["none is installed, and it comes from a file", "file:../runtime.tgz", {}],
  ["another is installed that the module does not import", undefined, installed("0.0.9")],
])("says nothing when %s", (_, range, files) => {
  expect(build(appAskingFor(range, files)).diagnostics).toEqual([]);
});

it("warns of it in `check` too", () => {
  expect(check(appAskingFor("*", installed("0.0.9"))).diagnostics).toMatchObject([
    { code: "runtime-version" },
  ]);
});

it("says nothing of an output that loads no runtime", () => {
  expect(build({ ...appAskingFor("0.0.1"), out: "app/f.json" }).diagnostics).toEqual([]);
});

it("says when it cannot tell which package to import", () => {
  expect(build(appAskingFor("*", { "app/package.json": '{"dependencies": {' })).diagnostics).toMatchObject([
    { severity: "warning", code: "unreadable-file", file: "app/package.json" },
  ]);
});

it("stops warning, while it watches, once the right version is installed", async () => {
  const options = appAskingFor("*", installed("0.0.9"));
  const counts = [];
  onTestFinished(watch(options, ({ diagnostics }) => counts.push(diagnostics.length)).close);
  write(options.cwd, installed(VERSION));
  await expect.poll(() => counts).toEqual([1, 0]);
});
