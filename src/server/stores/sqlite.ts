// The store in one SQLite file. Several processes of one machine may share it.

import { batchesOf, mapInSlices, nextTurn } from "../slices.js";
import { DAMAGED, decodeText, openFile, type SqliteFile, type Statement, statement } from "./sqlite-file.js";
import {
  type Amendment,
  type Commit,
  checkFormat,
  type Head,
  LOG_PAGE_BYTES,
  type LogEntry,
  type LoggedText,
  type LogQuery,
  STORE_FORMAT,
  type Store,
  type StoreContents,
  type StoreFaults,
  WriteRefused,
  type Writes,
} from "./store.js";

/** "fgat": tells our files from other programs'. */
const APPLICATION_ID = 0x66676174;
const WRITES_PER_BATCH = 2000;

/** The format is the file's `user_version`. */
const SCHEMA = `
  CREATE TABLE head (one INTEGER PRIMARY KEY CHECK (one = 1), store TEXT, revision INTEGER, stamp TEXT);
  CREATE TABLE records (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
  CREATE TABLE log (revision INTEGER PRIMARY KEY, entry TEXT NOT NULL);
  CREATE TABLE subjects (subject TEXT, revision INTEGER, PRIMARY KEY (subject, revision)) WITHOUT ROWID;
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${STORE_FORMAT};`;

/**
 * These two tables are created on first write, so that opening a store changes nothing. The first release
 * ignores them.
 */
const CREATE_EXCERPTS =
  "CREATE TABLE IF NOT EXISTS excerpts (revision INTEGER, number INTEGER, text TEXT NOT NULL, PRIMARY KEY (revision, number))";
const CREATE_SESSIONS =
  "CREATE TABLE IF NOT EXISTS sessions (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID";

export async function openSqlite(path: string): Promise<Store> {
  const file = await openFile(path);
  try {
    const isUnused = await file.read(() => {
      const isNew = checkOwner(file) === "unused";
      if (file.pragma("quick_check(1)") !== "ok") throw new Error(DAMAGED);
      return isNew;
    });
    await file.accept();
    // Another process may get there first.
    if (isUnused) await file.write([statement(SCHEMA)], () => checkOwner(file) === "unused");
  } catch (error) {
    file.close();
    throw /malformed/.test((error as Error).message) ? new Error(DAMAGED) : error;
  }
  return new SqliteStore(path, file);
}

function checkOwner(file: SqliteFile): "unused" | "ours" {
  const owner = file.pragma("application_id");
  const format = file.pragma("user_version") as number;
  if (!owner && !format && file.rows("SELECT 1 FROM sqlite_schema").length === 0) return "unused";
  if (owner !== APPLICATION_ID) throw new Error("it is another program's database");
  checkFormat("it", format);
  return "ours";
}

class SqliteStore implements Store {
  readonly name: string;
  readonly #file: SqliteFile;

  constructor(name: string, file: SqliteFile) {
    this.name = name;
    this.#file = file;
  }

  head(): Promise<Head | undefined> {
    return this.#file.read(() => this.#head());
  }

  read(): Promise<StoreContents> {
    return this.#file.read(() => ({ head: this.#head(), records: this.#readTable("records") }));
  }

  async commit(base: Head | undefined, { head, writes, entries }: Commit): Promise<boolean> {
    const statements: Statement[] = [
      statement("REPLACE INTO head VALUES (1, ?, ?, ?)", head.store, head.revision, head.stamp),
      ...(await writeStatements("records", writes)),
      statement(CREATE_EXCERPTS),
      ...(await mapInSlices(entries, insertEntryStatements)).flat(),
    ];
    if (head.format !== base?.format) statements.push(statement(`PRAGMA user_version = ${head.format}`));
    return this.#file.write(statements, () => this.#head()?.stamp === base?.stamp);
  }

  async amendLog(amendments: readonly Amendment[]): Promise<boolean> {
    const statements = await mapInSlices(amendments, ({ old, next }) => [
      ...deleteEntryStatements(old),
      ...(next ? insertEntryStatements(next) : []),
    ]);
    const isUnchanged = ({ old }: Amendment): boolean =>
      decodeText(this.#readEntry(old.revision) ?? new ArrayBuffer(0)) === old.text;
    return this.#file.write([statement(CREATE_EXCERPTS), ...statements.flat()], () =>
      amendments.every(isUnchanged),
    );
  }

  async purge(): Promise<string | undefined> {
    if (await this.#file.vacuum()) return undefined;
    return `another program is reading ${this.name}, so its files still hold what was deleted: stop that program, and run this again`;
  }

  sessions(): Promise<StoreContents["records"]> {
    return this.#file.read(() => (this.#hasTable("sessions") ? this.#readTable("sessions") : []));
  }

  async writeSessions(writes: Writes): Promise<void> {
    await this.#file.write([statement(CREATE_SESSIONS), ...(await writeStatements("sessions", writes))]);
  }

  async probe(): Promise<StoreFaults> {
    this.#file.leaveWriteAheadLog();
    return { writeFault: await this.#writeFault(), risk: this.#risk() };
  }

  async log({ subject, before = Number.MAX_SAFE_INTEGER, limit, excerpt }: LogQuery): Promise<LoggedText[]> {
    const source =
      subject === undefined ? "log WHERE" : "subjects JOIN log USING (revision) WHERE subject = ? AND";
    const sql = `SELECT revision FROM ${source} revision < ? ORDER BY revision DESC LIMIT ?`;
    const values = subject === undefined ? [before, limit] : [quoted(subject), before, limit];
    const page = await this.#file.read(() => {
      const wanted = this.#hasTable("excerpts") ? excerpt : undefined;
      const found = new Map<number, ArrayBuffer>();
      let size = 0;
      for (const [revision] of this.#file.rows<[number]>(sql, ...values)) {
        const bytes = this.#readExcerpt(revision, wanted) ?? this.#readEntry(revision);
        if (!bytes) continue;
        found.set(revision, bytes);
        size += bytes.byteLength;
        if (size >= LOG_PAGE_BYTES) break;
      }
      return { found, size };
    });
    // Reading a long entry and decoding it each take tens of milliseconds.
    if (page.size >= LOG_PAGE_BYTES) await nextTurn();
    return mapInSlices(page.found, ([revision, bytes]) => ({ revision, text: decodeText(bytes) }));
  }

  onChange(): void {
    // SQLite tells no one of other processes' writes: the service's revision check finds them.
  }

  async close(): Promise<void> {
    this.#file.close();
  }

  /** SQLite cannot say whether a write would work, so once one has failed a small one is tried each time. */
  async #writeFault(): Promise<string | undefined> {
    if (!this.#file.hasFailedToWrite) return undefined;
    try {
      await this.#file.write([statement(`PRAGMA application_id = ${APPLICATION_ID}`)]);
      return undefined;
    } catch (error) {
      if (error instanceof WriteRefused) return error.message;
      throw error;
    }
  }

  #risk(): string | undefined {
    if (!this.#file.hasWriteAheadLog) return undefined;
    return `another program keeps ${this.name} in SQLite's WAL mode, where two that write at once can damage it: stop that program, or upgrade it if it is featuregate`;
  }

  #head(): Head | undefined {
    this.#file.requireSameFile();
    const format = this.#file.pragma("user_version") as number;
    checkFormat("it", format);
    const [row] = this.#file.rows<[string, number, string]>(
      "SELECT CAST(store AS BLOB), revision, CAST(stamp AS BLOB) FROM head",
    );
    if (!row) return undefined;
    const [store, revision, stamp] = row;
    return { store, revision, stamp, format };
  }

  #hasTable(table: string): boolean {
    return this.#file.rows("SELECT 1 FROM sqlite_schema WHERE name = ?", table).length > 0;
  }

  #readTable(table: "records" | "sessions"): StoreContents["records"] {
    return this.#file.rows<[string, string]>(`SELECT CAST(key AS BLOB), CAST(value AS BLOB) FROM ${table}`);
  }

  #readEntry(revision: number): ArrayBuffer | undefined {
    return this.#file.bytes("SELECT CAST(entry AS BLOB) FROM log WHERE revision = ?", revision);
  }

  #readExcerpt(revision: number, number: number | undefined): ArrayBuffer | undefined {
    if (number === undefined) return undefined;
    return this.#file.bytes(
      "SELECT CAST(text AS BLOB) FROM excerpts WHERE revision = ? AND number = ?",
      revision,
      number,
    );
  }
}

/** One statement for many rows: each call into the driver costs far more than a row does. */
async function writeStatements(table: "records" | "sessions", writes: Writes): Promise<Statement[]> {
  const batches = await mapInSlices(batchesOf(writes, WRITES_PER_BATCH), (batch): Statement[] => {
    const deleted = batch.filter(([, value]) => value === null).map(([key]) => key);
    const written = batch.filter(([, value]) => value !== null);
    return [
      statement(
        `DELETE FROM ${table} WHERE key IN (SELECT value FROM json_each(?))`,
        JSON.stringify(deleted),
      ),
      statement(
        `REPLACE INTO ${table} SELECT value ->> 0, value ->> 1 FROM json_each(?)`,
        JSON.stringify(written),
      ),
    ];
  });
  return batches.flat();
}

function insertEntryStatements({ revision, subjects, text, excerpts = [] }: LogEntry): Statement[] {
  return [
    statement("REPLACE INTO log VALUES (?, ?)", revision, text),
    statement(
      "REPLACE INTO subjects SELECT value, ? FROM json_each(?)",
      revision,
      JSON.stringify(subjects.map(quoted)),
    ),
    statement("DELETE FROM excerpts WHERE revision = ?", revision),
    ...excerpts.map((excerpt, number) =>
      statement("INSERT INTO excerpts VALUES (?, ?, ?)", revision, number, excerpt),
    ),
  ];
}

function deleteEntryStatements({ revision, subjects }: LogEntry): Statement[] {
  return [
    statement("DELETE FROM log WHERE revision = ?", revision),
    statement(
      "DELETE FROM subjects WHERE revision = ? AND subject IN (SELECT value FROM json_each(?))",
      revision,
      JSON.stringify(subjects.map(quoted)),
    ),
    statement("DELETE FROM excerpts WHERE revision = ?", revision),
  ];
}

/** Subjects are stored as JSON, since the driver takes neither NUL nor half a surrogate pair. */
function quoted(subject: string): string {
  return JSON.stringify(subject);
}
