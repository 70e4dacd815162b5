import Database from "libsql";
import { expect, it } from "vitest";
import { movableClock } from "../../support/clock.js";
import { startRedis } from "../../support/redis.js";
import { ADMIN_TOKEN, embeddedServer, sqliteStore } from "../../support/server.js";
import { describeWith } from "../../support/services.js";
import { onEachStore } from "../../support/stores.js";
import { API, bearer, newToken, signIn, slowRequest } from "./callers.js";

const HOUR = 3_600_000;
const statusAt = async (node, headers) =>
  (await node.request("GET", `${API}/status`, undefined, headers)).status;
const signOut = (node, headers) => node.request("DELETE", `${API}/session`, undefined, headers);

onEachStore(({ newServer, newNodes, contentsOf }) => {
  it("a cookie is a new random id, which holds no token and is not in the store", async () => {
    const server = await newServer();
    const { revision } = await server.admin("GET", "/status");
    const ids = [await signIn(server, ADMIN_TOKEN), await signIn(server, ADMIN_TOKEN)].map(
      ({ cookie }) => cookie.split("=")[1],
    );
    expect(new Set(ids).size).toBe(2);
    for (const id of ids) {
      expect(Buffer.from(id, "base64url").toString()).not.toContain(ADMIN_TOKEN);
      expect(await statusAt(server, bearer(id))).toBe(401);
      expect(await contentsOf(server.store)).not.toContain(id);
    }
    expect((await server.admin("GET", "/status")).revision).toBe(revision);
  });

  it("a session works on every node, and ends on every node at sign-out", async () => {
    const [one, other] = await newNodes();
    const [leaving, staying] = [await signIn(one, ADMIN_TOKEN), await signIn(one, ADMIN_TOKEN)];
    expect([await statusAt(one, leaving), await statusAt(other, leaving)]).toEqual([200, 200]);
    const { status, headers } = await signOut(other, leaving);
    expect([status, headers.get("set-cookie")]).toEqual([
      204,
      expect.stringContaining("featuregate_session=; Max-Age=0"),
    ]);
    expect([
      await statusAt(one, leaving),
      await statusAt(other, leaving),
      await statusAt(other, staying),
    ]).toEqual([401, 401, 200]);
  });

  it("a session ends after 12 hours, and the next sign-in clears it away", async () => {
    const setClock = movableClock();
    const server = await newServer();
    const session = await signIn(server, ADMIN_TOKEN);
    setClock(11.9 * HOUR);
    expect(await statusAt(server, session)).toBe(200);
    setClock(12.01 * HOUR);
    expect(await statusAt(server, session)).toBe(401);
    await signIn(server, ADMIN_TOKEN);
    setClock(0);
    expect(await statusAt(server, session)).toBe(401);
  });

  it("a session ends when its token is revoked, even if another takes its name", async () => {
    const [one, other] = await newNodes();
    const session = await signIn(one, await newToken(one, "admin", undefined, "leaver"));
    const withOthers = { cookie: `theme=dark; ${session.cookie}` };
    expect((await other.request("GET", `${API}/status`, undefined, withOthers)).body.name).toBe("leaver");
    await one.admin("DELETE", "/tokens/leaver");
    await newToken(one, "admin", undefined, "leaver");
    expect(await statusAt(other, session)).toBe(401);
  });

  it("a session outlives a restart, but not a change of the configured token", async () => {
    const server = await newServer();
    const session = await signIn(server, ADMIN_TOKEN);
    await server.app.close();
    expect(await statusAt(await embeddedServer({ store: server.store }), session)).toBe(200);
    expect(
      await statusAt(await embeddedServer({ store: server.store, adminToken: "x".repeat(40) }), session),
    ).toBe(401);
  });

  it.each([
    ["PUT", `${API}/features/b`, { type: "boolean" }],
    ["POST", `${API}/tokens`, { name: "back-door", kind: "admin" }],
    ["POST", `${API}/history/2/revert`, {}],
    ["POST", `${API}/environments/production/features/a/explain`, {}],
    ["POST", "/.api/graphql", { query: 'mutation { deleteFeatureFlag(name: "a") { alwaysNil } }' }],
  ])("a token that is revoked while %s %s is being sent gets 401", async (method, path, body) => {
    const server = await newServer();
    await server.define("a");
    const finish = await slowRequest(
      server.url + path,
      method,
      bearer(await newToken(server, "admin", undefined, "slow")),
      body,
    );
    await server.admin("DELETE", "/tokens/slow");
    const { revision } = await server.admin("GET", "/status");
    expect((await finish()).status).toBe(401);
    expect((await server.admin("GET", "/status")).revision).toBe(revision);
  });

  it("a slow write does not land after a revocation or a sign-out on another node", async () => {
    const [one, other] = await newNodes();
    const write = (headers) =>
      slowRequest(`${one.url}${API}/features/a`, "PUT", headers, { type: "boolean" });
    const session = await signIn(one, ADMIN_TOKEN);
    const writes = [
      await write(bearer(await newToken(one, "admin", undefined, "slow"))),
      await write(session),
    ];
    await signOut(other, session);
    await other.admin("DELETE", "/tokens/slow");
    for (const finish of writes) expect((await finish()).status).toBe(401);
    expect((await one.admin("GET", "/features")).features).toEqual([]);
  });

  it("behind a proxy that drops the port from Host, signing in names --public-url, and works with it", async () => {
    const origin = "http://127.0.0.1:8080";
    const attempt = async (server, from = origin) =>
      server.app.inject({
        method: "POST",
        url: `${API}/session`,
        headers: { host: "127.0.0.1", origin: from },
        body: { token: ADMIN_TOKEN },
      });
    const refused = await attempt(await newServer());
    expect([refused.statusCode, refused.json().message]).toEqual([
      403,
      expect.stringMatching(/127\.0\.0\.1:8080.*--public-url/),
    ]);
    const server = await newServer({ publicUrl: `${origin}/flags/_admin/` });
    expect((await attempt(server)).statusCode).toBe(204);
    for (const other of ["http://127.0.0.1:8081", "https://127.0.0.1:8080", "null"])
      expect((await attempt(server, other)).statusCode, other).toBe(403);
    expect((await server.request("GET", `${API}/openapi.json`)).body.servers).toEqual([
      { url: `${origin}/flags` },
    ]);
  });
});

it.each(["flags.example.com", "ftp://example.com", "https://a:b@example.com", "https://example.com/?a"])(
  "refuses to start with the public URL %s",
  (publicUrl) =>
    expect(embeddedServer({ publicUrl })).rejects.toThrow("must be like https://flags.example.com"),
);

it("a kill from the dashboard waits for a store that is slow", async () => {
  const store = sqliteStore();
  const server = await embeddedServer({ store });
  await server.define("a");
  const session = await signIn(server, ADMIN_TOKEN);
  const other = new Database(store, { timeout: 5000 });
  other.exec("BEGIN EXCLUSIVE");
  setTimeout(() => other.exec("ROLLBACK"), 2800);
  expect(
    (await server.request("POST", `${API}/environments/production/features/a/kill`, undefined, session))
      .status,
  ).toBe(200);
});

describeWith(["redis"], "while the store is down", () => {
  it("a known session still reads, and signing in or out says why it cannot", async () => {
    const redis = await startRedis();
    const server = await embeddedServer({ store: redis.url });
    const session = await signIn(server, ADMIN_TOKEN);
    await redis.kill();
    await expect
      .poll(async () => (await server.request("GET", `${API}/status`, undefined, session)).body.store)
      .toBe("down");
    expect(
      (await server.request("POST", `${API}/session`, { token: ADMIN_TOKEN }, { origin: server.url })).status,
    ).toBe(503);
    const { status, headers, body } = await signOut(server, session);
    expect([status, headers.get("set-cookie"), body.message]).toEqual([
      503,
      expect.stringContaining("Max-Age=0"),
      expect.stringContaining("a copy of its cookie would work"),
    ]);
  });
});
