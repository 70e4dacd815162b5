import { existsSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { build } from "featuregate/codegen";
import { describe, expect, it } from "vitest";
import { manifest } from "../../support/project.js";
import { app, BUNDLERS, bundleWith } from "./plugin-bundlers.js";

const OPTIONS = { manifest: "../flags/Features.toml", channel: "release" };
const reading = (source) =>
  `import { FeatureGate } from "${source}"; console.log(FeatureGate.isEnabled("next") ? "SECRET" : "old");`;

/** The app in `web`, and the manifest in the package `@acme/flags`, linked as a package manager would. */
function workspace(files) {
  const root = app({
    "flags/package.json": '{"name": "@acme/flags", "type": "module", "main": "src/features.gen.ts"}',
    "flags/Features.toml": manifest({ next: "locked = {default = false, release = true}" }),
    "web/package.json": '{"type": "module", "dependencies": {"@acme/flags": "workspace:*"}}',
    "web/strip-types.cjs": 'module.exports = require("../strip-types.cjs");',
    ...files,
  });
  const [web, flags] = [join(root, "web"), join(root, "flags")];
  mkdirSync(join(web, "node_modules/@acme"), { recursive: true });
  symlinkSync(flags, join(web, "node_modules/@acme/flags"));
  const owners = () => [web, flags].filter((folder) => existsSync(join(folder, "src/features.gen.ts")));
  return { web, flags, owners };
}

async function expectFolded(bundler, web) {
  const bundle = await bundleWith(bundler, web, OPTIONS);
  expect(bundle.text()).not.toContain("SECRET");
  expect(bundle.warnings).toEqual([]);
  expect((await bundle.run()).stdout).toBe("old\n");
}

describe.each(BUNDLERS)("%s, with the manifest in another package and no out", (bundler) => {
  it("uses the module that the package has", async () => {
    const { web, flags, owners } = workspace({
      "web/package.json": '{"type": "module"}',
      "web/src/main.js": reading("../../flags/src/features.gen.ts"),
    });
    build({ cwd: flags });
    await expectFolded(bundler, web);
    expect(owners()).toEqual([flags]);
  });

  it("generates it there on a fresh clone, if the app depends on the package", async () => {
    const { web, flags, owners } = workspace({ "web/src/main.js": reading("@acme/flags") });
    await expectFolded(bundler, web);
    expect(owners()).toEqual([flags]);
  });

  it("generates the app's own module if the app imports that", async () => {
    const { web, flags, owners } = workspace({ "web/src/main.js": reading("./features.gen.ts") });
    build({ cwd: flags });
    await expectFolded(bundler, web);
    expect(owners()).toEqual([web, flags]);
  });
});
