// How long a source waits for things. Bundlers inline constants only from a module without imports.

export const DEFAULT_POLL_MS = 30_000;
export const FIRST_RETRY_MS = 500;
export const MAX_RETRY_MS = 30_000;
/** A server of the first release sends a comment every 20 seconds, and a later one never waits longer. */
export const MAX_IDLE_MS = 45_000;
/** What the network and a busy node may add to an answer's age, or to the time between heartbeats. */
export const LEEWAY_MS = 2000;
/** What a node may add to an answer's age between deciding that it is young enough and sending it. */
export const ROUNDING_MS = 50;
/** A process whose timers are this late was frozen. */
export const FREEZE_MS = 2000;
/**
 * A request that has been idle this long, with no one waiting for it, may have died in a freeze or with a
 * Worker's request.
 */
export const ABANDONED_MS = 1000;
/** In an outage `ready()` waits for under a second, and then not at all for `OUTAGE_SKIP_WAITS_MS`. */
export const OUTAGE_WAIT_MS = 950;
export const OUTAGE_SKIP_WAITS_MS = 5000;
/** Lets a silent request time out first, so that the cause is reported before `ready()` resolves. */
export const GRACE_MS = 50;
/** How often a waiting `ready()` checks whether an answer has come. */
export const READY_CHECK_MS = 4;
