import { remoteRules } from "featuregate/remote";
import { expect, it, onTestFinished, vi } from "vitest";
import { featuregate } from "../support/processes.js";
import { builtProject, importGates, project } from "../support/project.js";
import { embeddedServer } from "../support/server.js";

it("says how to import the module in the package's own format", async () => {
  const init = async (type) => {
    const cwd = project({ "package.json": JSON.stringify({ type }) });
    return (await featuregate(cwd, ["init", "--out", "src/features.gen.js"])).stderr;
  };
  expect(await init("commonjs")).toContain('const { FeatureGate } = require("./features.gen.js");');
  expect(await init("module")).toContain('import { FeatureGate } from "./features.gen.js";');
});

it("rolls out to a country by its name, and explains and simulates the live rules", async () => {
  const [server, cwd] = [await embeddedServer(), builtProject({ sidebar: "" })];
  const run = (words) => server.command(words.split(" "), cwd);
  await run("push");
  await run("rollout sidebar 100 --country France");
  expect((await server.state("sidebar")).rules).toEqual([
    { when: { country: ["FR"] }, percentage: 100, value: true },
  ]);

  expect((await run("explain sidebar --country FR")).stderr).toContain("--rules server");
  expect((await run("explain sidebar --country FR --rules server")).stdout).toContain("sidebar is on");
  expect((await run("explain sidebar --country FR --rules server -e staging")).stdout).toContain(
    "sidebar is off",
  );
  const { shares } = JSON.parse(
    (await run("simulate sidebar --country FR --rules server --count 10 --json")).stdout,
  );
  expect(shares[0]).toEqual({ value: true, count: 10 });
});

it("tells an app without a token how to make one", async () => {
  const [{ url }, gates, onError] = [
    await embeddedServer(),
    await importGates(builtProject({ sidebar: "" })),
    vi.fn(),
  ];
  gates.configure({ remote: remoteRules({ url }), onError });
  onTestFinished(gates.close);
  await gates.ready();
  expect(onError.mock.calls[0][0].message).toContain("featuregate token create");
});
