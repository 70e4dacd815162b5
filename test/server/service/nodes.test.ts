import { expect, it, onTestFinished } from "vitest";
import { startRelay } from "../../faults/relay.js";
import { manifest, project } from "../../support/project.js";
import { snapshot, startRedis } from "../../support/redis.js";
import { embeddedServer, serverProcess } from "../../support/server.js";
import { describeWith } from "../../support/services.js";

const override = (server, id) =>
  server.api("PUT", `/environments/production/features/a/users/${id}`, { value: true });
const isOn = async (server, id) => (await server.request("GET", `/features/production/a/${id}`)).body.value;
const storeOf = async (server) => (await server.request("GET", "/_ready")).body.store;
const logsOf = (nodes) => nodes.map(({ process }) => process.stderr).join("");
const signal = (name, ...servers) => servers.map(({ process }) => process.child.kill(name));

async function node(redis, flags = [], options = {}) {
  const server = await serverProcess(["--store", redis.url, "--no-geoip", ...flags], options);
  onTestFinished(() => server.process.stop("SIGKILL"));
  return server;
}

/** Two processes, on which "a" is on for ann. */
async function cluster() {
  const redis = await startRedis();
  const nodes = await Promise.all([node(redis), node(redis)]);
  await nodes[0].define("a");
  await override(nodes[0], "ann");
  await expect.poll(() => isOn(nodes[1], "ann")).toBe(true);
  return { redis, nodes };
}

/** Each takes a write, which all the others follow. */
async function expectInStep(nodes) {
  for (const [at, writer] of nodes.entries()) {
    await expect.poll(async () => (await override(writer, `later-${at}`)).status).toBe(200);
    for (const reader of nodes) await expect.poll(() => isOn(reader, `later-${at}`)).toBe(true);
  }
}

async function usersInStore(redis) {
  const server = await embeddedServer({ store: redis.url });
  onTestFinished(() => server.app.close());
  return Object.keys((await server.state("a")).users);
}

describeWith(["redis"], "nodes on one Redis", () => {
  it.each([
    ["down", (redis) => redis.kill(), (redis) => redis.start()],
    ["frozen", (redis) => signal("SIGSTOP", redis), (redis) => signal("SIGCONT", redis)],
  ])("evaluate while it is %s, refuse writes with 503, and recover unaided", async (_, fail, mend) => {
    const { redis, nodes } = await cluster();
    await fail(redis);
    const writes = Promise.all([...nodes, ...nodes].map((server) => override(server, "bob")));
    for (const server of nodes) expect(await isOn(server, "ann")).toBe(true);
    for (const { status, headers, body } of await writes) {
      expect([status, headers.get("retry-after")]).toEqual([503, "1"]);
      expect(body.message).toMatch(/cannot be used: (the connection is lost|it does not answer|.*ECONN)/);
    }
    for (const server of nodes) {
      expect([await isOn(server, "ann"), await storeOf(server)]).toEqual([true, "down"]);
      expect((await server.state("a")).users).toEqual({ ann: true });
      expect((await server.api("GET", "/backup")).status).toBe(503);
    }

    await mend(redis);
    await expectInStep(nodes);
    for (const server of nodes) {
      await expect.poll(() => storeOf(server)).toBe("up");
      expect(await isOn(server, "bob")).toBe(false);
      await expect
        .poll(() => logsOf([server]).match(/from memory|is back/g))
        .toEqual(["from memory", "is back"]);
    }
    await fail(redis);
    for (const { status } of await Promise.all(nodes.map(({ process }) => process.stop())))
      expect(status).toBe(0);
  });

  it("say that the connection is lost when it is reset, with the system's word for it", async () => {
    const redis = await startRedis();
    const relay = await startRelay(() => [new URL(redis.url).port]);
    const server = await node({ url: `redis://${relay.address}` });
    await server.define("a");
    relay.isCut = true;
    relay.dropConnections();
    await expect
      .poll(async () => (await override(server, "bob")).body.message)
      .toMatch(/cannot be used: the connection is lost \((read|write) E[A-Z]+\)/);
  });

  it("write their memory back when it comes back empty, and log it", async () => {
    const { redis, nodes } = await cluster();
    const token = await nodes[0].sdkToken();
    await nodes[1].state("a");
    await redis.kill();
    await redis.start({ empty: true });
    await expect
      .poll(() => logsOf(nodes))
      .toMatch(/"error".*the store came back empty: wrote revision 4 back/);
    expect(await usersInStore(redis)).toEqual(["ann"]);
    await expectInStep(nodes);
    const headers = { authorization: `Bearer ${token}` };
    expect((await nodes[1].api("GET", "/environments/production/ruleset", undefined, headers)).status).toBe(
      200,
    );
  });

  it("write it back whichever one key is evicted", async () => {
    const { redis, nodes } = await cluster();
    for (const [at, key] of (await redis.call("KEYS", "*")).entries()) {
      await redis.call("DEL", key);
      await override(nodes[0], `after-${at}`);
      expect(await usersInStore(redis)).toEqual(expect.arrayContaining(["ann", `after-${at}`]));
    }
    await expectInStep(nodes);
  });

  it("undo an older snapshot, up to the last change that any of them saw", async () => {
    const { redis, nodes } = await cluster();
    const restore = await snapshot(redis);
    await override(nodes[0], "bob");
    await nodes[1].state("a");
    signal("SIGSTOP", nodes[1]);
    await redis.call("CLIENT", "KILL", "TYPE", "pubsub");
    await override(nodes[0], "cy");
    signal("SIGSTOP", nodes[0]);
    await restore();
    for (const server of nodes.toReversed()) {
      signal("SIGCONT", server);
      await expect.poll(() => logsOf([server])).toContain("the store came back at revision");
    }
    expect(await usersInStore(redis)).toEqual(["ann", "bob", "cy"]);
    await expectInStep(nodes);
    expect(await isOn(nodes[1], "cy")).toBe(true);
  });

  it("log the loss when an older snapshot takes new changes before they can undo it", async () => {
    const { redis, nodes } = await cluster();
    const restore = await snapshot(redis);
    signal("SIGKILL", nodes[1]);
    await override(nodes[0], "lost");
    signal("SIGSTOP", nodes[0]);
    await restore();
    const fresh = await node(redis);
    await override(fresh, "bob");
    signal("SIGCONT", nodes[0]);
    await expect.poll(() => logsOf(nodes)).toContain("the store lost changes up to revision 4");
    await expectInStep([nodes[0], fresh]);
  });

  it("keep a kill that an older snapshot took before they undid it", async () => {
    const { redis, nodes } = await cluster();
    const restore = await snapshot(redis);
    signal("SIGKILL", nodes[1]);
    for (const id of ["bob", "cy"]) await override(nodes[0], id);
    signal("SIGSTOP", nodes[0]);
    await restore();
    const fresh = await node(redis);
    await fresh.kill("a");
    signal("SIGCONT", nodes[0]);
    await expect.poll(() => logsOf(nodes)).toContain("keeps the kills that the store had");
    for (const server of [nodes[0], fresh])
      expect(await server.state("a")).toMatchObject({ killed: true, users: { bob: true, cy: true } });
  });

  it("are not wiped by a fresh node that gets to the empty Redis first", async () => {
    const { redis, nodes } = await cluster();
    signal("SIGSTOP", ...nodes);
    await redis.kill();
    await redis.start({ empty: true });
    const cwd = project({ "Features.toml": manifest({ a: "" }) });
    const fresh = await node(redis, ["--manifest", "Features.toml"], { cwd });
    expect(await isOn(fresh, "ann")).toBe(false);
    signal("SIGCONT", ...nodes);
    await expect.poll(() => isOn(fresh, "ann")).toBe(true);
    await expectInStep([...nodes, fresh]);
    for (const server of nodes) expect(await isOn(server, "ann")).toBe(true);
  });

  it("keep even a bare manifest and the first admin token from a fresh node", async () => {
    const redis = await startRedis();
    const options = {
      cwd: project({ "Features.toml": manifest({ a: "default-value = true" }) }),
      env: { FEATUREGATE_ADMIN_TOKEN: "" },
    };
    const first = await node(redis, ["--manifest", "Features.toml"], options);
    const authorization = `Bearer ${/fg_admin_\S+/.exec(first.process.stdout)[0]}`;
    signal("SIGSTOP", first);
    await redis.call("FLUSHALL");
    const fresh = await node(redis, [], options);
    signal("SIGCONT", first);
    for (const server of [fresh, first]) {
      await expect.poll(() => isOn(server, "ann")).toBe(true);
      expect((await server.api("GET", "/status", undefined, { authorization })).status).toBe(200);
    }
  });

  it("neither take nor overwrite what someone has put into the emptied Redis", async () => {
    const { redis, nodes } = await cluster();
    signal("SIGSTOP", ...nodes);
    await redis.call("FLUSHALL");
    const fresh = await node(redis);
    await fresh.define("b");
    signal("SIGCONT", ...nodes);
    const { status, body } = await override(nodes[0], "bob");
    expect([status, body.message]).toEqual([503, expect.stringContaining("holds other data")]);
    expect(await isOn(nodes[0], "ann")).toBe(true);
    expect((await fresh.admin("GET", "/features")).features.map(({ id }) => id)).toEqual(["b"]);
    await fresh.admin("PUT", "/backup", await nodes[0].admin("GET", "/backup"));
    expect(await isOn(fresh, "ann")).toBe(true);
  });

  it("follow each other when messages are lost", async () => {
    const { redis, nodes } = await cluster();
    await redis.call("ACL", "SETUSER", "default", "resetchannels");
    await expect(redis.call("PUBLISH", "featuregate:changes:0", "")).rejects.toThrow("NOPERM");
    await expectInStep(nodes);
  });

  it("refuse a write whole while it is out of memory", async () => {
    const { redis, nodes } = await cluster();
    await redis.call("CONFIG", "SET", "maxmemory", "1");
    const { status, body } = await override(nodes[0], "bob");
    expect([status, body.message]).toEqual([503, expect.stringContaining("OOM")]);
    await redis.call("CONFIG", "SET", "maxmemory", "0");
    expect(await usersInStore(redis)).toEqual(["ann"]);
    await expectInStep(nodes);
  });
});
