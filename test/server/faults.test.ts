import { once } from "node:events";
import { rmSync } from "node:fs";
import { request } from "node:http";
import { dirname } from "node:path";
import Database from "libsql";
import { describe, expect, it } from "vitest";
import { startScript } from "../support/processes.js";
import { project } from "../support/project.js";
import { startRedis } from "../support/redis.js";
import { ADMIN_TOKEN, embeddedServer, serverProcess, sqliteStore } from "../support/server.js";
import { describeWith } from "../support/services.js";

const node = (store) => serverProcess(["--store", store, "--no-geoip"]);
const userPath = (id) => `/environments/production/features/a/users/${encodeURIComponent(id)}`;
const override = (server, id) => server.api("PUT", userPath(id), { value: true });
const isOn = async (server, id) => (await server.request("GET", `/features/production/a/${id}`)).body.value;

/** `newStore` gives a location, and a way to crash whatever else holds its data. */
function onEachStore(newStore) {
  it("keeps every acknowledged write through kill -9", async () => {
    const { location, crash } = await newStore();
    const server = await node(location);
    await server.define("a");
    const acknowledged = [];
    const writers = [1, 2, 3, 4].map(async (writer) => {
      for (let count = 0; ; count++) {
        const id = `${writer}-${count}`;
        expect((await override(server, id)).status).toBe(200);
        if (acknowledged.push(id) === 30) server.process.stop("SIGKILL");
      }
    });
    const failures = (await Promise.allSettled(writers)).map(({ reason }) => reason.name);
    expect(failures).toEqual(Array(4).fill("TypeError"));
    await crash?.();

    const again = await node(location);
    const users = Object.keys((await again.state("a")).users);
    expect(users).toEqual(expect.arrayContaining(acknowledged));
    const { changes } = await again.admin("GET", "/history?limit=500");
    const recorded = changes
      .filter(({ action }) => action === "set-override")
      .map(({ edits }) => edits[0].name);
    expect(recorded.sort()).toEqual(users.sort());
  });

  it("ends streams and finishes a write that is under way when it shuts down", async () => {
    const { location } = await newStore();
    const server = await node(location);
    await server.define("a");
    const authorization = `Bearer ${ADMIN_TOKEN}`;
    const stream = await fetch(`${server.url}/_api/v1/environments/production/ruleset/stream`, {
      headers: { authorization },
    });
    const write = request(`${server.url}/_api/v1${userPath("late")}`, {
      method: "PUT",
      headers: { authorization, "content-type": "application/json", expect: "100-continue" },
    });
    await once(write, "continue");

    const ended = server.process.stop("SIGTERM");
    expect(await stream.text()).toContain("data: ");
    const [answer] = await once(write.end('{"value": true}'), "response");
    expect(answer.resume().statusCode).toBe(200);
    expect(await ended).toMatchObject({ status: 0, stderr: expect.not.stringContaining('"error"') });
    expect(await isOn(await embeddedServer({ store: location }), "late")).toBe(true);
  });

  it("keeps all of 100 overrides that two processes add at once", async () => {
    const { location } = await newStore();
    const nodes = await Promise.all([node(location), node(location)]);
    await nodes[0].define("a");
    const ids = Array.from({ length: 100 }, (_, at) => `user-${at}`);
    const answers = await Promise.all(ids.map((id, at) => override(nodes[at % 2], id)));
    expect(answers.map(({ status }) => status)).toEqual(Array(100).fill(200));
    for (const server of nodes) {
      const { users, version } = await server.state("a");
      expect([Object.keys(users).sort(), version]).toEqual([ids.toSorted(), 100]);
    }
  });

  it("lets one of two admins save the same version, and gives the other 412", async () => {
    const store = (await newStore()).location;
    const nodes = [await embeddedServer({ store }), await embeddedServer({ store })];
    await nodes[0].define("a");
    for (let version = 0; version < 10; version++) {
      const saves = nodes.map((server, at) =>
        server.api(
          "PUT",
          "/environments/production/features/a",
          { salt: `${at}` },
          { "if-match": `"${version}"` },
        ),
      );
      expect((await Promise.all(saves)).map(({ status }) => status).sort()).toEqual([200, 412]);
    }
  });

  it("stops writing, and goes on evaluating, when a later release migrates the store under it", async () => {
    const { location, migrate } = await newStore();
    const server = await embeddedServer({ store: location });
    await server.define("a");
    await override(server, "ann");
    await migrate();
    const { status, body } = await override(server, "bob");
    expect([status, body.message]).toEqual([503, expect.stringContaining("upgrade featuregate")]);
    expect([await isOn(server, "ann"), await isOn(server, "bob")]).toEqual([true, false]);
  });
}

describe("on SQLite", () => {
  onEachStore(() => {
    const location = sqliteStore();
    return { location, migrate: () => new Database(location).exec("PRAGMA user_version = 3") };
  });

  it("goes on evaluating while another process holds the lock, and then writes", async () => {
    const store = sqliteStore();
    const server = await embeddedServer({ store });
    await server.define("a");
    const other = new Database(store);
    other.exec("BEGIN IMMEDIATE");
    const write = override(server, "ann");
    for (let count = 0; count < 20; count++) expect(await isOn(server, "ann")).toBe(false);
    other.exec("ROLLBACK");
    expect([(await write).status, await isOn(server, "ann")]).toEqual([200, true]);
  });

  it("acknowledges no write once its file is deleted, and still gives a backup", async () => {
    const store = sqliteStore();
    const server = await embeddedServer({ store });
    await server.define("a");
    await override(server, "ann");
    rmSync(dirname(store), { recursive: true });
    const { status, body } = await override(server, "bob");
    expect([status, body.message]).toEqual([503, expect.stringContaining("deleted or replaced")]);
    const next = await embeddedServer();
    await next.admin("PUT", "/backup", await server.admin("GET", "/backup"));
    expect([await isOn(server, "ann"), await isOn(next, "ann")]).toEqual([true, true]);
  });

  it("does not grow in memory or descriptors as it polls and writes", async () => {
    // Each admin request checks the store's revision, as the timer does.
    const source = `import { readdirSync } from "node:fs";
      import { createServer } from "featuregate/server";
      const app = await createServer({ adminToken: "token", geoip: false, log: false });
      const url = (await app.listen({ host: "127.0.0.1", port: 0 })) + "/_api/v1";
      const headers = { authorization: "Bearer token", "content-type": "application/json", "if-match": "*" };
      async function call(method, path, body) {
        const response = await fetch(url + path, { method, headers, body: JSON.stringify(body) });
        if (!response.ok) throw new Error(await response.text());
        await response.arrayBuffer();
      }
      await call("PUT", "/features/a", { type: "boolean" });
      async function round() {
        for (let count = 0; count < 150; count++) {
          await call("PUT", "/environments/production/features/a", { data: { note: ("" + count).padEnd(50_000) } });
          await call("GET", "/history?limit=1");
          if (count % 25 === 0) gc();
        }
        gc();
        const { rss, heapUsed } = process.memoryUsage();
        return { rss, heapUsed, descriptors: readdirSync("/dev/fd").length };
      }
      console.log(JSON.stringify([await round(), await round(), await round()]));
      await app.close();`;
    const { stdout, stderr } = await startScript(project(), source, { NODE_OPTIONS: "--expose-gc" }).ended;
    expect(stderr).toBe("");
    const [warm, , last] = JSON.parse(stdout);
    // The last two rounds put 30 MB into the history and read it back.
    expect(last.heapUsed - warm.heapUsed).toBeLessThan(4e6);
    expect(last.rss - warm.rss).toBeLessThan(25e6);
    expect(last.descriptors).toBeLessThanOrEqual(warm.descriptors);
  });
});

describeWith(["redis"], "on Redis", () => {
  onEachStore(async () => {
    const redis = await startRedis();
    return {
      location: redis.url,
      crash: () => redis.kill().then(() => redis.start()),
      migrate: () => redis.call("HSET", "featuregate:state", "format", "3"),
    };
  });
});
