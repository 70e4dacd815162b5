// A `switch` on a kept value becomes the statements that run.

import { ts } from "../../code/typescript.cjs";
import type { Edit, Range } from "../editing/edits.js";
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
  /** The code of the clauses that run, without the braces of a lone block. */
  const contents = ({ keepsBreak }: { keepsBreak: boolean }): string[] =>
    running.flatMap((clause) => {
      const hasBlock = block?.parent === clause;
      const omitted: Range[] = [
        ...(hasBlock ? [{ start: block.getStart(), end: block.getStart() + 1 }] : []),
        ...(closing && !keepsBreak && clause === running.at(-1) ? [rangeOf(closing)] : []),
        ...(hasBlock ? [{ start: block.end - 1, end: block.end }] : []),
      ];
      const pieces = above(clause);
      let from = clause.statements.pos;
      for (const { start, end } of omitted) {
        pieces.push(contentsBetween(node, from, start, node));
        from = end;
      }
      return [...pieces, contentsBetween(node, from, withItsComment(clause.end), node)];
    });
  const before = [...commentsBetween(node, [node.caseBlock]), ...hoistedFrom(dead)];
  if (breaks.every((one) => one === closing)) {
    const pieces = contents({ keepsBreak: false });
    return replaceStatements(node, [
      ...before,
      ...(canJoin(body, node, dead) ? pieces : [braced(node, pieces)]),
    ]);
  }
  // An early `break` still needs a switch to leave.
  if (clauses.length === 1) return undefined;
  const label = text.slice(rangeOf(running[0] as ts.Node).start, running[0]?.statements.pos);
  const head = `switch (${node.expression.getText()}) `;
  return replaceStatements(node, [
    ...commentsBetween(node, [node.expression, node.caseBlock]),
    ...hoistedFrom(dead),
    `${head}${braced(node, [`${label} ${braced(node, contents({ keepsBreak: true }))}`])}`,
  ]);
}

function leaves(statement: ts.BreakStatement, node: ts.SwitchStatement): boolean {
  const isBreakable = (ancestor: ts.Node): boolean =>
    ts.isSwitchStatement(ancestor) || ts.isIterationStatement(ancestor, false);
  return !statement.label && ts.findAncestor(statement, isBreakable) === node;
}
