// The packed runtime in Cloudflare's own workerd.

import { createRequire } from "node:module";
import { setTimeout as sleep } from "node:timers/promises";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { installation } from "../remote/freshness/installation.js";
import { FEATURES, mockServer, ruleset } from "../remote/mock-server.js";
import { bundle } from "../support/browser.js";
import { describeWith, services } from "../support/services.js";
import { PACKAGE_NAMES } from "../support/tarballs.js";
import { packedProject } from "./packed.js";

const MAX_AGE = 1500;

const PLACES = {
  "at the top of the module": { top: "configure();", handler: "" },
  "in the first request": {
    top: "let isConfigured;",
    handler: "if (!isConfigured) configure(); isConfigured = true;",
  },
  "in every request": { top: "", handler: "configure();" },
};

const SET_UPS = {
  "as wrangler bundles it": {
    bundling: { conditions: ["workerd", "worker", "browser"] },
    runtime: { compatibilityDate: "2026-04-01" },
  },
  "with featuregate-runtime": {
    packageName: "featuregate-runtime",
    bundling: { conditions: ["workerd", "worker", "browser"] },
    runtime: { compatibilityDate: "2026-04-01" },
  },
  "with an old compatibility date": { bundling: {}, runtime: { compatibilityDate: "2022-01-01" } },
  "bundled for Node, with nodejs_compat": {
    bundling: { platform: "node" },
    runtime: { compatibilityDate: "2026-04-01", compatibilityFlags: ["nodejs_compat"] },
  },
};

describeWith(["workerd"], "in a Worker", () => {
  const folders = {};
  beforeAll(() => {
    for (const name of PACKAGE_NAMES) folders[name] = packedProject(FEATURES, name);
  });

  /** `/` awaits `ready()`, `/hasty` calls it and answers at once, and `/forgetful` only reads. */
  async function worker(
    remote,
    { top, handler } = PLACES["at the top of the module"],
    setUp = Object.values(SET_UPS)[0],
  ) {
    const { packageName = "featuregate" } = setUp;
    const source = `import { remoteRules, remoteValues, staticRules } from "${packageName}/remote";
      import { FeatureGate } from "./features.gen.js";
      const errors = [];
      const configure = () => FeatureGate.configure({
        context: { userId: 1 },
        remote: ${remote},
        onError: (error) => errors.push(error.message),
      });
      ${top}
      export default {
        async fetch({ url }, _, context) {
          ${handler}
          if (url.endsWith("/hasty")) return new Response(String(FeatureGate.ready()));
          if (url.endsWith("/")) await FeatureGate.ready();
          return Response.json({ a: FeatureGate.isEnabled("a"), state: FeatureGate.status().state, errors });
        },
      };`;
    const { Miniflare } = createRequire(import.meta.url)(services.workerd);
    const script = await bundle(folders[packageName], source, setUp.bundling);
    const miniflare = new Miniflare({
      modules: true,
      script,
      cf: false,
      host: "127.0.0.1",
      ...setUp.runtime,
    });
    onTestFinished(() => miniflare.dispose());
    await miniflare.ready;
    return async (path = "/") => {
      const text = await (await miniflare.dispatchFetch(`http://localhost${path}`)).text();
      return text.startsWith("{") ? JSON.parse(text) : text;
    };
  }

  const sourceFor = (name, options) => `${name}(${JSON.stringify({ maxAge: MAX_AGE, ...options })})`;
  const tenAtOnce = (call) => Promise.all(Array.from({ length: 10 }, () => call()));
  const all = (a) => Array(10).fill({ a, state: "live", errors: [] });

  describe.each(Object.keys(SET_UPS))("%s", (setUp) => {
    it.each(Object.keys(PLACES))("a kill arrives within `maxAge` when it is configured %s", async (place) => {
      const site = await installation();
      const call = await worker(sourceFor("remoteRules", site.options), PLACES[place], SET_UPS[setUp]);
      expect(await tenAtOnce(call)).toEqual(all(true));
      await site.node.kill("a");
      await sleep(MAX_AGE);
      expect(await tenAtOnce(call)).toEqual(all(false));
    });
  });

  it("a kill arrives with `remoteValues` too", async () => {
    const site = await installation();
    const call = await worker(sourceFor("remoteValues", site.options));
    expect(await tenAtOnce(call)).toEqual(all(true));
    await site.node.kill("a");
    await sleep(MAX_AGE);
    expect(await tenAtOnce(call)).toEqual(all(false));
  });

  it.each(Object.keys(PLACES))(
    "requests share one answer while it is current, when it is configured %s",
    async (place) => {
      const server = await mockServer(ruleset({ a: true }));
      const call = await worker(sourceFor("remoteRules", { url: server.url, maxAge: 60_000 }), PLACES[place]);
      expect([await tenAtOnce(call), await tenAtOnce(call)]).toEqual([all(true), all(true)]);
      expect([server.polls.length, server.streamRequests]).toEqual([1, []]);
      expect(server.polls[0].headers["cache-control"]).toBe("no-cache");
    },
  );

  it("a request asks for itself when the one that was asking has ended", async () => {
    const server = Object.assign(await mockServer(ruleset({ a: true })), { onPoll() {} });
    const call = await worker(sourceFor("remoteRules", { url: server.url, timeout: 60_000 }));
    await call("/hasty");
    await sleep(100);
    server.onPoll = undefined;
    expect(await call()).toEqual({ a: true, state: "live", errors: [] });
  });

  it("an outage is stale, with the last rules, and ends by itself", async () => {
    const site = await installation();
    const call = await worker(sourceFor("remoteRules", { ...site.options, maxAge: 0 }));
    await call();
    site.relay.isCut = true;
    site.relay.dropConnections();
    expect(await call()).toEqual({
      a: true,
      state: "stale",
      errors: [expect.stringContaining(site.options.url)],
    });
    site.relay.isCut = false;
    await site.node.kill("a");
    await expect.poll(() => call(), { interval: 200 }).toMatchObject({ a: false, state: "live" });
  });

  it("an outage of a slow server ends if the handler outlives its answer, as the manual shows", async () => {
    const server = await mockServer();
    server.onPoll = (response) => response.writeHead(500).end();
    const call = await worker(sourceFor("remoteRules", { url: server.url }), {
      top: "configure();",
      handler: 'if (FeatureGate.status().state === "stale") context.waitUntil(scheduler.wait(5000));',
    });
    expect(await call()).toMatchObject({ state: "stale" });
    server.onPoll = (response) => sleep(1500).then(() => response.end(JSON.stringify(ruleset({ a: true }))));
    await expect.poll(() => call(), { interval: 200 }).toMatchObject({ a: true, state: "live" });
  });

  it("a handler that forgets `ready()` is reported", async () => {
    const call = await worker(sourceFor("remoteRules", (await installation()).options));
    await call("/forgetful");
    const errors = [expect.stringContaining("await FeatureGate.ready()")];
    expect(await call("/forgetful")).toEqual({ a: false, state: "starting", errors });
  });

  it("bundled rules with a ramp start at the top of the module, where the clock says 1970", async () => {
    const rules = [{ percentage: [{ at: "2020-01-01T00:00:00Z", percentage: 100 }], value: true }];
    const call = await worker(`staticRules(${JSON.stringify({ format: 1, features: { a: { rules } } })})`);
    expect(await call()).toEqual({ a: true, state: "local", errors: [] });
  });
});
