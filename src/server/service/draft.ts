// A change in the making: writes laid over a model, which stays as it is until they are stored.

import { eachInSlices } from "../slices.js";
import { STORE_FORMAT } from "../stores/store.js";
import type { Key, StateId } from "./keys.js";
import type { Model } from "./model.js";
import { type Edit, isSame, type Values, type Write } from "./records.js";
import { serializeKey } from "./stored-form.js";

const MODEL_MAPS = { feature: "features", token: "tokens", environment: "environments" } as const;

export class Draft {
  readonly model: Model;
  /** The revision that the change will have. */
  readonly revision: number;
  /** The format that the store will have. */
  format: number;
  /** What the history calls it. */
  action = "";
  reverts: number | undefined;
  /** What the history shows instead of edits. A draft that has it is stored even if it has no edits. */
  detail: string | undefined;
  /** Keeps the edits out of the history. */
  isConcealed = false;
  readonly #edits = new Map<string, Edit>();
  readonly #written = {
    feature: new Set<string>(),
    token: new Set<string>(),
    environment: new Set<string>(),
  };

  constructor(model: Model, revision: number, format = STORE_FORMAT) {
    this.model = model;
    this.revision = revision;
    this.format = format;
  }

  get edits(): Edit[] {
    return [...this.#edits.values()];
  }

  get<const K extends Key>(key: K): Values[K["kind"]] | undefined {
    const edit = this.edited(key);
    return (edit ? (edit.after ?? undefined) : this.model.get(key)) as Values[K["kind"]] | undefined;
  }

  edited(key: Key): Edit | undefined {
    return this.#edits.get(serializeKey(key));
  }

  /** The ids or names of that kind that the model has or the draft writes, including those that it deletes. */
  names(kind: keyof typeof MODEL_MAPS): string[] {
    return [...new Set([...this.model[MODEL_MAPS[kind]].keys(), ...this.#written[kind]])];
  }

  /** `null` deletes the record. Writing the value that the model already has makes no edit. */
  set<const K extends Key>(key: K, after: Values[K["kind"]] | null): void {
    const before = this.model.get(key) ?? null;
    if (isSame(before, after)) this.#edits.delete(serializeKey(key));
    else this.#edits.set(serializeKey(key), { key, before, after });
    if (key.kind === "feature") this.#written.feature.add(key.feature);
    else if (key.kind === "token") this.#written.token.add(key.id);
    else if (key.kind === "environment") this.#written.environment.add(key.environment);
  }

  delete(records: Iterable<Write>): Promise<void> {
    return eachInSlices(records, ({ key }) => this.set(key, null));
  }

  /** Gives a state its next version, even if nothing else in it changes. */
  bumpVersion(stateId: StateId): void {
    const key = { kind: "version", ...stateId } as const;
    this.set(key, ((this.model.get(key) as number | undefined) ?? 0) + 1);
  }
}

/** Makes one change from the model as it stands. It runs again if another node gets in first. */
export type Plan = (draft: Draft) => void | Promise<void>;
