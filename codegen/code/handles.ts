// A handle is a value through which code can reach a feature. A flow is a handle as the tracer follows it through
// the code: where it is inside another value, and how sure that is.

import type { Node } from "@babel/types";
import type { Spot } from "./module.js";

export type ReadMethod = "isEnabled" | "getValue" | "getVariant";

export type Handle =
  /** `gates` is `FeatureGate`, `snapshot` is its values by id, and `list` is the array of every gate. */
  | { readonly kind: "gates" | "snapshot" | "list" }
  | { readonly kind: "gate"; readonly id: string }
  /** A string that equals a feature's id. */
  | { readonly kind: "id"; readonly id: string }
  /** An object or an enum of such strings. It is one handle, however many ids it holds. */
  | { readonly kind: "table"; readonly entries: ReadonlyMap<string, Handle>; readonly hasOnlyIds: boolean }
  | Reader;

/** A function or component that does something with one feature: one of ours, or the app's wrapper of one. */
export interface Reader {
  readonly kind: "reader";
  /** The feature's id, or the argument that names it. */
  readonly feature: string | Parameter;
  /** What a call of it gives. `pair` is the hook's array, which starts with the value. */
  readonly gives: ReadMethod | "pair" | "gate" | "component" | "observer" | "other";
  readonly wrapper?: Wrapper;
}

/** The argument at `index`, or its property `key`, such as a component's `id` prop. */
export interface Parameter {
  readonly index: number;
  readonly key?: string | undefined;
}

/** A function of the app's own around a use of a feature. */
export interface Wrapper {
  /** The function. */
  readonly owner: Node;
  /** The read or other use inside it. */
  readonly use: Spot;
  /** Where its parameter is given as the id. */
  readonly argument: Spot | undefined;
  readonly isAsync: boolean;
  readonly extras: Extras;
}

/** What a wrapper evaluates besides the read, such as a context of its own. */
export interface Extras {
  /** Whether it may do anything but read names and properties. */
  readonly hasSideEffects: boolean;
  /** Any of these could be a getter. */
  readonly properties: readonly string[];
}

/** In a path, the step from a function to what it returns, or from a class to its instances. */
export const RESULT = "()";

/** A handle inside some value. */
export interface Flow {
  readonly handle: Handle;
  /** The members that lead from the value to the handle. It is empty if the value is the handle. */
  readonly path: readonly string[];
  /** The objects that it has been stored in and that could be changed to hold something else. */
  readonly containers: readonly Node[];
  /** Why the value may be something else as well, so that a read through it cannot be rewritten. */
  readonly doubt?: string | undefined;
  /** Whether it came through an import that cannot be resolved, so that it may not be there at all. */
  readonly isGuessed?: boolean | undefined;
  /**
   * Whether it comes from a load that could give any module, and the code has not asked for it by name. A read
   * of a literal id through it counts. Passing it on does not, or every `import(url)` would be reported as an
   * unknown use.
   */
  readonly isTentative?: boolean | undefined;
  /** Whether it comes from the generated module of another manifest. */
  readonly isForeign?: boolean | undefined;
}

const readerOfFirstArgument = (gives: Reader["gives"]): Reader => ({
  kind: "reader",
  feature: { index: 0 },
  gives,
});

/** Each member of `FeatureGate` that leads to features: the handle, and the path to it. */
export const MEMBERS_OF_GATES: ReadonlyMap<string, Pick<Flow, "handle" | "path">> = new Map([
  ["fromId", { handle: readerOfFirstArgument("gate"), path: [] }],
  ["isEnabled", { handle: readerOfFirstArgument("isEnabled"), path: [] }],
  ["getValue", { handle: readerOfFirstArgument("getValue"), path: [] }],
  ["addObserver", { handle: readerOfFirstArgument("observer"), path: [] }],
  ["removeObserver", { handle: readerOfFirstArgument("observer"), path: [] }],
  ["snapshot", { handle: { kind: "snapshot" }, path: [RESULT] }],
  ["evaluated", { handle: { kind: "snapshot" }, path: [RESULT] }],
  ["all", { handle: { kind: "list" }, path: [RESULT] }],
]);

export const SETUP_MEMBERS_OF_GATES = ["configure", "ready", "status", "close"];

export function isReadMethod(name: string | undefined): name is ReadMethod {
  return name === "isEnabled" || name === "getValue" || name === "getVariant";
}

/** The feature, if the handle has to do with only one. */
export function featureOf(handle: Handle): string | undefined {
  if (handle.kind === "reader") return typeof handle.feature === "string" ? handle.feature : undefined;
  return "id" in handle ? handle.id : undefined;
}

export function holdsIdStrings({ handle }: Flow): boolean {
  return handle.kind === "id" || handle.kind === "table";
}

export function readsAnyFeature(flow: Flow): boolean {
  return !holdsIdStrings(flow) && featureOf(flow.handle) === undefined;
}

export function flowOf(handle: Handle): Flow {
  return { handle, path: [], containers: [] };
}

export function withDoubt(flow: Flow, doubt: string): Flow {
  return flow.doubt ? flow : { ...flow, doubt };
}

export function nestedIn(flow: Flow, ...steps: readonly string[]): Flow {
  return { ...flow, path: [...steps, ...flow.path] };
}
