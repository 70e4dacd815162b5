// The first release beside this one: its apps on this server, this release's apps on its server, and one store under both.

import { copyFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, it } from "vitest";
import { startRelay } from "../faults/relay.js";
import { HOUR, installation } from "../remote/freshness/installation.js";
import { appProcess } from "../support/app-process.js";
import { movableClock } from "../support/clock.js";
import { start } from "../support/processes.js";
import { builtProject } from "../support/project.js";
import { startRedis } from "../support/redis.js";
import { buildFirstRelease, projectOn } from "../support/released.js";
import { ADMIN_TOKEN, embeddedServer, sqliteStore } from "../support/server.js";
import { describeWith } from "../support/services.js";

const FEATURES = { a: "", b: "default-value = true" };
const SOURCES = ["remoteRules", "remoteValues"];
const valuesOf = (app) => expect.poll(async () => (await app.call()).values, { interval: 100 });

describeWith(["git history"], "beside the first release", () => {
  let released;
  let oldProject;
  let oldServer;
  beforeAll(async () => {
    released = await buildFirstRelease();
    oldProject = await projectOn(released, FEATURES);
    const { createServer } = await import(pathToFileURL(join(released, "dist/src/server/index.js")).href);
    oldServer = (options) => embeddedServer(options, createServer);
  });

  async function followsChanges(app, server) {
    expect(await app.call()).toMatchObject({ values: { a: true, b: true }, errors: [] });
    for (const isOn of [false, true, false]) {
      await (isOn ? server.restore("a") : server.kill("a"));
      const errors = [];
      const isEnabled = async () => {
        const answer = await app.call();
        errors.push(...answer.errors);
        return answer.values.a;
      };
      await expect.poll(isEnabled).toBe(isOn);
      expect(errors).toEqual([]);
    }
  }

  async function filled(server) {
    await server.define("a");
    await server.setState("a", { rules: [{ value: true }] });
    return server;
  }

  describe.each(SOURCES)("with %s", (source) => {
    it("its app follows this server, on one stream", async () => {
      const site = await installation();
      await followsChanges(appProcess(oldProject, source, site.options), site.node);
      expect(site.relay.connections).toBe(2);
    });

    it("its app follows an environment that is made again, though the clock was ahead", async () => {
      const setClock = movableClock();
      const site = await installation();
      setClock(HOUR);
      await site.node.kill("b", "staging");
      setClock(0);
      const app = appProcess(oldProject, source, { ...site.options, environment: "staging" });
      await valuesOf(app).toEqual({ a: false, b: false });
      await site.node.admin("DELETE", "/environments/staging");
      await site.node.admin("PUT", "/environments/staging");
      await site.node.setState("a", { rules: [{ value: true }] }, "staging");
      await valuesOf(app).toEqual({ a: true, b: true });
    });

    it("this release's app follows its server, also when the stream has died unseen", async () => {
      const server = await filled(await oldServer());
      const relay = await startRelay(() => [server.port]);
      const options = { url: `http://${relay.address}`, token: await server.sdkToken(), maxAge: 1000 };
      const app = appProcess(builtProject(FEATURES), source, options);
      await followsChanges(app, server);
      await sleep(200);
      relay.silenceConnections();
      await server.restore("a");
      await sleep(1100);
      expect(await app.call()).toMatchObject({ values: { a: true }, state: "live", errors: [] });
    });

    it("this release's app follows a store that is restored as its server is upgraded", async () => {
      const [store, earlier] = [sqliteStore(), sqliteStore()];
      await (await filled(await oldServer({ store }))).app.close();
      copyFileSync(store, earlier);
      const route = { server: await oldServer({ store }) };
      await route.server.define("b");
      await route.server.kill("b");
      const relay = await startRelay(() => [route.server.port]);
      const app = appProcess(builtProject(FEATURES), source, {
        url: `http://${relay.address}`,
        token: ADMIN_TOKEN,
      });
      await valuesOf(app).toEqual({ a: true, b: false });
      route.server = await embeddedServer({ store: earlier });
      relay.dropConnections();
      await valuesOf(app).toEqual({ a: true, b: true });
    });

    describeWith(["redis"], "on one Redis", () => {
      it("this release's app moves between nodes of both, which both write", async () => {
        const { url: store } = await startRedis();
        const nodes = [await filled(await oldServer({ store })), await embeddedServer({ store })];
        const relay = await startRelay(() => nodes.map(({ port }) => port));
        const options = { url: `http://${relay.address}`, token: ADMIN_TOKEN, maxAge: 0 };
        const app = appProcess(builtProject(FEATURES), source, options);
        for (const node of nodes) {
          await node.restore("a");
          await valuesOf(app).toMatchObject({ a: true });
          await node.kill("a");
          await valuesOf(app).toMatchObject({ a: false });
          for (const _ of nodes) expect((await app.call()).turnedOn).toEqual([]);
        }
      });
    });
  });

  it("its app with rules gets a kill after a restore, though the clock was once ahead", async () => {
    const setClock = movableClock();
    const site = await installation();
    const earlier = site.copyOfStore();
    setClock(24 * HOUR);
    await site.node.kill("b");
    setClock(0);
    const app = appProcess(oldProject, "remoteRules", site.options);
    await valuesOf(app).toEqual({ a: true, b: false });
    await site.restartOn(earlier, (node) => node.kill("a"));
    await valuesOf(app).toMatchObject({ a: false });
  });

  it("each of its apps with rules gets that kill, whichever time it holds", async () => {
    const { node } = await installation();
    await node.kill("a");
    for (const held of [Date.now() + HOUR, Date.now() + 2 * HOUR]) {
      const headers = { authorization: `Bearer ${ADMIN_TOKEN}`, "if-none-match": `"earlier-9-${held}"` };
      const answer = await fetch(`${node.url}/_api/v1/environments/production/ruleset`, { headers });
      expect(Number(answer.headers.get("x-featuregate-changed"))).toBeGreaterThan(held);
    }
  });

  it("a SQLite store leaves WAL mode once its node has gone, and until then the new node says so", async () => {
    const store = sqliteStore();
    const flags = ["serve", "--port", "0", "--no-geoip", "--store", store];
    const env = { FEATUREGATE_ADMIN_TOKEN: ADMIN_TOKEN };
    const old = start(process.execPath, [join(released, "dist/src/cli/main.js"), ...flags], { env });
    await expect.poll(() => old.stdout).toContain("Dashboard");
    const server = await filled(await embeddedServer({ store }));
    const warnings = async () => (await server.admin("GET", "/status")).warnings;
    expect(await warnings()).toEqual([expect.stringContaining("WAL mode")]);
    const isOnAtOld = async () =>
      (await fetch(`${/http:\S+/.exec(old.stdout)[0]}/features/production/a/ann`)).json();
    await expect.poll(isOnAtOld).toEqual({ value: true });

    await old.stop("SIGKILL");
    await expect.poll(warnings).toEqual([]);
    expect(existsSync(`${store}-wal`)).toBe(false);
    const copy = sqliteStore();
    copyFileSync(store, copy);
    expect((await (await oldServer({ store: copy })).state("a")).rules).toEqual([{ value: true }]);
  });
});
