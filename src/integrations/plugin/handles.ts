// The things through which code reaches a feature, and how one leads to the next.
// `refs` and `remove` trace them in TypeScript's syntax tree, and the bundler plugin in Babel's.

export type Handle =
  /** `members` is a module's exports, or what `bindReact` gives. */
  | { readonly kind: "table"; readonly members: ReadonlyMap<string, Handle> }
  | { readonly kind: "gates" | "bindReact" | "hook" | "component" | "snapshot" }
  /** Without an id, one that is known only when the code runs. */
  | { readonly kind: "gate"; readonly id: string | undefined };

export const GENERATED_EXPORTS: ReadonlyMap<string, Handle> = new Map([["FeatureGate", { kind: "gates" }]]);

export const REACT_ENTRY = "featuregate/react";
export const REACT_EXPORTS: ReadonlyMap<string, Handle> = new Map([["bindReact", { kind: "bindReact" }]]);

export const REACT_BINDINGS: Handle = {
  kind: "table",
  members: new Map([
    ["useFeatureFlag", { kind: "hook" }],
    ["Feature", { kind: "component" }],
  ]),
};

export const READ_METHODS = ["isEnabled", "getValue", "getVariant"] as const;

export type ReadMethod = (typeof READ_METHODS)[number];

export function isReadMethod(name: string | undefined): name is ReadMethod {
  return READ_METHODS.includes(name as ReadMethod);
}

export function memberOf(handle: Handle | undefined, name: string | undefined): Handle | undefined {
  return handle?.kind === "table" && name !== undefined ? handle.members.get(name) : undefined;
}
