// A `switch` on the removed feature's value becomes the statements that would run.

import { ts } from "../../code/typescript.cjs";
import type { Edit, Range } from "../editing/edits.js";
import { asBlock, commentsBetween, rangeOf, replaceStatements } from "../editing/layout.js";
import { constantOf } from "../syntax/markers.js";
import { alwaysExits, canInlineBlock, hoistedDeclarations, lexicalNames, namesIn } from "../syntax/scopes.js";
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
  const last = onward.findIndex(({ statements }) => statements.some(alwaysExits));
  const running = last < 0 ? onward : onward.slice(0, last + 1);
  const live = running.flatMap(({ statements }) => [...statements]);
  const dead = clauses.flatMap((clause) => (running.includes(clause) ? [] : [...clause.statements]));
  // Clauses share one scope, so a dead one may declare what a live one uses.
  const used = new Set(live.flatMap((statement) => namesIn(statement)));
  if (dead.flatMap(lexicalNames).some((name) => used.has(name))) return undefined;

  const { text } = node.getSourceFile();
  const [only] = live.length === 1 ? live : [];
  const block = only && ts.isBlock(only) ? only : undefined;
  const body = block?.statements ?? live;
  const breaks = live
    .flatMap((one) => descendants(one, ts.isBreakStatement))
    .filter((one) => breaksOutOf(one, node));
  const closing = breaks.find((one) => one === body.at(-1));
  const commentsAbove = ({ pos }: ts.Node): string[] =>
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
      const pieces = commentsAbove(clause);
      let from = clause.statements.pos;
      for (const { start, end } of omitted) {
        pieces.push(contentsBetween(node, from, start, node));
        from = end;
      }
      return [...pieces, contentsBetween(node, from, withItsComment(clause.end), node)];
    });
  const before = [...commentsBetween(node, [node.caseBlock]), ...hoistedDeclarations(dead)];
  if (breaks.every((one) => one === closing)) {
    const pieces = contents({ keepsBreak: false });
    return replaceStatements(node, [
      ...before,
      ...(canInlineBlock(body, node, dead) ? pieces : [asBlock(node, pieces)]),
    ]);
  }
  // An early `break` still needs a switch to leave.
  if (clauses.length === 1) return undefined;
  const label = text.slice(rangeOf(running[0] as ts.Node).start, running[0]?.statements.pos);
  const head = `switch (${node.expression.getText()}) `;
  return replaceStatements(node, [
    ...commentsBetween(node, [node.expression, node.caseBlock]),
    ...hoistedDeclarations(dead),
    `${head}${asBlock(node, [`${label} ${asBlock(node, contents({ keepsBreak: true }))}`])}`,
  ]);
}

function breaksOutOf(statement: ts.BreakStatement, node: ts.SwitchStatement): boolean {
  const isBreakable = (ancestor: ts.Node): boolean =>
    ts.isSwitchStatement(ancestor) || ts.isIterationStatement(ancestor, false);
  return !statement.label && ts.findAncestor(statement, isBreakable) === node;
}
