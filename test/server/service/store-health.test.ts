// Stores that answer, and are not what a node needs.

import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { createServer } from "node:tls";
import { describe, expect, it, onTestFinished } from "vitest";
import { startRelay } from "../../faults/relay.js";
import { localhostCertificate } from "../../support/certificate.js";
import { start } from "../../support/processes.js";
import { emptyFolder, ROOT, read, write } from "../../support/project.js";
import { startRedis } from "../../support/redis.js";
import { embeddedServer, serverProcess, sqliteStore } from "../../support/server.js";
import { describeWith } from "../../support/services.js";

const KILL = ["POST", "/environments/production/features/a/kill"];

async function healthOf(server) {
  const { status, body } = await server.request("GET", "/_ready");
  const { text } = await server.api("GET", "/../../_metrics");
  return [status, body.store, Number(/^featuregate_store_up (\d)/m.exec(text)[1])];
}

async function nodeOn(store) {
  const server = await embeddedServer({ store });
  onTestFinished(() => server.app.close());
  await server.define("a");
  return server;
}

describeWith(["redis"], "on Redis", () => {
  async function failedOver() {
    const quick = ["--repl-diskless-sync-delay", "0"];
    const old = await startRedis(...quick);
    const next = await startRedis(...quick, "--replicaof", "127.0.0.1", `${old.port}`);
    const route = { redis: old };
    const address = await startRelay(() => [route.redis.port]);
    const server = await nodeOn(`redis://${address.address}`);
    const stamp = (redis) => redis.call("HGET", "featuregate:state", "stamp").catch(() => "loading");
    await expect.poll(() => stamp(next)).toBe(await stamp(old));
    await next.call("REPLICAOF", "NO", "ONE");
    return { server, old, next, route, demote: () => old.call("REPLICAOF", "127.0.0.1", next.port) };
  }

  it("the first write after a failover succeeds, though the old primary stays up as a replica", async () => {
    const { server, next, route, demote } = await failedOver();
    route.redis = next;
    await demote();
    expect((await server.api(...KILL)).status).toBe(200);
    expect(await next.call("HKEYS", "featuregate:state")).toContain(':["killed","production","a"]');
    expect(await healthOf(server)).toEqual([200, "up", 1]);
  });

  it("a node that is left on a replica says so, follows through it, and moves when it can", async () => {
    const { server, next, route, demote } = await failedOver();
    await demote();
    await expect.poll(() => healthOf(server)).toEqual([200, "down", 0]);
    await (await nodeOn(next.url)).kill("a");
    await expect.poll(async () => (await server.state("a")).killed).toBe(true);
    route.redis = next;
    await expect.poll(() => healthOf(server)).toEqual([200, "up", 1]);
  });

  it("a node on a replica whose link has stalled does not lift a kill that it has missed", async () => {
    const primary = await startRedis("--repl-diskless-sync-delay", "0");
    const healthy = await nodeOn(primary.url);
    const link = await startRelay(() => [primary.port]);
    const replica = await startRedis("--replicaof", ...link.address.split(":"));
    await expect.poll(() => replica.call("INFO", "replication")).toContain("master_link_status:up");
    const lagging = await embeddedServer({ store: replica.url });
    link.silenceConnections();
    await healthy.kill("a");
    const path = "/_api/v1/environments/production/values";
    const { name } = JSON.parse((await healthy.request("POST", path)).headers.get("x-featuregate-freshness"));
    const { status, body } = await lagging.request("POST", `${path}?held=${name}`);
    expect([status, body.message]).toEqual([503, expect.stringContaining("replica")]);
  });

  it.each([
    ["is out of memory", "maxmemory", "OOM"],
    ["lacks the replicas that it wants", "min-replicas-to-write", "NOREPLICAS"],
  ])("a node says that writes fail while Redis %s, before any is tried", async (_, setting, cause) => {
    const redis = await startRedis();
    const server = await nodeOn(redis.url);
    await redis.call("CONFIG", "SET", setting, "1");
    await expect.poll(() => healthOf(server)).toEqual([200, "read-only", 0]);
    expect((await server.admin("GET", "/status")).warnings).toEqual([expect.stringContaining(cause)]);
    expect((await server.api(...KILL)).status).toBe(503);
    await redis.call("CONFIG", "SET", setting, "0");
    await expect.poll(() => healthOf(server)).toEqual([200, "up", 1]);
    const told = server.logs.filter(({ level }) => level !== "info").map(({ msg }) => msg);
    expect(told).toEqual([
      expect.stringContaining("takes no writes"),
      expect.stringContaining("writes again"),
    ]);
  });

  describe("with an ACL", () => {
    const allowAllBut = (redis, ...rules) =>
      redis.call("ACL", "SETUSER", "app", "on", ">pass", "~*", "&*", "+@all", ...rules);
    const asApp = (redis) => `${redis.url.replace("//", "//app:pass@")}/1`;

    it.each(["select", "hdel", "hset", "hget", "hmget", "hgetall", "zadd", "zrevrangebylex", "eval"])(
      "that forbids %s, a node is refused at the start, by name",
      async (command) => {
        const redis = await startRedis();
        await nodeOn(`${redis.url}/1`);
        await allowAllBut(redis, `-${command}`);
        await expect(embeddedServer({ store: asApp(redis) })).rejects.toThrow(
          new RegExp(`\\b${command}\\b`, "i"),
        );
        expect(await redis.call("DBSIZE")).toBe(0);
      },
    );

    it("that allows only what the manual lists, a node works", async () => {
      const redis = await startRedis();
      const [, rules] = /^ACL SETUSER \S+ on \S+ (.*)$/m.exec(read(ROOT, "docs/deployment.md"));
      await redis.call("ACL", "SETUSER", "app", "on", ">pass", ...rules.split(" "));
      const server = await nodeOn(asApp(redis));
      await server.kill("a");
      await server.restore("a");
      expect((await server.admin("GET", "/history")).changes[0].action).toBe("restore");
    });

    it("that comes to forbid HDEL, no half of a change is written", async () => {
      const redis = await startRedis();
      await allowAllBut(redis);
      const server = await nodeOn(asApp(redis));
      await server.kill("a");
      const { revision } = await server.admin("GET", "/status");
      await allowAllBut(redis, "-hdel");
      const { status, body } = await server.api("POST", "/environments/production/features/a/restore");
      expect([status, body.message]).toEqual([503, expect.stringContaining("HDEL")]);
      expect(await (await nodeOn(`${redis.url}/1`)).admin("GET", "/status")).toMatchObject({ revision });
    });

    it("that comes to forbid SELECT, a node that reconnects stays out of database 0", async () => {
      const redis = await startRedis();
      await allowAllBut(redis);
      const server = await nodeOn(asApp(redis));
      await allowAllBut(redis, "-select");
      await redis.call("CLIENT", "KILL", "USER", "app");
      await expect.poll(async () => (await server.api(...KILL)).body.message).toContain("SELECT 1");
      expect(await redis.call("DBSIZE")).toBe(0);
    });
  });

  describeWith(["openssl"], "over TLS", () => {
    it("a node sends the host's name", async () => {
      const redis = await startRedis();
      const { file, ...certificate } = localhostCertificate();
      const names = new Set();
      const router = createServer(certificate, (socket) => {
        names.add(socket.servername);
        pipeline(socket, connect(redis.port, "127.0.0.1"), socket, () => {});
      });
      await once(router.listen(0, "127.0.0.1"), "listening");
      onTestFinished(() => void router.close());
      const flags = ["--no-geoip", "--store", `rediss://localhost:${router.address().port}`];
      await (await serverProcess(flags, { env: { NODE_EXTRA_CA_CERTS: file } })).process.stop();
      expect([...names]).toEqual(["localhost"]);
    });
  });
});

describe("on SQLite", () => {
  /** Byte 18 of the header is 1 for a rollback journal, and 2 for WAL. */
  const usesWal = (store) => readFileSync(store)[18] === 2 || existsSync(`${store}-wal`);

  it("neither a new store nor one from the first release is in WAL mode", async () => {
    const [fresh, old] = [sqliteStore(), sqliteStore()];
    cpSync(join(ROOT, "test/fixtures/stored/format-1/store.db"), old);
    expect(usesWal(old)).toBe(true);
    for (const store of [fresh, old]) await nodeOn(store);
    expect([usesWal(fresh), usesWal(old)]).toEqual([false, false]);
  });

  it("a node says that writes fail, from the first that does until one would work", async () => {
    const store = sqliteStore();
    const server = await nodeOn(store);
    // A link to nowhere in the journal's place stops even root, and SQLite takes it for no journal.
    symlinkSync(join(emptyFolder(), "missing/journal"), `${store}-journal`);
    expect((await server.api(...KILL)).status).toBe(503);
    expect(await healthOf(server)).toEqual([200, "read-only", 0]);
    rmSync(`${store}-journal`, { force: true });
    await expect.poll(() => healthOf(server)).toEqual([200, "up", 1]);
  });

  it.each(["is not installed", "has no binary"])(
    "only a store says what is missing when libsql %s",
    async (lack) => {
      const cwd = emptyFolder();
      const modules = join(cwd, "node_modules");
      mkdirSync(modules);
      for (const name of readdirSync(join(ROOT, "node_modules")).filter((name) => !name.includes("libsql")))
        symlinkSync(join(ROOT, "node_modules", name), join(modules, name));
      if (lack === "has no binary")
        cpSync(join(ROOT, "node_modules/libsql"), join(modules, "libsql"), { recursive: true });
      for (const part of ["package.json", "dist"])
        cpSync(join(ROOT, part), join(modules, "featuregate", part), { recursive: true });
      write(cwd, {
        "package.json": '{"type": "module"}',
        "app.js": `import "featuregate/server"; import "featuregate/rollout"; import { FeatureGate } from "./features.gen.js";
        console.log(FeatureGate.isEnabled("demo-feature"));`,
      });
      const node = (...args) => start(process.execPath, args, { cwd }).ended;
      const cli = "node_modules/featuregate/dist/src/cli/main.js";
      await node(cli, "init");
      await node(cli, "build", "--out", "features.gen.js");
      expect(await node("app.js")).toEqual({ status: 0, stdout: "false\n", stderr: "" });
      const { status, stderr } = await node(cli, "serve", "--port", "0");
      expect([status, stderr]).toEqual([
        1,
        expect.stringMatching(/^.*needs the optional package libsql.*redis:\/\/ store\n$/),
      ]);
    },
  );

  it("npm may leave libsql out", () => {
    const { dependencies, optionalDependencies } = JSON.parse(read(ROOT, "package.json"));
    expect(["libsql" in dependencies, "libsql" in optionalDependencies]).toEqual([false, true]);
  });
});
