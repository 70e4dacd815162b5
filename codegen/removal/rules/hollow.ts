// Statements and wrappers that have nothing left in them.

import { ts } from "../../code/typescript.cjs";
import { bracketed, negated, replaceExpression } from "../editing/brackets.js";
import {
  asStatement,
  commentsBetween,
  endOf,
  moved,
  rangeOf,
  replaceStatements,
  siblingsOf,
  squeezed,
} from "../editing/layout.js";
import { effectsOf } from "../facts/effects.js";
import { isAlways } from "../facts/kinds.js";
import { isEffectHook } from "../facts/libraries.js";
import { isPlainElement, isPlainPattern } from "../facts/purity.js";
import { isCaught } from "../facts/throwing.js";
import { isVar } from "../syntax/lexical-scope.js";
import { isJsx } from "../syntax/operators.js";
import { addressOf, canJoin } from "../syntax/scopes.js";
import { descendants } from "../syntax/tree.js";
import type { Debris, Finder } from "./debris.js";
import { contentsBetween, dropElse, replaceByBranch } from "./statements.js";

export const hollowStatement: Finder = (node) => {
  if (ts.isIfStatement(node)) return hollowIf(node);
  if (ts.isTryStatement(node)) return hollowTry(node);
  if (ts.isForOfStatement(node)) return hollowLoop(node);
  if (ts.isExpressionStatement(node)) return hollowCall(node);
  if (ts.isReturnStatement(node)) return lastReturn(node);
  if (ts.isLabeledStatement(node)) return unusedLabel(node);
  if (!ts.isBlock(node) || !siblingsOf(node) || ts.isCaseOrDefaultClause(node.parent)) return undefined;
  // Braces that kept two names apart, of which one has gone since.
  return {
    key: `block ${squeezed(node).slice(0, 16)}`,
    clear: () =>
      canJoin(node.statements, node, [])
        ? replaceStatements(node, [contentsBetween(node, node.getStart() + 1, node.end - 1, node)])
        : undefined,
  };
};

/** Only around what a function returns, since a component can look into its children. */
export const loneFragment: Finder = (node) => {
  if (!ts.isJsxFragment(node)) return undefined;
  const { parent } = bracketed(node);
  const [only, ...others] = node.children.filter(
    (one) => !ts.isJsxText(one) || !one.containsOnlyTriviaWhiteSpaces,
  );
  if (!only || others.length > 0 || !isJsx(only) || /\bkey=/.test(only.getText())) return undefined;
  if (!ts.isReturnStatement(parent) && !ts.isArrowFunction(parent)) return undefined;
  const code = moved(only, rangeOf(only), node.getStart());
  return {
    key: code.split(/[\s>]/, 1).join(),
    clear: () => replaceExpression(node, code, !code.includes("\n")),
  };
};

/** A block with a comment in it is not empty. */
export function isEmpty(node: ts.Node | undefined): boolean {
  return node !== undefined && ts.isBlock(node) && node.statements.length === 0 && squeezed(node) === "{}";
}

function hollowIf(node: ts.IfStatement): Debris | undefined {
  const { expression, thenStatement, elseStatement } = node;
  if (isEmpty(elseStatement))
    return { key: `else ${squeezed(expression)}`, clear: () => dropElse(elseStatement as ts.Statement) };
  if (!isEmpty(thenStatement)) return undefined;
  return {
    key: `if ${squeezed(expression)}`,
    clear(facts) {
      if (!elseStatement) return replaceByBranch(node, effectsOf(expression, facts), undefined, []);
      // Without braces, an `else` further on could come to belong to it.
      const canTurn = ts.isBlock(elseStatement) && siblingsOf(node);
      return canTurn && commentsBetween(node, [expression, elseStatement]).length === 0
        ? {
            start: expression.getStart(),
            end: elseStatement.getStart(),
            text: `${negated(expression, true)}) `,
          }
        : undefined;
    },
  };
}

function hollowTry(node: ts.TryStatement): Debris | undefined {
  const { tryBlock, catchClause, finallyBlock } = node;
  const key = `try ${isEmpty(tryBlock)} ${catchClause && squeezed(catchClause)}`;
  if (isEmpty(tryBlock))
    return {
      key,
      clear: () => replaceByBranch(node, [], finallyBlock, catchClause ? [catchClause.block] : []),
    };
  if (!isEmpty(finallyBlock)) return undefined;
  return {
    key,
    clear: () =>
      catchClause
        ? { start: catchClause.end, end: node.end, text: "" }
        : replaceByBranch(node, [], tryBlock, []),
  };
}

/** Going through anything but an array may run code, and so may the loop's pattern. */
function hollowLoop(node: ts.ForOfStatement): Debris | undefined {
  const { initializer, expression, statement, awaitModifier } = node;
  if (
    !isEmpty(statement) ||
    awaitModifier ||
    !ts.isVariableDeclarationList(initializer) ||
    isVar(initializer)
  )
    return undefined;
  return {
    key: `for ${squeezed(expression)}`,
    clear: (facts) =>
      !isCaught(node) &&
      isAlways(expression, ["array"], facts) &&
      descendants(initializer, ts.isBindingElement).every((one) => isPlainElement(one, facts)) &&
      descendants(initializer, ts.isArrayBindingPattern).every((one) => isPlainPattern(one, facts))
        ? replaceByBranch(node, effectsOf(expression, facts), undefined, [])
        : undefined,
  };
}

/** An effect or a `forEach` whose callback is empty, or an expression that is left with nothing to do. */
function hollowCall(node: ts.ExpressionStatement): Debris | undefined {
  const { expression } = node;
  const call = ts.isCallExpression(expression) ? expression : undefined;
  const isBare = ts.isIdentifier(expression) || expression.kind === ts.SyntaxKind.VoidExpression;
  if (!isBare && !(call?.arguments[0] && doesNothing(call.arguments[0]))) return undefined;
  return {
    key: squeezed(call?.expression ?? node),
    clear(facts) {
      const parts = call && isEffectHook(call) ? call.arguments : [expression];
      const effects = parts.flatMap((part) => effectsOf(part, facts));
      if (effects.includes(expression)) return undefined;
      return replaceStatements(
        node,
        effects.map((effect) => asStatement(effect, node)),
      );
    },
  };
}

/** Also if it only returns another such function, as an effect does its clean-up. */
function doesNothing(node: ts.Expression): boolean {
  if (!ts.isArrowFunction(node) && !ts.isFunctionExpression(node)) return false;
  if (!ts.isBlock(node.body)) return node.body.getText() === "undefined" || doesNothing(node.body);
  const [first] = node.body.statements;
  return !first || (ts.isReturnStatement(first) && (!first.expression || doesNothing(first.expression)));
}

function lastReturn(node: ts.ReturnStatement): Debris | undefined {
  const { parent: body } = node;
  if (node.expression || !ts.isFunctionLike(body.parent) || siblingsOf(node)?.at(-1) !== node)
    return undefined;
  return {
    key: `return ${addressOf("", body)}`,
    clear: (_, keepsTypes) => (keepsTypes ? undefined : replaceStatements(node, [])),
  };
}

function unusedLabel(node: ts.LabeledStatement): Debris | undefined {
  const { label, statement } = node;
  const isUsed = (inner: ts.Node): boolean =>
    ts.isBreakOrContinueStatement(inner)
      ? inner.label?.text === label.text
      : !!ts.forEachChild(inner, isUsed);
  // Svelte gives `$:` a meaning of its own.
  if (label.text === "$" || isUsed(statement)) return undefined;
  return {
    key: `label ${addressOf(label.text, node)}`,
    clear: () =>
      replaceStatements(node, [
        ...commentsBetween(node, [statement], statement.getStart() + 1),
        moved(statement, { start: statement.getStart(), end: endOf(statement) }, node.getStart()),
      ]),
  };
}
