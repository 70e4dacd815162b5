// The addresses that providers build by joining `baseUrl`, the route and the key as text.

import { request as forward } from "node:http";
import { OFREPProvider } from "@openfeature/ofrep-provider";
import { OpenFeature } from "@openfeature/server-sdk";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { listen, openBrowser, servePage } from "../../support/browser.js";
import { ROOT } from "../../support/project.js";
import { startNginx } from "../../support/proxies.js";
import { freePort } from "../../support/redis.js";
import { ADMIN_TOKEN, embeddedServer } from "../../support/server.js";
import { describeWith } from "../../support/services.js";
import { bearer } from "./callers.js";
import { listenTo } from "./listener.js";

const FLAGS = "/ofrep/v1/evaluate/flags";
const PREFIX = "/team/flags";
const UNKNOWN_KEYS = [
  "team/flag",
  "team/sidebar",
  "sidebar/",
  "/sidebar",
  "a//b/c",
  "team\\flag",
  "team%2Fflag",
  "%",
  "50% off",
  "%zz/%ff",
  "what?",
  "a#b",
  "two words",
  "a+b;c=d&e:f*",
  "größe/🚩",
  "__proto__",
  "",
  "x".repeat(20_000),
  "x/".repeat(20_000),
].map((key) => [key.slice(0, 20), key]);

let server;
beforeAll(async () => {
  server = await serverWithSidebar();
});
afterAll(() => OpenFeature.close());

async function serverWithSidebar(options) {
  const node = await embeddedServer(options);
  await node.define("sidebar", { type: "boolean", defaultValue: true });
  return node;
}

/** A server behind a proxy that takes off `PREFIX` and leaves the rest of the address as it is. */
async function serverUnderPrefix() {
  const origin = await listen((request, response) => {
    const { method, headers, url } = request;
    if (!url.startsWith(PREFIX)) return void response.writeHead(404).end();
    const target = { host: "127.0.0.1", port: node.port, path: url.slice(PREFIX.length), method, headers };
    const outgoing = forward(target, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    request.pipe(outgoing.on("error", () => response.destroy()));
  });
  const node = await serverWithSidebar({ publicUrl: `${origin}${PREFIX}/` });
  return { ...node, url: origin + PREFIX };
}

async function clientOf(baseUrl) {
  await OpenFeature.setProviderAndWait(baseUrl, new OFREPProvider({ baseUrl }));
  return OpenFeature.getClient(baseUrl);
}

/** `fetch` would resolve the dots in a path before it sent it. */
function statusOf(method, path, headers) {
  return new Promise((resolve, reject) =>
    forward({ host: "127.0.0.1", port: server.port, method, path, headers }, (response) =>
      resolve(response.resume().statusCode),
    )
      .on("error", reject)
      .end(),
  );
}

describe("an unknown key", () => {
  it.each(UNKNOWN_KEYS)(
    "like %j is FLAG_NOT_FOUND to the provider that does not encode it",
    async (_, key) => {
      for (const baseUrl of [server.url, `${server.url}/`]) {
        const details = await (await clientOf(baseUrl)).getBooleanDetails(key, false);
        expect(details).toMatchObject({ value: false, errorCode: "FLAG_NOT_FOUND" });
      }
    },
  );

  it.each(UNKNOWN_KEYS.slice(0, -1))("like %j comes back as it was, if it was encoded", async (_, key) => {
    expect(await server.request("POST", `${FLAGS}/${encodeURIComponent(key)}`, {})).toMatchObject({
      status: 404,
      body: { key, errorCode: "FLAG_NOT_FOUND" },
    });
  });

  it.each(["team/flag", "50% off", "größe/🚩"])(
    "like %j comes back as it was, if it was not",
    async (key) => {
      expect((await server.request("POST", `${FLAGS}/${key}?x=/`, {})).body.key).toBe(key);
    },
  );

  it.each(["sidebar?x", "sidebar#x"])(
    "like %j is cut short by that provider, unless the app encodes it",
    async (key) => {
      const client = await clientOf(server.url);
      expect(await client.getBooleanValue(key, false)).toBe(true);
      expect((await client.getBooleanDetails(encodeURIComponent(key), false)).errorCode).toBe(
        "FLAG_NOT_FOUND",
      );
    },
  );

  it("passes a preflight, and its failure can be read from any origin", async () => {
    const origin = { origin: "https://app.example" };
    expect((await server.request("OPTIONS", `/${FLAGS}/team/50%`, undefined, origin)).status).toBe(204);
    const { headers } = await server.request("POST", `/${FLAGS}/team/50%`, {}, origin);
    expect(headers.get("access-control-allow-origin")).toBe("*");
  });
});

describe("a baseUrl that ends in a slash", () => {
  it.each([
    ["at the root", () => server],
    ["under a path prefix", serverUnderPrefix],
  ])("works %s, for one flag, every flag and the stream", async (_, serverOf) => {
    const { url } = await serverOf();
    for (const baseUrl of [`${url}/`, `${url}//`]) {
      expect(await (await clientOf(baseUrl)).getBooleanValue("sidebar", false)).toBe(true);
      const all = await fetch(baseUrl + FLAGS, { method: "POST" });
      expect((await all.json()).flags).toMatchObject([{ key: "sidebar", value: true }]);
      const stream = await listenTo(`${baseUrl}/ofrep/v1/events`);
      expect(await stream.next()).toEqual({ type: "refetchEvaluation" });
    }
  });

  it("keeps the query", async () => {
    const node = await embeddedServer();
    await node.define("open", { type: "boolean", overridable: true });
    expect((await node.request("POST", `/${FLAGS}/open?feat=open`)).body.value).toBe(true);
  });
});

describe("the access checks", () => {
  it("still close a private environment", async () => {
    await server.admin("PUT", "/environments/staging", { public: false });
    const staging = { "x-environment": "staging" };
    for (const path of [`/${FLAGS}`, `/${FLAGS}/sidebar`, `${FLAGS}/team/flag`, `${FLAGS}/%`])
      expect(await statusOf("POST", path, staging), path).toBe(401);
    expect(await statusOf("GET", "//ofrep/v1/events?env=staging")).toBe(401);
    const token = bearer(await server.sdkToken("staging"));
    expect(await statusOf("POST", `/${FLAGS}/sidebar`, { ...staging, ...token })).toBe(200);
  });

  // A proxy that keeps `/_api` from the public would let these through.
  it.each([
    ["GET", "//_api/v1/status"],
    ["GET", "//_metrics"],
    ["GET", "//ofrep/v1/../../_api/v1/status"],
    ["POST", `${FLAGS}/../../../../_api/v1/environments/production/features/sidebar/kill`],
    ["POST", `/${FLAGS}/%2e%2e%2f%2e%2e%2f%2e%2e%2f%2e%2e%2f_api/v1/tokens`],
  ])("find no other route at %s %s, even for an admin", async (method, path) => {
    expect(await statusOf(method, path, bearer(ADMIN_TOKEN))).toBe(404);
  });
});

describeWith(["nginx"], "behind nginx, which decodes the path under a prefix", () => {
  it("finds a flag, and does not find a key that had an encoded slash", async () => {
    const proxy = await startNginx(await freePort(), `${server.url}/`, `${PREFIX}/`);
    const client = await clientOf(`${proxy}${PREFIX}/`);
    expect(await client.getBooleanValue("sidebar", false)).toBe(true);
    expect((await client.getBooleanDetails("team%2Fflag", false)).errorCode).toBe("FLAG_NOT_FOUND");
  });
});

describeWith(["chromium"], "the web provider, with a baseUrl that ends in a slash", () => {
  it.each([
    ["at the root", serverWithSidebar],
    ["under a path prefix", serverUnderPrefix],
  ])("passes its preflight and hears of a kill %s", async (_, serverOf) => {
    const node = await serverOf();
    const { token } = await node.admin("POST", "/tokens", {
      name: "web",
      kind: "client",
      environment: "production",
    });
    const source = `
      import { OFREPWebProvider } from "@openfeature/ofrep-web-provider";
      import { OpenFeature } from "@openfeature/web-sdk";
      const headers = [["Authorization", "Bearer ${token}"]];
      await OpenFeature.setProviderAndWait(new OFREPWebProvider({ baseUrl: "${node.url}/", headers }));
      window.client = OpenFeature.getClient();`;
    const page = await (await openBrowser()).newPage();
    const stream = page.waitForResponse((response) => response.url().includes("/events"));
    await page.goto(await servePage(ROOT, source));
    expect((await stream).status()).toBe(200);
    await page.waitForFunction("window.client");
    const read = (key) => page.evaluate(`client.getBooleanDetails("${key}", true)`);

    expect(await read("sidebar")).toMatchObject({ value: true, reason: "STATIC" });
    expect((await read("team/flag")).errorCode).toBe("FLAG_NOT_FOUND");
    await node.kill("sidebar");
    await expect.poll(() => read("sidebar")).toMatchObject({ value: false, reason: "DISABLED" });
  });
});
