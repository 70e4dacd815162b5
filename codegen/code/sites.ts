// A place in the code that has to do with a feature, or may have.

import type { JSXOpeningElement, Node } from "@babel/types";
import type { Extras, ReadMethod } from "./handles.js";
import type { Module, Spot } from "./module.js";
import type { Call } from "./nodes.js";

/** It certainly gives the feature's value, so it can be rewritten or folded. */
export type Read = { readonly module: Module; readonly id: string } & (
  | {
      readonly kind: "read";
      readonly node: Call;
      readonly method: ReadMethod;
      /** The arguments that must still be evaluated. */
      readonly context: readonly Node[];
      /** For the call of a wrapper. */
      readonly extras?: Extras | undefined;
      /** Whether it is the result of a one-line wrapper whose every use is a read in its own right. */
      readonly isWrapped?: boolean | undefined;
    }
  /** A call that gives the value and a status. */
  | { readonly kind: "hook"; readonly node: Call }
  | { readonly kind: "component"; readonly node: JSXOpeningElement }
);

/** A name, or an entry of a table or an enum, that serves nothing but reads of the feature. */
export interface Holder extends Spot {
  readonly kind: "held";
  readonly id: string;
  /** A gate cannot outlive its feature, while a string or a wrapper that stays does no harm. */
  readonly holdsGate: boolean;
}

interface Explained extends Spot {
  readonly why: string;
  /** Whether it rests on an import that cannot be resolved. */
  readonly isGuessed?: boolean | undefined;
}

/** It has to do with the feature, and cannot be rewritten. `named` sets the feature up, and is no read. */
export interface Use extends Explained {
  readonly kind: "observer" | "passed" | "other" | "named";
  readonly id: string;
}

/** It may read the feature, or without an id any feature. `dynamic` is a read whose id is not a constant. */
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
