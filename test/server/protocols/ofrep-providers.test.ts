import { OFREPProvider } from "@openfeature/ofrep-provider";
import { OpenFeature } from "@openfeature/server-sdk";
import { afterAll, describe, expect, it } from "vitest";
import { openBrowser, servePage } from "../../support/browser.js";
import { ROOT } from "../../support/project.js";
import { embeddedServer } from "../../support/server.js";
import { describeWith } from "../../support/services.js";
import { COLORS, named } from "./callers.js";

async function serverWithFeatures(options) {
  const server = await embeddedServer(options);
  await server.define("sidebar");
  await server.setState("sidebar", { users: { 42: true } });
  await server.define("campaign", COLORS);
  await server.define("size", { type: "variant", variants: { few: 3, many: [1, 2] }, defaultValue: "few" });
  await server.setState("size", { users: { 7: "many" } });
  await server.define("word", named("hello"));
  return server;
}

const kill = (server) => server.admin("POST", "/environments/production/features/sidebar/kill");

describe("OpenFeature's server provider", () => {
  afterAll(() => OpenFeature.close());

  async function clientOf({ url }, headers) {
    await OpenFeature.setProviderAndWait(url, new OFREPProvider({ baseUrl: url, headers }));
    return OpenFeature.getClient(url);
  }

  it("reads each type, and falls back with the right error", async () => {
    const client = await clientOf(await serverWithFeatures());
    expect(await client.getBooleanDetails("sidebar", false, { targetingKey: "42" })).toMatchObject({
      value: true,
      reason: "TARGETING_MATCH",
      flagMetadata: { reason: "user" },
    });
    expect(await client.getBooleanValue("sidebar", true)).toBe(false);
    expect(await client.getStringValue("word", "")).toBe("hello");
    expect(await client.getNumberValue("size", 0)).toBe(3);
    expect(await client.getObjectValue("size", [], { targetingKey: "7" })).toEqual([1, 2]);
    expect(await client.getObjectDetails("campaign", {})).toMatchObject({
      value: { color: "blue" },
      variant: "blue",
    });
    expect(await client.getBooleanDetails("absent", true)).toMatchObject({
      value: true,
      errorCode: "FLAG_NOT_FOUND",
    });
    expect((await client.getStringDetails("sidebar", "")).errorCode).toBe("TYPE_MISMATCH");
    const long = { targetingKey: "x".repeat(1025) };
    expect((await client.getBooleanDetails("sidebar", true, long)).errorCode).toBe("INVALID_CONTEXT");
  });

  it("reads a killed feature as off, though the code's default is on", async () => {
    const server = await serverWithFeatures();
    const client = await clientOf(server, [["authorization", `Bearer ${await server.sdkToken()}`]]);
    await kill(server);
    expect(await client.getBooleanDetails("sidebar", true, { targetingKey: "42" })).toMatchObject({
      value: false,
      reason: "DISABLED",
    });
  });

  it("gives the code's default for a null payload, though with an error", async () => {
    const server = await embeddedServer();
    await server.define("empty", { type: "variant", variants: { none: null }, defaultValue: "none" });
    const details = await (await clientOf(server)).getStringDetails("empty", "mine");
    expect(details).toMatchObject({ value: "mine", errorCode: "GENERAL" });
  });

  it("pauses when it is rate-limited", async () => {
    const client = await clientOf(await serverWithFeatures({ rateLimit: 1 }));
    expect(await client.getStringValue("word", "")).toBe("hello");
    expect(await client.getStringValue("word", "")).toBe("");
    expect((await client.getStringDetails("word", "")).errorMessage).toContain("paused");
  });
});

describeWith(["chromium"], "OpenFeature's web provider", () => {
  it("follows a change of user and a kill from another origin, with no polling", async () => {
    const server = await serverWithFeatures();
    const source = `
      import { OFREPWebProvider } from "@openfeature/ofrep-web-provider";
      import { OpenFeature } from "@openfeature/web-sdk";
      const provider = new OFREPWebProvider({ baseUrl: "${server.url}", headers: [["X-Environment", "production"]] });
      await OpenFeature.setProviderAndWait(provider, { targetingKey: "7" });
      Object.assign(window, { OpenFeature, client: OpenFeature.getClient() });`;
    const page = await (await openBrowser()).newPage();
    const statuses = [];
    page.on("response", (response) => statuses.push(response.status()));
    await page.goto(await servePage(ROOT, source));
    await page.waitForFunction("window.client");
    const sidebar = () => page.evaluate('client.getBooleanDetails("sidebar", true)');

    expect(await sidebar()).toMatchObject({ value: false, reason: "STATIC" });
    expect(await page.evaluate('client.getObjectValue("campaign", {})')).toEqual({ color: "blue" });
    await expect.poll(() => statuses).toContain(304);
    await page.evaluate('OpenFeature.setContext({ targetingKey: "42" })');
    await expect.poll(sidebar).toMatchObject({ value: true, reason: "TARGETING_MATCH" });
    await kill(server);
    await expect.poll(sidebar).toMatchObject({ value: false, reason: "DISABLED" });
  });
});
