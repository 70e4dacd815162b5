// The three parties to a rollout over DNS: the command, a DNS server and an app.

import { join } from "node:path";
import { memoryPreferences } from "featuregate";
import { dnsRelease } from "featuregate/node";
import { expect, onTestFinished, vi } from "vitest";
import { featuregate, start } from "../../support/processes.js";
import { emptyFolder, importGates, write } from "../../support/project.js";
import { freePort } from "../../support/redis.js";
import { services } from "../../support/services.js";

export const dnsZone = (...args) => featuregate(emptyFolder(), ["dns-zone", ...args]);

/** Serves `records`, and asks no other server. */
export async function dnsmasqWith(records) {
  const [folder, port] = [emptyFolder(), await freePort()];
  write(folder, { "records.conf": records });
  const process = start(services.dnsmasq, [
    "--no-daemon",
    "--no-resolv",
    "--no-hosts",
    "--bind-interfaces",
    "--listen-address=127.0.0.1",
    `--port=${port}`,
    "--local=/test/",
    `--conf-file=${join(folder, "records.conf")}`,
  ]);
  await vi.waitFor(() => expect(process.stderr).toContain("started"), { timeout: 15_000, interval: 20 });
  return { servers: [`127.0.0.1:${port}`], stop: process.stop };
}

/** One start of the app that is built in `cwd`, up to its answers. */
export async function startApp(cwd, options, preferences = memoryPreferences()) {
  const gates = await importGates(cwd);
  const errors = [];
  onTestFinished(() => gates.close());
  gates.configure({
    preferences,
    remote: dnsRelease(options),
    onError: ({ message }) => errors.push(message),
  });
  await gates.ready();
  return { gates, errors, on: (ids) => ids.filter((id) => gates.isEnabled(id)) };
}
