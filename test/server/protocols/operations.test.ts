import { spawnSync } from "node:child_process";
import { expect, it } from "vitest";
import { ROOT, read } from "../../support/project.js";
import { ADMIN_TOKEN, embeddedServer, serverProcess } from "../../support/server.js";
import { describeWith, services } from "../../support/services.js";
import { onEachStore } from "../../support/stores.js";
import { bearer, COLORS } from "./callers.js";
import { listenTo } from "./listener.js";

async function samplesOf(server, name) {
  const { text } = await server.request("GET", "/_metrics", undefined, bearer(ADMIN_TOKEN));
  const lines = text.split("\n").filter((line) => line.startsWith(`featuregate_${name}`));
  return lines.map((line) => line.slice(`featuregate_${name}`.length).trim()).sort();
}

it("says that it is healthy and ready, with no token", async () => {
  const { request } = await embeddedServer();
  expect(await request("GET", "/_health")).toMatchObject({ status: 200, body: { status: "ok" } });
  expect(await request("GET", "/_ready")).toMatchObject({
    status: 200,
    body: { status: "ready", store: "up" },
  });
});

it("gives metrics to any token, and to no one else", async () => {
  const { request, sdkToken } = await embeddedServer();
  expect((await request("GET", "/_metrics")).status).toBe(401);
  const { text, headers } = await request("GET", "/_metrics", undefined, bearer(await sdkToken()));
  expect(headers.get("content-type")).toMatch(/^text\/plain; version=0.0.4/);
  expect(text).toContain("\nfeaturegate_store_up 1\n");
});

it("counts each protocol's evaluations by environment, feature and value", async () => {
  const server = await embeddedServer();
  await server.define("sidebar");
  await server.define("campaign", COLORS);
  await server.setState("sidebar", { users: { 42: true } });
  for (const path of [
    "/sidebar?user=42",
    "/?features=sidebar,campaign,absent",
    "/features/staging/sidebar/42",
    "/absent",
  ])
    await server.request("GET", path);
  for (const path of ["/ofrep/v1/evaluate/flags", "/_api/v1/environments/production/values"])
    await server.request("POST", path, { context: { userId: 42 } });

  const counts = [
    '{environment="production",feature="campaign",value="blue"} 2',
    '{environment="production",feature="sidebar",value="false"} 1',
    '{environment="production",feature="sidebar",value="true"} 3',
    '{environment="staging",feature="sidebar",value="false"} 1',
  ];
  expect(await samplesOf(server, "evaluations_total")).toEqual(counts);
  expect(await samplesOf(server, "evaluations_total")).toEqual(counts);
  expect(await samplesOf(server, "features")).toEqual(["2"]);

  await server.admin("DELETE", "/features/sidebar");
  expect(await samplesOf(server, "evaluations_total")).toEqual([counts[0]]);
});

it("counts streams while they are open", async () => {
  const server = await embeddedServer();
  const stream = await listenTo(`${server.url}/ofrep/v1/events`);
  expect(await samplesOf(server, "streams")).toEqual(["1"]);
  stream.close();
  await expect.poll(() => samplesOf(server, "streams")).toEqual(["0"]);
});

it("gives Node's own totals under the names that dashboards use", async () => {
  const { text } = await (await serverProcess()).request("GET", "/_metrics", undefined, bearer(ADMIN_TOKEN));
  for (const kind of ["handles", "requests", "resources"])
    expect(text).toMatch(new RegExp(`^nodejs_active_${kind}_total \\d+$`, "m"));
});

describeWith(["promtool"], "promtool check metrics", () => {
  const DOCUMENTED = [...read(ROOT, "docs/server.md").matchAll(/^\| `(featuregate_\w+)`/gm)].map(
    ([, name]) => name,
  );

  onEachStore(({ newStore }) => {
    it.each([
      ["the command", (store) => serverProcess(["--store", store])],
      ["an embedded server", (store) => embeddedServer({ store })],
    ])("passes all that %s gives, before and after traffic", async (_, serverOn) => {
      const server = await serverOn(newStore());
      const tokens = [ADMIN_TOKEN, await server.sdkToken()];
      async function checkedScrape(token) {
        const { text } = await server.request("GET", "/_metrics", undefined, bearer(token));
        const { status, stderr } = spawnSync(services.promtool, ["check", "metrics"], { input: text });
        expect([status, `${stderr}`]).toEqual([0, ""]);
        return text;
      }
      for (const token of tokens) await checkedScrape(token);

      await server.define("newSidebar.v2");
      await server.define("campaign", COLORS);
      await listenTo(`${server.url}/ofrep/v1/events`);
      for (const environment of ["production", "staging"])
        await server.request("POST", "/ofrep/v1/evaluate/flags", {}, { "x-environment": environment });
      for (const token of tokens) {
        const names = (await checkedScrape(token)).match(/^featuregate_\w+/gm);
        expect(new Set(names)).toEqual(new Set(DOCUMENTED));
      }
    });
  });
});
