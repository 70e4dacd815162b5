// What some tests need from the machine.

import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { describe } from "vitest";

function program(...names) {
  const folders = [...process.env.PATH.split(delimiter), "/usr/sbin"];
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

/** `npm ci --prefix test/platforms` installs these. */
function platform(path) {
  return [resolve(import.meta.dirname, "../platforms/node_modules", path)].find(existsSync);
}

export const FIRST_RELEASE = "8ba1cc7";

export const services = {
  chromium: program("chromium", "chromium-browser", "google-chrome"),
  redis: program("redis-server", "valkey-server"),
  dnsmasq: program("dnsmasq"),
  nginx: program("nginx"),
  apache: program("apache2"),
  openssl: program("openssl"),
  "named-checkzone": program("named-checkzone"),
  promtool: program("promtool"),
  workerd: platform("miniflare/dist/src/index.js"),
  next: platform("next/package.json"),
  deno: platform(".bin/deno"),
  bun: platform(".bin/bun"),
  jest: platform("jest/bin/jest.js"),
  attw: platform(".bin/attw"),
  get "Ruby's rollout"() {
    return spawnSync("ruby", ["-r", "rollout", "-r", "redis", "-e", ""]).status === 0;
  },
  /** A shallow clone lacks the first release. */
  get "git history"() {
    return spawnSync("git", ["cat-file", "-e", FIRST_RELEASE], { cwd: import.meta.dirname }).status === 0;
  },
  /** The folder that holds Firefox's manifests and the OFREP specification. */
  FEATUREGATE_SHARED: process.env.FEATUREGATE_SHARED && resolve(process.env.FEATUREGATE_SHARED),
};

/** `describe`, for tests that are skipped, and say so, when one of the named services is missing. */
export function describeWith(names, title, tests) {
  const missing = names.filter((name) => !services[name]);
  if (missing.length === 0) return describe(title, tests);
  process.stderr.write(`Skipped for want of ${missing.join(" and ")}: ${title}\n`);
  return describe.skip(title, tests);
}

export function shared(...path) {
  return join(services.FEATUREGATE_SHARED, ...path);
}
