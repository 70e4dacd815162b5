// Makes tracing terminate: it remembers which flows have reached each node, and limits how far a value is followed.
import type { Node } from "@babel/types";
import { type Flow, type Handle, holdsIdStrings } from "./handles.js";

/** In how many ways one node may hold one handle. Code that nests a value in a loop would be traced for ever. */
const MAX_FLOWS_PER_NODE = 12;

/** How deep inside other values a handle is followed. */
const MAX_DEPTH = 8;
/** Ids are often ordinary words, which appear in all sorts of data. */
const MAX_DEPTH_OF_STRINGS = 4;
/** A handle that came through an unresolved import may not be there at all. */
const MAX_DEPTH_OF_GUESSES = 2;

export class Visits {
  readonly #states = new Map<Handle, Map<Node, Set<string>>>();

  /** Records that the flow has reached the node, and returns whether that is new. */
  isFirst(node: Node, { handle, path, doubt, isForeign, isTentative }: Flow): boolean {
    const byNode = this.#states.get(handle) ?? new Map<Node, Set<string>>();
    const states = byNode.get(node) ?? new Set<string>();
    const state = JSON.stringify([path, !doubt, !isForeign, !isTentative]);
    if (states.has(state)) return false;
    this.#states.set(handle, byNode.set(node, states.add(state)));
    return true;
  }

  exceedsLimits(node: Node, flow: Flow): boolean {
    const count = this.#states.get(flow.handle)?.get(node)?.size ?? 0;
    return count > MAX_FLOWS_PER_NODE || flow.path.length > maxDepthFor(flow);
  }
}

function maxDepthFor(flow: Flow): number {
  if (flow.isGuessed) return MAX_DEPTH_OF_GUESSES;
  return holdsIdStrings(flow) ? MAX_DEPTH_OF_STRINGS : MAX_DEPTH;
}
