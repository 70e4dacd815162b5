// What the first release's engine lacks, for the sources and adapters of this release that meet one.

import type { SourceHost, Status } from "./source.js";

interface FirstReleaseEngine extends SourceHost {
  /** Set by that release's sources while they have no current answer: `true` at first, then the failure. */
  readonly awaited?: true | Error;
  ready?(): Promise<void>;
  whenCurrent?: (() => Promise<void> | undefined) | undefined;
}

/** Leaves a later engine as it is. */
export function addMissingMembers(engine: FirstReleaseEngine): void {
  engine.whenCurrent ??= engine.ready;
  engine.status ??= (): Status => {
    const { awaited, remote } = engine;
    if (awaited === true) return { state: "starting", age: Infinity };
    if (awaited) return { state: "stale", age: Infinity, error: awaited };
    return { state: remote ? "live" : "local", age: 0 };
  };
}
