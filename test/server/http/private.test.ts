// Private environments and client tokens. routes.test.ts has who gets into each route.

import { remoteValues } from "featuregate/remote";
import { Rollout } from "featuregate/rollout";
import { expect, it, onTestFinished, vi } from "vitest";
import { openBrowser, servePage } from "../../support/browser.js";
import { gatesOf, ROOT } from "../../support/project.js";
import { ADMIN_TOKEN, embeddedServer } from "../../support/server.js";
import { describeWith } from "../../support/services.js";
import { onEachStore } from "../../support/stores.js";
import { listenTo } from "../protocols/listener.js";
import { API, bearer, newToken, slowRequest, VALUES } from "./callers.js";

const setPublic = (server, isPublic, name = "production") =>
  server.admin("PUT", `/environments/${name}`, { public: isPublic });
const isPublic = async (server, name = "production") =>
  (await server.admin("GET", `/environments/${name}`)).public;

onEachStore(({ newServer, newNodes }) => {
  it("an environment is public until it is made private, and a PUT that does not say leaves it so", async () => {
    const server = await newServer();
    expect(await server.admin("PUT", "/environments/qa")).toEqual({ name: "qa", revision: 0, public: true });
    const read = await setPublic(server, false, "qa");
    for (const body of [undefined, {}, read])
      expect((await server.admin("PUT", "/environments/qa", body)).public).toBe(false);
    for (const body of [{ public: "false" }, { private: true }, { public: null }, []])
      expect((await server.api("PUT", "/environments/staging", body)).status).toBe(400);
    expect((await server.command(["history", "--limit", "1"])).stdout).toContain("+ private environment qa");
  });

  it("stays private through Rollout, an earlier backup, and the revert of its deletion", async () => {
    const server = await newServer();
    await server.define("a");
    const backup = await server.admin("GET", "/backup");
    for (const name of ["production", "staging"]) await setPublic(server, false, name);
    const rollout = new Rollout(server.store);
    await rollout.activate("a");
    await rollout.close();
    await server.admin("PUT", "/backup", backup);
    await server.admin("DELETE", "/environments/staging");
    await server.admin("POST", `/history/${(await server.admin("GET", "/status")).revision}/revert`);
    expect([await isPublic(server), await isPublic(server, "staging")]).toEqual([false, false]);
  });

  it("moves to a new store with its backup, and so does a client token", async () => {
    const [server, next] = [await newServer(), await newServer()];
    await setPublic(server, false);
    const client = bearer(await newToken(server, "client", "production"));
    await next.admin("PUT", "/backup", await server.admin("GET", "/backup"));
    expect([
      (await next.request("POST", VALUES, {})).status,
      (await next.request("POST", VALUES, {}, client)).status,
    ]).toEqual([401, 200]);
  });

  it("ends, on every node, the streams that lose their right, and refuses a body that was on its way", async () => {
    const [one, other] = await newNodes();
    await one.define("a");
    const stream = (headers) => listenTo(`${other.url}${VALUES}/stream`, { body: {}, headers });
    const [anonymous, events] = [await stream(), await listenTo(`${other.url}/ofrep/v1/events`)];
    const client = await stream(bearer(await newToken(one, "client", "production")));
    const finish = await slowRequest(other.url + VALUES, "POST", {}, {});
    await setPublic(one, false);
    await expect.poll(() => [anonymous.isEnded, events.isEnded, client.isEnded]).toEqual([true, true, false]);
    expect((await finish()).status).toBe(401);
    await one.admin("DELETE", "/tokens/client-production");
    await expect.poll(() => client.isEnded).toBe(true);
  });

  it("tells a page why it is refused, and still sends a browser from / to the dashboard", async () => {
    const server = await newServer();
    await setPublic(server, false);
    const { body, headers } = await server.request("POST", VALUES, {});
    expect([body.message, headers.get("access-control-allow-origin")]).toEqual([
      expect.stringContaining("needs a client or sdk token"),
      "*",
    ]);
    expect((await server.request("GET", "/", undefined, { accept: "text/html" })).text).toContain("<title>");
  });

  it("a client token sees no server-only feature, cannot speak for an address, and is rate-limited", async () => {
    const server = await newServer({ rateLimit: 4 });
    await server.define("secret", { type: "boolean", serverOnly: true });
    await server.define("office");
    await server.setState("office", { rules: [{ when: { ip: { within: ["192.0.2.0/24"] } }, value: true }] });
    const { stdout } = await server.command(["token", "create", "web", "--client"]);
    expect(stdout).toMatch(/^fg_client_/);
    const call = (path, body) => server.request(body ? "POST" : "GET", path, body, bearer(stdout.trim()));
    expect(
      (await call("/ofrep/v1/evaluate/flags", { context: { ip: "192.0.2.1" } })).body.flags,
    ).toMatchObject([{ key: "office", value: false }]);
    const statuses = [];
    for (const path of ["/secret", "/features/production/secret/1", "/office", "/office"])
      statuses.push((await call(path)).status);
    expect(statuses).toEqual([404, 404, 200, 429]);
  });

  it("remoteValues follows a private environment with a client token, and says why it cannot without", async () => {
    const server = await newServer();
    await server.define("a");
    await setPublic(server, false);
    const [app, stranger, onError] = [
      await gatesOf({ a: "default-value = true" }),
      await gatesOf({ a: "" }),
      vi.fn(),
    ];
    app.configure({
      remote: remoteValues({ url: server.url, token: await newToken(server, "client", "production") }),
    });
    stranger.configure({ remote: remoteValues({ url: server.url }), onError });
    onTestFinished(() => [app, stranger].forEach((gates) => void gates.close()));
    await Promise.all([app.ready(), stranger.ready()]);
    await server.kill("a");
    await expect.poll(() => app.isEnabled("a")).toBe(false);
    expect(onError.mock.calls[0][0].message).toContain("production is private");
  });

  it("an OFREP ticket opens only the events of its environment, until its token is revoked", async () => {
    const server = await newServer();
    for (const name of ["production", "staging"]) await setPublic(server, false, name);
    const { body } = await server.request(
      "POST",
      "/ofrep/v1/evaluate/flags",
      {},
      bearer(await server.sdkToken()),
    );
    const { requestUri } = body.eventStreams[0].endpoint;
    const [ticket, events] = [requestUri.split("ticket=")[1], await listenTo(server.url + requestUri)];
    expect(await events.next()).toEqual({ type: "refetchEvaluation" });
    const misuses = [
      server.request("GET", requestUri.replace("production", "staging")),
      server.request("GET", `${requestUri}x`),
      server.request("POST", `${VALUES}?ticket=${ticket}`, {}),
      server.request("GET", `${API}/environments/production/ruleset`, undefined, bearer(ticket)),
    ];
    for (const misuse of misuses) expect((await misuse).status).toBe(401);
    await server.admin("DELETE", "/tokens/sdk-production");
    await expect.poll(() => events.isEnded).toBe(true);
  });
});

describeWith(["chromium"], "OpenFeature's web provider", () => {
  it("hears of a kill in a private environment, though its stream can send no header", async () => {
    const server = await embeddedServer();
    await server.define("a", { type: "boolean", defaultValue: true });
    await setPublic(server, false);
    const options = {
      baseUrl: server.url,
      headers: Object.entries(bearer(await newToken(server, "client", "production"))),
    };
    const address = await servePage(
      ROOT,
      `import { OFREPWebProvider } from "@openfeature/ofrep-web-provider";
      import { OpenFeature } from "@openfeature/web-sdk";
      await OpenFeature.setProviderAndWait(new OFREPWebProvider(${JSON.stringify(options)}));
      globalThis.read = () => OpenFeature.getClient().getBooleanDetails("a", false).reason;`,
    );
    const page = await (await openBrowser()).newPage();
    await page.goto(address);
    const reason = () => page.evaluate(() => globalThis.read?.());
    await expect.poll(reason).toBe("STATIC");
    await expect
      .poll(async () => (await server.request("GET", "/_metrics", undefined, bearer(ADMIN_TOKEN))).text)
      .toContain("featuregate_streams 1");
    await server.kill("a");
    await expect.poll(reason).toBe("DISABLED");
  });
});
