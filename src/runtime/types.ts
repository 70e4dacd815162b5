// What an app sees of the runtime. Generated modules name these types.

import type { Context } from "../core/context.js";
import type { Json } from "../core/definition.js";
import type { Reason, Trace } from "../core/evaluator.js";
import type { Options } from "./options.js";
import type { Status } from "./source.js";

export type { Options, Status };

export interface Observer<Value = Json> {
  /** Runs first, on every change. */
  onChange?(value: Value): unknown;
  onEnable?(): unknown;
  onDisable?(): unknown;
}

export interface Explanation<Value = Json> extends Readonly<Trace> {
  readonly value: Value;
  readonly variant: string | undefined;
  readonly reason: Reason;
}

/** What boolean and variant gates share. `Choice` is a boolean or a variant's name. */
export interface Gate<Id extends string = string, Choice = boolean | string, Value = Json> {
  readonly id: Id;
  readonly type: "boolean" | "variant";
  /** A Fluent id, or plain text in a project without locales. */
  readonly title: string;
  /** A Fluent id, or plain text in a project without locales. */
  readonly description: string;
  readonly descriptionLinks: Readonly<Record<string, string>>;
  readonly group: string | undefined;
  readonly bugNumbers: readonly (number | string)[];
  readonly preference: string;
  /** Whether end users may opt in on the configured target. */
  readonly isPublic: boolean;
  /** The default on the configured target. */
  readonly defaultValue: Choice;
  /** `isPublic` as it would be if each condition in `facts` held, or did not. The other conditions stay as they are. */
  isPublicWith(facts: ReadonlyMap<string, boolean>): boolean;
  /**
   * `defaultValue` as it would be if each condition in `facts` held, or did not. The other conditions stay as
   * they are.
   */
  defaultValueWith(facts: ReadonlyMap<string, boolean>): Choice;
  readonly restartRequired: boolean;
  /** Whether a restart is required and the value has changed since it was first read. */
  readonly restartPending: boolean;
  getValue(context?: Context): Value;
  getVariant(context?: Context): string | undefined;
  explain(context?: Context): Explanation<Value>;
  /** Stores a preference. */
  setValue(value: Choice): void;
  /** Removes the preference. */
  reset(): void;
  /** Returns the current value, and calls `onEnable` at once if the gate is on. */
  addObserver(observer: Observer<Value>): Value;
  removeObserver(observer: Observer<Value>): void;
  removeAllObservers(): void;
  addListener(observer: Observer<Value>): Value;
  removeListener(observer: Observer<Value>): void;
  removeAllListeners(): void;
}

export interface BooleanGate<Id extends string = string> extends Gate<Id, boolean, boolean> {
  readonly type: "boolean";
  isEnabled(context?: Context): boolean;
}

export interface VariantGate<Id extends string = string, Variants = Record<string, Json>>
  extends Gate<Id, keyof Variants & string, Variants[keyof Variants]> {
  readonly type: "variant";
  readonly variants: Variants;
  getVariant(context?: Context): keyof Variants & string;
}

// `Features` maps each id to `boolean`, or to the feature's payloads by variant name.

export type IdOf<Features> = keyof Features & string;

export type BooleanIdOf<Features> = {
  [Id in IdOf<Features>]: Features[Id] extends boolean ? Id : never;
}[IdOf<Features>];

export type ValueOf<Feature> = Feature extends boolean ? boolean : Feature[keyof Feature];

export type ChoiceOf<Feature> = Feature extends boolean ? boolean : keyof Feature & string;

export type GateOf<Features, Id extends IdOf<Features>> = Id extends unknown
  ? Features[Id] extends boolean
    ? BooleanGate<Id>
    : VariantGate<Id, Features[Id]>
  : never;

export type Snapshot<Features> = { [Id in keyof Features]: ValueOf<Features[Id]> };

/** Any generated `FeatureGate`. Adapters take this, and infer the ids from it. */
export interface AnyGates<Features = unknown> {
  /** Never set: it only carries the type. A `unique symbol` would not match between two copies of the package. */
  readonly "~features"?: Features;
  ready(): Promise<void>;
}

/** The `FeatureGate` of a generated module. */
export interface Gates<Features> extends AnyGates<Features> {
  fromId<Id extends IdOf<Features>>(id: Id): GateOf<Features, Id>;
  /** Every gate, in the manifest's order. */
  all(): (BooleanGate<IdOf<Features>> | VariantGate<IdOf<Features>>)[];
  isEnabled(id: BooleanIdOf<Features>, context?: Context): boolean;
  getValue<Id extends IdOf<Features>>(id: Id, context?: Context): ValueOf<Features[Id]>;
  addObserver<Id extends IdOf<Features>>(
    id: Id,
    observer: Observer<ValueOf<Features[Id]>>,
  ): ValueOf<Features[Id]>;
  removeObserver<Id extends IdOf<Features>>(id: Id, observer: Observer<ValueOf<Features[Id]>>): void;
  configure(options: Options): void;
  /** Resolves when the remote source's copy is current, or `status()` says `stale`. Never rejects. */
  ready(): Promise<void>;
  status(): Status;
  /** Stops following the preference store and the remote source. Gates stay readable. */
  close(): void;
  /** Every value by id. Does not count as reading. */
  snapshot(context?: Context): Snapshot<Features>;
  /** The last value of each gate read so far. */
  evaluated(): Partial<Snapshot<Features>>;
}
