import type { Command } from "commander";
import { MAX_FILE_BYTES } from "../../core/limits.js";
import type { Loaded } from "../../server/service/backup.js";
import { print } from "../output.js";
import { callApi, type ServerFlags, withServerFlags } from "../server-client.js";

/** Near the longest string that Node can hold. */
const LARGEST_BACKUP_BYTES = 500 * 1024 * 1024;

export function loadBackupCommand(program: Command): void {
  const command = program
    .command("load-backup")
    .description("put a backup into a server or a store, SQLite or Redis")
    .argument("<file>", "what `featuregate backup` wrote")
    .option("--store <location>", "write straight to this store, with no server and no 32 MiB limit");
  withServerFlags(command).action(async (file: string, flags: ServerFlags & { store?: string }) => {
    const backup = await readValidBackup(file);
    const { revision, whole } = await (flags.store !== undefined
      ? loadIntoStore(flags.store, backup)
      : loadIntoServer(flags, backup));
    if (revision === undefined) print("The store already holds the same");
    else if (whole) print("Loaded the backup, with its tokens and history");
    else
      print(
        `Loaded the backup as change ${revision}, which can be reverted; the store keeps its own tokens and history`,
      );
  });
}

/** This runs before the store is opened, because opening creates it, and an invalid file should create nothing. */
async function readValidBackup(file: string): Promise<unknown> {
  const backup = (await import("../../files/json.js")).readJson(file, LARGEST_BACKUP_BYTES);
  try {
    await (await import("../../server/service/backup.js")).readBackup(backup);
  } catch (error) {
    throw new Error(`${file}: ${(error as Error).message}`);
  }
  return backup;
}

async function loadIntoServer(flags: ServerFlags, backup: unknown): Promise<Loaded> {
  if (Buffer.byteLength(JSON.stringify(backup)) > MAX_FILE_BYTES)
    throw new Error("the backup is over the limit of 32 MiB a request: load it with --store");
  return callApi<Loaded>(flags, "PUT", "/backup", backup);
}

async function loadIntoStore(location: string, backup: unknown): Promise<Loaded> {
  const { Service } = await import("../../server/service/service.js");
  const { loadBackup } = await import("../../server/service/backup.js");
  const service = await Service.open(location);
  try {
    return await loadBackup(service, "featuregate load-backup", backup);
  } finally {
    await service.close();
  }
}
