// What the service asks of a store: records of text, and a log of the changes that led to them. A store knows
// nothing of features, so every kind behaves alike. Keys, values and entries are JSON text, which escapes the
// characters that some drivers cannot carry, such as NUL.

/**
 * The format of a new store. An older store keeps its own until `upgrade-store`, so that older nodes can
 * share it.
 */
export const STORE_FORMAT = 2;

/** One read of the log stops once it has this many bytes. */
export const LOG_PAGE_BYTES = 1024 * 1024;

/** Identifies one state of a store, as a commit's hash does in git. */
export interface Head {
  /**
   * The store's id, made when it is first written. It starts with the time, so an older store's id sorts
   * first.
   */
  readonly store: string;
  readonly revision: number;
  /** Random, so that two states with one revision, as after a loss of data, are told apart. */
  readonly stamp: string;
  readonly format: number;
}

export interface StoreContents {
  /** Absent in a store that was never written. */
  readonly head: Head | undefined;
  readonly records: readonly (readonly [key: string, value: string])[];
}

export interface LogEntry {
  readonly revision: number;
  /** The values of `LogQuery.subject` that find this entry. */
  readonly subjects: readonly string[];
  readonly text: string;
  /**
   * Shorter texts that a query can ask for, by index, instead of `text`. The first release neither writes nor
   * reads them.
   */
  readonly excerpts?: readonly string[] | undefined;
}

export type LoggedText = Pick<LogEntry, "revision" | "text">;

/** `null` deletes the key. */
export type Writes = readonly (readonly [key: string, value: string | null])[];

export interface Commit {
  readonly head: Head;
  readonly writes: Writes;
  readonly entries: readonly LogEntry[];
}

export interface Amendment {
  readonly old: LogEntry;
  /** Without one, the entry is dropped. */
  readonly next?: LogEntry | undefined;
}

export interface LogQuery {
  readonly subject?: string | undefined;
  /** Only revisions below this one. */
  readonly before?: number | undefined;
  readonly limit: number;
  /** For an entry that has excerpts, the index of the one to give. */
  readonly excerpt?: number | undefined;
}

/** What is wrong with a store that answers. */
export interface StoreFaults {
  /** Why a write would be refused now. */
  readonly writeFault?: string | undefined;
  /** Why what is read may be out of date. */
  readonly readFault?: string | undefined;
  /** A danger to the data that only the operator can remove. */
  readonly risk?: string | undefined;
}

/** A store that can still be read has turned a write down, and nothing was written. */
export class WriteRefused extends Error {}

/** A later release has upgraded the store. */
export class LaterFormat extends Error {}

export interface Store {
  /** For messages: it holds no password. */
  readonly name: string;
  head(): Promise<Head | undefined>;
  /** The records as they all were at one moment. */
  read(): Promise<StoreContents>;
  /** Durably writes all of it, or nothing and gives `false` when the head is no longer `base`. */
  commit(base: Head | undefined, commit: Commit): Promise<boolean>;
  /** Finds what is wrong with the store. Call it before a read, since it may reconnect to a new primary. */
  probe(): Promise<StoreFaults>;
  /** Newest first. It may stop short of the limit, so only an empty answer means that there are no more. */
  log(query: LogQuery): Promise<LoggedText[]>;
  /** Makes all the amendments, or none and gives `false` if an entry's text no longer equals its `old`. */
  amendLog(amendments: readonly Amendment[]): Promise<boolean>;
  /** Clears deleted data out of the store's files. Gives what the operator must do, if the store cannot. */
  purge(): Promise<string | undefined>;
  /** Sessions are kept apart from the records, so that signing in is no change. */
  sessions(): Promise<StoreContents["records"]>;
  writeSessions(writes: Writes): Promise<void>;
  /** A hint that the head may have moved. It can be missed. */
  onChange(listener: () => void): void;
  /** From now on the store does not keep the process alive. */
  unref?(): void;
  close(): Promise<void>;
}

export function checkFormat(name: string, format: number): void {
  if (format <= STORE_FORMAT) return;
  throw new LaterFormat(
    `${name} has format ${format}, and this release reads up to format ${STORE_FORMAT}: upgrade featuregate`,
  );
}
