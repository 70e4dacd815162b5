// Statements that can no longer run.

import { ts } from "../../code/typescript.cjs";
import { type Edit, lineEnd } from "../editing/edits.js";
import { replaceStatements, siblingsOf, statementEnd } from "../editing/layout.js";
import { isVar } from "../syntax/lexical-scope.js";
import { alwaysExits, hoistedDeclarations, lexicalNames, namesIn } from "../syntax/scopes.js";
import type { CleanupRule } from "./cleanup.js";

/** Finds the first run of unreachable statements in a block. */
export const unreachable: CleanupRule = (node) => {
  const { statements } = node as Partial<ts.Block>;
  const last = statements?.findIndex(alwaysExits) ?? -1;
  if (!statements || last < 0) return undefined;
  const after = statements.slice(last + 1);
  const code = after.filter((statement) => !isHoisted(statement));
  // A closure made earlier may name a later constant.
  const isNamed = (statement: ts.Statement): boolean =>
    lexicalNames(statement).some((name) =>
      namesIn(ts.isCaseOrDefaultClause(node) ? node.parent : node, code).includes(name),
    );
  const canGo = (statement: ts.Statement): boolean => code.includes(statement) && !isNamed(statement);
  const start = after.findIndex(canGo);
  if (start < 0) return undefined;
  const length = after.slice(start).findIndex((statement) => !canGo(statement));
  const run = after.slice(start, length < 0 ? undefined : start + length);
  return { key: run[0]?.getText() ?? "", fix: () => dropUnreachable(run) };
};

/** Deletes the statements along with the comments above them. */
function dropUnreachable(run: readonly ts.Statement[]): Edit {
  const [first, last] = [run[0], run.at(-1)] as [ts.Statement, ts.Statement];
  const { text } = first.getSourceFile();
  const hoisted = hoistedDeclarations(run);
  if (hoisted.length > 0) return replaceStatements(first, hoisted, last);
  const withItsComment = (offset: number): number =>
    ts.getTrailingCommentRanges(text, offset)?.at(-1)?.end ?? offset;
  const siblings = siblingsOf(first) as readonly ts.Statement[];
  const start = withItsComment(statementEnd(siblings[siblings.indexOf(first) - 1] as ts.Statement));
  const end = withItsComment(last.end);
  const joinsLines = text.slice(start, end).includes("\n") && text.slice(end, lineEnd(text, end)).trim();
  return { start, end, text: joinsLines ? "\n" : "" };
}

function isHoisted(statement: ts.Statement): boolean {
  if (/^export\b/.test(statement.getText())) return true;
  if (ts.isVariableStatement(statement))
    return (
      isVar(statement.declarationList) &&
      statement.declarationList.declarations.every(({ initializer }) => !initializer)
    );
  return (
    ts.isFunctionDeclaration(statement) ||
    ts.isTypeAliasDeclaration(statement) ||
    ts.isInterfaceDeclaration(statement) ||
    ts.isImportDeclaration(statement)
  );
}
