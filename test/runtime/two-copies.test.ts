import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { startScript } from "../support/processes.js";
import { builtProject, ROOT } from "../support/project.js";

it("keeps two copies of the package in one app from interfering", async () => {
  const folders = [0, 1].map(() => {
    const folder = builtProject(
      { sidebar: "overridable = true\ndefault-value = {default = false, nightly = true}" },
      {
        files: {
          "app.js":
            'export * from "./features.gen.js"; export * from "featuregate/node"; export * from "featuregate/remote";',
        },
      },
    );
    const installed = join(folder, "node_modules/featuregate");
    rmSync(installed);
    for (const part of ["package.json", "dist"])
      cpSync(join(ROOT, part), join(installed, part), { recursive: true });
    return folder;
  });
  const script = `
    const [one, other] = await Promise.all(${JSON.stringify(folders)}.map((folder) => import(folder + "/app.js")));
    const both = () => [one, other].map(({ FeatureGate }) => FeatureGate.isEnabled("sidebar"));
    let heard = 0;
    other.FeatureGate.addObserver("sidebar", { onChange: () => heard++ });
    const inRequest = one.withRequest(one.FeatureGate, { url: "/?feat=sidebar" }, both);
    one.FeatureGate.configure({ channel: "nightly" });
    const onNightly = both();
    one.FeatureGate.configure({ channel: "release", remote: one.staticRules({ format: 1, features: { sidebar: { rules: [{ value: true }] } } }) });
    const withRules = both();
    one.FeatureGate.fromId("sidebar").setValue(true);
    console.log(JSON.stringify({ shared: one.staticRules === other.staticRules, inRequest, onNightly, withRules, chosen: both(), heard }));`;
  const { stdout, stderr } = await startScript(folders[0], script).ended;
  const apart = [true, false];
  expect(stderr).toBe("");
  expect(JSON.parse(stdout)).toEqual({
    shared: false,
    inRequest: apart,
    onNightly: apart,
    withRules: apart,
    chosen: apart,
    heard: 0,
  });
});
