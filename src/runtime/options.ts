// The options of `configure`. They are checked as they are given, since plain JavaScript and environment
// variables get past their types.

import type { Context } from "../core/context.js";
import type { Json } from "../core/definition.js";
import type { Reason } from "../core/evaluator.js";
import { isObject } from "../core/rules/faults.js";
import type { Channel, System } from "../core/target.js";
import type { PreferenceStore } from "./preferences.js";
import type { RemoteSource } from "./source.js";

export interface Exposure {
  readonly feature: string;
  readonly value: Json;
  readonly variant: string | undefined;
  readonly reason: Reason;
  readonly identity: string | undefined;
}

/** A key that is left out keeps its setting; `undefined` restores its default. */
export interface Options {
  readonly channel?: Channel | undefined;
  readonly os?: System | undefined;
  /** The free conditions that are on. */
  readonly conditions?: readonly string[] | undefined;
  /** Used by reads that pass no context. */
  readonly context?: Context | undefined;
  readonly preferences?: PreferenceStore | undefined;
  readonly remote?: RemoteSource | undefined;
  readonly onExposure?: ((exposure: Exposure) => unknown) | undefined;
  /** Gets every fault that the runtime survives. The default is `console.error`. */
  readonly onError?: ((error: Error) => unknown) | undefined;
}

/** For each option, whether a value is valid. A validator that throws counts as false. */
export type OptionValidators<T> = { readonly [Name in keyof T]?: (value: NonNullable<T[Name]>) => unknown };

export const isFunction = (value: unknown): boolean => typeof value === "function";
export const isString = (value: unknown): boolean => typeof value === "string";

/** The names of the channel and the system are checked where the target is resolved. */
export const CONFIGURE_VALIDATORS: OptionValidators<Options> = {
  os: isString,
  conditions: (names) => names.every(isString),
  context: isObject,
  preferences: (store: PreferenceStore) => isFunction(store.get) && isFunction(store.set),
  remote: (source: RemoteSource) => isFunction(source.connect),
  onExposure: isFunction,
  onError: isFunction,
};

/** A copy of `given` in which each invalid option is `undefined`, so that it takes its default. */
export function validOptions<T extends object>(
  given: T,
  validators: OptionValidators<T>,
  report: (error: Error) => void,
): T {
  const options = { ...given } as Record<string, unknown>;
  for (const [name, isValid] of Object.entries(validators) as [string, (value: unknown) => unknown][]) {
    try {
      if (options[name] === undefined || isValid(options[name])) continue;
    } catch {
      // The value lacks a member that the validator reads, so it is invalid.
    }
    options[name] = undefined;
    // The value is not quoted, since it may hold a secret.
    report(new TypeError(`The option "${name}" is of the wrong type or range, so its default is used`));
  }
  return options as T;
}
