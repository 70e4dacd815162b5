import { expect, it } from "vitest";
import { openBrowser } from "../../support/browser.js";
import { featuregate } from "../../support/processes.js";
import { emptyFolder } from "../../support/project.js";
import { startApache, startNginx } from "../../support/proxies.js";
import { freePort } from "../../support/redis.js";
import { ADMIN_TOKEN } from "../../support/server.js";
import { describeWith } from "../../support/services.js";
import { onEachStore } from "../../support/stores.js";
import { API, bearer, VALUES } from "./callers.js";

const STATE = `${API}/environments/production/features/a`;
const AWKWARD = ["a/b", "a//b/../c", "..", "what?now#", "100%", "a+b c", "a%2Fb"];

async function signIn(address) {
  const context = await openBrowser();
  const page = await context.newPage();
  const button = (name) => page.getByRole("button", { name, exact: true });
  await page.goto(`${address}/_admin/`);
  await page.getByLabel("Admin token").fill(ADMIN_TOKEN);
  await button("Sign in").click();
  return { context, page, button };
}

async function addOverride({ page, button }, address, id) {
  await page.goto(`${address}/_admin/#/features/a`);
  await page.getByLabel("Id to override").fill(id);
  await button("Add override").click();
  await button("Save to production").click();
  await page.getByRole("heading", { name: "No unsaved changes" }).waitFor();
}

async function expectAnyIdToWork(server, url) {
  const run = (...args) =>
    featuregate(emptyFolder(), args, { FEATUREGATE_URL: url, FEATUREGATE_ADMIN_TOKEN: ADMIN_TOKEN });
  await Promise.all(AWKWARD.map((id) => run("override", "a", "on", "--user", id)));
  expect(Object.keys((await server.state("a")).users).sort()).toEqual(AWKWARD.toSorted());
  await server.sdkToken("production", "team/web");
  await Promise.all([
    run("override", "a", "--remove", "--user", "a/b"),
    run("override", "a", "on", "--org", "x/y"),
    run("token", "revoke", "team/web"),
  ]);
  const { users, orgs } = await server.state("a");
  expect([users["a/b"], orgs]).toEqual([undefined, [{ id: "x/y", value: true }]]);
  expect((await server.admin("GET", "/tokens")).tokens).toHaveLength(1);
}

onEachStore(({ newServer }) => {
  async function serverWithFeature(options) {
    const server = await newServer({ trustProxy: ["127.0.0.1"], ...options });
    await server.define("a");
    return server;
  }

  describeWith(["nginx", "chromium"], "behind nginx, on a port other than 80", () => {
    // Chromium tells only a secure or local origin that a request is its own, and flags.test is neither.
    it.each([
      ["at a local address", "127.0.0.1", "", false],
      ["at a name, with --public-url", "flags.test", "", true],
      ["under a path, with --public-url", "flags.test", "/flags", true],
    ])("sign-in, an edit and sign-out work %s", async (_, host, prefix, hasPublicUrl) => {
      const port = await freePort();
      const address = `http://${host}:${port}${prefix}`;
      const server = await serverWithFeature({ publicUrl: hasPublicUrl ? address : undefined });
      await startNginx(port, `${server.url}/`, `${prefix}/`);
      const browser = await signIn(address);
      await browser.button("Sign out").waitFor();
      await addOverride(browser, address, "a/b");
      expect((await server.state("a")).users).toEqual({ "a/b": true });

      const [{ name, value }] = await browser.context.cookies();
      await browser.button("Sign out").click();
      await browser.button("Sign in").waitFor();
      expect(await browser.context.cookies()).toEqual([]);
      expect(
        (await server.request("GET", `${API}/status`, undefined, { cookie: `${name}=${value}` })).status,
      ).toBe(401);
    });

    it("the sign-in page names --public-url and its value, where that is needed", async () => {
      const port = await freePort();
      await startNginx(port, (await newServer()).url);
      const { page } = await signIn(`http://flags.test:${port}`);
      expect(await page.getByRole("alert").innerText()).toMatch(
        new RegExp(`"http://flags.test:${port}".*--public-url`),
      );
    });
  });

  describeWith(["nginx"], "behind an nginx that decodes the path", () => {
    it("the commands take any id and any token's name", async () => {
      const server = await serverWithFeature();
      await expectAnyIdToWork(
        server,
        `${await startNginx(await freePort(), `${server.url}/`, "/flags/")}/flags`,
      );
    });
  });

  describeWith(["apache"], "behind Apache", () => {
    it("saves and polls work with the ETags that mod_deflate gives", async () => {
      const server = await serverWithFeature();
      await server.setState("a", {
        data: "long enough to be compressed ".repeat(9),
        rules: [{ value: true }],
      });
      const url = await startApache(await freePort(), server.url);
      const call = (method, path, headers, body) =>
        fetch(url + path, { method, body, headers: { ...bearer(ADMIN_TOKEN), ...headers } });
      const etag = (await call("GET", STATE)).headers.get("etag");
      expect(etag).toBe('"1-gzip"');
      for (const [method, path] of [
        ["GET", `${API}/environments/production/ruleset`],
        ["POST", VALUES],
      ]) {
        const held = (await call(method, path)).headers.get("etag");
        expect((await call(method, path, { "if-none-match": held })).status).toBe(304);
      }
      const save = async () => (await call("PUT", STATE, { "if-match": etag }, "{}")).status;
      expect([await save(), await save()]).toEqual([200, 412]);
    });

    it("the commands take any id and any token's name, though it refuses %2F", async () => {
      const server = await serverWithFeature();
      const url = await startApache(await freePort(), server.url);
      expect(
        (await fetch(`${url}${STATE}/users/a%2Fb`, { method: "DELETE", headers: bearer(ADMIN_TOKEN) }))
          .status,
      ).toBe(404);
      await expectAnyIdToWork(server, url);
    });
  });
});
