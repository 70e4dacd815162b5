// A `switch` on a kept value becomes the statements that run.

import { ts } from "../../code/typescript.cjs";
import type { Edit } from "../editing/edits.js";
import { braced, commentsBetween, rangeOf, replaceStatements } from "../editing/layout.js";
import { constantOf } from "../syntax/kept.js";
import { canJoin, endsFlow, hoistedFrom, lexicalNames, namesIn } from "../syntax/scopes.js";
import { descendants } from "../syntax/tree.js";
import { contentsBetween } from "./statements.js";

export function simplifySwitch(node: ts.SwitchStatement): Edit | undefined {
  const { clauses } = node.caseBlock;
  const known = constantOf(node.expression);
  const labels = clauses.map((clause) =>
    ts.isCaseClause(clause) ? constantOf(clause.expression) : "default",
  );
  if (!known || labels.includes(undefined)) return undefined;
  const matching = labels.findIndex((label) => label !== "default" && label?.value === known.value);
  const first = matching < 0 ? labels.indexOf("default") : matching;
  const onward = first < 0 ? [] : clauses.slice(first);
  const last = onward.findIndex(({ statements }) => statements.some(endsFlow));
  const running = last < 0 ? onward : onward.slice(0, last + 1);
  const run = running.flatMap(({ statements }) => [...statements]);
  const dead = clauses.flatMap((clause) => (running.includes(clause) ? [] : [...clause.statements]));
  // Clauses share one scope, so a dead one may declare what a live one uses.
  const used = new Set(run.flatMap((statement) => namesIn(statement)));
  if (dead.flatMap(lexicalNames).some((name) => used.has(name))) return undefined;

  const { text } = node.getSourceFile();
  const [only] = run.length === 1 ? run : [];
  const block = only && ts.isBlock(only) ? only : undefined;
  const body = block?.statements ?? run;
  const breaks = run
    .flatMap((one) => descendants(one, ts.isBreakStatement))
    .filter((one) => leaves(one, node));
  const closing = breaks.find((one) => one === body.at(-1));
  const above = ({ pos }: ts.Node): string[] =>
    (ts.getLeadingCommentRanges(text, pos) ?? []).map((comment) => text.slice(comment.pos, comment.end));
  const withItsComment = (end: number): number => ts.getTrailingCommentRanges(text, end)?.at(-1)?.end ?? end;
  const contents = (isLeft: boolean): string[] =>
    running.flatMap((clause) => {
      const [from, to] = [clause.statements.pos, withItsComment(clause.end)];
      const cuts = [
        ...(block?.parent === clause ? [block.getStart(), block.getStart() + 1] : []),
        ...(closing && !isLeft && clause === running.at(-1) ? [closing.getStart(), closing.end] : []),
        ...(block?.parent === clause ? [block.end - 1, block.end] : []),
      ];
      const offsets = [from, ...cuts, to];
      return [
        ...above(clause),
        ...offsets.flatMap((offset, index) =>
          index % 2 ? [] : contentsBetween(node, offset, offsets[index + 1] as number, node),
        ),
      ];
    });
  const before = [...commentsBetween(node, [node.caseBlock]), ...hoistedFrom(dead)];
  if (breaks.every((one) => one === closing))
    return replaceStatements(node, [
      ...before,
      ...(canJoin(body, node, dead) ? contents(false) : [braced(node, contents(false))]),
    ]);

  // An early `break` still needs a switch to leave.
  if (clauses.length === 1) return undefined;
  const label = text.slice(rangeOf(running[0] as ts.Node).start, running[0]?.statements.pos);
  const head = `switch (${node.expression.getText()}) `;
  return replaceStatements(node, [
    ...commentsBetween(node, [node.expression, node.caseBlock]),
    ...hoistedFrom(dead),
    `${head}${braced(node, [`${label} ${braced(node, contents(true))}`])}`,
  ]);
}

function leaves(statement: ts.BreakStatement, node: ts.SwitchStatement): boolean {
  const isBreakable = (ancestor: ts.Node): boolean =>
    ts.isSwitchStatement(ancestor) || ts.isIterationStatement(ancestor, false);
  return !statement.label && ts.findAncestor(statement, isBreakable) === node;
}
