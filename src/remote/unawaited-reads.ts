// In a Worker nothing runs between requests, so an app that never awaits `ready()` would never hear of a kill.

import type { SourceHost } from "../runtime/source.js";

/** Longer than the default `pollInterval`, and than most requests. */
const OVERDUE_MS = 40_000;

const watched = new WeakSet<SourceHost>();

/** Reports, once, a read from a copy that is long overdue although nothing has failed. */
export function reportUnawaitedReads(engine: SourceHost, allowedAge: number): void {
  if (watched.has(engine)) return;
  watched.add(engine);
  const { scope } = engine;
  let isReported = false;
  // Every read asks for its scope, so this needs no hook that other platforms would pay for.
  engine.scope = () => {
    const { state, age } = engine.status();
    if (!isReported && state !== "stale" && age > allowedAge + OVERDUE_MS) {
      isReported = true;
      engine.report(
        new Error(
          "A feature was read from rules that are out of date: in a Worker, `await FeatureGate.ready()` in every handler",
        ),
      );
    }
    return scope?.();
  };
}
