// What a component sees of one feature, as a store that React can subscribe to.

import { type Behaviour, type Json, valueFor } from "../../core/definition.js";
import { createEvaluator } from "../../core/evaluator.js";
import type { Binding } from "./binding.js";
import type { ServerSnapshot } from "./server-snapshot.js";

export type FlagStatus = "initial" | "loaded" | "error";

export type Flag<Value> = readonly [value: Value, status: FlagStatus, error: Error | undefined];

interface FlagFields {
  readonly value: Json;
  readonly status: FlagStatus;
  readonly error: Error | undefined;
}

/** The arguments of `useSyncExternalStore`. Each gives the same array until something read from it changes. */
export interface FlagStore {
  getSnapshot(): Flag<Json>;
  /** For the server's render, and for the browser's while it hydrates. */
  getServerSnapshot(): Flag<Json>;
}

export function createFlagStore(
  binding: Binding,
  id: string,
  snapshot: ServerSnapshot | undefined,
): FlagStore {
  const { engine } = binding;
  const gate = binding.gate(id);
  const flagOf = createFlagCache();
  let serverFlag: Flag<Json> | undefined;

  /** Gives `value`, or else the gate's. It counts as a read and an exposure only if the gate has the same value. */
  const read = (value: Json | undefined): Json => {
    if (value === undefined || value === gate.explain().value) return gate.getValue();
    return value;
  };

  return {
    getSnapshot() {
      const value = snapshot?.currentValue(id);
      const { error } = engine.status();
      if (error) return flagOf(read(value), "error", error);
      // While an answer is awaited the page probably shows a spinner, so this is not counted as an exposure.
      if (value === undefined && binding.isWaiting()) return flagOf(gate.explain().value, "initial");
      return flagOf(read(value), "loaded");
    },
    getServerSnapshot() {
      if (serverFlag) return serverFlag;
      const value = snapshot?.renderedValue(id);
      // Without a snapshot, the server and the browser do not know each other's status, so both say "initial".
      if (value !== undefined) serverFlag = flagOf(read(value), "loaded");
      else if (binding.isWaiting())
        serverFlag = flagOf(likelyServerValue(binding, id) ?? gate.explain().value, "initial");
      else serverFlag = flagOf(read(likelyServerValue(binding, id)), "initial");
      return serverFlag;
    },
  };
}

/** In a browser, the value without the preferences, which the server cannot have known. */
function likelyServerValue({ engine, urlOverrides }: Binding, id: string): Json | undefined {
  if (!globalThis.document) return undefined;
  const { definitions, target, remote, context } = engine;
  const evaluate = createEvaluator(definitions, target, remote, undefined, urlOverrides())(id);
  return valueFor(definitions.get(id) as Behaviour, evaluate(context));
}

/**
 * Returns a function that builds a `Flag`, and reuses the last one unless the component would see a difference.
 * All features share one status, so an outage would otherwise render every component again. The status and the
 * error are therefore getters, and count as a difference only once one of them has been read.
 */
function createFlagCache(): (value: Json, status: FlagStatus, error?: Error) => Flag<Json> {
  let last: { readonly flag: Flag<Json>; readonly fields: FlagFields } | undefined;
  let isStatusRead = false;
  return (value, status, error) => {
    const isSameStatus = last?.fields.status === status && last.fields.error === error;
    if (last?.fields.value === value && (!isStatusRead || isSameStatus)) {
      Object.assign(last.fields, { status, error });
      return last.flag;
    }
    const fields = { value, status, error };
    const getter = (name: "status" | "error"): PropertyDescriptor => ({
      enumerable: true,
      get() {
        isStatusRead = true;
        return fields[name];
      },
    });
    const flag = Object.defineProperties([value], {
      1: getter("status"),
      2: getter("error"),
    }) as unknown as Flag<Json>;
    last = { flag, fields };
    return flag;
  };
}
