// All of a store's records in memory, by kind.

import { DEFAULT_ENVIRONMENT } from "../defaults.js";
import { eachInSlices, mapInSlices } from "../slices.js";
import type { StoreContents } from "../stores/store.js";
import { Environment } from "./environment.js";
import type { HeldState } from "./held-state.js";
import { isOverride, type Key, type OverrideKey, type StateId } from "./keys.js";
import { type OverrideChange, OverrideList, overrideText } from "./override-list.js";
import type { StoredFeature, StoredOverride, Token, Value, Values, Write } from "./records.js";
import { refuseMissing } from "./refusal.js";
import {
  type Dependents,
  dependentsIn,
  type ServerPrerequisites,
  serverPrerequisitesIn,
} from "./server-prerequisites.js";
import { decodeKey } from "./stored-form.js";

/** Past this many writes, lists of overrides are made anew rather than changed in place. */
const MAX_IN_PLACE = 200;

/** Gives the ids of the overrides in a list that a walk over the records should include. */
type OverrideFilter = (list: OverrideList) => Iterable<string>;

const ALL_OVERRIDES: OverrideFilter = (list) => list.byId.keys();
export const NO_OVERRIDES: OverrideFilter = () => [];

/** Names the user overrides or the org overrides of one state. */
type ListId = Omit<OverrideKey, "id">;

export const FIRST_ENVIRONMENTS = [DEFAULT_ENVIRONMENT, "staging", "development"];

export class Model {
  readonly features = new Map<string, StoredFeature>();
  readonly tokens = new Map<string, Token>();
  readonly environments = new Map<string, Environment>();

  /** The versions of definitions, segments and environments, even deleted ones, by digest. */
  readonly #versions = new Map<string, number>();
  #serverPrerequisites: ServerPrerequisites | undefined;
  #dependents: Dependents | undefined;

  static async fromStored(records: StoreContents["records"]): Promise<Model> {
    try {
      const model = new Model();
      const writes = await mapInSlices(
        records,
        ([key, value]): Write => ({ key: decodeKey(JSON.parse(key)), value: JSON.parse(value) }),
      );
      (await model.stage(writes))();
      return model;
    } catch (cause) {
      throw new Error("a record in it is damaged: load a backup into a new store", { cause });
    }
  }

  constructor(records: readonly Write[] = []) {
    this.#apply(records);
  }

  feature(id: string): StoredFeature {
    return this.features.get(id) ?? refuseMissing("feature", id);
  }

  environment(name: string): Environment {
    return this.environments.get(name) ?? refuseMissing("environment", name);
  }

  state({ environment, feature }: StateId): HeldState | undefined {
    return this.environments.get(environment)?.states.get(feature);
  }

  get dependents(): Dependents {
    this.#dependents ??= dependentsIn(this.features);
    return this.#dependents;
  }

  get serverPrerequisites(): ServerPrerequisites {
    this.#serverPrerequisites ??= serverPrerequisitesIn(this.features);
    return this.#serverPrerequisites;
  }

  /** Whether it holds no more than a server makes for itself when it starts. */
  get isBlank(): boolean {
    return (
      this.tokens.size <= 1 &&
      [...this.tokens.values()].every(({ kind }) => kind === "admin") &&
      [...this.features.values()].every(({ source }) => source !== "server") &&
      [...this.environments.values()].every(
        ({ name, clock, settings }) =>
          FIRST_ENVIRONMENTS.includes(name) && !clock.revision && !settings.private,
      )
    );
  }

  get(key: Key): Value | undefined {
    switch (key.kind) {
      case "user":
      case "org":
        return this.state(key)?.[key.kind].get(key.id);
      case "rollout":
      case "killed":
      case "version":
        // A state that is not killed, or is at version 0, has no such record.
        return this.state(key)?.[key.kind] || undefined;
      case "segment":
        return this.environments.get(key.environment)?.segments.get(key.name);
      case "environment":
        return this.environments.get(key.environment)?.settings;
      case "clock":
        return this.environments.get(key.environment)?.clock;
      case "feature":
        return this.features.get(key.feature);
      case "token":
        return this.tokens.get(key.id);
      case "lasting-version":
        return this.#versions.get(key.digest);
      case "unknown":
        return undefined;
    }
  }

  /** Does the slow part of applying writes, and gives a quick function that puts them all in force at once. */
  async stage(writes: readonly Write[]): Promise<() => void> {
    if (writes.length <= MAX_IN_PLACE) return () => this.#apply(writes);
    const others: Write[] = [];
    const byList = new Map<string, { listId: ListId; changes: OverrideChange[] }>();
    await eachInSlices(writes, (write) => {
      const { key, value } = write;
      if (!isOverride(key)) return void others.push(write);
      const name = `${key.kind} ${key.environment} ${key.feature}`;
      if (!byList.has(name)) byList.set(name, { listId: key, changes: [] });
      byList.get(name)?.changes.push({ id: key.id, override: value as StoredOverride | null });
    });
    const newLists = new Map<ListId, OverrideList>();
    for (const { listId, changes } of byList.values()) {
      const list = this.state(listId)?.[listId.kind] ?? new OverrideList(listId.kind);
      newLists.set(listId, await list.with(changes));
    }
    return () => {
      this.#apply(others);
      for (const [listId, list] of newLists) this.#replaceList(listId, list);
    };
  }

  *records(overrides = ALL_OVERRIDES): Iterable<Write> {
    for (const [feature, value] of this.features) yield { key: { kind: "feature", feature }, value };
    for (const [id, value] of this.tokens) yield { key: { kind: "token", id }, value };
    for (const [digest, value] of this.#versions) yield { key: { kind: "lasting-version", digest }, value };
    for (const name of this.environments.keys()) yield* this.recordsIn(name, overrides);
  }

  *recordsIn(environment: string, overrides = ALL_OVERRIDES): Iterable<Write> {
    const { settings, clock, segments, states } = this.environment(environment);
    yield { key: { kind: "environment", environment }, value: settings };
    if (clock.revision) yield { key: { kind: "clock", environment }, value: clock };
    for (const [name, value] of segments) yield { key: { kind: "segment", environment, name }, value };
    for (const feature of states.keys()) yield* this.recordsOf({ environment, feature }, overrides);
  }

  *recordsOf(stateId: StateId, overrides = ALL_OVERRIDES): Iterable<Write> {
    const state = this.state(stateId);
    if (!state) return;
    const { environment, feature } = stateId;
    for (const kind of ["rollout", "killed", "version"] as const) {
      const value = state[kind];
      if (value) yield { key: { kind, environment, feature }, value };
    }
    for (const kind of ["user", "org"] as const) {
      for (const id of overrides(state[kind]))
        yield { key: { kind, environment, feature, id }, value: state[kind].get(id) ?? null };
    }
  }

  #apply(writes: readonly Write[]): void {
    // Environments come first, since the other writes may be to records in them.
    for (const { key, value } of writes) {
      if (key.kind !== "environment") continue;
      if (!value) this.environments.delete(key.environment);
      else if (!this.environments.has(key.environment))
        this.environments.set(key.environment, new Environment(key.environment, this.features));
    }
    for (const { key, value } of writes) this.#set(key, value);
    const segments = writes.map(({ key }) => key).filter((key) => key.kind === "segment");
    for (const environment of segments.length > 0 ? this.environments.values() : []) {
      const names = segments.filter((key) => key.environment === environment.name).map((key) => key.name);
      if (names.length > 0) environment.invalidateSegments(new Set(names));
    }
  }

  #replaceList({ kind, environment: name, feature }: ListId, list: OverrideList): void {
    const environment = this.environments.get(name);
    if (!environment) return;
    const state = environment.stateForWriting(feature);
    environment.bytes += list.bytes - state[kind].bytes;
    state[kind] = list;
  }

  #set(key: Key, value: Value | null): void {
    if (key.kind === "token") put(this.tokens, key.id, value as Token | null);
    else if (key.kind === "lasting-version") put(this.#versions, key.digest, value as number | null);
    else if (key.kind === "feature") {
      for (const environment of this.environments.values()) environment.invalidate(key.feature);
      put(this.features, key.feature, value as StoredFeature | null);
      this.#serverPrerequisites = undefined;
      this.#dependents = undefined;
    } else if (key.kind !== "unknown") this.#setInEnvironment(key, value);
  }

  #setInEnvironment(key: Extract<Key, { environment: string }>, value: Value | null): void {
    const environment = this.environments.get(key.environment);
    if (!environment) return;
    environment.bytes += rulesetBytes(key, value) - rulesetBytes(key, this.get(key));
    switch (key.kind) {
      case "user":
      case "org":
        environment.stateForWriting(key.feature)[key.kind].set(key.id, value as StoredOverride | null);
        break;
      case "rollout":
        environment.stateForWriting(key.feature).rollout = (value as Values["rollout"] | null) ?? undefined;
        break;
      case "killed":
        environment.stateForWriting(key.feature).killed = value !== null;
        break;
      case "version":
        environment.stateForWriting(key.feature).version = (value as number | null) ?? 0;
        break;
      case "segment":
        put(environment.segments, key.name, value as Values["segment"] | null);
        break;
      case "environment":
        environment.settings = (value as Values["environment"] | null) ?? {};
        break;
      case "clock":
        environment.clock = (value as Values["clock"] | null) ?? { revision: 0, changed: 0 };
        environment.invalidateRuleset();
    }
  }
}

/** An upper bound on the bytes that a record adds to its environment's ruleset. */
export function rulesetBytes(key: Key, value: Value | null | undefined): number {
  if (!value) return 0;
  switch (key.kind) {
    case "user":
    case "org":
      return Buffer.byteLength(overrideText(key.kind, key.id, (value as StoredOverride).value)) + 1;
    case "rollout":
    case "killed":
      return key.feature.length + 16 + Buffer.byteLength(JSON.stringify(value));
    case "segment":
      return key.name.length + 16 + Buffer.byteLength(JSON.stringify(value));
    case "version":
      // Every state has one version, so the keys and brackets around the state's parts are counted here.
      return key.feature.length + 32;
    default:
      return 0;
  }
}

function put<T>(map: Map<string, T>, key: string, value: T | null): void {
  if (value === null) map.delete(key);
  else map.set(key, value);
}
