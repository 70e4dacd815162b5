// One step of simplifying a statement that a kept value decides.

import { ts } from "ts-morph";
import { descendants } from "../code/syntax.js";
import type { Edit } from "./edits.js";
import { type IsGetter, verdictOf } from "./effects.js";
import { constantOf, isSettled, keptValue } from "./kept.js";
import { asStatement, commentsBetween, moved, rangeOf, replaceStatements, siblingsOf } from "./layout.js";
import { canJoin, endsFlow, hoistedFrom, lexicalNames, namesIn } from "./scopes.js";

export function simplifyStatement(node: ts.Node, isGetter: IsGetter): Edit | undefined {
  if (ts.isSwitchStatement(node)) return simplifySwitch(node);
  if (!ts.isIfStatement(node) && !ts.isWhileStatement(node) && !ts.isExpressionStatement(node))
    return undefined;
  const verdict = verdictOf(node.expression, isGetter);
  if (
    !verdict ||
    verdict.effects.some((effect) => verdictOf(effect, isGetter) && ts.isExpressionStatement(node))
  )
    return undefined;
  const effects = verdict.effects.map(asStatement);
  if (ts.isExpressionStatement(node)) return replace(node, effects, undefined, []);
  if (ts.isWhileStatement(node))
    return verdict.truth ? undefined : replace(node, effects, undefined, [node.statement]);
  const [live, dead] = verdict.truth
    ? [node.thenStatement, node.elseStatement]
    : [node.elseStatement, node.thenStatement];
  return replace(node, effects, live, dead ? [dead] : []);
}

function replace(
  node: ts.Statement,
  effects: readonly string[],
  live: ts.Statement | undefined,
  dead: readonly ts.Statement[],
): Edit {
  const before = [...commentsBetween(node, [live, ...dead]), ...hoistedFrom(dead), ...effects];
  const { parent } = node;
  if (!siblingsOf(node) && before.length === 0 && !isBeforeElse(node)) {
    if (live) return { ...rangeOf(node), text: moved(live, rangeOf(live), node.getStart()) };
    if (ts.isIfStatement(parent) && parent.elseStatement === node)
      return { start: parent.thenStatement.end, end: node.end, text: "" };
  }
  return replaceStatements(node, [...before, live ? contentsOf(live, node) : ""]);
}

/** Without its braces, if its names can live outside them. */
function contentsOf(live: ts.Statement, place: ts.Statement): string {
  if (!ts.isBlock(live) || !canJoin(live.statements, place))
    return moved(live, rangeOf(live), place.getStart());
  const { text } = live.getSourceFile();
  const inside = text.slice(live.getStart() + 1, live.end - 1);
  const start = live.end - 1 - inside.trimStart().length;
  const end = start + inside.trim().length;
  // A comment on the brace's own line has that line's indentation, and not that of the statements.
  const first = live.statements[0]?.getStart() ?? end;
  const opening = /^[^\n]*\/\/[^\n]*\n\s*/.exec(text.slice(live.getStart(), first))?.[0];
  if (!opening || start >= first) return moved(live, { start, end }, place.getStart());
  const rest = live.getStart() + opening.length;
  const indent = /[ \t]*$/.exec(
    moved(live, { start: live.getStart(), end: live.end - 1 }, place.getStart()),
  )?.[0];
  return `${text.slice(start, rest).trim()}\n${indent}${moved(live, { start: rest, end }, place.getStart())}`;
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

function simplifySwitch(node: ts.SwitchStatement): Edit | undefined {
  const {
    expression,
    caseBlock: { clauses },
  } = node;
  if (
    !isSettled(expression) ||
    clauses.some((clause) => ts.isCaseClause(clause) && !constantOf(clause.expression))
  )
    return undefined;
  const matching = clauses.findIndex(
    (clause) => ts.isCaseClause(clause) && constantOf(clause.expression)?.value === keptValue(expression),
  );
  const first = matching < 0 ? clauses.findIndex(ts.isDefaultClause) : matching;
  const onward = first < 0 ? [] : clauses.slice(first).flatMap(({ statements }) => [...statements]);
  const last = onward.findIndex(endsFlow);
  const run = last < 0 ? onward : onward.slice(0, last + 1);
  const dead = clauses.flatMap(({ statements }) =>
    statements.filter((statement) => !run.includes(statement)),
  );

  const tail = run.at(-1);
  const body = tail && ts.isBlock(tail) ? [...run.slice(0, -1), ...tail.statements] : run;
  const live = body.filter((statement, index) => index < body.length - 1 || !leaves(statement, node));
  const stillLeaves = live.some((statement) =>
    descendants(statement, ts.isBreakStatement).some((one) => leaves(one, node)),
  );
  // Clauses share one scope, so a dead one may declare what a live one uses.
  const used = new Set(live.flatMap((statement) => namesIn(statement)));
  const sharesScope = dead.flatMap(lexicalNames).some((name) => used.has(name));
  if (
    stillLeaves ||
    sharesScope ||
    (body !== run && run.length > 1 && !canJoin(body.slice(run.length - 1), node))
  )
    return undefined;

  const { text } = node.getSourceFile();
  const pieces = live.map((statement) => {
    const start = ts.getLeadingCommentRanges(text, statement.pos)?.[0]?.pos ?? statement.getStart();
    const end = ts.getTrailingCommentRanges(text, statement.end)?.at(-1)?.end ?? statement.end;
    return moved(statement, { start, end }, node.getStart());
  });
  return replaceStatements(node, [
    ...hoistedFrom(dead),
    ...(canJoin(live, node) ? pieces : ["{", ...pieces, "}"]),
  ]);
}

function leaves(statement: ts.Statement, node: ts.SwitchStatement): boolean {
  const isBreakable = (ancestor: ts.Node): boolean =>
    ts.isSwitchStatement(ancestor) || ts.isIterationStatement(ancestor, false);
  return (
    ts.isBreakStatement(statement) && !statement.label && ts.findAncestor(statement, isBreakable) === node
  );
}
