// What a browser keeps of its values, and for whom.

import { join } from "node:path";
import { remoteValues } from "featuregate/remote";
import { expect, it } from "vitest";
import { openBrowser, servePage } from "../support/browser.js";
import { builtProject, ROOT, read } from "../support/project.js";
import { describeWith } from "../support/services.js";
import { installation } from "./freshness/installation.js";
import { FEATURES, startApp } from "./mock-server.js";

const IN_A = { userId: 1, orgs: ["a"] };

/** The color is green for user 42 and for org a. A visit starts with its first context, and sets each later one. */
async function shop() {
  const site = await installation();
  await site.node.define("color", { type: "variant", variants: { blue: 1, green: 2 }, defaultValue: "blue" });
  await site.node.setState("color", { users: { 42: "green" }, orgs: [{ id: "a", value: "green" }] });
  const address = await servePage(
    builtProject(FEATURES),
    `import { FeatureGate } from "./features.gen.js";
    import { remoteValues } from "featuregate/remote";
    window.visit = async ([first, ...later]) => {
      FeatureGate.configure({ context: first, remote: remoteValues({ url: "${site.options.url}" }), onError() {} });
      await FeatureGate.ready();
      for (const context of later) {
        FeatureGate.configure({ context });
        await FeatureGate.ready();
      }
      return { color: FeatureGate.fromId("color").getVariant(), b: FeatureGate.isEnabled("b"), state: FeatureGate.status().state };
    };`,
  );
  const page = await (await openBrowser()).newPage();
  return {
    site,
    page,
    async visit(...contexts) {
      await page.goto(address);
      return page.evaluate(`visit(${JSON.stringify(contexts)})`);
    },
    stored: () => page.evaluate("JSON.stringify(localStorage)"),
    goOffline() {
      site.relay.isCut = true;
      site.relay.dropConnections();
    },
  };
}

describeWith(["chromium"], "in Chromium", () => {
  it("keeps a user's copy though every visit starts anonymous", async () => {
    const { visit, goOffline } = await shop();
    await visit({}, { userId: 42 });
    await visit({});
    goOffline();
    expect(await visit({}, { userId: 42 })).toEqual({ color: "green", b: true, state: "stale" });
    expect((await visit({})).color).toBe("blue");
  });

  it("applies only the kills of another context's copy, even over the context's own", async () => {
    const { site, visit, goOffline } = await shop();
    await visit({ userId: 42 });
    await site.node.kill("b");
    await visit(IN_A);
    goOffline();
    expect(await visit({ userId: 1, orgs: ["b"] })).toMatchObject({ color: "blue", b: false });
    expect(await visit({ userId: 42 })).toMatchObject({ color: "green", b: false });
    expect(await visit(IN_A)).toMatchObject({ color: "green", b: false });
  });

  it("stores nothing of a context, and only a few copies", async () => {
    const { visit, stored } = await shop();
    const contexts = Array.from({ length: 9 }, (_, at) => ({
      userId: `zoe-${at}`,
      email: "zoe@example.com",
    }));
    await visit(...contexts, {});
    expect(await stored()).not.toMatch(/zoe-|example|email/);
    expect((await stored()).match(/features\\/g)).toHaveLength(4);
  });

  it("takes the context out of the first release's copy, though the server is away", async () => {
    const { site, page, visit, stored, goOffline } = await shop();
    goOffline();
    await visit({});
    const frozen = JSON.parse(read(join(ROOT, "test/fixtures/stored/format-1"), "local-storage.json"));
    const key = `featuregate:${site.options.url}/_api/v1/environments/production/values`;
    await page.evaluate(([key, text]) => localStorage.setItem(key, text), [key, Object.values(frozen)[0]]);
    expect(await stored()).toContain("zoë");
    await visit({});
    expect(await stored()).not.toContain("zoë");
    expect(await stored()).toContain("killed");
  });
});

it("drops the values of a user's earlier context when it cannot get those of the new one", async () => {
  const site = await installation();
  await site.node.setState("a", { orgs: [{ id: "a", value: true }] });
  await site.node.kill("b");
  const { gates } = await startApp({ context: IN_A, remote: remoteValues(site.options) });
  await gates.ready();
  site.relay.isCut = true;
  gates.configure({ context: { userId: 1, orgs: ["b"] } });
  expect(gates.isEnabled("a")).toBe(true);
  await gates.ready();
  expect(gates.snapshot()).toMatchObject({ a: false, b: false });
});
