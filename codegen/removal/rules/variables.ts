// A `let` that the gate chose a value for becomes a `const`.

import { ts } from "../../code/typescript.cjs";
import { commentsBetween, ending, followsOpen, rangeOf, squeezed } from "../editing/layout.js";
import { effectsOf } from "../facts/effects.js";
import { constantOf, keptText } from "../syntax/kept.js";
import { isWritten } from "../syntax/operators.js";
import { addressOf } from "../syntax/scopes.js";
import { referencesTo } from "../syntax/tree.js";
import type { Finder } from "./debris.js";

/** `let a = 1; a = 2;` becomes `let a = 2;`. */
export const overwrittenLet: Finder = (node) => {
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
    key: addressOf(name.text, node),
    clear(facts, keepsTypes) {
      if (keepsTypes || (initializer && effectsOf(initializer, facts).length > 0)) return undefined;
      // A hoisted function, or the new value itself, could read the old one.
      const isReadEarly = (use: ts.Node): boolean =>
        use.pos < statement.end ||
        ts.findAncestor(use, (one) => one.parent === node.parent)?.kind === ts.SyntaxKind.FunctionDeclaration;
      if (uses.slice(1).some(isReadEarly) || commentsBetween(node, []).length > 0) return undefined;
      return [
        ending(node as ts.Statement, node.getStart(), "", followsOpen(node as ts.Statement)),
        { ...rangeOf(assignment.left), text: `let ${name.text}${type ? `: ${type.getText()}` : ""}` },
      ];
    },
  };
};

/** A boolean then counts as the gate's, since the gate decided it. */
export const unchangedLet: Finder = (node) => {
  const { name, initializer } = loneLet(node) ?? {};
  if (!name || !initializer || referencesTo(name).some(isWritten)) return undefined;
  const keyword = { start: node.getStart(), end: node.getStart() + "let".length, text: "const" };
  const known = constantOf(initializer);
  const value = typeof known?.value === "boolean" ? [{ ...rangeOf(initializer), text: keptText(known) }] : [];
  return {
    key: `${addressOf(name.text, node)} ${known ? squeezed(initializer) : ""}`,
    clear: (_, keepsTypes) => (keepsTypes ? undefined : [keyword, ...value]),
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
