// Variables that have only one value now that the gate is gone.

import { isTypeScript } from "../../code/file-kinds.js";
import { ts } from "../../code/typescript.cjs";
import {
  commentsBetween,
  compactText,
  followsUnterminated,
  rangeOf,
  replaceToStatementEnd,
} from "../editing/layout.js";
import { sideEffectsOf } from "../facts/effects.js";
import { constantOf, markerText } from "../syntax/markers.js";
import { isWritten } from "../syntax/operators.js";
import { scopedName } from "../syntax/scopes.js";
import { accessedName, isAccess, isConst, isExported, referencesTo } from "../syntax/tree.js";
import type { CleanupRule } from "./cleanup.js";

/** `let a = 1; a = 2;` becomes `let a = 2;`. */
export const overwrittenLet: CleanupRule = (node) => {
  const { name, type, initializer } = loneLet(node) ?? {};
  if (!name) return undefined;
  const uses = referencesTo(name);
  const assignment = uses[0]?.parent;
  const isAssigned =
    assignment &&
    ts.isBinaryExpression(assignment) &&
    assignment.operatorToken.kind === ts.SyntaxKind.EqualsToken &&
    assignment.left === uses[0] &&
    ts.isExpressionStatement(assignment.parent);
  if (!isAssigned) return undefined;
  const { parent: statement } = assignment;
  if (statement.parent !== node.parent || statement.pos < node.pos) return undefined;
  return {
    key: scopedName(name.text, node),
    fix(facts, keepsTypes) {
      if (keepsTypes || (initializer && sideEffectsOf(initializer, facts).length > 0)) return undefined;
      // A hoisted function, or the new value itself, could read the old one.
      const isReadEarly = (use: ts.Node): boolean =>
        use.pos < statement.end ||
        ts.findAncestor(use, (one) => one.parent === node.parent)?.kind === ts.SyntaxKind.FunctionDeclaration;
      if (uses.slice(1).some(isReadEarly) || commentsBetween(node, []).length > 0) return undefined;
      return [
        replaceToStatementEnd(
          node as ts.Statement,
          node.getStart(),
          "",
          followsUnterminated(node as ts.Statement),
        ),
        { ...rangeOf(assignment.left), text: `let ${name.text}${type ? `: ${type.getText()}` : ""}` },
      ];
    },
  };
};

/**
 * A `let` that is no longer assigned to becomes a `const`. A literal in it becomes a marker, since the feature decided
 * that value.
 */
export const unchangedLet: CleanupRule = (node) => {
  const declaration = loneLet(node);
  if (!declaration || referencesTo(declaration.name).some(isWritten)) return undefined;
  const { name, type, initializer } = declaration;
  const keyword = { start: node.getStart(), end: node.getStart() + "let".length, text: "const" };
  const known = initializer && constantOf(initializer);
  return {
    key: `${scopedName(name.text, node)} ${known ? compactText(initializer) : ""}`,
    fix(_, keepsTypes) {
      if (!keepsTypes)
        return (
          initializer && [keyword, ...(known ? [{ ...rangeOf(initializer), text: markerText(known) }] : [])]
        );
      // The compiler narrows a declared type to the only value, but not the type of a cast.
      const value = initializer?.getText() ?? "undefined";
      const mayNarrow = type && (ts.isUnionTypeNode(type) || ts.isTypeReferenceNode(type));
      return mayNarrow &&
        (known || value === "undefined") &&
        commentsBetween(declaration, [type]).length === 0
        ? [keyword, { start: name.end, end: declaration.end, text: ` = ${value} as ${type.getText()}` }]
        : undefined;
    },
  };
};

/** An array that nothing is pushed to any more. If it is only spread, the spreads go. */
export const unfilledArray: CleanupRule = (node) => {
  if (!isConst(node) || !ts.isIdentifier(node.name) || node.initializer?.getText() !== "[]") return undefined;
  const { name, type } = node;
  const uses = referencesTo(name);
  const fills = ({ parent }: ts.Node): boolean =>
    isAccess(parent) && (isWritten(parent) || /^(push|unshift)$/.test(accessedName(parent) ?? ""));
  if (isExported(node) || uses.some(fills)) return undefined;
  return {
    key: scopedName(name.text, node),
    fix(_, keepsTypes) {
      // Without a type of its own, it took one from what was pushed.
      if (keepsTypes)
        return type || !isTypeScript(node.getSourceFile().fileName)
          ? undefined
          : { start: name.end, end: name.end, text: ": never[]" };
      return uses.every(({ parent }) => ts.isSpreadElement(parent))
        ? uses.map((use) => ({ ...rangeOf(use), text: "[]" }))
        : undefined;
    },
  };
};

function loneLet(node: ts.Node): (ts.VariableDeclaration & { readonly name: ts.Identifier }) | undefined {
  if (!ts.isVariableStatement(node) || node.modifiers || ts.isCaseOrDefaultClause(node.parent))
    return undefined;
  const { flags, declarations } = node.declarationList;
  const [only] = declarations;
  return flags & ts.NodeFlags.Let && declarations.length === 1 && only && ts.isIdentifier(only.name)
    ? (only as ts.VariableDeclaration & { readonly name: ts.Identifier })
    : undefined;
}
