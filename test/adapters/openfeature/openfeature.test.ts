import { OpenFeature as server } from "@openfeature/server-sdk";
import { OpenFeature as web } from "@openfeature/web-sdk";
import { withRequest } from "featuregate/node";
import { serverProvider, webProvider } from "featuregate/openfeature";
import { remoteRules, remoteValues, staticRules } from "featuregate/remote";
import { afterEach, describe, expect, it, onTestFinished, vi } from "vitest";
import { listen } from "../../support/browser.js";
import { builtProject, importGates } from "../../support/project.js";
import { embeddedServer } from "../../support/server.js";
import { tsc } from "../../support/typescript.js";

const folder = builtProject({
  a: "",
  b: "default-value = {default = false, beta = true}",
  child: 'requires = ["a"]\ndefault-value = true',
  grandchild: 'requires = ["child"]',
  fixed: "locked = true\ndefault-value = true",
  word: 'variants = {none = "", hi = "Hi"}\ndefault-value = "none"',
  size: 'variants = {zero = 0, half = 0.5}\ndefault-value = "zero"',
  theme: 'variants = {blue = {hex = "#00f"}, list = [1, 2]}\ndefault-value = "blue"',
});
const CHANGED = "PROVIDER_CONFIGURATION_CHANGED";
const ON = { rules: [{ value: true }] };
const rules = (features, segments) => staticRules({ format: 1, features, segments });

afterEach(async () => {
  vi.useRealTimers();
  for (const sdk of [server, web]) {
    sdk.clearHandlers();
    await sdk.clearProviders();
    await sdk.setContext({});
  }
});

async function open(sdk, options = {}) {
  const gates = await importGates(folder);
  onTestFinished(() => gates.close());
  const [changes, exposures, errors] = [[], [], []];
  gates.configure({
    channel: "release",
    onExposure: (exposure) => exposures.push(exposure),
    onError: (error) => errors.push(error),
    ...options,
  });
  await sdk.setProviderAndWait((sdk === server ? serverProvider : webProvider)(gates));
  sdk.addHandler(CHANGED, ({ flagsChanged }) => changes.push(flagsChanged));
  const apply = (...ruleset) => gates.configure({ remote: rules(...ruleset) });
  return { gates, client: sdk.getClient(), apply, changes, exposures, errors };
}

describe.each([
  ["server", server],
  ["web", web],
])("through the %s SDK", (_, sdk) => {
  it.each([
    ["Boolean", "a", true, false, "off"],
    ["Boolean", "fixed", false, true, "on"],
    ["String", "word", "fallback", "", "none"],
    ["Number", "size", 9, 0, "zero"],
    ["Object", "theme", {}, { hex: "#00f" }, "blue"],
  ])("gives a %s with its variant: %s", async (type, id, fallback, value, variant) => {
    const { client } = await open(sdk);
    expect(await client[`get${type}Details`](id, fallback)).toMatchObject({
      value,
      variant,
      reason: "STATIC",
    });
  });

  it.each([
    ["a", { a: { killed: true } }, "DISABLED", "killed"],
    ["child", {}, "DISABLED", "prerequisite"],
    ["a", { a: { users: { ann: true } } }, "TARGETING_MATCH", "user"],
    ["a", { a: { orgs: [{ id: "acme", value: true }] } }, "TARGETING_MATCH", "org"],
    ["a", { a: { rules: [{ when: { country: ["FR"] }, value: true }] } }, "TARGETING_MATCH", "rule"],
    [
      "a",
      { a: { rules: [{ when: { since: { contains: ["1970-"] } }, value: true }] } },
      "TARGETING_MATCH",
      "rule",
    ],
    ["a", { a: { rules: [{ percentage: 99.99, value: true }] } }, "SPLIT", "rule"],
    ["theme", { theme: { rules: [{ split: { list: 1 } }] } }, "SPLIT", "rule"],
  ])("maps the context and the reason of %s under %j", async (id, features, reason, own) => {
    const { client } = await open(sdk, { remote: rules(features) });
    await sdk.setContext({ targetingKey: "ann", orgs: ["acme"], country: "FR", since: new Date(0) });
    const details = await (id === "theme"
      ? client.getObjectDetails(id, {})
      : client.getBooleanDetails(id, false));
    expect(details).toMatchObject({ reason, flagMetadata: { reason: own } });
  });

  it.each([
    ["missing", "FLAG_NOT_FOUND"],
    ["constructor", "FLAG_NOT_FOUND"],
    ["a", "TYPE_MISMATCH"],
    ["theme", "TYPE_MISMATCH"],
  ])("gives the fallback for %s, with %s and no exposure", async (id, errorCode) => {
    const { client, exposures } = await open(sdk);
    expect(await client.getStringDetails(id, "x")).toMatchObject({ value: "x", reason: "ERROR", errorCode });
    expect(exposures).toEqual([]);
  });

  it("counts an evaluation as a read and an exposure", async () => {
    const { gates, client, exposures } = await open(sdk, {
      remote: rules({ size: { users: { ann: "half" } } }),
    });
    await sdk.setContext({ targetingKey: "ann" });
    await client.getNumberValue("size", 9);
    expect(exposures).toEqual([
      { feature: "size", value: 0.5, variant: "half", reason: "user", identity: "ann" },
    ]);
    expect(gates.evaluated()).toEqual({ size: 0.5 });
  });

  it("uses the configured context when OpenFeature's is empty", async () => {
    const { client } = await open(sdk, {
      context: { userId: 7 },
      remote: rules({ a: { users: { 7: true } } }),
    });
    expect(await client.getBooleanValue("a", false)).toBe(true);
  });

  it("names what a ruleset, a preference or the channel changes, and nothing when nothing does", async () => {
    const { gates, apply, changes } = await open(sdk);
    apply({ word: { rules: [{ value: "hi" }] } });
    apply({ word: { rules: [{ value: "hi" }], data: "a note" }, a: {}, unknown: ON });
    gates.fromId("size").setValue("half");
    gates.configure({ channel: "beta" });
    expect(changes).toEqual([["word"], ["size"], ["b"]]);
  });

  it("names only the feature whose ramp takes a step", async () => {
    const { apply, changes } = await open(sdk);
    vi.useFakeTimers({ now: new Date("2030-01-01T00:00:00Z") });
    const ramp = (at, value) => ({ rules: [{ percentage: [{ at, percentage: 100 }], value }] });
    apply({ b: ramp("2030-01-01T00:01:00Z", true), word: ramp("2031-01-01T00:00:00Z", "hi") });
    changes.length = 0;
    await vi.advanceTimersByTimeAsync(120_000);
    expect(changes).toEqual([["b"]]);
  });

  it("is ready, on the app's defaults, when the server fails", async () => {
    const url = await listen((_, response) => response.writeHead(503).end());
    const { client, errors } = await open(sdk, {
      remote: (sdk === web ? remoteValues : remoteRules)({ url }),
    });
    expect([client.providerStatus, await client.getBooleanValue("a", true), errors.length]).toEqual([
      "READY",
      false,
      1,
    ]);
  });

  it("stops its events on closing, and leaves the gates running", async () => {
    const { gates, apply, changes } = await open(sdk);
    await sdk.close();
    apply({ b: ON });
    expect([changes, gates.isEnabled("b")]).toEqual([[], true]);
  });
});

describe("the server provider", () => {
  it("names features that changed only for other users, and those that require them", async () => {
    const { gates, apply, changes } = await open(server);
    const features = { a: { users: { ann: true } }, b: { rules: [{ segment: "eu", value: true }] } };
    apply(features, { eu: { country: ["FR"] } });
    changes.length = 0;
    apply(features, { eu: { country: ["DE"] } });
    features.a.users.ann = false;
    apply(features, { eu: { country: ["DE"] } });
    gates.fromId("b").setValue(false);
    expect(changes).toEqual([["b"], ["a", "child", "grandchild"], ["b"]]);
  });

  it("takes a request's context unless the evaluation has its own", async () => {
    const { gates, client } = await open(server, { remote: rules({ a: { users: { ann: true } } }) });
    const ask = (userId, own) =>
      withRequest(gates, { context: { userId } }, () => client.getBooleanValue("a", false, own));
    expect(
      await Promise.all([
        ask("ann"),
        ask("bob"),
        ask("ann", { targetingKey: "bob" }),
        ask("ann", { plan: undefined }),
      ]),
    ).toEqual([true, false, false, true]);
  });

  it("waits for a real server's rules, and follows them", async () => {
    const flags = await embeddedServer();
    await flags.define("b");
    await flags.setState("b", { users: { ann: true } });
    const { client, changes } = await open(server, {
      remote: remoteRules({ url: flags.url, token: await flags.sdkToken() }),
    });
    expect(await client.getBooleanValue("b", false, { targetingKey: "ann" })).toBe(true);
    await flags.setState("b", { killed: true });
    await expect.poll(() => changes).toEqual([["b"]]);
  });
});

it("asks a real server again when the web SDK's context changes", async () => {
  const flags = await embeddedServer();
  await flags.define("b");
  await flags.setState("b", { users: { ann: true, cy: true } });
  await web.setContext({ targetingKey: "ann" });
  const { client, changes } = await open(web, { remote: remoteValues({ url: flags.url }) });
  const read = () => [client.providerStatus, client.getBooleanValue("b", false)];
  expect(read()).toEqual(["READY", true]);

  const pending = [web.setContext({ targetingKey: "bob" }), web.setContext({ targetingKey: "cy" })];
  expect(read()).toEqual(["RECONCILING", false]);
  await Promise.all(pending);
  expect(read()).toEqual(["READY", true]);

  changes.length = 0;
  await flags.setState("b", { users: { ann: true } });
  await expect.poll(() => changes).toEqual([["b"]]);
  await web.setContext({ targetingKey: "ann" });
  await web.clearContext();
  expect(read()).toEqual(["READY", false]);
});

it.each(["server", "web"])("type-checks as the %s SDK's Provider", async (side) => {
  const source = `/// <reference types="node" />
    import type { Provider } from "@openfeature/${side}-sdk";
    import { ${side}Provider } from "featuregate/openfeature";
    import { FeatureGate } from "../features.gen.js";
    export const provider: Provider = ${side}Provider(FeatureGate);`;
  const packages = [`@openfeature/${side}-sdk`, "@types/node"];
  const { status, stdout } = await tsc(
    builtProject({ a: "" }, { files: { "src/main.ts": source }, packages }),
  );
  expect([stdout, status]).toEqual(["", 0]);
});
