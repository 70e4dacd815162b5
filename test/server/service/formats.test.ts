// Store formats 1 and 2. test/promises/shared-store.test.ts has nodes of the first release beside these.

import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { openStore } from "../../../dist/src/server/stores/open.js";
import { featuregate } from "../../support/processes.js";
import { emptyFolder } from "../../support/project.js";
import { ADMIN_TOKEN, embeddedServer, serverProcess } from "../../support/server.js";
import { onEachStore } from "../../support/stores.js";
import { API, bearer, newToken, signIn, VALUES } from "../http/callers.js";
import { everything } from "../protocols/admin/served.js";
import { listenTo } from "../protocols/listener.js";

const formatOf = async (server) => (await server.admin("GET", "/status")).format;
const NEEDS_UPGRADE = {
  status: 409,
  text: expect.stringMatching(/stop every node.*featuregate upgrade-store/),
};

onEachStore(({ newServer, newStore, setFormat, contentsOf }) => {
  async function serverOnFormat1() {
    const { app, store } = await newServer();
    await app.close();
    await setFormat(store, 1);
    return { ...(await embeddedServer({ store })), store };
  }

  it("a new store has format 2, and an older one keeps its own whatever is done in it", async () => {
    expect(await formatOf(await newServer())).toBe(2);
    const server = await serverOnFormat1();
    await server.define("a");
    await server.setState("a", { users: { ann: true } });
    await signIn(server, ADMIN_TOKEN);
    await server.admin("POST", "/erase-user", { id: "ann" });
    await server.admin("POST", "/prune-history", { before: "2099-01-01" });
    const restarted = await embeddedServer({ store: server.store });
    expect([await formatOf(restarted), (await restarted.admin("GET", "/backup")).format]).toEqual([1, 1]);
  });

  it("a server passes over a kind of record that it does not know, and leaves it in the store", async () => {
    const { app, store } = await newServer();
    await app.close();
    const record = ['["note","production","a"]', '"from a later release"'];
    const opened = await openStore(store);
    const head = await opened.head();
    await opened.commit(head, { head, writes: [record], entries: [] });
    const server = await embeddedServer({ store });
    await server.define("a");
    await server.setState("a", { users: { ann: true } });
    await server.admin("DELETE", "/features/a");
    expect((await opened.read()).records).toContainEqual(record);
    await opened.close();
  });

  it("format 1 refuses a private environment and a client token, also from a backup or its history", async () => {
    const [server, later] = [await serverOnFormat1(), await newServer()];
    const before = await everything(server);
    expect(await server.api("PUT", "/environments/production", { public: false })).toMatchObject(
      NEEDS_UPGRADE,
    );
    expect(await server.api("POST", "/tokens", { name: "web", kind: "client" })).toMatchObject(NEEDS_UPGRADE);
    await newToken(later, "client", "production", "web");
    expect(await server.api("PUT", "/backup", await later.admin("GET", "/backup"))).toMatchObject(
      NEEDS_UPGRADE,
    );
    await later.admin("DELETE", "/tokens/web");
    expect(await server.api("PUT", "/backup", await later.admin("GET", "/backup"))).toMatchObject(
      NEEDS_UPGRADE,
    );
    expect(await everything(server)).toEqual(before);
    expect((await server.api("PUT", "/environments/qa", { public: true })).status).toBe(200);
  });

  it.each(["through a server", "with --store"])(
    "upgrade-store %s says what to stop first, keeps everything, and can run twice",
    async (way) => {
      const server = await serverOnFormat1();
      await server.define("a");
      await server.kill("a");
      const [before, session] = [await everything(server), await signIn(server, ADMIN_TOKEN)];
      const upgrade = () =>
        server.command(["upgrade-store", ...(way === "with --store" ? ["--store", server.store] : [])]);
      expect(await upgrade()).toEqual({
        status: 0,
        stdout: expect.stringContaining("from format 1 to 2"),
        stderr: expect.stringContaining("Stop every node of the first release first"),
      });
      expect((await upgrade()).stdout).toContain("already has format 2");
      expect([await formatOf(server), await everything(server)]).toEqual([2, before]);
      expect((await server.command(["history", "--limit", "1"])).stdout).toContain(
        "upgraded the store from format 1 to 2",
      );
      expect(
        (await server.request("PUT", `${API}/environments/production`, { public: false }, session)).status,
      ).toBe(200);
    },
  );

  it("upgrade-store makes no store where there is none", async () => {
    const store = newStore();
    const { status, stderr } = await featuregate(emptyFolder(), ["upgrade-store"], {
      FEATUREGATE_STORE: store,
    });
    expect([status, stderr]).toEqual([1, expect.stringContaining("there is no store at")]);
    expect(await contentsOf(store)).toMatch(/^(\[\])?$/);
  });

  it("a node that finds a later format ends its streams, opens no more, and fails /_ready", async () => {
    const server = await newServer();
    const open = () =>
      Promise.all([
        listenTo(`${server.url}${VALUES}/stream`, { body: {} }),
        listenTo(`${server.url}/ofrep/v1/events`),
        listenTo(`${server.url}${API}/environments/production/ruleset/stream`, {
          headers: bearer(ADMIN_TOKEN),
        }),
      ]);
    const streams = await open();
    await setFormat(server.store, 3);
    await expect.poll(() => streams.map(({ isEnded }) => isEnded)).toEqual([true, true, true]);
    expect((await open()).map(({ response }) => response.statusCode)).toEqual([503, 503, 503]);
    expect(await server.request("GET", "/_ready")).toMatchObject({
      status: 503,
      text: expect.stringContaining("upgrade featuregate"),
    });
    expect((await server.request("GET", "/_health")).status).toBe(200);
  });
});

it("upgrade-store finds the store that `serve` makes by default", async () => {
  const cwd = emptyFolder();
  await (await serverProcess([], { cwd })).process.stop();
  expect(existsSync(join(cwd, ".featuregate/store.db"))).toBe(true);
  expect((await featuregate(cwd, ["upgrade-store"])).stdout).toBe("The store already has format 2\n");
});
