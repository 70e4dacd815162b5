// What a component sees of one feature, as a store that React can subscribe to.

import type { Json } from "../../core/definition.js";
import type { Engine } from "../../runtime/engine.js";
import type { Gate } from "../../runtime/types.js";

export type FlagStatus = "initial" | "loaded" | "error";

export type Flag<Value> = readonly [value: Value, status: FlagStatus, error: Error | undefined];

export interface FlagStore {
  subscribe(onChange: () => void): () => void;
  /** Each gives the same array for as long as nothing in it changes. */
  live(): Flag<Json>;
  onServer(): Flag<Json>;
}

/** What only this browser knows wins over what the server rendered. */
const LOCAL_REASONS = ["locked", "request", "preference"];

/** `rendered` is the feature's value in the server's snapshot, if there is one. */
export function flagStore(engine: Engine, gate: Gate, rendered: Json | undefined): FlagStore {
  const served = rendered === undefined ? undefined : ownPayload(gate, rendered);
  let last: Flag<Json> | undefined;

  const remember = (...next: Flag<Json>): Flag<Json> => {
    if (!last || next.some((part, index) => part !== last?.[index])) last = next;
    return last;
  };

  const live = (): Flag<Json> => {
    const { awaited, remote } = engine;
    // Until the browser has a better answer than its compiled default, showing that would be a flash.
    const isServed =
      served !== undefined && (awaited || !remote) && !LOCAL_REASONS.includes(gate.explain().reason);
    const value = isServed ? served : gate.getValue();
    if (awaited instanceof Error) return remember(value, "error", awaited);
    return remember(value, awaited && served === undefined ? "initial" : "loaded", undefined);
  };

  let first: Flag<Json> | undefined;
  return {
    subscribe(onChange) {
      engine.watchers.add(onChange);
      return () => engine.watchers.delete(onChange);
    },
    live,
    onServer() {
      first ??= served === undefined ? live() : remember(served, "loaded", undefined);
      return first;
    },
  };
}

/** A snapshot that came as JSON holds a copy of the payload, which would count as a change. */
function ownPayload(gate: Gate, value: Json): Json {
  const payloads = Object.values((gate as { variants?: Record<string, Json> }).variants ?? {});
  return payloads.find((payload) => JSON.stringify(payload) === JSON.stringify(value)) ?? value;
}
