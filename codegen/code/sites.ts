// A place in the code that has to do with one feature.

import type { ReadMethod } from "./handles.js";
import type { ts } from "./typescript.cjs";

/** An id is absent when it is known only as the code runs. */
export type Site = { readonly id: string | undefined } & (
  | {
      readonly kind: "read";
      readonly node: ts.CallExpression;
      readonly method: ReadMethod;
      readonly context: readonly ts.Expression[];
    }
  | { readonly kind: "hook"; readonly node: ts.CallExpression }
  | { readonly kind: "component"; readonly node: ts.JsxOpeningLikeElement }
  /** The name of a constant, or of an import, that holds a gate. */
  | { readonly kind: "held"; readonly node: ts.Identifier }
  | { readonly kind: "observer" | "passed" | "other"; readonly node: ts.Node }
);
