// The one service under every protocol. Reads come from memory; changes are checked, stored and announced.

import { setTimeout as sleep } from "node:timers/promises";
import { steadyNow } from "../../core/clock.js";
import { openStore } from "../stores/open.js";
import { type Head, STORE_FORMAT, type Store } from "../stores/store.js";
import { ChangeLog } from "./change-log.js";
import { ChangeTimes } from "./change-times.js";
import { advanceCounters } from "./counters.js";
import { Draft, type Plan } from "./draft.js";
import type { Environment } from "./environment.js";
import type { Lineage } from "./lineage.js";
import { FIRST_ENVIRONMENTS, type Model } from "./model.js";
import { changeNotice, type Notice, rampNotice } from "./notice.js";
import { type Author, type Change, SERVER } from "./records.js";
import { Refusal } from "./refusal.js";
import { type Prepared, Replica } from "./replica.js";
import { Sessions } from "./sessions.js";
import { type Log, StoreHealth } from "./store-health.js";
import { SHORT_WAIT_MS, StoreSync } from "./store-sync.js";
import { TaskQueue } from "./task-queue.js";
import { validate } from "./validate.js";

/** How long a change is tried again while other nodes get in first. */
const CONTENTION_MS = 15_000;
/** An attempt that took longer than this is not repeated while another change is waiting. */
const LONG_ATTEMPT_MS = 1000;

const NO_LOG: Log = { info() {}, warn() {}, error() {} };

export type NoticeFor = (environment: Environment) => Notice | undefined;

export class Service {
  readonly health: StoreHealth;
  readonly sync: StoreSync;
  readonly log: ChangeLog;
  readonly sessions: Sessions;
  /** How many times this node wrote lost data back. */
  repairs = 0;
  /** Each hears of every change, and can ask what it means for an environment. */
  readonly listeners = new Set<(noticeFor: NoticeFor) => void>();

  readonly #store: Store;
  readonly #replica: Replica;
  readonly #logger: Log;
  readonly #changeTimes = new ChangeTimes();
  /** Changes are planned one at a time. Reading the store does not wait for that, only for a commit. */
  readonly #changes = new TaskQueue();

  static async open(location: string, log: Log = NO_LOG): Promise<Service> {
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
    this.#logger = log;
    this.health = new StoreHealth(store.name, log);
    this.#replica = new Replica(store, {
      onChange: (scope) => {
        this.#changeTimes.observe(this.model, scope);
        this.#announce((environment) => changeNotice(this.model, environment, scope));
      },
      onRepair: (message) => {
        this.repairs++;
        log.error(message);
      },
      onLoss: (message) => log.error(message),
    });
    this.sync = new StoreSync(store, this.#replica, this.health, {
      onPoll: () => this.#advanceRamps(),
      // Nothing has changed, but this makes the streams check whether they may stay open.
      onOutdated: () => this.#announce(() => undefined),
    });
    this.log = new ChangeLog({
      log: (query) => this.sync.callStore(() => store.log(query)),
      amendLog: (amendments) => this.sync.callStore(() => store.amendLog(amendments)),
    });
    this.sessions = new Sessions({
      sessions: () => this.sync.callStore(() => store.sessions()),
      writeSessions: (writes) => this.sync.callStore(() => store.writeSessions(writes)),
    });
  }

  get model(): Model {
    return this.#replica.model;
  }

  get revision(): number {
    return this.#replica.head?.revision ?? 0;
  }

  get format(): number {
    return this.#replica.head?.format ?? STORE_FORMAT;
  }

  /** An open store has been written at least once, so there is one. */
  get lineage(): Lineage {
    return this.#replica.lineage as Lineage;
  }

  get storeName(): string {
    return this.#store.name;
  }

  /** Resolves once it is durable and in force here, with nothing if the plan changes nothing. */
  change(by: Author, plan: Plan): Promise<Change | undefined> {
    return this.changeAfter([], by, plan);
  }

  /** Like `change`, but first adds `history`, which comes from another store, to the log. */
  changeAfter(history: readonly Change[], by: Author, plan: Plan): Promise<Change | undefined> {
    const asked = steadyNow();
    return this.#changes.run(async () => {
      // If the store hung while this change was queued, it fails now instead of waiting for the store again.
      if (this.health.outage && steadyNow() - asked > SHORT_WAIT_MS) throw this.health.refusal();
      const deadline = performance.now() + CONTENTION_MS;
      for (let attempt = 0, began = performance.now(); performance.now() < deadline; attempt++) {
        // A large change that keeps being overtaken gives up, rather than hold back a kill.
        if (attempt > 0 && performance.now() - began > LONG_ATTEMPT_MS && this.#changes.waiting > 0) break;
        began = performance.now();
        if (attempt > 1) await sleep(Math.random() * Math.min(attempt, 20));
        await this.sync.catchUp();
        const base = this.#replica.head;
        const prepared = await this.#prepare(base, history, by, plan).catch((error: unknown) => {
          if (this.#replica.head === base) throw error;
        });
        // The model moved while the plan was reading it, so neither its edits nor its refusal count.
        if (this.#replica.head !== base) continue;
        if (!prepared) return undefined;
        if (!(await this.sync.commit(prepared))) continue;
        const { change } = prepared;
        this.#logger.info({ revision: change.revision, by: change.by, action: change.action }, "changed");
        return change;
      }
      throw new Refusal("unavailable", "other nodes keep changing the store: try again");
    });
  }

  /** Whether the node now has every sign-in and sign-out that the store has. */
  async refreshSessions(): Promise<boolean> {
    if (this.health.outage) return false;
    return this.sessions.refresh().then(
      () => true,
      () => false,
    );
  }

  /** For an app that orders answers by their `changed`, and holds a later one than the environment has. */
  async advanceClockPast(environment: string, held: number): Promise<void> {
    if (!(await this.sync.check())) return;
    const clock = this.model.environments.get(environment)?.clock;
    if (!clock || held <= clock.changed) return;
    const plan = this.#changeTimes.planAdvancePast(environment, held);
    // A store that refuses has been logged already, and the environment's next change does the same.
    if (plan) await this.change(SERVER, plan).catch(() => {});
  }

  /** From now on the service does not keep the process alive, even while a change is on its way. */
  unref(): void {
    this.#store.unref?.();
  }

  async close(): Promise<void> {
    this.sync.stop();
    if (!this.health.outage) await this.#changes.settled.then(() => this.sync.settled);
    await this.#store.close();
  }

  async #start(): Promise<void> {
    await this.change(SERVER, (draft) => {
      draft.action = "create-store";
      if (!this.#replica.head)
        for (const name of FIRST_ENVIRONMENTS) draft.set({ kind: "environment", environment: name }, {});
    });
    this.sync.start();
  }

  async #prepare(
    base: Head | undefined,
    history: readonly Change[],
    by: Author,
    plan: Plan,
  ): Promise<Prepared | undefined> {
    if (typeof by !== "string") by.confirm();
    const earlier = history.map((change) => renumbered(change, this.revision));
    const draft = new Draft(this.model, (earlier.at(-1)?.revision ?? this.revision) + 1, this.format);
    await plan(draft);
    if (draft.edits.length === 0 && draft.detail === undefined) return undefined;
    await advanceCounters(draft, (name) => Math.max(Date.now(), this.#changeTimes.highest(name) + 1));
    await validate(draft);
    return this.#replica.prepare(base, draft, typeof by === "string" ? by : by.name, earlier);
  }

  #advanceRamps(): void {
    for (const environment of this.model.environments.values()) {
      environment.advanceRamps();
      if (environment.stepped.size === 0) continue;
      const features = [...environment.stepped];
      environment.stepped.clear();
      this.#announce((other) => (other === environment ? rampNotice(this.model, features) : undefined));
    }
  }

  #announce(noticeFor: NoticeFor): void {
    for (const listener of this.listeners) listener(noticeFor);
  }
}

function renumbered(change: Change, offset: number): Change {
  return {
    ...change,
    revision: change.revision + offset,
    reverts: change.reverts && change.reverts + offset,
  };
}
