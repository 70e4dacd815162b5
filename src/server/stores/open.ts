// Picks the kind of store from its location. A driver loads only when it is used.

import { existsSync } from "node:fs";
import type { Head, Store } from "./store.js";

/** `location` is a `redis://` or `rediss://` URL, or the path of a SQLite file, which is made if need be. */
export async function openStore(location: string): Promise<Store> {
  const name = withoutPassword(location);
  try {
    if (/^rediss?:\/\//.test(location)) return await (await import("./redis.js")).openRedis(location, name);
    if (!location || /^[a-z][\w+.-]+:\/\//i.test(location))
      throw new Error("give a file's path or a redis:// URL");
    return await (await import("./sqlite.js")).openSqlite(location);
  } catch (error) {
    throw new Error(`cannot open the store ${name}: ${(error as Error).message}`);
  }
}

/** Gives `undefined`, and creates no file, if no store has been written at the location. */
export async function openExistingStore(location: string): Promise<Store | undefined> {
  if (!location.includes("://") && !existsSync(location)) return undefined;
  const store = await openStore(location);
  let head: Head | undefined;
  try {
    head = await store.head();
    return head && store;
  } finally {
    if (!head) await store.close();
  }
}

export function withoutPassword(location: string): string {
  return location.includes("://") ? location.replace(/\/\/.*@/, "//").replace(/\?.*/, "") : location;
}
