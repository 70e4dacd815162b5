import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { emptyFolder } from "../../../support/project.js";
import { ADMIN_TOKEN, embeddedServer, serverProcess, sqliteStore } from "../../../support/server.js";

const API = "/_api/v1";
const bearer = (token) => ({ authorization: `Bearer ${token}` });
const adminToken = async (server, name) =>
  (await server.admin("POST", "/tokens", { name, kind: "admin" })).token;

describe("a token", () => {
  it("of the sdk kind reads one environment, until it is revoked", async () => {
    const server = await embeddedServer();
    const headers = bearer(await server.sdkToken("staging", "web/app é"));
    const read = async (name) =>
      (await server.api("GET", `/environments/${name}/ruleset`, undefined, headers)).status;
    expect([await read("staging"), await read("production")]).toEqual([200, 403]);
    await server.admin("DELETE", `/tokens/${encodeURIComponent("web/app é")}`);
    expect(await read("staging")).toBe(401);
  });

  it("is in no file, log, list, history or backup", async () => {
    const store = sqliteStore();
    const server = await embeddedServer({ store });
    const secrets = [ADMIN_TOKEN, await server.sdkToken(), await adminToken(server, "ci")];
    await server.api("PUT", "/features/a", { type: "boolean" }, bearer(secrets[2]));
    await server.api("PUT", "/features/a", "{", bearer(secrets[2]));
    await server.request("POST", `${API}/session`, { token: secrets[2] }, { origin: server.url });
    await server.admin("DELETE", "/tokens/ci");
    await server.api("GET", "/status", undefined, bearer(secrets[2]));
    const textOf = async (path) => (await server.api("GET", path)).text;
    const shown = [JSON.stringify(server.logs), await textOf("/tokens"), await textOf("/history")].join();
    const files = readdirSync(dirname(store)).map((name) =>
      readFileSync(join(dirname(store), name), "latin1"),
    );
    const kept = [...files, await textOf("/backup")].join();
    for (const text of [shown, kept]) {
      expect(text).toContain("sdk-production");
      for (const secret of secrets) expect(text).not.toContain(secret);
    }
    expect(shown).not.toMatch(/[0-9a-f]{64}/);
  });

  it("needs a name of its own that can be printed and revoked", async () => {
    const server = await embeddedServer();
    await adminToken(server, "ci");
    for (const [facts, status] of [
      ...["", "..", "a\u001b[2J", "a\ud83d", "a".repeat(101)].map((name) => [{ name }, 400]),
      ...["ci", "featuregate", "FEATUREGATE_ADMIN_TOKEN"].map((name) => [{ name }, 409]),
      [{ name: "b", environment: "nope" }, 404],
      [{ name: "b", kind: "admin", environment: "staging" }, 400],
    ]) {
      expect((await server.api("POST", "/tokens", { kind: "sdk", ...facts })).status, facts.name).toBe(
        status,
      );
    }
    expect((await server.api("DELETE", "/tokens/FEATUREGATE_ADMIN_TOKEN")).status).toBe(409);
  });

  it("is made and printed on the first start alone, and the last one cannot be lost", async () => {
    const options = { cwd: emptyFolder(), env: { FEATUREGATE_ADMIN_TOKEN: "" } };
    const first = await serverProcess([], options);
    const headers = bearer(/shown this once: (\S+)/.exec(first.process.stdout)[1]);
    const [made] = (await first.admin("GET", "/history", undefined, headers)).changes;
    for (const [method, path] of [
      ["DELETE", "/tokens/admin"],
      ["POST", `/history/${made.revision}/revert?force=true`],
    ])
      expect((await first.api(method, path, undefined, headers)).body.message).toContain("last admin token");
    expect((await first.process.stop()).stderr).not.toContain("fg_admin");
    const second = await serverProcess([], options);
    expect(second.process.stdout).not.toContain("fg_admin");
    expect((await second.admin("GET", "/status", undefined, headers)).name).toBe("admin");
  });

  it("from the settings is refused if no header could carry it", async () => {
    await expect(embeddedServer({ adminToken: "clé" })).rejects.toThrow("printable ASCII");
  });

  it("that is wrong counts against the rate limit, and a right one does not", async () => {
    const server = await embeddedServer({ rateLimit: 2 });
    const statuses = [];
    for (const token of ["a", ADMIN_TOKEN, "b", "c", ADMIN_TOKEN])
      statuses.push((await server.api("GET", "/status", undefined, bearer(token))).status);
    expect(statuses).toEqual([401, 200, 401, 429, 200]);
  });
});

describe("a session", () => {
  let server;
  beforeAll(async () => {
    server = await embeddedServer();
  });
  const signIn = (token, headers = { origin: server.url }) =>
    server.request("POST", `${API}/session`, { token }, headers);
  const cookieFor = async (name) =>
    (await signIn(await adminToken(server, name))).headers.get("set-cookie").split(";")[0];

  it("starts only with an admin token, from the server's own origin", async () => {
    const answers = [
      await signIn("wrong"),
      await signIn(await server.sdkToken()),
      await signIn(7),
      await signIn(ADMIN_TOKEN, { origin: "https://example.com" }),
    ];
    expect(answers.map(({ status, headers }) => [status, headers.get("set-cookie")])).toEqual(
      [401, 403, 400, 403].map((status) => [status, null]),
    );
  });

  it("is a cookie that scripts cannot read, kept to HTTPS when it began there", async () => {
    expect((await signIn(ADMIN_TOKEN)).headers.get("set-cookie")).toMatch(/; HttpOnly; SameSite=Strict$/);
    const proxied = await signIn(ADMIN_TOKEN, {
      origin: "https://flags.example.com",
      "sec-fetch-site": "same-origin",
    });
    expect(proxied.headers.get("set-cookie")).toMatch(/; Secure$/);
    const out = await server.request("DELETE", `${API}/session`, undefined, { origin: server.url });
    expect(out.headers.get("set-cookie")).toContain("featuregate_session=; Max-Age=0");
  });

  it("writes only from the server's own origin, and no other origin may read", async () => {
    const cookie = await cookieFor("browser");
    const write = async (headers) =>
      (await server.request("PUT", `${API}/environments/qa`, undefined, { cookie, ...headers })).status;
    for (const headers of [
      {},
      { origin: "https://example.com" },
      { origin: "null" },
      { origin: "http://127.0.0.1:1" },
      { origin: server.url, "sec-fetch-site": "same-site" },
      { "sec-fetch-site": "cross-site" },
    ])
      expect(await write(headers), JSON.stringify(headers)).toBe(403);
    expect([await write({ origin: server.url }), await write({ "sec-fetch-site": "same-origin" })]).toEqual([
      200, 200,
    ]);
    const { status, headers } = await server.request("GET", `${API}/tokens`, undefined, {
      cookie,
      origin: "https://example.com",
    });
    expect([status, headers.get("access-control-allow-origin"), headers.get("cache-control")]).toEqual([
      200,
      null,
      "no-store",
    ]);
  });
});
