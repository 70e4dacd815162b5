// Runs the same tests on each kind of store.

import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { Redis } from "ioredis";
import Database from "libsql";
import { beforeAll, describe } from "vitest";
import { start } from "./processes.js";
import { startRedis } from "./redis.js";
import { embeddedServer, sqliteStore } from "./server.js";
import { describeWith } from "./services.js";

const sqlite = {
  newStore: sqliteStore,
  /** In another process, since closing a file would drop this one's locks on it. */
  async contentsOf(path) {
    const files = readdirSync(dirname(path)).map((name) => join(dirname(path), name));
    const source = "for (const file of process.argv.slice(1)) process.stdout.write(fs.readFileSync(file));";
    return (await start(process.execPath, ["-e", source, ...files]).ended).stdout;
  },
  async setFormat(path, format) {
    new Database(path, { timeout: 5000 }).exec(`PRAGMA user_version = ${format}`);
  },
};

async function using(url, work) {
  const client = new Redis(url);
  return work(client).finally(() => client.disconnect());
}

function redisKind() {
  let redis;
  let databases = 0;
  beforeAll(async () => {
    redis = await startRedis("--databases", "200");
  });
  return {
    newStore: () => `${redis.url}/${databases++}`,
    contentsOf: (url) =>
      using(url, async (client) => {
        const read = async (key) =>
          (await client.type(key)) === "hash" ? client.hgetall(key) : client.zrange(key, 0, -1);
        return JSON.stringify(await Promise.all((await client.keys("*")).map(read)));
      }),
    setFormat: (url, format) => using(url, (client) => client.hset("featuregate:state", "format", format)),
  };
}

/** `tests` gets `newStore`, `newServer`, `newNodes`, `contentsOf` for all that a store holds, and `setFormat`. */
export function onEachStore(tests) {
  const withServers = (kind) => ({
    ...kind,
    async newServer(options) {
      const store = kind.newStore();
      return { ...(await embeddedServer({ store, ...options })), store };
    },
    async newNodes(options) {
      const store = kind.newStore();
      const node = async () => ({ ...(await embeddedServer({ store, ...options })), store });
      return [await node(), await node()];
    },
  });
  describe("on SQLite", () => tests(withServers(sqlite)));
  describeWith(["redis"], "on Redis", () => tests(withServers(redisKind())));
}
