// The kinds of site. A site is a place in the code that uses a feature, or may.

import type { JSXOpeningElement, Node } from "@babel/types";
import type { Extras, ReadMethod } from "./handles.js";
import type { Module, Spot } from "./module.js";
import type { Call } from "./nodes.js";

/** A site that certainly gives the feature's value, so it can be rewritten or folded. */
export type Read = { readonly module: Module; readonly id: string } & (
  | {
      readonly kind: "read";
      readonly node: Call;
      readonly method: ReadMethod;
      /** The arguments that must still be evaluated. */
      readonly context: readonly Node[];
      /** For a call of a wrapper, what the wrapper evaluates besides the read. */
      readonly extras?: Extras | undefined;
      /** Whether it is the result of a one-line wrapper whose every use is a read in its own right. */
      readonly isWrapped?: boolean | undefined;
    }
  /** A call that gives the value and a status. */
  | { readonly kind: "hook"; readonly node: Call }
  | { readonly kind: "component"; readonly node: JSXOpeningElement }
);

/** A variable, or an entry of an object or an enum, that only reads of the feature use. */
export interface Holder extends Spot {
  readonly kind: "held";
  readonly id: string;
  /** One that holds a gate must be deleted with the feature. One that holds a string or a wrapper can safely stay. */
  readonly holdsGate: boolean;
}

interface Explained extends Spot {
  readonly why: string;
  /** Whether it rests on an import that cannot be resolved. */
  readonly isGuessed?: boolean | undefined;
}

/**
 * A use of the feature that cannot be rewritten. `named` only configures the feature, as `force` does, and does not
 * read it.
 */
export interface Use extends Explained {
  readonly kind: "observer" | "passed" | "other" | "named";
  readonly id: string;
}

/**
 * A site that may read the feature `id`, or any feature if `id` is undefined. `dynamic` is a read whose id is not a
 * constant.
 */
export interface Unknown extends Explained {
  readonly kind: "dynamic" | "unknown";
  readonly id: string | undefined;
  /** The expression that gives the id, whose type may rule features out. */
  readonly argument?: Spot | undefined;
  /** The features that its type allows. */
  readonly candidates?: ReadonlySet<string> | undefined;
}

export type Site = Read | Holder | Use | Unknown;

export function isUnknown(site: Site): site is Unknown {
  return site.kind === "dynamic" || site.kind === "unknown";
}

/** Every other kind of site has a `why`, which says what stops it from being rewritten. */
export function isRewritable(site: Site): site is Read | Holder {
  return !("why" in site);
}

/** Whether the site has, or may have, to do with this feature. */
export function concerns(site: Site, id: string): boolean {
  return isUnknown(site) && site.id === undefined ? (site.candidates?.has(id) ?? true) : site.id === id;
}
