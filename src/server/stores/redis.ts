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

const HEAD = "featuregate:head";
const RECORDS = "featuregate:records";
const LOG = "featuregate:log";
/** A sorted set of `subject revision`, read by prefix. Every entry is also under the empty subject. */
const SUBJECTS = "featuregate:subjects";

const FIRST_CONNECTION_MS = 5000;

// A script that fails midway is not undone, so all that can fail comes before the first write.
const COMMIT = `
local base, channel, commit = ARGV[1], ARGV[2], cjson.decode(ARGV[3])
if (redis.call("HGET", KEYS[1], "stamp") or "") ~= base then return 0 end
redis.call("HLEN", KEYS[2]); redis.call("HLEN", KEYS[3]); redis.call("ZCARD", KEYS[4])
redis.call("HSET", KEYS[1], unpack(commit.head))
for _, write in ipairs(commit.writes) do
  if write[2] == cjson.null then redis.call("HDEL", KEYS[2], write[1])
  else redis.call("HSET", KEYS[2], write[1], write[2]) end
end
for _, entry in ipairs(commit.entries) do redis.call("HSET", KEYS[3], entry[1], entry[2]) end
for _, subject in ipairs(commit.subjects) do redis.call("ZADD", KEYS[4], 0, subject) end
redis.pcall("PUBLISH", channel, "")
return 1`;

/** A client that fails at once while Redis is away, never sends a write twice, and keeps reconnecting. */
export async function connectRedis(url: string): Promise<Redis> {
  const client = new Redis(url, {
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    autoResubscribe: false,
    maxRetriesPerRequest: 0,
    connectTimeout: 3000,
    commandTimeout: 10_000,
    socketTimeout: 10_000,
    retryStrategy: (attempt) => Math.min(attempt * 50, 500),
    // After a failover the old primary answers as a replica.
    reconnectOnError: ({ message }) => message.startsWith("READONLY"),
  });
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise((resolve, reject) => {
      let cause = new Error("it does not answer");
      timer = setTimeout(() => reject(cause), FIRST_CONNECTION_MS);
      // This listener stays: later failures show in the commands that they fail.
      client.once("ready", resolve).on("error", (error: Error) => {
        cause = error;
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
  const commands = await connectRedis(url);
  try {
    headFrom(await commands.hgetall(HEAD), "it");
    return new RedisStore(name, commands, await connectRedis(url));
  } catch (error) {
    commands.disconnect();
    throw error;
  }
}

class RedisStore implements Store {
  readonly name: string;
  readonly #commands: Redis;
  readonly #messages: Redis;
  /** Channels span all databases of one Redis. */
  readonly #channel: string;

  constructor(name: string, commands: Redis, messages: Redis) {
    this.name = name;
    this.#commands = commands;
    this.#messages = messages;
    this.#channel = `featuregate:changes:${commands.options.db ?? 0}`;
  }

  async head(): Promise<Head | undefined> {
    return headFrom(await this.#commands.hgetall(HEAD), this.name);
  }

  async read(): Promise<Contents> {
    const replies = (await this.#commands.multi().hgetall(HEAD).hgetall(RECORDS).exec()) ?? [];
    const [head = {}, records = {}] = replies.map(([error, reply]) => {
      if (error) throw error;
      return reply as Record<string, string>;
    });
    return { head: headFrom(head, this.name), records: Object.entries(records) };
  }

  async commit(base: Head | undefined, { head, writes, entries }: Commit): Promise<boolean> {
    const commit = JSON.stringify({
      head: Object.entries({ format: STORE_FORMAT, ...head }).flatMap(([field, value]) => [
        field,
        `${value}`,
      ]),
      writes,
      entries: entries.map(({ revision, text }) => [`${revision}`, text]),
      subjects: entries.flatMap(({ revision, subjects }) =>
        ["", ...subjects].map((one) => member(one, revision)),
      ),
    });
    const keys = [HEAD, RECORDS, LOG, SUBJECTS];
    return (
      (await this.#commands.eval(COMMIT, keys.length, ...keys, base?.stamp ?? "", this.#channel, commit)) ===
      1
    );
  }

  async log({ subject = "", before = Number.MAX_SAFE_INTEGER, limit }: LogQuery): Promise<string[]> {
    const [from, to] = [`(${member(subject, before)}`, `[${member(subject, 0)}`];
    const members = await this.#commands.zrevrangebylex(SUBJECTS, from, to, "LIMIT", 0, limit);
    if (members.length === 0) return [];
    const revisions = members.map((found) => `${Number(found.slice(subject.length))}`);
    return (await this.#commands.hmget(LOG, revisions)).filter((text) => text !== null);
  }

  onChange(listener: () => void): void {
    // The listener also runs once subscribed, for what was published before. Without pub/sub it runs all the same.
    const subscribe = (): void => void this.#messages.subscribe(this.#channel).then(listener, listener);
    this.#messages.on("message", listener).on("ready", subscribe);
    subscribe();
  }

  async close(): Promise<void> {
    this.#commands.disconnect();
    this.#messages.disconnect();
  }
}

function member(subject: string, revision: number): string {
  return `${subject} ${`${revision}`.padStart(16, "0")}`;
}

function headFrom(
  { format, store, revision, stamp }: Record<string, string>,
  name: string,
): Head | undefined {
  if (format !== undefined) checkFormat(name, Number(format));
  return store && stamp ? { store, revision: Number(revision), stamp } : undefined;
}
