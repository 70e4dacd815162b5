// featuregate servers on loopback: in this process, or as `featuregate serve`.

import { join } from "node:path";
import { createServer } from "featuregate/server";
import { afterAll, expect } from "vitest";
import { CLI, featuregate, start } from "./processes.js";
import { emptyFolder } from "./project.js";

export const ADMIN_TOKEN = "test-admin-token-that-is-long-enough";

const apps = [];
afterAll(() => Promise.all(apps.splice(0).map((app) => app.close())));

export function sqliteStore() {
  return join(emptyFolder(), "store.db");
}

/** A server in this process, closed when the test file ends. `logs` fills with its log lines. */
export async function embeddedServer(options = {}, create = createServer) {
  const logs = [];
  const log = { write: (line) => logs.push(JSON.parse(line)) };
  const app = await create({
    store: sqliteStore(),
    adminToken: ADMIN_TOKEN,
    rateLimit: 0,
    geoip: false,
    log,
    ...options,
  });
  apps.push(app);
  const url = await app.listen({ host: "127.0.0.1", port: 0 });
  return { app, logs, port: new URL(url).port, ...clientOf(url) };
}

/** `featuregate serve` with `flags`, which may repeat `--port` or `--store`. */
export async function serverProcess(flags = [], { cwd = emptyFolder(), env, cli = CLI } = {}) {
  const process = start(
    globalThis.process.execPath,
    [cli, "serve", "--port", "0", "--rate-limit", "0", ...flags],
    {
      cwd,
      env: { FEATUREGATE_ADMIN_TOKEN: ADMIN_TOKEN, ...env },
    },
  );
  await expect
    .poll(() => (process.stdout.includes("Dashboard") ? "listening" : process.stderr))
    .toBe("listening");
  const url = /http:\S+/.exec(process.stdout)[0];
  return { process, port: new URL(url).port, ...clientOf(url) };
}

function clientOf(url) {
  /** Gives the status, the headers and the body, parsed if it is JSON. */
  async function request(method, path, body, headers = {}) {
    const response = await fetch(url + path, {
      method,
      headers,
      body: typeof body === "object" ? JSON.stringify(body) : body,
    });
    const text = await response.text();
    const isJson = text && response.headers.get("content-type")?.includes("json");
    return {
      status: response.status,
      headers: response.headers,
      text,
      body: isJson ? JSON.parse(text) : text,
    };
  }
  /** An admin request; `path` follows /_api/v1. */
  const api = (method, path, body, headers) =>
    request(method, `/_api/v1${path}`, body, { authorization: `Bearer ${ADMIN_TOKEN}`, ...headers });
  /** The same, for set-up: it must succeed, and gives the body. */
  async function admin(...args) {
    const { status, body, text } = await api(...args);
    expect(status, text).toBeLessThan(300);
    return body;
  }
  return {
    url,
    request,
    api,
    admin,
    kill: (id, env = "production") => admin("POST", `/environments/${env}/features/${id}/kill`),
    restore: (id, env = "production") => admin("POST", `/environments/${env}/features/${id}/restore`),
    define: (id, definition = { type: "boolean" }) => admin("PUT", `/features/${id}`, definition),
    setState: (id, state, env = "production") =>
      admin("PUT", `/environments/${env}/features/${id}`, state, { "if-match": "*" }),
    state: (id, env = "production") => admin("GET", `/environments/${env}/features/${id}`),
    sdkToken: async (environment = "production", name = `sdk-${environment}`) =>
      (await admin("POST", "/tokens", { name, kind: "sdk", environment })).token,
    /** Runs a command against this server. */
    command: (args, cwd = emptyFolder()) =>
      featuregate(cwd, args, { FEATUREGATE_URL: url, FEATUREGATE_ADMIN_TOKEN: ADMIN_TOKEN }),
  };
}
