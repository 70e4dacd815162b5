import { existsSync } from "node:fs";
import { createInterface } from "node:readline/promises";
import type { Command } from "commander";
import { DEFAULT_STORE } from "../../server/defaults.js";
import type { Upgraded } from "../../server/service/upgrade.js";
import { openExistingStore, withoutPassword } from "../../server/stores/open.js";
import { note, print, printWarnings } from "../output.js";
import { callApi, type ServerFlags, withServerFlags } from "../server-client.js";

const NOTICE =
  "Stop every node of the first release first, and upgrade each program that uses featuregate/rollout. They cannot read the new format, and would go on answering from memory. There is no way back but an earlier backup.";

interface Flags extends ServerFlags {
  readonly store?: string;
  readonly yes?: boolean;
}

export function upgradeStoreCommand(program: Command): void {
  const command = program
    .command("upgrade-store")
    .description("raise a store's format, for private environments and client tokens")
    .option("--store <location>", "work straight on this store, with no server")
    .option("-y, --yes", "do not ask on a terminal")
    .addHelpText("after", `\n${NOTICE}`);
  withServerFlags(command).action(async (flags: Flags) => {
    note(NOTICE);
    if (process.stdin.isTTY && !flags.yes && !(await isConfirmed())) throw new Error("nothing was changed");
    const store = storeLocation(flags);
    const { from, to } = await (store === undefined
      ? callApi<Upgraded>(flags, "POST", "/upgrade-store")
      : upgrade(store));
    const name = store === undefined ? "The server's store" : "The store";
    print(from === to ? `${name} already has format ${to}` : `${name} went from format ${from} to ${to}`);
  });
}

/** The store to open directly, or nothing to go through the server. `--url` wins over the store that `serve` would open here. */
function storeLocation({ store, url }: Flags): string | undefined {
  if (store !== undefined || url) return store;
  return process.env.FEATUREGATE_STORE || (existsSync(DEFAULT_STORE) ? DEFAULT_STORE : undefined);
}

async function upgrade(location: string): Promise<Upgraded> {
  const { Service } = await import("../../server/service/service.js");
  const { upgradeStore } = await import("../../server/service/upgrade.js");
  // Opening a mistyped location would create an empty store, and report it as upgraded.
  const store = await openExistingStore(location);
  if (!store) throw new Error(`there is no store at ${withoutPassword(location)}`);
  await store.close();
  const service = await Service.open(location);
  try {
    printWarnings(service.health.warnings());
    return await upgradeStore(service, "featuregate upgrade-store");
  } finally {
    await service.close();
  }
}

async function isConfirmed(): Promise<boolean> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal.question("Upgrade the store now? [y/N] ").finally(() => terminal.close());
  return /^y(es)?$/i.test(answer.trim());
}
