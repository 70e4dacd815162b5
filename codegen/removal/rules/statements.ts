// One step of simplifying a statement whose condition the removed feature's value decides.

import { ts } from "../../code/typescript.cjs";
import { type Edit, indentAt } from "../editing/edits.js";
import {
  asStatement,
  commentsBetween,
  isUnterminated,
  rangeOf,
  reindented,
  replaceStatements,
  replaceToStatementEnd,
  siblingsOf,
  statementEnd,
} from "../editing/layout.js";
import { evaluateCondition, sideEffectsOf } from "../facts/effects.js";
import type { Facts } from "../facts/facts.js";
import { isVar } from "../syntax/lexical-scope.js";
import { canInlineBlock, hoistedDeclarations } from "../syntax/scopes.js";

export function simplifyStatement(node: ts.Node, facts: Facts): Edit | undefined {
  if (ts.isForStatement(node)) return simplifyFor(node, facts);
  if (!ts.isIfStatement(node) && !ts.isWhileStatement(node) && !ts.isExpressionStatement(node))
    return undefined;
  const known = evaluateCondition(node.expression, facts);
  if (!known) return undefined;
  const { truth, effects } = known;
  if (ts.isExpressionStatement(node))
    return effects.includes(node.expression) ? undefined : replaceByBranch(node, effects, undefined, []);
  if (ts.isWhileStatement(node))
    return truth ? undefined : replaceByBranch(node, effects, undefined, [node.statement]);
  const [live, dead] = truth
    ? [node.thenStatement, node.elseStatement]
    : [node.elseStatement, node.thenStatement];
  return replaceByBranch(node, effects, live, dead ? [dead] : []);
}

/** The code between two offsets of `container`, at the depth of `place`. */
export function contentsBetween(container: ts.Node, from: number, to: number, place: ts.Node): string {
  const { text } = container.getSourceFile();
  const inside = text.slice(from, to);
  const start = to - inside.trimStart().length;
  const end = start + inside.trim().length;
  // A comment on the opening line has that line's indentation, and not that of the statements.
  const opening = ts.getTrailingCommentRanges(text, from)?.at(-1)?.end ?? end;
  const gap = /^[ \t]*\n\s*/.exec(text.slice(opening, end))?.[0];
  if (!gap) return reindented(container, { start, end }, place.getStart());
  const rest = reindented(container, { start: opening + gap.length, end }, place.getStart());
  return `${text.slice(start, opening)}\n${indentAt(text, place.getStart())}${rest}`;
}

/** Deletes a loop that never runs, if its initializer has no side effects. */
function simplifyFor(node: ts.ForStatement, facts: Facts): Edit | undefined {
  const { initializer: start, condition } = node;
  const known = condition && evaluateCondition(condition, facts);
  const isPureDeclaration = ({ name, initializer }: ts.VariableDeclaration): boolean =>
    ts.isIdentifier(name) && (!initializer || sideEffectsOf(initializer, facts).length === 0);
  const hasPureInitializer =
    !start ||
    (ts.isVariableDeclarationList(start) && !isVar(start) && start.declarations.every(isPureDeclaration));
  return known?.truth === false && known.effects.length === 0 && hasPureInitializer
    ? replaceByBranch(node, [], undefined, [node.statement])
    : undefined;
}

/** Puts `effects` and then `live` in the place of `node`. */
export function replaceByBranch(
  node: ts.Statement,
  effects: readonly ts.Expression[],
  live: ts.Statement | undefined,
  dead: readonly ts.Statement[],
): Edit | undefined {
  const before = [
    // Comments before a semicolon that guards the next line belong to the next statement, and stay where they are.
    ...commentsBetween(node, [live, ...dead, ...effects], statementEnd(node)),
    ...hoistedDeclarations(dead),
    ...effects.map((effect) => asStatement(effect, node)),
  ];
  const { parent } = node;
  const end = live === undefined || live.end < node.end ? (live?.end ?? 0) : statementEnd(live);
  const whole = live ? reindented(live, { ...rangeOf(live), end }, node.getStart()) : "";
  if (!siblingsOf(node) && before.length === 0 && !isBeforeElse(node)) {
    if (live) return replaceToStatementEnd(node, node.getStart(), whole, isUnterminated(live, end));
    if (ts.isIfStatement(parent) && parent.elseStatement === node) return dropElse(node);
  }
  const joins = live && ts.isBlock(live) && canInlineBlock(live.statements, node, dead);
  return replaceStatements(node, [
    ...before,
    joins ? contentsBetween(live, live.getStart() + 1, live.end - 1, node) : whole,
  ]);
}

/** Deletes an `else` branch. Returns undefined if a later `else` would then attach to this `if`. */
export function dropElse(branch: ts.Statement): Edit | undefined {
  if (isBeforeElse(branch)) return undefined;
  const { thenStatement } = branch.parent as ts.IfStatement;
  const between = branch.getSourceFile().text.slice(thenStatement.end, branch.getStart());
  const [above = "", below = ""] = between.split(/(?<=^(?:\s|\/\/.*\n|\/\*[\s\S]*?\*\/)*)else/);
  return replaceToStatementEnd(
    branch,
    thenStatement.end,
    above.trimEnd() + below.trimEnd(),
    isUnterminated(thenStatement),
  );
}

/** Whether an `else` further on would come to belong to another `if` without braces here. */
function isBeforeElse(node: ts.Node): boolean {
  const { parent } = node;
  if (siblingsOf(node) || !ts.isStatement(parent)) return false;
  return (
    (ts.isIfStatement(parent) && parent.thenStatement === node && parent.elseStatement !== undefined) ||
    isBeforeElse(parent)
  );
}
