// Statements and wrappers that have nothing left in them.

import { ts } from "../../code/typescript.cjs";
import { negated, replaceExpression, withParentheses } from "../editing/expressions.js";
import {
  asStatement,
  commentsBetween,
  compactText,
  rangeOf,
  reindented,
  replaceStatements,
  siblingsOf,
  statementEnd,
} from "../editing/layout.js";
import { sideEffectsOf } from "../facts/effects.js";
import { isAlways } from "../facts/kinds.js";
import { isEffectHook } from "../facts/libraries.js";
import { isPlainElement, isPlainPattern } from "../facts/purity.js";
import { isCaught } from "../facts/throwing.js";
import { isVar } from "../syntax/lexical-scope.js";
import { isJsx } from "../syntax/operators.js";
import { canInlineBlock, scopedName } from "../syntax/scopes.js";
import { descendants } from "../syntax/tree.js";
import type { Cleanup, CleanupRule } from "./cleanup.js";
import { contentsBetween, dropElse, replaceByBranch } from "./statements.js";

export const emptyStatement: CleanupRule = (node) => {
  if (ts.isIfStatement(node)) return emptyIf(node);
  if (ts.isTryStatement(node)) return emptyTry(node);
  if (ts.isForOfStatement(node)) return emptyLoop(node);
  if (ts.isExpressionStatement(node)) return emptyCall(node);
  if (ts.isReturnStatement(node)) return lastReturn(node);
  if (ts.isLabeledStatement(node)) return unusedLabel(node);
  if (!ts.isBlock(node) || !siblingsOf(node) || ts.isCaseOrDefaultClause(node.parent)) return undefined;
  // A bare block that was needed to avoid a clash of names, which may no longer exist.
  return {
    key: `block ${compactText(node).slice(0, 16)}`,
    fix: () =>
      canInlineBlock(node.statements, node, [])
        ? replaceStatements(node, [contentsBetween(node, node.getStart() + 1, node.end - 1, node)])
        : undefined,
  };
};

/** Only around what a function returns, since a component can look into its children. */
export const loneFragment: CleanupRule = (node) => {
  if (!ts.isJsxFragment(node)) return undefined;
  const { parent } = withParentheses(node);
  const [only, ...others] = node.children.filter(
    (one) => !ts.isJsxText(one) || !one.containsOnlyTriviaWhiteSpaces,
  );
  if (!only || others.length > 0 || !isJsx(only) || /\bkey=/.test(only.getText())) return undefined;
  if (!ts.isReturnStatement(parent) && !ts.isArrowFunction(parent)) return undefined;
  const code = reindented(only, rangeOf(only), node.getStart());
  return {
    key: code.split(/[\s>]/, 1).join(),
    fix: () => replaceExpression(node, code, !code.includes("\n")),
  };
};

/** A block with a comment in it is not empty. */
export function isEmptyBlock(node: ts.Node | undefined): boolean {
  return node !== undefined && ts.isBlock(node) && node.statements.length === 0 && compactText(node) === "{}";
}

function emptyIf(node: ts.IfStatement): Cleanup | undefined {
  const { expression, thenStatement, elseStatement } = node;
  if (isEmptyBlock(elseStatement))
    return { key: `else ${compactText(expression)}`, fix: () => dropElse(elseStatement as ts.Statement) };
  if (!isEmptyBlock(thenStatement)) return undefined;
  return {
    key: `if ${compactText(expression)}`,
    fix(facts) {
      if (!elseStatement) return replaceByBranch(node, sideEffectsOf(expression, facts), undefined, []);
      // Without braces, an `else` further on could come to belong to it.
      const canInvert = ts.isBlock(elseStatement) && siblingsOf(node);
      return canInvert && commentsBetween(node, [expression, elseStatement]).length === 0
        ? {
            start: expression.getStart(),
            end: elseStatement.getStart(),
            text: `${negated(expression, true)}) `,
          }
        : undefined;
    },
  };
}

function emptyTry(node: ts.TryStatement): Cleanup | undefined {
  const { tryBlock, catchClause, finallyBlock } = node;
  const key = `try ${isEmptyBlock(tryBlock)} ${catchClause && compactText(catchClause)}`;
  if (isEmptyBlock(tryBlock))
    return {
      key,
      fix: () => replaceByBranch(node, [], finallyBlock, catchClause ? [catchClause.block] : []),
    };
  if (!isEmptyBlock(finallyBlock)) return undefined;
  return {
    key,
    fix: () =>
      catchClause
        ? { start: catchClause.end, end: node.end, text: "" }
        : replaceByBranch(node, [], tryBlock, []),
  };
}

/** Iterating over anything but an array may run code, and so may the loop's pattern. */
function emptyLoop(node: ts.ForOfStatement): Cleanup | undefined {
  const { initializer, expression, statement, awaitModifier } = node;
  if (
    !isEmptyBlock(statement) ||
    awaitModifier ||
    !ts.isVariableDeclarationList(initializer) ||
    isVar(initializer)
  )
    return undefined;
  return {
    key: `for ${compactText(expression)}`,
    fix: (facts) =>
      !isCaught(node) &&
      isAlways(expression, ["array"], facts) &&
      descendants(initializer, ts.isBindingElement).every((one) => isPlainElement(one, facts)) &&
      descendants(initializer, ts.isArrayBindingPattern).every((one) => isPlainPattern(one, facts))
        ? replaceByBranch(node, sideEffectsOf(expression, facts), undefined, [])
        : undefined,
  };
}

/** An effect or a `forEach` whose callback is empty, or an expression that is left with nothing to do. */
function emptyCall(node: ts.ExpressionStatement): Cleanup | undefined {
  const { expression } = node;
  const call = ts.isCallExpression(expression) ? expression : undefined;
  const isBare = ts.isIdentifier(expression) || expression.kind === ts.SyntaxKind.VoidExpression;
  if (!isBare && !(call?.arguments[0] && doesNothing(call.arguments[0]))) return undefined;
  return {
    key: compactText(call?.expression ?? node),
    fix(facts) {
      const parts = call && isEffectHook(call) ? call.arguments : [expression];
      const effects = parts.flatMap((part) => sideEffectsOf(part, facts));
      if (effects.includes(expression)) return undefined;
      return replaceStatements(
        node,
        effects.map((effect) => asStatement(effect, node)),
      );
    },
  };
}

/** Also true of a function that only returns another empty function, as an effect returns its cleanup. */
function doesNothing(node: ts.Expression): boolean {
  if (!ts.isArrowFunction(node) && !ts.isFunctionExpression(node)) return false;
  if (!ts.isBlock(node.body)) return node.body.getText() === "undefined" || doesNothing(node.body);
  const [first] = node.body.statements;
  return !first || (ts.isReturnStatement(first) && (!first.expression || doesNothing(first.expression)));
}

function lastReturn(node: ts.ReturnStatement): Cleanup | undefined {
  const { parent: body } = node;
  if (node.expression || !ts.isFunctionLike(body.parent) || siblingsOf(node)?.at(-1) !== node)
    return undefined;
  return {
    key: `return ${scopedName("", body)}`,
    fix: (_, keepsTypes) => (keepsTypes ? undefined : replaceStatements(node, [])),
  };
}

function unusedLabel(node: ts.LabeledStatement): Cleanup | undefined {
  const { label, statement } = node;
  const isUsed = (inner: ts.Node): boolean =>
    ts.isBreakOrContinueStatement(inner)
      ? inner.label?.text === label.text
      : !!ts.forEachChild(inner, isUsed);
  // Svelte gives `$:` a meaning of its own.
  if (label.text === "$" || isUsed(statement)) return undefined;
  return {
    key: `label ${scopedName(label.text, node)}`,
    fix: () =>
      replaceStatements(node, [
        ...commentsBetween(node, [statement], statement.getStart() + 1),
        reindented(statement, { start: statement.getStart(), end: statementEnd(statement) }, node.getStart()),
      ]),
  };
}
