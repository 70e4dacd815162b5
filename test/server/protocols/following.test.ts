import { request } from "node:http";
import { remoteValues } from "featuregate/remote";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { gatesOf } from "../../support/project.js";
import { embeddedServer } from "../../support/server.js";
import { bearer, COLORS } from "./callers.js";
import { listenTo } from "./listener.js";

const VALUES = "/_api/v1/environments/production/values";
const RULESET = "/_api/v1/environments/production/ruleset";
const SIDEBAR = { users: { 42: true }, rules: [{ when: { plan: ["pro"] }, value: true }] };
const changed = expect.any(Number);

async function serverWithFeatures() {
  const server = await embeddedServer();
  await server.define("sidebar");
  await server.define("campaign", COLORS);
  await server.setState("sidebar", SIDEBAR);
  return server;
}

describe("the values route", () => {
  it("gives only the overrides that apply to a context", async () => {
    const server = await serverWithFeatures();
    const featuresFor = async (context) => (await server.request("POST", VALUES, { context })).body.features;
    expect(await featuresFor({ userId: 42 })).toEqual({ sidebar: { value: true, reason: "user" } });
    expect(await featuresFor({ plan: "pro" })).toEqual({ sidebar: { value: true, reason: "rule" } });
    expect(await featuresFor(undefined)).toEqual({});
    await server.setState("campaign", { rules: [{ value: "green" }] });
    await server.setState("sidebar", { ...SIDEBAR, killed: true });
    expect(await featuresFor({ userId: 42 })).toEqual({
      campaign: { value: "green", reason: "rule" },
      sidebar: { killed: true },
    });
  });

  it("answers 304 to a current ETag, with the time of the last change", async () => {
    const server = await serverWithFeatures();
    const { headers } = await server.request("POST", VALUES);
    await server.setState("sidebar", { users: { 43: true } });
    const again = await server.request("POST", VALUES, {}, { "if-none-match": headers.get("etag") });
    expect(again.status).toBe(304);
    expect(+again.headers.get("x-featuregate-changed")).toBeGreaterThan(
      +headers.get("x-featuregate-changed"),
    );
  });

  it("serves an app whose context has a channel of its own", async () => {
    const server = await serverWithFeatures();
    const gates = await gatesOf({ sidebar: "" });
    onTestFinished(() => gates.close());
    gates.configure({ context: { userId: 42, channel: "web" }, remote: remoteValues({ url: server.url }) });
    await gates.ready();
    expect(gates.isEnabled("sidebar")).toBe(true);
  });
});

describe("the values stream", () => {
  const body = { context: { userId: 42 } };

  it("gives the whole answer, then a patch for each change, with null where nothing applies", async () => {
    const server = await serverWithFeatures();
    const polled = await server.request("POST", VALUES, body);
    const stream = await listenTo(`${server.url}${VALUES}/stream`, { body });
    expect(await stream.next()).toEqual({ changed, etag: polled.headers.get("etag"), body: polled.body });
    await server.setState("campaign", { killed: true }, "staging");
    await server.setState("sidebar", { killed: true });
    expect(await stream.next()).toEqual({
      changed,
      patch: true,
      body: { features: { sidebar: { killed: true } } },
    });
    await server.setState("sidebar", {});
    expect(await stream.next()).toEqual({ changed, patch: true, body: { features: { sidebar: null } } });
  });

  it("skips the first answer for a current ETag, and gives a whole one when a feature is deleted", async () => {
    const server = await serverWithFeatures();
    const headers = { "if-none-match": (await server.request("POST", VALUES, body)).headers.get("etag") };
    const stream = await listenTo(`${server.url}${VALUES}/stream`, { body, headers });
    await server.admin("DELETE", "/features/sidebar");
    expect(await stream.next()).toEqual({ changed, etag: expect.any(String), body: { features: {} } });
  });

  it("follows the steps of a ramp", async () => {
    const server = await serverWithFeatures();
    const at = Date.now() + 3_600_000;
    const percentage = [{ at: new Date(at).toISOString(), percentage: 100 }];
    await server.setState("sidebar", { rules: [{ percentage, value: true }] });
    const stream = await listenTo(`${server.url}${VALUES}/stream`, { body });
    expect((await stream.next()).body.features).toEqual({});
    onTestFinished(() => void vi.useRealTimers());
    vi.setSystemTime(at);
    expect((await stream.next()).body.features).toEqual({ sidebar: { value: true, reason: "rule" } });
  });

  it("ends when its environment is deleted, and when the server closes", async () => {
    const server = await serverWithFeatures();
    const staging = await listenTo(`${server.url}/_api/v1/environments/staging/values/stream`, { body });
    const production = await listenTo(`${server.url}${VALUES}/stream`, { body });
    await server.admin("DELETE", "/environments/staging");
    await expect.poll(() => staging.isEnded).toBe(true);
    expect(production.isEnded).toBe(false);
    await server.app.close();
    await expect.poll(() => production.isEnded).toBe(true);
  });

  it("is refused when its request was still arriving at shutdown", async () => {
    const { app, url } = await serverWithFeatures();
    const late = request(`${url}${VALUES}/stream`, { method: "POST", agent: false });
    onTestFinished(() => void late.destroy());
    await new Promise((resolve) => {
      app.server.once("request", resolve);
      late.write("{");
    });
    const closed = app.close();
    await expect.poll(() => app.server.listening).toBe(false);
    const response = await new Promise((resolve) => late.on("response", resolve).end("}"));
    expect(response.resume().statusCode).toBe(503);
    await closed;
  });
});

describe("the ruleset route", () => {
  it("gives an sdk token its environment's ruleset, with an ETag", async () => {
    const server = await serverWithFeatures();
    const token = bearer(await server.sdkToken());
    const { body, headers } = await server.request("GET", RULESET, undefined, token);
    expect(body).toMatchObject({ format: 1, environment: "production", features: { sidebar: SIDEBAR } });
    const again = () =>
      server.request("GET", RULESET, undefined, { ...token, "if-none-match": headers.get("etag") });
    await server.setState("sidebar", { killed: true }, "staging");
    expect(await again()).toMatchObject({ status: 304, text: "" });
    await server.setState("sidebar", { killed: true });
    expect((await again()).body.revision).toBeGreaterThan(body.revision);
  });

  it.each([RULESET, `${RULESET}/stream`])("%s refuses no token, and another environment's", async (path) => {
    const server = await serverWithFeatures();
    const statusWith = async (headers) => (await server.request("GET", path, undefined, headers)).status;
    expect(await statusWith({})).toBe(401);
    expect(await statusWith(bearer("wrong"))).toBe(401);
    expect(await statusWith(bearer(await server.sdkToken("staging")))).toBe(403);
  });
});

describe("the ruleset stream", () => {
  it("gives the ruleset, then the states that change, and all of it when a segment does", async () => {
    const server = await serverWithFeatures();
    const headers = bearer(await server.sdkToken());
    async function polled() {
      const answer = await server.request("GET", RULESET, undefined, headers);
      const changed = Number(answer.headers.get("x-featuregate-changed"));
      return { changed, etag: answer.headers.get("etag"), body: answer.body };
    }
    const stream = await listenTo(`${server.url}${RULESET}/stream`, { headers });
    expect(await stream.next()).toEqual(await polled());
    for (const state of [{ killed: true }, null]) {
      await server.setState("campaign", state ?? {});
      const now = await polled();
      const body = { revision: now.body.revision, features: { campaign: state } };
      expect(await stream.next()).toEqual({ ...now, patch: true, body });
    }
    await server.admin("PUT", "/environments/production/segments/staff", { groups: ["staff"] });
    expect(await stream.next()).toEqual(await polled());
  });

  it("merges what a stalled reader has missed, and holds up no other", async () => {
    const server = await serverWithFeatures();
    const headers = bearer(await server.sdkToken());
    const url = `${server.url}${RULESET}/stream`;
    const [stalled, quick] = [await listenTo(url, { headers }), await listenTo(url, { headers })];
    stalled.response.pause();
    const CHANGES = 16;
    for (let count = 0; count < CHANGES; count++)
      await server.setState("sidebar", { data: { note: `${count}`.padEnd(1_000_000) } });
    await server.setState("sidebar", { data: { note: "the last" } });
    await server.setState("campaign", { killed: true });
    await expect.poll(() => quick.text.includes("killed")).toBe(true);
    stalled.response.resume();
    await expect.poll(() => stalled.text.includes("killed")).toBe(true);
    expect(stalled.text.includes("the last")).toBe(true);
    expect(stalled.text.split("event:").length).toBeLessThan(CHANGES);
  });

  it("ends when its token is revoked, and tells nothing later", async () => {
    const server = await serverWithFeatures();
    const headers = bearer(await server.sdkToken("production", "app"));
    const stream = await listenTo(`${server.url}${RULESET}/stream`, { headers });
    await server.admin("DELETE", "/tokens/app");
    await server.setState("campaign", { killed: true });
    await expect.poll(() => stream.isEnded).toBe(true);
    expect(stream.text).not.toContain("campaign");
  });
});
