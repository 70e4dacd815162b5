import { expect, it } from "vitest";
import { featuregate, start } from "../support/processes.js";
import { builtProject, read } from "../support/project.js";

const GATES = 'import { FeatureGate } from "./features.gen.js";\n';

it("keeps loading a module that configures the gates, so that other features keep their values", async () => {
  const files = {
    "flags.js": `${GATES}FeatureGate.configure({ channel: "nightly" });\nexport { FeatureGate as Flags };\n`,
    "barrel.js": 'export * from "./flags.js";\n',
    "old.js": 'export function old() {}\nold.displayName = "Old";\n',
    "main.js": `${GATES}import { Flags } from "./barrel.js";\nimport { old } from "./old.js";\n\nif (!Flags.isEnabled("gone")) old();\nconsole.log(FeatureGate.isEnabled("stays"));\n`,
  };
  const cwd = builtProject(
    { gone: "", stays: "default-value = {default = false, nightly = true}" },
    { files, settings: 'out = "features.gen.js"' },
  );
  const { status, stderr } = await featuregate(cwd, ["remove", "gone", "--keep", "true", "--write"]);
  expect([status, stderr]).toEqual([0, expect.stringContaining("featuregate push")]);
  expect(read(cwd, "main.js")).toBe(
    `${GATES}import "./barrel.js";\n\nconsole.log(FeatureGate.isEnabled("stays"));\n`,
  );
  expect((await start(process.execPath, ["main.js"], { cwd }).ended).stdout).toBe("true\n");
});
