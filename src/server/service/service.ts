// The one service under every protocol. Reads come from memory; changes are checked, stored and announced.

import { setTimeout as sleep } from "node:timers/promises";
import { openStore } from "../stores/open.js";
import type { LogQuery, Store } from "../stores/store.js";
import { Draft, type Plan } from "./draft.js";
import { FIRST_ENVIRONMENTS, type Model } from "./model.js";
import { type Notice, noticeOf } from "./notice.js";
import type { Change } from "./records.js";
import { Refusal } from "./refusal.js";
import { newStamp, Replica } from "./replica.js";
import { validate } from "./validate.js";

/** How often the store's revision is checked, which heals a missed message, and ramps are moved on. */
const CHECK_MS = 500;
/** How long a read waits for the store before it answers from memory. */
const FRESHEN_MS = 1000;
const RETRY_MS = 20;
/** After a wait in vain, `wake` does not wait for this long, so that an outage slows few answers. */
const REST_MS = 5000;
const CONTENTION_MS = 15_000;

/** Who made the changes that no person asked for. */
export const SERVER = "featuregate";

export interface Log {
  info(facts: object, message: string): void;
  warn(message: string): void;
  error(message: string): void;
}

const SILENCE: Log = { info() {}, warn() {}, error() {} };

export class Service {
  /** Why the store cannot be used, while it cannot. */
  outage: string | undefined;
  /** How many times this node wrote lost data back. */
  repairs = 0;
  /** Each hears, for an environment, of every change that can alter its answers. */
  readonly listeners = new Set<(noticeFor: (environment: string) => Notice | undefined) => void>();

  readonly #store: Store;
  readonly #replica: Replica;
  readonly #log: Log;
  #queue: Promise<unknown> = Promise.resolve();
  #waitingSync: Promise<void> | undefined;
  #checkedAt = 0;
  #restUntil = 0;
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  static async open(location: string, log: Log = SILENCE): Promise<Service> {
    const service = new Service(await openStore(location), log);
    try {
      await service.#start();
    } catch (error) {
      await service.close();
      throw error;
    }
    return service;
  }

  private constructor(store: Store, log: Log) {
    this.#store = store;
    this.#log = log;
    this.#replica = new Replica(store, {
      onChange: (edits) => this.#announce((name) => noticeOf(name, edits)),
      onRepair: (message) => {
        this.repairs++;
        log.error(message);
      },
      onLoss: (message) => log.error(message),
    });
  }

  get model(): Model {
    return this.#replica.model;
  }

  get revision(): number {
    return this.#replica.head?.revision ?? 0;
  }

  get storeName(): string {
    return this.#store.name;
  }

  /** Resolves once it is durable and in force here, with nothing if the plan changes nothing. */
  change(by: string, plan: Plan): Promise<Change | undefined> {
    return this.changeAfter([], by, plan);
  }

  /** Like `change`, and files `history` from another store before it. */
  changeAfter(history: readonly Change[], by: string, plan: Plan): Promise<Change | undefined> {
    const asked = Date.now();
    return this.#inTurn(async () => {
      // Those that queued behind a store that hangs do not each wait for it again.
      if (this.outage && Date.now() - asked > FRESHEN_MS) throw this.#unavailable();
      const deadline = Date.now() + CONTENTION_MS;
      for (let attempt = 0; Date.now() < deadline; attempt++) {
        if (attempt > 1) await sleep(Math.random() * Math.min(attempt, 20));
        await this.#using(() => this.#replica.catchUp());
        const base = this.revision;
        const earlier = history.map((change) => renumbered(change, base));
        const draft = new Draft(this.model, (earlier.at(-1)?.revision ?? base) + 1);
        const change = this.#complete(draft, by, plan);
        if (!change) return undefined;
        if (!(await this.#using(() => this.#replica.commit(change, earlier)))) continue;
        this.#log.info({ revision: change.revision, by, action: change.action }, "changed");
        return change;
      }
      throw new Refusal("unavailable", "other nodes keep changing the store: try again");
    });
  }

  async history(query: LogQuery): Promise<Change[]> {
    return (await this.#using(() => this.#store.log(query))).map((text) => JSON.parse(text) as Change);
  }

  /** Takes in other nodes' changes, unless that was done within `maxAge` or the store is slow or away. */
  async freshen(maxAge = 0): Promise<void> {
    if (Date.now() - this.#checkedAt < maxAge) return;
    this.#advanceRamps();
    await within(FRESHEN_MS, this.#sync());
  }

  /**
   * Like `freshen`, for a process that may just have been thawed. Its connection is then often dead,
   * and would never be made again if each call answered at once and froze it anew.
   */
  async wake(maxAge: number): Promise<void> {
    const woken = Date.now();
    if (woken - this.#checkedAt < maxAge || woken < this.#restUntil) return;
    this.#advanceRamps();
    for (const deadline = woken + FRESHEN_MS; Date.now() < deadline; await sleep(RETRY_MS)) {
      await within(deadline - Date.now(), this.#sync());
      if (this.#checkedAt >= woken) return;
    }
    this.#restUntil = Date.now() + REST_MS;
  }

  /** From now on the service does not keep the process alive, even while a change is on its way. */
  unref(): void {
    this.#store.unref?.();
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearInterval(this.#timer);
    if (!this.outage) await this.#queue;
    await this.#store.close();
  }

  async #start(): Promise<void> {
    await this.change(SERVER, (draft) => {
      draft.action = "create-store";
      if (!this.#replica.head) for (const name of FIRST_ENVIRONMENTS) draft.set(["environment", name], {});
    });
    this.#store.onChange(() => void this.#sync());
    this.#timer = setInterval(() => {
      this.#advanceRamps();
      void this.#sync();
    }, CHECK_MS).unref();
  }

  #complete(draft: Draft, by: string, plan: Plan): Change | undefined {
    plan(draft);
    if (draft.edits.length === 0) return undefined;
    const now = new Date();
    draft.count(now.getTime());
    validate(draft);
    const { revision, action, reverts, edits } = draft;
    const parent = this.#replica.head?.stamp;
    return { revision, at: now.toISOString(), by, action, reverts, parent, stamp: newStamp(), edits };
  }

  /** Never rejects. Calls that come while one is waiting its turn share it. */
  #sync(): Promise<void> {
    this.#waitingSync ??= this.#inTurn(async () => {
      this.#waitingSync = undefined;
      if (this.#closed) return;
      // Read first, since the process may be frozen while the answer is on its way.
      const asked = Date.now();
      await this.#using(() => this.#replica.catchUp());
      this.#checkedAt = asked;
      if (this.outage) this.#log.warn(`the store ${this.#store.name} is back`);
      this.outage = undefined;
    }).catch(() => {});
    return this.#waitingSync;
  }

  #inTurn<T>(action: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(action);
    this.#queue = result.catch(() => {});
    return result;
  }

  async #using<T>(action: () => Promise<T>): Promise<T> {
    try {
      return await action();
    } catch (error) {
      const isNew = !this.outage && !this.#closed;
      this.outage = (error as Error).message;
      if (isNew) this.#log.error(`${this.#unavailable().message}; answering from memory`);
      throw this.#unavailable();
    }
  }

  #unavailable(): Refusal {
    return new Refusal("unavailable", `the store ${this.#store.name} cannot be used: ${this.outage}`);
  }

  #advanceRamps(): void {
    for (const environment of this.model.environments.values()) {
      environment.advance();
      if (environment.stepped.size === 0) continue;
      const features = [...environment.stepped];
      environment.stepped.clear();
      this.#announce((name) => (name === environment.name ? { features, isStored: false } : undefined));
    }
  }

  #announce(noticeFor: (environment: string) => Notice | undefined): void {
    for (const listener of this.listeners) listener(noticeFor);
  }
}

async function within(milliseconds: number, work: Promise<void>): Promise<void> {
  const giveUp = new AbortController();
  await Promise.race([work, sleep(milliseconds, undefined, { signal: giveUp.signal })]);
  giveUp.abort();
}

function renumbered(change: Change, offset: number): Change {
  return {
    ...change,
    revision: change.revision + offset,
    reverts: change.reverts && change.reverts + offset,
  };
}
