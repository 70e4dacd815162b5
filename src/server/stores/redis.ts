// The store in Redis, which any number of nodes share.

import { Redis } from "ioredis";
import {
  type Commit,
  type Contents,
  checkFormat,
  type Head,
  type LogQuery,
  STORE_FORMAT,
  type Store,
} from "./store.js";

/** The head and the records share one hash, so that Redis cannot evict one and leave the other to vouch for it. */
const STATE = "featuregate:state";
const HEAD_FIELDS = ["format", "store", "revision", "stamp"];
const RECORD_PREFIX = ":";
const LOG = "featuregate:log";
/** A sorted set of `subject revision`, read by prefix. Every entry is also under no subject. */
const SUBJECTS = "featuregate:subjects";

const FIRST_CONNECTION_MS = 5000;
/** Every use of the store starts with the head, so this is how soon a silent Redis counts as away. */
const HEAD_MS = 3000;
const COMMAND_MS = 10_000;
const SILENT = "it does not answer";
const LOST = "the connection is lost";

// A script that fails midway is not undone, so all that can fail comes before the first write.
const COMMIT = `
local base, channel, commit = ARGV[1], ARGV[2], cjson.decode(ARGV[3])
if (redis.call("HGET", KEYS[1], "stamp") or "") ~= base then return 0 end
redis.call("HLEN", KEYS[2]); redis.call("ZCARD", KEYS[3])
redis.call("HSET", KEYS[1], unpack(commit.head))
for _, write in ipairs(commit.writes) do
  if write[2] == cjson.null then redis.call("HDEL", KEYS[1], write[1])
  else redis.call("HSET", KEYS[1], write[1], write[2]) end
end
for _, entry in ipairs(commit.entries) do redis.call("HSET", KEYS[2], entry[1], entry[2]) end
for _, subject in ipairs(commit.subjects) do redis.call("ZADD", KEYS[3], 0, subject) end
redis.pcall("PUBLISH", channel, "")
return 1`;

/** A client that fails at once while Redis is away, never sends a write twice, and keeps reconnecting. */
export function connectRedis(url: string): Promise<Redis> {
  return connect(url, { commandTimeout: COMMAND_MS });
}

/** The store times its own commands: the driver's timers would keep a process alive after `unref`. */
async function connect(url: string, timing: { commandTimeout?: number } = {}): Promise<Redis> {
  const address = URL.canParse(url) ? new URL(url) : undefined;
  // The driver would take what it can of a broken address, and connect to another host or database.
  if (!address?.hostname || address.hash || !/^(\/\d*)?$/.test(address.pathname))
    throw new Error(
      "expected redis://[user:password@]host[:port][/number], with the password percent-encoded",
    );
  const client = new Redis(url, {
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    autoResubscribe: false,
    maxRetriesPerRequest: 0,
    connectTimeout: 3000,
    ...timing,
    disconnectTimeout: 200,
    retryStrategy: (attempt) => Math.min(attempt * 50, 500),
    // After a failover the old primary answers as a replica.
    reconnectOnError: ({ message }) => message.startsWith("READONLY"),
  });
  // A connection whose greeting gets no answer is dropped, and made again.
  client.on("connect", () => {
    const { stream } = client;
    stream.setTimeout(COMMAND_MS, () => stream.destroy(new Error(SILENT)));
  });
  client.on("ready", () => client.stream.setTimeout(0));
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise((resolve, reject) => {
      let cause = new Error(SILENT);
      timer = setTimeout(() => reject(cause), FIRST_CONNECTION_MS);
      // This listener stays: later failures show in the commands that they fail.
      client.once("ready", resolve).on("error", (error: Error) => {
        // A name with several addresses fails with one error for each, and no message of its own.
        cause = error instanceof AggregateError ? error.errors[0] : error;
        if (error.name === "ReplyError") reject(error);
      });
    });
    return client;
  } catch (error) {
    client.disconnect();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

export async function openRedis(url: string, name: string): Promise<Store> {
  const commands = await connect(url);
  let messages: Redis | undefined;
  try {
    messages = await connect(url);
    const store = new RedisStore(name, commands, messages);
    await store.head();
    return store;
  } catch (error) {
    commands.disconnect();
    messages?.disconnect();
    throw error;
  }
}

class RedisStore implements Store {
  readonly name: string;
  readonly #commands: Redis;
  readonly #messages: Redis;
  /** Channels span all databases of one Redis. */
  readonly #channel: string;
  /** Why there is no connection, when there is none. */
  #lost = LOST;

  constructor(name: string, commands: Redis, messages: Redis) {
    this.name = name;
    this.#commands = commands;
    this.#messages = messages;
    this.#channel = `featuregate:changes:${commands.options.db ?? 0}`;
    commands.on("error", ({ message }: Error) => {
      this.#lost = message || LOST;
    });
    commands.on("ready", () => {
      this.#lost = LOST;
    });
  }

  async head(): Promise<Head | undefined> {
    return headFrom(await this.#ask((redis) => redis.hmget(STATE, ...HEAD_FIELDS), HEAD_MS));
  }

  async read(): Promise<Contents> {
    const fields = await this.#ask((redis) => redis.hgetall(STATE));
    return {
      head: headFrom(HEAD_FIELDS.map((field) => fields[field] ?? null)),
      records: Object.entries(fields)
        .filter(([field]) => field.startsWith(RECORD_PREFIX))
        .map(([field, value]) => [field.slice(RECORD_PREFIX.length), value]),
    };
  }

  async commit(base: Head | undefined, { head, writes, entries }: Commit): Promise<boolean> {
    const commit = JSON.stringify({
      head: Object.entries({ format: STORE_FORMAT, ...head }).flatMap(([field, value]) => [
        field,
        `${value}`,
      ]),
      writes: writes.map(([key, value]) => [RECORD_PREFIX + key, value]),
      entries: entries.map(({ revision, text }) => [`${revision}`, text]),
      subjects: entries.flatMap(({ revision, subjects }) =>
        [undefined, ...subjects].map((one) => member(one, revision)),
      ),
    });
    const keys = [STATE, LOG, SUBJECTS];
    const values = [base?.stamp ?? "", this.#channel, commit];
    return (await this.#ask((redis) => redis.eval(COMMIT, keys.length, ...keys, ...values))) === 1;
  }

  async log({ subject, before = Number.MAX_SAFE_INTEGER, limit }: LogQuery): Promise<string[]> {
    const [from, to] = [`(${member(subject, before)}`, `[${member(subject, 0)}`];
    const members = await this.#ask((redis) => redis.zrevrangebylex(SUBJECTS, from, to, "LIMIT", 0, limit));
    if (members.length === 0) return [];
    const revisions = members.map((found) => `${Number(found.slice(found.lastIndexOf(" ")))}`);
    return (await this.#ask((redis) => redis.hmget(LOG, revisions))).filter((text) => text !== null);
  }

  onChange(listener: () => void): void {
    // The listener also runs once subscribed, for what was published before. Without pub/sub it runs all the same.
    const subscribe = (): void => void this.#messages.subscribe(this.#channel).then(listener, listener);
    this.#messages.on("message", listener).on("ready", subscribe);
    subscribe();
  }

  unref(): void {
    for (const client of [this.#commands, this.#messages]) {
      const release = (): void => {
        client.stream.unref();
        // The driver offers no way to its timer, which it sets just after it says that it will reconnect.
        queueMicrotask(() =>
          (client as unknown as { reconnectTimeout?: NodeJS.Timeout }).reconnectTimeout?.unref(),
        );
      };
      client.on("connect", release).on("reconnecting", release);
      release();
    }
  }

  async close(): Promise<void> {
    this.#commands.disconnect();
    this.#messages.disconnect();
  }

  /** A connection that stays silent is dropped: after a failover, or through a NAT, it may never answer. */
  async #ask<T>(command: (redis: Redis) => Promise<T>, patience = COMMAND_MS): Promise<T> {
    const redis = this.#commands;
    if (redis.status !== "ready") throw new Error(this.#lost);
    const { stream } = redis;
    let isSettled = false;
    const giveUp = (): void => {
      if (!isSettled) stream.destroy(new Error(SILENT));
    };
    // If it is this process that stood still, the answer is waiting, and is read before the next immediate.
    const timer = setTimeout(() => setImmediate(giveUp), patience).unref();
    try {
      return await command(redis);
    } catch (error) {
      // The driver's words for a lost connection are about its own options.
      throw (error as Error).name === "ReplyError" ? error : new Error(this.#lost);
    } finally {
      isSettled = true;
      clearTimeout(timer);
    }
  }
}

/** Quoted, so that no subject is the start of another. */
function member(subject: string | undefined, revision: number): string {
  return `${JSON.stringify(subject) ?? ""} ${`${revision}`.padStart(16, "0")}`;
}

function headFrom([format, store, revision, stamp]: (string | null)[]): Head | undefined {
  if (format) checkFormat("it", Number(format));
  return store && stamp ? { store, revision: Number(revision), stamp } : undefined;
}
