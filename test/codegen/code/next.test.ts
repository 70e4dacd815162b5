import { expect, it } from "vitest";
import { featuregate } from "../../support/processes.js";
import { builtProject, read } from "../../support/project.js";

const GATES = 'import { FeatureGate } from "./features.gen.js";\n';
const APP = {
  "package.json": JSON.stringify({ type: "module", dependencies: { next: "16" } }),
  "src/flags.ts": `${GATES}import { bindNext } from "featuregate/next";
export const { requestGates } = bindNext(FeatureGate);\n`,
  "src/client.ts": `${GATES}import { bindReact } from "featuregate/react";
const { FeatureSnapshot } = bindReact(FeatureGate);
export { FeatureSnapshot };\n`,
  "src/page.tsx": `import { requestGates } from "./flags.js";
export default async function Page() {
  const gates = await requestGates();
  return [gates.isEnabled("gone") ? "new" : "old", gates.fromId("stays").isEnabled()];
}\n`,
};
const layoutWith = (component) => `import { publicSnapshot } from "featuregate/next";
import { FeatureSnapshot } from "./client.js";
import { requestGates } from "./flags.js";
import { Other } from "some-package";
export default async function Layout() {
  return <${component} value={publicSnapshot(await requestGates())} />;
}\n`;

const appWith = (component) =>
  builtProject(
    { gone: "", stays: "", unread: "" },
    {
      out: "src/features.gen.ts",
      channel: "beta",
      files: { ...APP, "src/layout.tsx": layoutWith(component) },
    },
  );

it("finds reads through a request's gates, and takes FeatureSnapshot for none", async () => {
  const { stdout } = await featuregate(appWith("FeatureSnapshot"), ["refs"]);
  expect(stdout).toMatch(/gone +src\/page\.tsx:4:\d+ +read/);
  expect(stdout).toMatch(/stays +src\/page\.tsx:4:\d+ +read/);
  expect(stdout).toContain("1 never read");
});

it("takes a snapshot that goes to any other component for a read of every feature", async () => {
  const { stdout } = await featuregate(appWith("Other"), ["refs"]);
  expect(stdout).toContain("0 never read");
});

it("removes such a read, and keeps the channel of a module that is out of date", async () => {
  const cwd = appWith("FeatureSnapshot");
  await featuregate(cwd, ["add", "later", "--no-build"]);
  expect((await featuregate(cwd, ["remove", "gone", "--keep", "true", "--write"])).status).toBe(0);
  expect(read(cwd, "src/page.tsx")).toContain('return ["new", gates.fromId("stays").isEnabled()];');
  expect((await featuregate(cwd, ["build", "--check", "--channel", "beta"])).status).toBe(0);
});
