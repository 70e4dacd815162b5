// The store in Redis, which any number of nodes share.

import { once } from "node:events";
import type { Redis } from "ioredis";
import { batchesOf, mapInSlices } from "../slices.js";
import { COMMAND_TIMEOUT_MS, connectRedis, EncodedCommand, NO_ANSWER } from "./redis-connection.js";
import {
  AMEND_LOG,
  COMMIT,
  DRY_RUN,
  KEYS,
  READ_LOG,
  SESSIONS,
  STATE,
  SUBJECTS,
  WRITE_SESSIONS,
} from "./redis-scripts.js";
import {
  type Amendment,
  type Commit,
  checkFormat,
  type Head,
  LOG_PAGE_BYTES,
  type LogEntry,
  type LoggedText,
  type LogQuery,
  type Store,
  type StoreContents,
  type StoreFaults,
  WriteRefused,
  type Writes,
} from "./store.js";

const HEAD_FIELDS = ["format", "store", "revision", "stamp"];
const RECORD_PREFIX = ":";
const WRITES_PER_BATCH = 1000;
const STALE_INDEX_PAGE = 1000;

/** Every use of the store starts with a quick command, so this is how soon a silent Redis counts as away. */
const QUICK_TIMEOUT_MS = 3000;
const RECONNECT_MS = 1000;
const CONNECTION_LOST = "the connection is lost";
const IS_REPLICA = /READONLY/;
/** Each version of Redis words it differently inside a script. */
const IS_FORBIDDEN = /NOPERM|ACL failure|user executing the script/;

export async function openRedis(url: string, name: string): Promise<Store> {
  const commands = await connectRedis(url);
  let messages: Redis | undefined;
  try {
    messages = await connectRedis(url);
    const store = new RedisStore(name, commands, messages);
    await store.head();
    await store.log({ limit: 0 });
    const { writeFault: fault } = await store.probe();
    if (fault && IS_FORBIDDEN.test(fault)) throw new Error(`its user lacks a permission: ${fault}`);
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
  #disconnectCause = CONNECTION_LOST;
  /** While the store is moving to a new connection of its own accord. */
  #reconnecting: Promise<unknown> | undefined;
  #reconnectedAt = -Infinity;

  constructor(name: string, commands: Redis, messages: Redis) {
    this.name = name;
    this.#commands = commands;
    this.#messages = messages;
    this.#channel = `featuregate:changes:${commands.options.db ?? 0}`;
    commands.on("error", ({ message, syscall }: NodeJS.ErrnoException) => {
      // This message only follows from an earlier error, and would hide that one.
      if (message.includes("enableOfflineQueue")) return;
      // "write EPIPE" alone would tell a reader little.
      const wasOpen = syscall === "read" || syscall === "write";
      this.#disconnectCause = wasOpen ? `${CONNECTION_LOST} (${message})` : message || CONNECTION_LOST;
    });
    commands.on("ready", () => {
      this.#disconnectCause = CONNECTION_LOST;
    });
  }

  async head(): Promise<Head | undefined> {
    return parseHead(await this.#send((redis) => redis.hmget(STATE, ...HEAD_FIELDS), QUICK_TIMEOUT_MS));
  }

  async read(): Promise<StoreContents> {
    const fields = await this.#send((redis) => redis.hgetall(STATE));
    return {
      head: parseHead(HEAD_FIELDS.map((field) => fields[field] ?? null)),
      records: Object.entries(fields)
        .filter(([field]) => field.startsWith(RECORD_PREFIX))
        .map(([field, value]) => [field.slice(RECORD_PREFIX.length), value]),
    };
  }

  async commit(base: Head | undefined, { head, writes, entries }: Commit): Promise<boolean> {
    const texts = new ScriptArguments();
    const commit = {
      base: base?.stamp ?? "",
      channel: this.#channel,
      head: Object.entries(head).flatMap(([field, value]) => [field, `${value}`]),
      entries: entries.map((entry) => texts.addEntry(entry)),
      batches: await mapInSlices(batchesOf(writes, WRITES_PER_BATCH), (batch) =>
        texts.add(JSON.stringify(batch.map(([key, value]) => [RECORD_PREFIX + key, value]))),
      ),
    };
    return this.#write(COMMIT, [JSON.stringify(commit), ...texts.all]);
  }

  amendLog(amendments: readonly Amendment[]): Promise<boolean> {
    const texts = new ScriptArguments();
    const listed = amendments.map(({ old, next }) => ({
      old: texts.addEntry(old),
      next: next && texts.addEntry(next),
    }));
    return this.#write(AMEND_LOG, [JSON.stringify(listed), ...texts.all]);
  }

  async purge(): Promise<string> {
    return "Redis keeps deleted data in its files until it writes them anew: run BGREWRITEAOF and BGSAVE on it and on its replicas";
  }

  async sessions(): Promise<StoreContents["records"]> {
    return Object.entries(await this.#send((redis) => redis.hgetall(SESSIONS), QUICK_TIMEOUT_MS));
  }

  async writeSessions(writes: Writes): Promise<void> {
    await this.#write(WRITE_SESSIONS, [JSON.stringify(writes)]);
  }

  /** After a failover the old primary may stay up as a replica, while the address leads to the new one. */
  async probe(): Promise<StoreFaults> {
    const dryRun = async (): Promise<string | undefined> =>
      ((await this.#tryEvaluate(DRY_RUN, [], QUICK_TIMEOUT_MS)) as string | null) ?? undefined;
    let fault = await dryRun();
    if (IS_REPLICA.test(`${fault}`) && performance.now() - this.#reconnectedAt > RECONNECT_MS) {
      await this.#reconnect();
      fault = await dryRun();
    }
    if (!IS_REPLICA.test(`${fault}`)) return { writeFault: fault };
    // A replica never counts as up to date: by default it reports a stalled link as up for a minute.
    return { readFault: "it is a replica, which takes no writes and may lag behind its primary" };
  }

  async log({ subject, before = Number.MAX_SAFE_INTEGER, limit, excerpt }: LogQuery): Promise<LoggedText[]> {
    const from = `(${indexMember(subject, before)}`;
    const to = `[${indexMember(subject, 0)}`;
    const members = await this.#send((redis) => redis.zrevrangebylex(SUBJECTS, from, to, "LIMIT", 0, limit));
    if (members.length === 0) return [];
    const revisions = members.map((found) => Number(found.slice(found.lastIndexOf(" "))));
    const values = [LOG_PAGE_BYTES, excerpt ?? "", ...revisions].map(String);
    const found = (await this.#evaluate(READ_LOG, values)) as [string, string][];
    if (found.length > 0) return found.map(([revision, text]) => ({ revision: Number(revision), text }));
    // The index lists entries that have been deleted, so the search goes on past them with a larger page.
    const next = { subject, before: revisions.at(-1), limit: Math.max(limit, STALE_INDEX_PAGE), excerpt };
    return (await this.log(next)).slice(0, limit);
  }

  onChange(listener: () => void): void {
    // The listener also runs once subscribed, for changes published before that, and even if subscribing
    // fails.
    const subscribe = (): void => void this.#messages.subscribe(this.#channel).then(listener, listener);
    this.#messages.on("message", listener).on("ready", subscribe);
    subscribe();
  }

  unref(): void {
    for (const client of [this.#commands, this.#messages]) {
      const release = (): void => {
        client.stream.unref();
        // The driver has no public way to unref its reconnect timer, which it sets just after "reconnecting".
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

  /** Whether the script found what it expected, and wrote. */
  async #write(script: string, values: readonly string[]): Promise<boolean> {
    let outcome = await this.#tryEvaluate(script, values);
    if (IS_REPLICA.test(`${outcome}`)) {
      await this.#reconnect();
      outcome = await this.#tryEvaluate(script, values);
    }
    if (typeof outcome === "string") throw new WriteRefused(outcome);
    return outcome === 1;
  }

  /** Gives the script's result. If Redis refuses to run it, gives the reason as a string. */
  async #tryEvaluate(script: string, values: readonly string[], timeoutMs?: number): Promise<unknown> {
    try {
      return await this.#evaluate(script, values, timeoutMs);
    } catch (error) {
      if ((error as Error).name !== "ReplyError") throw error;
      return `EVAL fails: ${(error as Error).message}`;
    }
  }

  async #evaluate(script: string, values: readonly string[], timeoutMs?: number): Promise<unknown> {
    const command = await EncodedCommand.from("eval", [script, `${KEYS.length}`, ...KEYS, ...values]);
    return this.#send((redis) => redis.sendCommand(command) as Promise<unknown>, timeoutMs);
  }

  async #reconnect(): Promise<void> {
    this.#reconnectedAt = performance.now();
    const ready = once(this.#commands, "ready", { signal: AbortSignal.timeout(QUICK_TIMEOUT_MS) });
    // A failure shows in the next command.
    this.#reconnecting = ready.catch(() => {});
    for (const client of [this.#commands, this.#messages]) client.disconnect(true);
    await this.#reconnecting;
    this.#reconnecting = undefined;
  }

  /** A connection that stays silent is dropped: after a failover, or through a NAT, it may never answer. */
  async #send<T>(command: (redis: Redis) => Promise<T>, timeoutMs = COMMAND_TIMEOUT_MS): Promise<T> {
    const redis = this.#commands;
    if (this.#reconnecting) await this.#reconnecting;
    if (redis.status !== "ready") throw new Error(this.#disconnectCause);
    const { stream } = redis;
    let isSettled = false;
    const giveUp = (): void => {
      if (!isSettled) stream.destroy(new Error(NO_ANSWER));
    };
    // If this process was frozen, the answer is already waiting. `setImmediate` lets it be read first.
    const timer = setTimeout(() => setImmediate(giveUp), timeoutMs).unref();
    try {
      return await command(redis);
    } catch (error) {
      // The driver's message for a lost connection talks about its own options, and not about the cause.
      throw (error as Error).name === "ReplyError" ? error : new Error(this.#disconnectCause);
    } finally {
      isSettled = true;
      clearTimeout(timer);
    }
  }
}

/** The texts that a script gets as ARGV[2] and later. The JSON in ARGV[1] refers to them by position. */
class ScriptArguments {
  readonly all: string[] = [];

  /** Gives its position, counting from 1 as Lua does. */
  add(text: string): number {
    return 1 + this.all.push(text);
  }

  addEntry({ revision, subjects, text, excerpts = [] }: LogEntry): object {
    return {
      revision: `${revision}`,
      members: [undefined, ...subjects].map((subject) => indexMember(subject, revision)),
      text: this.add(text),
      excerpts: excerpts.map((excerpt) => this.add(excerpt)),
    };
  }
}

/** A member of the log's index. The subject is quoted, so that none is a prefix of another. */
function indexMember(subject: string | undefined, revision: number): string {
  return `${JSON.stringify(subject) ?? ""} ${`${revision}`.padStart(16, "0")}`;
}

function parseHead([format, store, revision, stamp]: (string | null)[]): Head | undefined {
  if (format) checkFormat("it", Number(format));
  return store && stamp
    ? { store, revision: Number(revision), stamp, format: Number(format ?? 1) }
    : undefined;
}
