// One SQLite file, and transactions on it. The workarounds for the driver are all here.

import { existsSync, mkdirSync, realpathSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type Database from "libsql";
import { mapInSlices } from "../slices.js";
import { WriteRefused } from "./store.js";

const LOCK_WAIT_MS = 10_000;
const CHECKPOINT_WAIT_MS = 3000;
const UTF8 = new TextDecoder("utf-8", { fatal: true });
export const DAMAGED = "it is damaged: move it away, and load a backup into a new store";
/** EXTRA also syncs the folder, since deleting the journal is what commits. */
const DURABLE = "PRAGMA synchronous = EXTRA";
/** A write of more characters than this runs on another thread. */
const LARGE_WRITE = 64 * 1024;

/**
 * Both forms take their lock at once, so that no later statement finds the file locked. The driver does not
 * reset a prepared statement that does, which then holds a lock of its own until it is garbage-collected.
 */
const BEGIN = { read: "BEGIN; PRAGMA schema_version", write: "BEGIN EXCLUSIVE" };

export interface Statement {
  /** It has a `?` for each value, and no other. */
  readonly sql: string;
  readonly values: readonly SqlValue[];
}

type SqlValue = string | number;

export function statement(sql: string, ...values: SqlValue[]): Statement {
  return { sql, values };
}

/** A connection of the driver's promise interface, which runs SQL on another thread. */
interface BackgroundConnection {
  exec(sql: string): Promise<unknown>;
  close(): void;
}

export async function openFile(path: string): Promise<SqliteFile> {
  const Driver = await loadDriver();
  mkdirSync(dirname(path), { recursive: true });
  // The driver gives one numbered error for every file that it cannot open.
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) throw new Error("it is a folder, not a file");
  return new SqliteFile(path, new Driver(path));
}

/** The driver is an optional dependency, since it has a binary for only some platforms. */
async function loadDriver(): Promise<typeof Database> {
  try {
    return (await import("libsql")).default;
  } catch (error) {
    const [cause] = (error as Error).message.split("\n");
    throw new Error(
      `a SQLite store needs the optional package libsql, which does not load on ${process.platform} ${process.arch} (${cause}): install it, or use a redis:// store`,
    );
  }
}

export class SqliteFile {
  hasFailedToWrite = false;
  readonly #database: Database.Database;
  readonly #statements = new Map<string, Database.Statement>();
  readonly #path: string;
  /** Where SQLite keeps the write-ahead log, for as long as anyone has the file open in that mode. */
  readonly #logPath: string;
  readonly #inode: bigint | undefined;
  /** Until the file is known to be ours and sound, nothing is written to it, even on closing. */
  #isAccepted = false;

  constructor(path: string, database: Database.Database) {
    this.#database = database;
    this.#path = resolve(path);
    this.#logPath = `${existsSync(path) ? realpathSync(path) : this.#path}-wal`;
    this.#inode = inodeOf(this.#path);
  }

  get hasWriteAheadLog(): boolean {
    return existsSync(this.#logPath);
  }

  /** Call it once the file is known to be ours and sound. */
  async accept(): Promise<void> {
    this.#isAccepted = true;
    await retryWhileLocked(() => this.#database.exec(DURABLE));
    this.leaveWriteAheadLog();
  }

  /**
   * Throws if the file was deleted or replaced. SQLite would go on writing to the old one, and a restart
   * would lose that.
   */
  requireSameFile(): void {
    if (inodeOf(this.#path) !== this.#inode)
      throw new Error("its file was deleted or replaced: take a backup from this server before it restarts");
  }

  read<T>(action: () => T): Promise<T> {
    return this.#transact("read", action);
  }

  /**
   * Runs all the statements, or none and gives `false` if `precondition` fails. That runs under the lock, and
   * may read.
   */
  async write(statements: readonly Statement[], precondition = (): boolean => true): Promise<boolean> {
    const size = statements
      .flatMap(({ sql, values }) => [sql, ...values])
      .reduce<number>((sum, part) => sum + `${part}`.length, 0);
    const isWritten = await this.#detectRefusal(() =>
      size > LARGE_WRITE
        ? this.#writeInBackground(statements, precondition)
        : this.#writeAtOnce(statements, precondition),
    );
    this.hasFailedToWrite = false;
    return isWritten;
  }

  /** Writes the file anew, without what its free pages still hold. Gives `false` if a reader keeps the old pages. */
  vacuum(): Promise<boolean> {
    return this.#detectRefusal(() =>
      this.#inBackground(async (run) => {
        await run("VACUUM");
        // A checkpoint that a reader is in the way of stops short without failing.
        for (const deadline = Date.now() + CHECKPOINT_WAIT_MS; Date.now() < deadline; await sleep(10)) {
          if (this.hasWriteAheadLog) await run("PRAGMA wal_checkpoint(TRUNCATE)");
          if (!statSync(this.#logPath, { throwIfNoEntry: false })?.size) return true;
        }
        return false;
      }),
    );
  }

  /** Prepared anew each time, since a prepared PRAGMA holds on to its first answer. */
  pragma(name: string): unknown {
    const [[value]] = this.#database.prepare(`PRAGMA ${name}`).raw().all() as [[unknown]];
    return value;
  }

  /** Text must be selected as a blob: the driver aborts the process on text that is not UTF-8. */
  rows<Row>(sql: string, ...values: SqlValue[]): Row[] {
    const rows = this.#prepared(sql).raw().all(values) as (number | ArrayBuffer)[][];
    return rows.map((row) =>
      row.map((cell) => (typeof cell === "number" ? cell : decodeText(cell))),
    ) as Row[];
  }

  /** The one blob that a statement selects. `decodeText` turns it into text. */
  bytes(sql: string, ...values: SqlValue[]): ArrayBuffer | undefined {
    const [blob] = (this.#prepared(sql).raw().all(values) as ArrayBuffer[][]).flat();
    return blob;
  }

  /**
   * The driver's SQLite is older than 3.51.3, and can damage a file in WAL mode when two processes write it.
   * The first release set that mode, and a file can leave it only while no one else has it open.
   */
  leaveWriteAheadLog(): void {
    try {
      if (this.hasWriteAheadLog) this.#database.exec("PRAGMA journal_mode = DELETE");
    } catch {
      // The store's `probe` says so, and it is tried again before each use.
    }
  }

  close(): void {
    if (!this.#database.open) return;
    try {
      // The driver lets go of the file only once its statements are collected, so a log is folded in now.
      if (this.#isAccepted && this.hasWriteAheadLog) this.#database.exec("PRAGMA wal_checkpoint(TRUNCATE)");
    } catch {
      // Another process is using the file, and the log stays valid beside it.
    }
    this.#statements.clear();
    this.#database.close();
  }

  #writeAtOnce(statements: readonly Statement[], precondition: () => boolean): Promise<boolean> {
    return this.#transact("write", () => {
      if (!precondition()) return false;
      for (const { sql, values } of statements) {
        if (values.length === 0) this.#database.exec(sql);
        else this.#prepared(sql).run(values);
      }
      return true;
    });
  }

  #writeInBackground(statements: readonly Statement[], precondition: () => boolean): Promise<boolean> {
    return this.#inBackground(async (run) => {
      // IMMEDIATE keeps other writers out, and without spilling readers may go on until the commit.
      await run("PRAGMA cache_spill = OFF; BEGIN IMMEDIATE");
      try {
        if (!(await this.read(precondition))) return false;
        for (const sql of await mapInSlices(statements, inlineValues)) await run(sql);
        await run("COMMIT");
        return true;
      } finally {
        // It fails if the transaction has already ended.
        await run("ROLLBACK").catch(() => {});
      }
    });
  }

  async #inBackground<T>(work: (run: (sql: string) => Promise<unknown>) => Promise<T>): Promise<T> {
    await this.read(() => this.requireSameFile());
    const Driver = (await import("libsql/promise")).default;
    const connection: BackgroundConnection = new Driver(this.#path, {});
    const run = (sql: string): Promise<unknown> => retryWhileLocked(() => connection.exec(sql));
    try {
      await run(DURABLE);
      return await work(run);
    } finally {
      connection.close();
    }
  }

  async #detectRefusal<T>(write: () => Promise<T>): Promise<T> {
    try {
      return await write();
    } catch (error) {
      const { message } = error as Error;
      if (!/readonly|is full|disk I\/O|unable to open/.test(message)) throw error;
      this.hasFailedToWrite = true;
      throw new WriteRefused(message);
    }
  }

  #transact<T>(mode: keyof typeof BEGIN, action: () => T): Promise<T> {
    return retryWhileLocked(() => {
      if (!this.#database.open) throw new Error("it is closed");
      try {
        this.#database.exec(BEGIN[mode]);
        const result = action();
        this.#database.exec("COMMIT");
        return result;
      } finally {
        if (this.#database.inTransaction) this.#database.exec("ROLLBACK");
      }
    });
  }

  #prepared(sql: string): Database.Statement {
    const prepared = this.#statements.get(sql) ?? this.#database.prepare(sql);
    this.#statements.set(sql, prepared);
    return prepared;
  }
}

export function decodeText(bytes: ArrayBuffer): string {
  try {
    return UTF8.decode(bytes);
  } catch {
    throw new Error(DAMAGED);
  }
}

function inodeOf(path: string): bigint | undefined {
  return statSync(path, { bigint: true, throwIfNoEntry: false })?.ino;
}

/** The driver binds values only on the main thread. Ours are numbers and JSON text, which holds no NUL. */
function inlineValues({ sql, values }: Statement): string {
  const literals = values.map((value) =>
    typeof value === "string" ? `'${value.replaceAll("'", "''")}'` : `${value}`,
  );
  return sql
    .split("?")
    .flatMap((part, index) => [part, literals[index] ?? ""])
    .join("");
}

/** Waits for another process's lock. SQLite's own waiting would hold up every evaluation meanwhile. */
async function retryWhileLocked<T>(action: () => T | Promise<T>): Promise<T> {
  const deadline = Date.now() + LOCK_WAIT_MS;
  for (;;) {
    try {
      return await action();
    } catch (error) {
      if (!/is locked/.test((error as Error).message) || Date.now() > deadline) throw error;
      await sleep(1 + Math.random() * 10);
    }
  }
}
