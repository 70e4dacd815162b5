// What a server node and a remote source tell each other about how current a copy is. docs/protocols.md explains it.

/** When the environment last changed, by the server's clock. It is 0 if it never has. */
export const CHANGED_HEADER = "x-featuregate-changed";
/** Present when the node read its store for this request. */
export const CHECKED_HEADER = "x-featuregate-checked";
/** A `Freshness`, as JSON. */
export const FRESHNESS_HEADER = "x-featuregate-freshness";

/**
 * How an answer relates to the copy that the app holds. `continued`: it is that copy, or follows from it.
 * `replaced`: the store was restored or swapped, or the environment made again. `unknown`: the node cannot tell.
 */
export type History = "continued" | "replaced" | "unknown";

/** It comes with every answer, and with every event of a stream that was opened with `held`. */
export interface Freshness {
  /** The name of the copy that the app holds once it has applied this. It sends it back as `held`. */
  readonly name: string;
  /** How many milliseconds ago the node last reached its store. It is 0 if it did so for this request. */
  readonly age: number;
  readonly store: "up" | "down";
  /** In the answer to a request with `held`. */
  readonly history?: History | undefined;
  /** In an event: the name of the copy that it was made for. */
  readonly base?: string | undefined;
  /** In an event: milliseconds since the stream opened, which tell the app how long the event was on its way. */
  readonly elapsed?: number | undefined;
}
