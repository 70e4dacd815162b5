// Locates the reads and holders that the analysis found with Babel in TypeScript's syntax tree, where they are
// rewritten.

import type { ReadMethod } from "../code/handles.js";
import type { Holder, Read } from "../code/sites.js";
import { ts } from "../code/typescript.cjs";
import { findTypeScriptNode } from "../code/typescript-node.js";

export type LocatedSite = { readonly id: string } & (
  | {
      readonly kind: "read";
      readonly node: ts.CallExpression;
      readonly method: ReadMethod;
      readonly context: readonly ts.Expression[];
    }
  | { readonly kind: "hook"; readonly node: ts.CallExpression }
  | { readonly kind: "component"; readonly node: ts.JsxOpeningLikeElement }
  /** The name of a constant, a function or an import. */
  | { readonly kind: "held"; readonly node: ts.Identifier }
  | { readonly kind: "entry"; readonly node: ts.ObjectLiteralElementLike | ts.EnumMember }
);

/** Returns undefined if the two parsers do not agree on what stands there. */
export function locate(file: ts.SourceFile, site: Read | Holder): LocatedSite | undefined {
  const { id } = site;
  if (site.kind === "component") {
    const node = findTypeScriptNode(file, site.node, ts.isJsxOpeningLikeElement);
    return node && { kind: "component", id, node };
  }
  if (site.kind === "held" && site.node.type === "Identifier") {
    const node = findTypeScriptNode(file, site.node, ts.isIdentifier);
    return node && { kind: "held", id, node };
  }
  if (site.kind === "held") {
    const node = findTypeScriptNode(
      file,
      site.node,
      (one) => ts.isObjectLiteralElementLike(one) || ts.isEnumMember(one),
    );
    return node && { kind: "entry", id, node };
  }
  const node = findTypeScriptNode(file, site.node, ts.isCallExpression);
  if (!node || site.kind === "hook") return node && { kind: "hook", id, node };
  const context = node.arguments.slice(node.arguments.length - site.context.length);
  return { kind: "read", id, node, method: site.method, context };
}
