// The events that the tracer reports. It knows only where a value goes, and its handlers decide what that means for a
// feature. In each event, `flow` describes a handle: a value through which code can reach a feature.
import type { Flow } from "./handles.js";
import type { Spot } from "./module.js";

export interface TraceHandlers {
  /** The handle, or an object that holds it, goes where it cannot be followed. */
  onEscape(spot: Spot, flow: Flow): void;
  /** The handle is named but nothing is read through it: in a condition, a type or a list of exports. */
  onReference(spot: Spot, flow: Flow): void;
  /** A variable or an object's entry holds the handle itself. */
  onHold(spot: Spot, flow: Flow): void;
  /** The declaration that holds the handle must not be deleted, even if only reads use it. */
  onUndeletable(flow: Flow): void;
  /** The member that holds the handle is written to. */
  onWrite(spot: Spot, flow: Flow): void;
  /** A member of the handle is read, by an access or a pattern. Returns the handle that the member holds, if any. */
  onMember(spot: Spot, name: string | undefined, flow: Flow): Flow | undefined;
  /** The handle is called, or is the tag of a JSX element. */
  onCall(spot: Spot, flow: Flow): void;
  /** Handles a value that is passed to one of featuregate's own functions or elements. Returns false for any other. */
  handleFeaturegateCall(spot: Spot, flow: Flow): boolean;
  /** The handle is exported. `flow.path` starts with the name of the export. */
  onExport(spot: Spot, flow: Flow): void;
}
