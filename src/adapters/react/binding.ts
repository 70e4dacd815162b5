// What all of a page's components share: its gates, its address and how its remote source stands.

import { identityOf } from "../../core/context.js";
import type { Engine } from "../../runtime/engine.js";
import { engineOf } from "../../runtime/engine-of.js";
import type { AnyGates, Gate, Gates } from "../../runtime/types.js";
import { followAddress, type Requested } from "./url-overrides.js";

export interface Page {
  readonly engine: Engine;
  gate(id: string): Gate;
  requested(): Requested;
  /** Whether a remote source has ever answered. It stays true through a later outage. */
  hasAnswered(): boolean;
  /** Whether an answer for the configured identity is still to come. */
  isWaiting(): boolean;
  subscribe(onChange: () => void): () => void;
}

export function openPage(gates: AnyGates): Page {
  const engine = engineOf(gates);
  let hasAnswered = false;
  let identity = identityOf(engine.context);
  /** Whether the source has answered or failed since it started, and since the identity last changed. */
  let isSettled = false;

  const look = (): void => {
    const { state, age } = engine.status();
    hasAnswered ||= !!engine.remote && age < Infinity;
    const before = identity;
    identity = identityOf(engine.context);
    // Rules, which are held in a Map, answer for anyone. Values must be asked for again, which the source may
    // not have noticed yet.
    if (state === "local" || (identity !== before && !(engine.remote instanceof Map))) isSettled = false;
    else isSettled ||= state !== "starting";
  };
  look();
  engine.watchers.add(look);

  return {
    engine,
    gate: (gates as Gates<Record<string, boolean>>).fromId,
    requested: followAddress(engine),
    hasAnswered: () => hasAnswered,
    isWaiting: () => !isSettled && engine.status().state !== "local",
    subscribe(onChange) {
      engine.watchers.add(onChange);
      return () => engine.watchers.delete(onChange);
    },
  };
}
