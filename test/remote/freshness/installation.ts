// A real node behind one address, whose store a test can copy, restore and empty.

import { copyFileSync } from "node:fs";
import { remoteRules, remoteValues } from "featuregate/remote";
import { startRelay } from "../../faults/relay.js";
import { ADMIN_TOKEN, embeddedServer, sqliteStore } from "../../support/server.js";
import { startApp } from "../mock-server.js";

export const SOURCES = [
  ["remoteRules", remoteRules],
  ["remoteValues", remoteValues],
];

export const HOUR = 3_600_000;

/** "a" is on by a rule, and "b" by default. */
export async function installation() {
  const site = { store: sqliteStore() };
  site.node = await embeddedServer({ store: site.store });
  await site.node.define("a");
  await site.node.define("b", { type: "boolean", defaultValue: true });
  await site.node.setState("a", { rules: [{ value: true }] });
  const relay = await startRelay(() => [site.node.port]);
  return Object.assign(site, {
    relay,
    // Unlike an sdk token, this one outlives its store and its environment.
    options: { url: `http://${relay.address}`, token: ADMIN_TOKEN },
    copyOfStore() {
      const copy = sqliteStore();
      copyFileSync(site.store, copy);
      return copy;
    },
    /** Without a store, it comes back empty. `meanwhile` runs before apps can reach the new node. */
    async restartOn(store = sqliteStore(), meanwhile = undefined) {
      const old = site.node;
      const node = await embeddedServer({ store });
      await meanwhile?.(node);
      Object.assign(site, { store, node });
      await old.app.close();
    },
    /** An app in this process, once it is ready. */
    async follow(source, options) {
      const app = await startApp({ remote: source({ ...site.options, ...options }) });
      await app.gates.ready();
      return app;
    },
  });
}
