// The gem's log of events, worked out from the store's history. It keeps no records of its own.

import { isDeepStrictEqual } from "node:util";
import type { Json } from "../../core/definition.js";
import { isCounter } from "../service/keys.js";
import type { Model } from "../service/model.js";
import type { Edit, Values } from "../service/records.js";
import { checkedName } from "./checks.js";
import type { Connection } from "./connection.js";
import { listedUsers, type RolloutFeature, toRolloutFeature } from "./feature.js";
import type { LoggingSettings } from "./options.js";

export interface RolloutEvent {
  readonly feature: string;
  readonly name: "update";
  /** Only what changed, among `percentage`, `users`, `groups` and each `data.<key>`. */
  readonly data: { readonly before: Record<string, Json>; readonly after: Record<string, Json> };
  /** Always empty: the history keeps none. */
  readonly context: Record<string, never>;
  readonly createdAt: Date;
}

export interface RolloutLogging {
  /** Oldest first, since the feature was last made. */
  events(feature: string): Promise<RolloutEvent[]>;
  lastEvent(feature: string): Promise<RolloutEvent | undefined>;
  updatedAt(feature: string): Promise<Date | undefined>;
  /** Those of every feature in the namespace, oldest first. */
  globalEvents(): Promise<RolloutEvent[]>;
}

export class Logging implements RolloutLogging {
  readonly #connection: Connection;
  readonly #environment: string;
  readonly #settings: LoggingSettings;

  constructor(connection: Connection, environment: string, settings: LoggingSettings) {
    this.#connection = connection;
    this.#environment = environment;
    this.#settings = settings;
  }

  async events(feature: string): Promise<RolloutEvent[]> {
    return this.#latest(this.#settings.historyLength, checkedName(feature));
  }

  async lastEvent(feature: string): Promise<RolloutEvent | undefined> {
    return (await this.#latest(Math.min(1, this.#settings.historyLength), checkedName(feature)))[0];
  }

  async updatedAt(feature: string): Promise<Date | undefined> {
    return (await this.lastEvent(feature))?.createdAt;
  }

  globalEvents(): Promise<RolloutEvent[]> {
    return this.#latest(this.#settings.global ? this.#settings.historyLength : 0);
  }

  // These three throw at once, so that a caller who does not await them cannot miss that nothing ran.
  withContext(): never {
    throw new Error(
      "logging.withContext is not supported, since the history keeps no context: use addObserver",
    );
  }

  without(): never {
    throw new Error("logging.without is not supported, since the history keeps every change");
  }

  delete(): never {
    throw new Error("logging.delete is not supported: run featuregate history --prune-before");
  }

  /** The history holds only what each change edited, so this starts from the present and undoes one after another. */
  #latest(limit: number, onlyFeature?: string): Promise<RolloutEvent[]> {
    return this.#connection.use(async ({ model, revision, log }) => {
      const ids = onlyFeature === undefined ? [...model.features.keys()] : [onlyFeature];
      const pasts = new Map(ids.map((id) => [id, new PastFeature(id, model, this.#environment)]));
      const events: RolloutEvent[] = [];
      for await (const { at, edits } of log.changes({ subject: onlyFeature, before: revision + 1 })) {
        if (events.length >= limit || (onlyFeature !== undefined && !pasts.get(onlyFeature)?.exists)) break;
        for (const [id, own] of [...editsByFeature(edits, this.#environment)].reverse()) {
          if (onlyFeature !== undefined && id !== onlyFeature) continue;
          const past = pasts.get(id) ?? new PastFeature(id);
          pasts.set(id, past);
          const data = past.undo(own);
          if (data) events.push({ feature: id, name: "update", data, context: {}, createdAt: new Date(at) });
        }
      }
      return events.slice(0, limit).reverse();
    });
  }
}

/** One feature as it was at some time in the past. Each `undo` takes it one change further back. */
class PastFeature {
  readonly #id: string;
  readonly #users: Set<string>;
  #definition: Values["feature"] | undefined;
  #rollout: Values["rollout"] | undefined;

  /** Without a model, it starts as a feature that has been deleted. */
  constructor(id: string, model?: Model, environment = "") {
    const state = model?.environments.get(environment)?.states.get(id);
    this.#id = id;
    this.#users = new Set(listedUsers(state));
    this.#definition = model?.features.get(id);
    this.#rollout = state?.rollout;
  }

  get exists(): boolean {
    return this.#rollout !== undefined || this.#users.size > 0;
  }

  /** Gives what the edits changed. As in the gem, deleting a feature is no event. */
  undo(edits: readonly Edit[]): RolloutEvent["data"] | undefined {
    const withUsers = edits.some(({ key }) => key.kind === "user");
    const after = this.exists ? this.#read(withUsers) : undefined;
    for (const { key, before: value } of edits) {
      if (key.kind === "feature") this.#definition = (value as Values["feature"] | null) ?? undefined;
      else if (key.kind === "rollout") this.#rollout = (value as Values["rollout"] | null) ?? undefined;
      else if (key.kind === "user" && (value as Values["user"] | null)?.value) this.#users.add(key.id);
      else if (key.kind === "user") this.#users.delete(key.id);
    }
    const before = this.#read(withUsers);
    return before && after && difference(eventFields(before), eventFields(after));
  }

  /** A list of users can be long, so it is left out where it did not change. */
  #read(withUsers: boolean): RolloutFeature | undefined {
    if (this.#definition?.variants) return undefined;
    return toRolloutFeature(
      this.#id,
      this.#definition,
      this.#rollout,
      withUsers ? [...this.#users].sort() : [],
    );
  }
}

function editsByFeature(edits: readonly Edit[], environment: string): Map<string, Edit[]> {
  const byFeature = new Map<string, Edit[]>();
  for (const edit of edits) {
    const { key } = edit;
    const id = key.feature;
    if (id === undefined || isCounter(key) || (key.environment ?? environment) !== environment) continue;
    if (!byFeature.has(id)) byFeature.set(id, []);
    byFeature.get(id)?.push(edit);
  }
  return byFeature;
}

function eventFields({ percentage, groups, users, data }: RolloutFeature): Record<string, Json> {
  const entries = Object.entries(data).map(([key, value]) => [`data.${key}`, value]);
  return { percentage, groups, users, ...Object.fromEntries(entries) };
}

function difference(
  before: Record<string, Json>,
  after: Record<string, Json>,
): RolloutEvent["data"] | undefined {
  const changed = Object.keys({ ...before, ...after }).filter(
    (key) => !isDeepStrictEqual(before[key] ?? null, after[key] ?? null),
  );
  const pick = (fields: Record<string, Json>): Record<string, Json> =>
    Object.fromEntries(changed.map((key) => [key, fields[key] ?? null]));
  return changed.length > 0 ? { before: pick(before), after: pick(after) } : undefined;
}
