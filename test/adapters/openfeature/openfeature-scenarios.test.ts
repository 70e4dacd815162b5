// The behaviours that OpenFeature's Gherkin suite asks of a provider, on features and rules of our own.

import { OpenFeature as server } from "@openfeature/server-sdk";
import { OpenFeature as web } from "@openfeature/web-sdk";
import { serverProvider, webProvider } from "featuregate/openfeature";
import { remoteRules, staticRules } from "featuregate/remote";
import { describe, expect, it, onTestFinished } from "vitest";
import { installation } from "../../remote/freshness/installation.js";
import { builtProject, importGates } from "../../support/project.js";

/** Each type's feature has an empty value, which is its default, and a full one. */
const TYPES = [
  ["Boolean", false, true],
  ["String", "", "hello"],
  ["Number", 0, 0.25],
  ["Object", {}, { columns: 3 }],
];
const toml = (value) => JSON.stringify(value).replaceAll(":", "=");
const declared = ([type, empty, full]) =>
  type === "Boolean" ? "" : `variants = {off = ${toml(empty)}, on = ${toml(full)}}\ndefault-value = "off"`;
const folder = builtProject({
  a: "",
  ...Object.fromEntries(TYPES.map((type) => [type[0].toLowerCase(), declared(type)])),
});

describe.each([
  ["server", server, serverProvider],
  ["web", web, webProvider],
])("through the %s SDK", (side, sdk, provider) => {
  async function open(remote) {
    const gates = await importGates(folder);
    gates.configure({ remote, onError() {} });
    onTestFinished(async () => {
      gates.close();
      sdk.clearHandlers();
      await sdk.clearProviders();
      await sdk.setContext({});
    });
    await sdk.setProviderAndWait(provider(gates));
    return sdk.getClient();
  }

  describe.each(TYPES)("a %s", (type, empty, full) => {
    const id = type.toLowerCase();
    const forPro = { rules: [{ when: { plan: ["pro"] }, value: type === "Boolean" || "on" }] };
    async function details(state, context = {}, asked = id) {
      const client = await open(staticRules({ format: 1, features: { [id]: state } }));
      await sdk.setContext(Object.freeze(context));
      return client[`get${type}Details`](asked, full);
    }

    it.each([
      ["STATIC", "it has no rules", {}, { plan: "pro" }],
      ["DEFAULT", "no rule matches", forPro, { plan: "free" }],
      ["DEFAULT", "the context is empty", forPro, {}],
      ["DEFAULT", "the attribute is null", forPro, { plan: null }],
      ["DISABLED", "it is killed", { ...forPro, killed: true }, { plan: "pro" }],
    ])("has its empty value, and the reason %s, when %s", async (reason, _, state, context) => {
      const { value, ...rest } = await details(state, context);
      expect([value, rest]).toMatchObject([empty, { flagKey: id, variant: "off", reason }]);
      expect(value).toEqual(empty);
    });

    it("has the reason TARGETING_MATCH when a rule matches", async () => {
      expect(await details(forPro, { plan: "pro" })).toMatchObject({
        value: full,
        variant: "on",
        reason: "TARGETING_MATCH",
      });
    });

    it.each([
      ["FLAG_NOT_FOUND", "absent", "flag absent not found"],
      ["TYPE_MISMATCH", type === "String" ? "a" : "string", `not ${id}`],
    ])("gives the fallback with %s", async (errorCode, asked, message) => {
      const errorMessage = expect.stringContaining(message);
      expect(await details({}, {}, asked)).toMatchObject({
        value: full,
        reason: "ERROR",
        errorCode,
        errorMessage,
      });
    });
  });

  it("is stale in an outage, and ready again after it, with what changed meanwhile", async () => {
    const site = await installation();
    const client = await open(remoteRules(site.options));
    const events = [];
    for (const name of ["STALE", "READY", "CONFIGURATION_CHANGED"])
      sdk.addHandler(`PROVIDER_${name}`, ({ flagsChanged = [] }) =>
        events.push([name, ...flagsChanged].join(" ")),
      );
    site.relay.isCut = true;
    site.relay.dropConnections();
    await expect.poll(() => client.providerStatus).toBe("STALE");
    expect(await client.getBooleanValue("a", false)).toBe(true);
    await site.node.kill("a");
    site.relay.isCut = false;
    await expect.poll(() => client.providerStatus).toBe("READY");
    expect(events.slice(0, 2)).toEqual(["READY", "STALE"]);
    expect(events.slice(2).sort()).toEqual(["CONFIGURATION_CHANGED a", "READY"]);
  });

  it("is stale after a start during an outage", async () => {
    const site = await installation();
    site.relay.isCut = true;
    const client = await open(remoteRules(site.options));
    await expect.poll(() => client.providerStatus).toBe("STALE");
  });

  if (side === "server")
    it("waits for a current copy in each evaluation", async () => {
      const site = await installation();
      const client = await open(remoteRules({ ...site.options, maxAge: 0 }));
      await expect
        .poll(async () => (await site.node.api("GET", "/../../_metrics")).text)
        .toContain("featuregate_streams 1");
      site.relay.silenceConnections();
      await site.node.kill("a");
      expect(await client.getBooleanValue("a", true)).toBe(false);
    });
});
