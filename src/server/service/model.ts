// All of a store's records in memory, by kind.

import { describeValue } from "../../core/rules/faults.js";
import { DEFAULT_ENVIRONMENT } from "../defaults.js";
import { eachInSlices, mapInSlices } from "../slices.js";
import type { Contents } from "../stores/store.js";
import { Environment } from "./environment.js";
import { OverrideList, overrideText } from "./override-list.js";
import {
  isLastingVersion,
  type Key,
  type OverrideKey,
  type StoredFeature,
  type StoredOverride,
  type Token,
  type Value,
  type Values,
  type Write,
} from "./records.js";
import { Refusal } from "./refusal.js";
import {
  type Dependents,
  dependentsIn,
  type ServerPrerequisites,
  serverPrerequisitesIn,
} from "./server-prerequisites.js";

/** Past this many writes, lists of overrides are made anew rather than changed in place. */
const MOST_IN_PLACE = 200;

/** A write, or an edit. */
type Applied = readonly [Key, Value | null, ...unknown[]];

/** Picks the overrides of a list that are wanted, by id. */
type Whose = (list: OverrideList) => Iterable<string>;

export const FIRST_ENVIRONMENTS = [DEFAULT_ENVIRONMENT, "staging", "development"];

export class Model {
  readonly features = new Map<string, StoredFeature>();
  readonly tokens = new Map<string, Token>();
  readonly environments = new Map<string, Environment>();

  /** Those of definitions, segments and environments, even deleted ones. */
  readonly #versions = new Map<string, number>();
  #serverPrerequisites: ServerPrerequisites | undefined;
  #dependents: Dependents | undefined;

  static async fromStored(records: Contents["records"]): Promise<Model> {
    try {
      const model = new Model();
      const writes = await mapInSlices(
        records,
        ([key, value]) => [JSON.parse(key), JSON.parse(value)] as Write,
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
    return this.features.get(id) ?? missing("feature", id);
  }

  environment(name: string): Environment {
    return this.environments.get(name) ?? missing("environment", name);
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
    if (key[0] === "feature") return this.features.get(key[1]);
    if (key[0] === "token") return this.tokens.get(key[1]);
    if (isLastingVersion(key)) return this.#versions.get(key[2] as string);
    const environment = this.environments.get(key[1]);
    if (key.length === 2) return key[0] === "clock" ? environment?.clock : environment?.settings;
    if (key[0] === "segment") return environment?.segments.get(key[2]);
    const state = environment?.states.get(key[2]);
    if (key.length === 4) return state?.[key[0]].get(key[3]);
    return state?.[key[0]] || undefined;
  }

  /** Does the long part of applying writes, and gives the short step that puts them all in force at once. */
  async stage(writes: readonly Applied[]): Promise<() => void> {
    if (writes.length <= MOST_IN_PLACE) return () => this.#apply(writes);
    const others: Applied[] = [];
    const byList = new Map<string, { key: OverrideKey; changes: [string, StoredOverride | null][] }>();
    await eachInSlices(writes, (write) => {
      const [key, value] = write;
      if (key.length !== 4) return void others.push(write);
      const name = `${key[0]} ${key[1]} ${key[2]}`;
      if (!byList.has(name)) byList.set(name, { key, changes: [] });
      byList.get(name)?.changes.push([key[3], value as StoredOverride | null]);
    });
    const lists: [OverrideKey, OverrideList][] = [];
    for (const { key, changes } of byList.values()) {
      const [kind, name, id] = key;
      const list = this.environments.get(name)?.states.get(id)?.[kind] ?? new OverrideList(kind);
      lists.push([key, await list.with(changes)]);
    }
    return () => {
      this.#apply(others);
      for (const [key, list] of lists) this.#replaceList(key, list);
    };
  }

  *records(whose?: Whose): Iterable<Write> {
    for (const [id, feature] of this.features) yield [["feature", id], feature];
    for (const [id, token] of this.tokens) yield [["token", id], token];
    for (const [name, version] of this.#versions) yield [["version", "", name], version];
    for (const name of this.environments.keys()) yield* this.recordsIn(name, whose);
  }

  *recordsIn(name: string, whose?: Whose): Iterable<Write> {
    const { settings, clock, segments, states } = this.environment(name);
    yield [["environment", name], settings];
    if (clock.revision) yield [["clock", name], clock];
    for (const [segment, when] of segments) yield [["segment", name, segment], when];
    for (const id of states.keys()) yield* this.recordsOf(name, id, whose);
  }

  *recordsOf(name: string, id: string, whose: Whose = (list) => list.byId.keys()): Iterable<Write> {
    const state = this.environments.get(name)?.states.get(id);
    if (!state) return;
    for (const kind of ["rollout", "killed", "version"] as const) {
      const value = state[kind];
      if (value) yield [[kind, name, id], value];
    }
    for (const kind of ["user", "org"] as const) {
      for (const who of whose(state[kind])) yield [[kind, name, id, who], state[kind].get(who) ?? null];
    }
  }

  #apply(writes: readonly Applied[]): void {
    for (const [[kind, name], value] of writes) {
      if (kind !== "environment") continue;
      if (!value) this.environments.delete(name);
      else if (!this.environments.has(name))
        this.environments.set(name, new Environment(name, this.features));
    }
    for (const [key, value] of writes) this.#set(key, value);
    const segments = writes.map(([key]) => key).filter((key) => key[0] === "segment");
    for (const environment of segments.length > 0 ? this.environments.values() : []) {
      const names = segments.filter((key) => key[1] === environment.name).map((key) => key[2]);
      if (names.length > 0) environment.forgetSegments(new Set(names));
    }
  }

  #replaceList([kind, name, id]: OverrideKey, list: OverrideList): void {
    const environment = this.environments.get(name);
    if (!environment) return;
    const state = environment.open(id);
    environment.bytes += list.bytes - state[kind].bytes;
    state[kind] = list;
  }

  #set(key: Key, value: Value | null): void {
    if (key[0] === "token") put(this.tokens, key[1], value as Token | null);
    else if (isLastingVersion(key)) put(this.#versions, key[2] as string, value as number | null);
    else if (key[0] === "feature") {
      for (const environment of this.environments.values()) environment.forget(key[1]);
      put(this.features, key[1], value as StoredFeature | null);
      this.#serverPrerequisites = undefined;
      this.#dependents = undefined;
    } else this.#setInEnvironment(key, value);
  }

  #setInEnvironment(key: Key, value: Value | null): void {
    const environment = this.environments.get(key[1]);
    if (!environment) return;
    environment.bytes += weightOf(key, value) - weightOf(key, this.get(key));
    if (key[0] === "clock") {
      environment.clock = (value as Values["clock"] | null) ?? { revision: 0, changed: 0 };
      environment.forgetRuleset();
    } else if (key[0] === "environment") environment.settings = (value as Values["environment"] | null) ?? {};
    else if (key[0] === "segment") put(environment.segments, key[2], value as Values["segment"] | null);
    else if (key.length === 4) environment.open(key[2])[key[0]].set(key[3], value as StoredOverride | null);
    else if (key[0] === "rollout")
      environment.open(key[2]).rollout = (value as Values["rollout"] | null) ?? undefined;
    else if (key[0] === "killed") environment.open(key[2]).killed = value !== null;
    else if (key[0] === "version") environment.open(key[2]).version = (value as number | null) ?? 0;
  }
}

/** At least the bytes that a record adds to its environment's ruleset. */
export function weightOf(key: Key, value: Value | null | undefined): number {
  if (!value || key.length === 2) return 0;
  if (key.length === 4)
    return Buffer.byteLength(overrideText(key[0], key[3], (value as StoredOverride).value)) + 1;
  // Every state has a version, which stands in for the keys and brackets around its parts.
  return key[2].length + 16 + (key[0] === "version" ? 16 : Buffer.byteLength(JSON.stringify(value)));
}

export function missing(what: string, name: string | number): never {
  throw new Refusal("not-found", `there is no ${what} ${describeValue(name)}`);
}

function put<T>(map: Map<string, T>, key: string, value: T | null): void {
  if (value === null) map.delete(key);
  else map.set(key, value);
}
