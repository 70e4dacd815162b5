// The example app, outside the checkout, on the packed packages and the real Next.

import { cpSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, vi } from "vitest";
import { start } from "../../support/processes.js";
import { emptyFolder, ROOT, read, write } from "../../support/project.js";
import { freePort } from "../../support/redis.js";
import { ADMIN_TOKEN, embeddedServer } from "../../support/server.js";
import { services } from "../../support/services.js";
import { tarballOf } from "../../support/tarballs.js";

export const BUNDLERS = ["turbopack", "webpack"];
/** A first compile is slow on a busy machine. */
export const PATIENCE = { timeout: 180_000, interval: 250 };

export async function exampleApp(files = {}) {
  const cwd = emptyFolder();
  cpSync(join(ROOT, "examples/next"), cwd, {
    recursive: true,
    filter: (path) => !/(node_modules|\.next|features\.gen\.ts|package-lock\.json)$/.test(path),
  });
  // The version that test/platforms has installed, so npm's cache holds it.
  const { version } = JSON.parse(read(dirname(services.next), "package.json"));
  const fields = JSON.parse(read(cwd, "package.json"));
  Object.assign(fields.dependencies, {
    next: version,
    "featuregate-runtime": tarballOf("featuregate-runtime"),
  });
  fields.devDependencies.featuregate = tarballOf("featuregate");
  write(cwd, { "package.json": JSON.stringify(fields) });
  const flags = ["--prefer-offline", "--no-audit", "--no-fund", "--no-update-notifier"];
  const { status, stderr } = await start("npm", ["install", ...flags], { cwd }).ended;
  expect(status, stderr).toBe(0);
  write(cwd, files);
  return cwd;
}

/** A featuregate server that knows the app's features, and the variables that point the app at it. */
export async function flagServer(cwd) {
  const server = await embeddedServer({ manifest: join(cwd, "Features.toml") });
  const env = {
    NEXT_PUBLIC_FLAGS_URL: server.url,
    FLAGS_TOKEN: await server.sdkToken(),
    // `next dev` has no switch for its update check, so that is sent here too.
    npm_config_registry: server.url,
  };
  async function openStreams() {
    const { text } = await server.request("GET", "/_metrics", undefined, {
      authorization: `Bearer ${ADMIN_TOKEN}`,
    });
    return Number(/^featuregate_streams (\d+)/m.exec(text)[1]);
  }
  return { ...server, env, openStreams };
}

export function next(app, args, env = {}, cwd = app) {
  return start(process.execPath, [join(app, "node_modules/next/dist/bin/next"), ...args], {
    cwd,
    env: { NEXT_TELEMETRY_DISABLED: "1", NO_COLOR: "1", ...env },
  });
}

/** Gives the exit status and all that it printed. */
export async function build(app, bundler, env) {
  const { status, stdout, stderr } = await next(app, ["build", `--${bundler}`], env).ended;
  return { status, output: stdout + stderr };
}

/** `next dev` or `next start`, once it listens. */
export function serve(app, args, env) {
  return onceListening(next(app, [...args, "--hostname", "127.0.0.1", "--port", "0"], env));
}

export async function serveStandalone(app) {
  const env = { HOSTNAME: "127.0.0.1", PORT: `${await freePort()}`, NO_COLOR: "1" };
  return onceListening(start(process.execPath, [".next/standalone/server.js"], { cwd: app, env }));
}

async function onceListening(running) {
  const output = () => running.stdout + running.stderr;
  await vi.waitFor(() => expect(output()).toContain("Ready in"), PATIENCE);
  const url = /http:\/\/127\.0\.0\.1:\d+/.exec(running.stdout)[0];
  async function get(path, headers = {}) {
    return (await fetch(url + path, { headers })).text();
  }
  return { url, output, get, stop: () => running.stop() };
}

/** What the page's console and its uncaught errors say, as it comes. */
export function problemsOf(page) {
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => {
    if (["error", "warning"].includes(message.type())) problems.push(message.text());
  });
  return problems;
}

export function stopWithTest(server) {
  onTestFinished(server.stop);
  return server;
}
