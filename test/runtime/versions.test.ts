// A generated module with sources and adapters of another version.

import { beforeAll, describe, expect, it } from "vitest";
import { mockServer, ruleset } from "../remote/mock-server.js";
import { bundle } from "../support/browser.js";
import { startScript } from "../support/processes.js";
import { builtProject, ROOT } from "../support/project.js";
import { buildFirstRelease, projectOn } from "../support/released.js";
import { describeWith } from "../support/services.js";
import { copyOfPackage, installAsSecond, VERSION } from "./second-package.js";

const FEATURES = { a: "" };
const UNMARKED = "an early 0.1.0 with no version mark";

const mismatch = (ofModule, ofOther) =>
  `The generated module runs on featuregate ${ofModule}, but a source or adapter is from ${ofOther}: update featuregate and featuregate-runtime to the same version`;

/** Each turns the feature on with a part of the package `second`, and gives what a read then says. */
const USES = {
  staticRules: `FeatureGate.configure({ remote: (await import("second/remote")).staticRules(rules) });
    await FeatureGate.ready();
    return isOn();`,
  remoteRules: `FeatureGate.configure({ remote: (await import("second/remote")).remoteRules({ url }) });
    await FeatureGate.ready();
    return isOn();`,
  "remoteRules in a Worker": `globalThis.WebSocketPair = class {};
    FeatureGate.configure({ remote: (await import("second/remote")).remoteRules({ url }) });
    await FeatureGate.ready();
    return isOn();`,
  force: `(await import("second/testing")).force(FeatureGate, { a: true });
    return isOn();`,
  requestScope: `FeatureGate.fromId("a").setValue(true);
    const middleware = (await import("second/node")).requestScope(FeatureGate);
    return new Promise((resolve) => middleware({ headers: {}, emit() {} }, { emit() {} }, () => resolve(isOn())));`,
  serverProvider: `FeatureGate.fromId("a").setValue(true);
    const provider = (await import("second/openfeature")).serverProvider(FeatureGate);
    await provider.initialize();
    return (await provider.resolveBooleanEvaluation("a", false, {})).value;`,
  bindReact: `FeatureGate.fromId("a").setValue(true);
    const { Feature } = (await import("second/react")).bindReact(FeatureGate);
    const [{ createElement }, { renderToString }] = ["react", "react-dom/server"].map(createRequire(${JSON.stringify(`${ROOT}/`)}));
    return renderToString(createElement(Feature, { id: "a" }, "on")) === "on";`,
};

/** Uses the part twice, so that a second report would show. */
async function useTwice(folder, name) {
  const rules = ruleset({ a: true });
  const { url } = await mockServer(rules);
  const { stdout, stderr } = await startScript(
    folder,
    `import { createRequire } from "node:module";
    import { FeatureGate } from "./features.gen.js";
    const { url, rules } = ${JSON.stringify({ url, rules })};
    const isOn = () => FeatureGate.isEnabled("a");
    const errors = [];
    FeatureGate.configure({ onError: ({ message }) => errors.push(message) });
    const use = async () => { ${USES[name]} };
    console.log(JSON.stringify({ values: [await use(), await use()], errors }));
    process.exit();`,
  ).ended;
  expect(stderr).toBe("");
  return JSON.parse(stdout);
}

describe.each([
  ["works, and nothing is reported, at the same version", VERSION, []],
  ["works, and is reported once, at another version", "9.8.7", [mismatch(VERSION, "9.8.7")]],
])("a part of another copy %s", (_, version, errors) => {
  const folder = installAsSecond(copyOfPackage(version), builtProject(FEATURES));

  it.each(Object.keys(USES))("%s", async (name) => {
    expect(await useTwice(folder, name)).toEqual({ values: [true, true], errors });
  });
});

it("checks a browser's source in a development bundle, and leaves the check out of a production one", async () => {
  const folder = installAsSecond(copyOfPackage("9.8.7"), builtProject(FEATURES));
  const source = `import { staticRules } from "second/remote";
    import { FeatureGate } from "./features.gen.js";
    FeatureGate.configure({ onError: ({ message }) => console.log(message), remote: staticRules(${JSON.stringify(ruleset({ a: true }))}) });
    console.log(FeatureGate.isEnabled("a"));`;
  const printedBy = async (conditions) =>
    (await startScript(folder, await bundle(folder, source, { conditions })).ended).stdout;
  expect(await printedBy(["development"])).toBe(`${mismatch(VERSION, "9.8.7")}\ntrue\n`);
  expect(await printedBy(["production"])).toBe("true\n");
});

describeWith(["git history"], "beside the first release, which has the same number and no mark", () => {
  let oldModule;
  beforeAll(async () => {
    const released = await buildFirstRelease();
    oldModule = installAsSecond(ROOT, await projectOn(released, FEATURES));
  });

  it.each(Object.keys(USES))(
    "this release's %s works with its module, and is reported once",
    async (name) => {
      const errors = [mismatch(UNMARKED, VERSION)];
      expect(await useTwice(oldModule, name)).toEqual({ values: [true, true], errors });
    },
  );
});
