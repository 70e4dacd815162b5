// One generated module, with sources and adapters from two copies of the package at one version.

import { describe, expect, it } from "vitest";
import { openBrowser, servePage } from "../support/browser.js";
import { startScript } from "../support/processes.js";
import { builtProject, write } from "../support/project.js";
import { describeWith } from "../support/services.js";
import { tsc } from "../support/typescript.js";
import { copyOfPackage, installAsSecond } from "./second-package.js";

const second = copyOfPackage();
const newProject = () =>
  installAsSecond(
    second,
    builtProject(
      {
        a: "overridable = true\nis-public = true",
        color: 'variants = {blue = 1, green = 2}\ndefault-value = "blue"',
      },
      { packages: ["react", "react-dom", "@types/react"] },
    ),
  );
const folder = newProject();

/**
 * Runs `body` with an entry point of each copy as `one` and `other`, and gives what it returns. Nothing may be
 * reported.
 */
async function run(entry, body) {
  const { stdout, stderr } = await startScript(
    folder,
    `import { FeatureGate } from "./features.gen.js";
    import * as one from "featuregate/${entry}";
    import * as other from "second/${entry}";
    const isOn = () => FeatureGate.isEnabled("a");
    const rules = (features) => ({ format: 1, features });
    console.log(JSON.stringify(await (async () => { ${body} })()));`,
  ).ended;
  expect(stderr).toBe("");
  return JSON.parse(stdout);
}

describe("a request's scope", () => {
  it("lasts when the other copy opens one, and the innermost applies", async () => {
    const body = `const [on, off] = [{ url: "/?feat=a" }, { url: "/?feat=-a" }];
      const slow = one.withRequest(FeatureGate, on, async () => { await null; return isOn(); });
      const nested = (outer, inner) => outer.withRequest(FeatureGate, off, () => inner.withRequest(FeatureGate, on, isOn));
      return [nested(one, other), nested(other, one), await slow, isOn()];`;
    expect(await run("node", body)).toEqual([true, true, true, false]);
  });

  it("is the newest one in a stream's listeners, whichever copy opened it", async () => {
    const body = `const { EventEmitter } = await import("node:events");
      const { staticRules } = await import("second/remote");
      FeatureGate.configure({ remote: staticRules(rules({ a: { users: { ann: true } } })) });
      const [request, response] = [Object.assign(new EventEmitter(), { headers: {} }), new EventEmitter()];
      one.requestScope(FeatureGate)(request, response, () => {});
      other.requestScope(FeatureGate, { context: () => ({ userId: "ann" }) })(request, response, () => {});
      let heard;
      request.on("end", () => { heard = isOn(); }).emit("end");
      return heard;`;
    expect(await run("node", body)).toBe(true);
  });

  const OTHER_SCOPE = `const engine = FeatureGate._engine;
    const otherScope = () => ({ ...engine.view, evaluator: () => () => "green" });
    const color = () => FeatureGate.getValue("color");`;

  it.each([
    ["before", "engine.scope = otherScope;"],
    ["after", "one.withRequest(FeatureGate, {}, color); engine.scope = otherScope;"],
  ])(
    "wins over a scope that another adapter set %s the first request, and falls back to it",
    async (_, setUp) => {
      const body = `${OTHER_SCOPE} ${setUp} return [other.withRequest(FeatureGate, {}, color), color()];`;
      expect(await run("node", body)).toEqual([1, 2]);
    },
  );

  it("outlives a scope that another adapter had swapped in as the first request began", async () => {
    const body = `${OTHER_SCOPE}
      engine.scope = otherScope;
      const slow = one.withRequest(FeatureGate, { url: "/?feat=a" }, async () => { await null; return isOn(); });
      engine.scope = undefined;
      return [await slow, color()];`;
    expect(await run("node", body)).toEqual([true, 1]);
  });
});

it("ends what either copy forced, in any order", async () => {
  const body = `const restore = one.force(FeatureGate, { a: true });
    other.force(FeatureGate, { color: "green" });
    restore();
    const afterFirst = FeatureGate.snapshot();
    one.restoreAll(FeatureGate);
    return [afterFirst, FeatureGate.snapshot()];`;
  expect(await run("testing", body)).toEqual([
    { a: false, color: 2 },
    { a: false, color: 1 },
  ]);
});

describe("rules", () => {
  it("report a fault once, though both copies apply them", async () => {
    const body = `const errors = [];
      FeatureGate.configure({ onError: ({ message }) => errors.push(message) });
      for (const { staticRules } of [one, other])
        FeatureGate.configure({ remote: staticRules(rules({ a: { rules: [{ value: "purple" }] } })) });
      return errors;`;
    expect(await run("remote", body)).toEqual([expect.stringContaining("purple")]);
  });

  it("go on ramping a split after the other copy's were refused", async () => {
    const body = `const percentage = [{ at: "2999-01-01T00:00:00Z", percentage: 100 }];
      FeatureGate.configure({ remote: one.staticRules(rules({ color: { rules: [{ split: { green: 1 }, percentage }] } })) });
      FeatureGate.configure({ remote: other.staticRules({}), onError() {} });
      Date.now = () => Date.parse("3000-01-01");
      await FeatureGate.ready();
      return FeatureGate.getValue("color", { userId: "ann" });`;
    expect(await run("remote", body)).toBe(2);
  });

  it("from one copy are followed by the other's OpenFeature provider", async () => {
    const body = `const provider = (await import("second/openfeature")).serverProvider(FeatureGate);
      const changes = [];
      provider.events.addHandler("PROVIDER_CONFIGURATION_CHANGED", ({ flagsChanged }) => changes.push(flagsChanged));
      await provider.initialize();
      FeatureGate.configure({ remote: one.staticRules(rules({ a: { users: { ann: true } } })) });
      return changes;`;
    expect(await run("remote", body)).toEqual([["a"]]);
  });
});

it("gives one copy's hook the snapshot of the other's <FeatureSnapshot>", async () => {
  const body = `const { createElement } = await import("react");
    const { renderToString } = await import("react-dom/server");
    const [{ FeatureSnapshot }, { Feature }] = [one.bindReact(FeatureGate), other.bindReact(FeatureGate)];
    const feature = createElement(Feature, { id: "a", fallback: "off" }, "on");
    return renderToString(createElement(FeatureSnapshot, { value: { a: true } }, feature));`;
  expect(await run("react", body)).toBe("on");
});

describeWith(["chromium"], "in Chromium", () => {
  async function open(entry, script) {
    const source = `import { FeatureGate } from "./features.gen.js";
      import * as one from "featuregate/${entry}";
      import * as other from "second/${entry}";
      Object.assign(window, { FeatureGate, one, other });`;
    const page = await (await openBrowser()).newPage();
    await page.goto(await servePage(folder, source));
    return { page, result: await page.evaluate(script) };
  }

  it("follows the page's URL once, however many times React is bound", async () => {
    const { result } = await open("react", () => {
      for (const { bindReact } of [one, other]) bindReact(FeatureGate);
      const seen = [];
      FeatureGate._engine.watchers.add(() => seen.push(FeatureGate.isEnabled("a")));
      history.pushState(null, "", "?feat=a");
      dispatchEvent(new PopStateEvent("popstate"));
      return seen;
    });
    expect(result).toEqual([true]);
  });

  it("exports, from both copies, the <feature-labs> class that the page has", async () => {
    const { page, result } = await open("labs", () => {
      document.body.append(Object.assign(new other.FeatureLabs(), { gates: FeatureGate }));
      return [one, other].map(
        ({ FeatureLabs }) => document.createElement("feature-labs") instanceof FeatureLabs,
      );
    });
    expect(result).toEqual([true, true]);
    await page.getByRole("switch").check();
    expect(await page.evaluate('FeatureGate.isEnabled("a")')).toBe(true);
  });
});

it("types one copy's sources and adapters by the other's module", async () => {
  const cwd = newProject();
  write(cwd, {
    "src/app.ts": `/// <reference lib="dom" />
      import type { FeatureLabs as FirstLabs } from "featuregate/labs";
      import { type Gates, memoryPreferences } from "second";
      import { FeatureLabs } from "second/labs";
      import { publicSnapshot, withRequest } from "second/node";
      import { bindReact } from "second/react";
      import { remoteRules } from "second/remote";
      import { force } from "second/testing";
      import { FeatureGate } from "../features.gen.js";

      FeatureGate.configure({ remote: remoteRules({ url: "/" }), preferences: memoryPreferences() });
      const { useFeatureFlag } = bindReact(FeatureGate);
      export const color: 1 | 2 = useFeatureFlag("color")[0];
      // @ts-expect-error
      useFeatureFlag("colour");
      // @ts-expect-error
      force(FeatureGate, { color: "purple" });
      export const isOn: boolean | undefined = withRequest(FeatureGate, {}, () => publicSnapshot(FeatureGate).a);
      export const gates: Gates<{ a: boolean; color: { readonly blue: 1; readonly green: 2 } }> = FeatureGate;
      export const labs: FirstLabs[] = [new FeatureLabs(), document.createElement("feature-labs")];
      export class OwnLabs extends FeatureLabs {
        override connectedCallback(): void {
          super.connectedCallback();
          this.gates = FeatureGate;
        }
      }`,
  });
  expect(await tsc(cwd)).toMatchObject({ stdout: "", status: 0 });
});
