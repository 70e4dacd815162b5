// In a Worker nothing runs between requests, so an app that never awaits `ready()` would never get a kill.

import { sharedState } from "../runtime/shared-state.js";
import type { SourceHost } from "../runtime/source.js";

/** Longer than the default `pollInterval`, and than most requests. */
const OVERDUE_MS = 40_000;

/** Reports, once, a read from a copy that is long overdue although nothing has failed. */
export function reportUnawaitedReads(engine: SourceHost, allowedAge: number): void {
  const check = sharedState(engine, "unawaitedReads", () => ({ isInstalled: false }));
  if (check.isInstalled) return;
  check.isInstalled = true;
  const { scope } = engine;
  let isReported = false;
  // Every read calls `scope`, so wrapping it avoids a separate hook that would slow reads on other platforms.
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
