// Tracks whether the remote source has answered, which decides between a loading state and a value.

import { identityOf } from "../../core/context.js";
import type { Engine } from "../../runtime/engine.js";

export interface SourceProgress {
  /** Whether a remote source has ever answered. It stays true through a later outage. */
  hasAnswered(): boolean;
  /** Whether an answer for the configured identity is still to come. */
  isWaiting(): boolean;
}

export function trackSourceProgress(engine: Engine): SourceProgress {
  let hasAnswered = false;
  let identity = identityOf(engine.context);
  /** Whether the source has answered or failed since it started, and since the identity last changed. */
  let isSettled = false;

  const update = (): void => {
    const { state, age } = engine.status();
    hasAnswered ||= !!engine.remote && age < Infinity;
    const previousIdentity = identity;
    identity = identityOf(engine.context);
    // Rules, which are held in a Map, apply to any identity. Values must be fetched again for a new one,
    // and the source's status may not show that yet.
    const needsNewValues = identity !== previousIdentity && !(engine.remote instanceof Map);
    if (state === "local" || needsNewValues) isSettled = false;
    else isSettled ||= state !== "starting";
  };
  update();
  engine.watchers.add(update);

  return {
    hasAnswered: () => hasAnswered,
    isWaiting: () => !isSettled && engine.status().state !== "local",
  };
}
