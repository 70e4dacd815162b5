// Moves code to a new place without changing its meaning or its look.

import { ts } from "../../code/typescript.cjs";
import { descendants } from "../syntax/tree.js";
import { deletion, type Edit, indentAt, lineEnd, lineStart, type Range, standsAlone } from "./edits.js";

/** A line that starts with one of these continues the line above, if that has no semicolon. */
const CONTINUES_LINE_ABOVE = /^[([`+\-/<*]/;
const FOR_NEXT_LINE = /^\/[/*]\s*(@ts-(ignore|expect-error)|eslint-disable-next-line|biome-ignore\s)/;
const FOR_A_REGION =
  /#(end)?region|eslint-(enable|disable(?!-next))|-ignore-(all|start|end)|@(typedef|callback|import|jsx|license)/;
export const NOT_AN_EXPRESSION_START = /^(\{|(async\s+)?function\b|class\b)/;

export function rangeOf(node: ts.Node): Range {
  return { start: node.getStart(), end: node.end };
}

/** The node's text without white space, which stays the same when the node is moved or indented. */
export function compactText(node: ts.Node): string {
  return node.getText().replace(/\s+/g, "");
}

/** The text of `range` inside `container`, indented as if it started on the line of `to`. */
export function reindented(container: ts.Node, { start, end }: Range, to: number, deeper = ""): string {
  const { text } = container.getSourceFile();
  const line = text.slice(lineStart(text, start), start);
  // Formatters indent a branch of a conditional past its `?` or `:`.
  const isPastSign = /^ *[?:] $/.test(line) && indentAt(text, end - 1).length === line.length;
  const from = isPastSign ? " ".repeat(line.length) : indentAt(text, start);
  const indent = indentAt(text, to) + deeper;
  // A line break inside these is part of a value.
  const literals = descendants(
    container,
    (node): node is ts.Node => ts.isTemplateLiteralToken(node) || ts.isStringLiteral(node),
  ).map(rangeOf);
  const isInLiteral = (offset: number): boolean =>
    literals.some((literal) => literal.start < offset && offset < literal.end);
  return text
    .slice(start, end)
    .replace(/\n([ \t]*)(?=\S)/g, (whole, own: string, at: number) =>
      own.startsWith(from) && !isInLiteral(start + at) ? `\n${indent}${own.slice(from.length)}` : whole,
    );
}

/** The comments in `node` that are outside all of `parts`. */
export function commentsBetween(
  node: ts.Node,
  parts: readonly (ts.Node | undefined)[],
  before = node.end,
): string[] {
  const { text } = node.getSourceFile();
  if (!/\/[/*]/.test(node.getText())) return [];
  const comments = new Map<number, string>();
  const visit = (inner: ts.Node): void => {
    const children = parts.includes(inner) ? [] : inner.getChildren().filter((one) => !ts.isJSDoc(one));
    const ranges =
      inner.pos > node.pos && children.length === 0 && !ts.isJsxText(inner) && inner.end > inner.pos
        ? [
            ...(ts.getTrailingCommentRanges(text, inner.pos) ?? []),
            ...(ts.getLeadingCommentRanges(text, inner.pos) ?? []),
          ]
        : [];
    for (const { pos, end } of ranges) if (pos < before) comments.set(pos, text.slice(pos, end));
    children.forEach(visit);
  };
  visit(node);
  return [...comments].sort(([a], [b]) => a - b).map(([, comment]) => comment);
}

/** ";" if the file ends its statements with semicolons, and otherwise "". */
export function semicolonStyle(node: ts.Node): string {
  return /^(?!\s*(\/\/|\*)).*[^\s;];[ \t]*(\/\/.*)?$/m.test(node.getSourceFile().text) ? ";" : "";
}

/** One level of the file's indentation. */
export function indentUnit(node: ts.Node): string {
  return /^(\t| {2,4})(?=[^\s*])/m.exec(node.getSourceFile().text)?.[0] ?? "  ";
}

export function asStatement(effect: ts.Expression | string, place: ts.Node): string {
  const text = typeof effect === "string" ? effect : reindented(effect, rangeOf(effect), place.getStart());
  return `${NOT_AN_EXPRESSION_START.test(text) ? `(${text})` : text}${semicolonStyle(place)}`;
}

export function siblingsOf({ parent }: ts.Node): readonly ts.Statement[] | undefined {
  return (parent as Partial<ts.Block>).statements;
}

/** Puts whole statements, or comments, in the place of `first` to `last`. */
export function replaceStatements(first: ts.Statement, pieces: readonly string[], last = first): Edit {
  const { text } = first.getSourceFile();
  const indent = indentAt(text, first.getStart());
  if (!siblingsOf(first)) return replaceToStatementEnd(last, first.getStart(), asBlock(first, pieces), false);
  const { lines, endsUnterminated } = withSemicolonGuards(first, pieces, followsUnterminated(first));
  const edit = replaceToStatementEnd(last, first.getStart(), lines.join(`\n${indent}`), endsUnterminated);
  const isGone = lines.length === 0 && edit.text === "";
  if (!isGone) return edit;
  const start = first.getStart();
  const end = statementEnd(last);
  const hasOwnGuard =
    text.slice(lineStart(text, start), start).trim() === ";" &&
    text[end] === "\n" &&
    !CONTINUES_LINE_ABOVE.test(withoutComments(text.slice(end)));
  return deletion(
    text,
    hasOwnGuard ? { start: text.lastIndexOf(";", start), end } : withOwnComments(first, { start, end }),
  );
}

/** Widens the range of deleted code to the comments that can be about nothing else. */
export function withOwnComments(first: ts.Node, range: Range): Range {
  const { text } = first.getSourceFile();
  const end = ts.getTrailingCommentRanges(text, range.end)?.at(-1)?.end ?? range.end;
  if (!standsAlone(text, { start: range.start, end })) return range;
  // A comment above a paragraph of statements may be about all of it, and one that opens the file about the file.
  const endsParagraph =
    !ts.isStatement(first) || /^[ \t]*(\n[ \t]*(\n|\}|\/[/*]|$)|$)/.test(text.slice(end, end + 200));
  let { start } = range;
  for (const comment of (ts.getLeadingCommentRanges(text, first.pos) ?? []).toReversed()) {
    const words = text.slice(comment.pos, comment.end);
    const isOwn = FOR_NEXT_LINE.test(words) || (first.pos > 0 && (endsParagraph || words.startsWith("/**")));
    if (!isOwn || FOR_A_REGION.test(words) || /\n\s*\n/.test(text.slice(comment.end, start))) break;
    start = comment.pos;
  }
  return { start, end };
}

/** The code of a block that holds `pieces`, indented to replace `place`. */
export function asBlock(place: ts.Node, pieces: readonly string[]): string {
  const indent = indentAt(place.getSourceFile().text, place.getStart());
  const inside = withSemicolonGuards(place, pieces, false).lines.join(`\n${indent}`);
  if (!inside) return "{}";
  const file = parseSnippet(place, inside);
  const unit = indentUnit(place);
  return `{\n${indent}${unit}${reindented(file, { start: 0, end: inside.length }, 0, unit)}\n${indent}}`;
}

/**
 * Replaces from `start` to the end of `last`. It adds a semicolon if the next statement would otherwise continue the
 * replacement.
 */
export function replaceToStatementEnd(
  last: ts.Statement,
  start: number,
  replacement: string,
  endsUnterminated: boolean,
): Edit {
  const { text } = last.getSourceFile();
  const end = statementEnd(last);
  const rest = text.slice(end);
  const next = withoutComments(rest);
  const isOnNewLine = rest.slice(0, rest.length - next.length).includes("\n");
  const runsOn =
    endsUnterminated && (CONTINUES_LINE_ABOVE.test(next) || !(isOnNewLine || /^([;}]|$)/.test(next)));
  if (!replacement && !runsOn && siblingsOf(last)) return deletion(text, { start, end });
  const isFollowed = runsOn || text.slice(end, lineEnd(text, end)).trim() !== "";
  const lineBreak = isFollowed && endsInLineComment(last, replacement) ? `\n${indentAt(text, start)}` : "";
  return { start, end, text: `${replacement}${lineBreak}${runsOn ? ";" : ""}` };
}

/**
 * In code without semicolons, a line may start with one as a guard. The parser counts that as the end of the statement
 * above, and this does not.
 */
export function statementEnd(statement: ts.Node): number {
  const { text } = statement.getSourceFile();
  const token = statement.getLastToken();
  return token?.kind === ts.SyntaxKind.SemicolonToken &&
    token.pos > statement.getStart() &&
    text.slice(token.pos, token.end).includes("\n")
    ? token.pos
    : statement.end;
}

/** Whether the statement lacks a terminator, so that the next line could be parsed as more of it. */
export function isUnterminated(statement: ts.Node, end = statement.end): boolean {
  const token = statement.getLastToken();
  if (end < statement.end || !token) return end < statement.end;
  if (token.kind !== ts.SyntaxKind.CloseBraceToken) return token.kind !== ts.SyntaxKind.SemicolonToken;
  const isPartOfSimple = (node: ts.Node): boolean =>
    node.end === statement.end &&
    node.pos >= statement.pos &&
    (ts.isExpression(node) || ts.isVariableStatement(node) || ts.isTypeAliasDeclaration(node));
  return ts.findAncestor(token, isPartOfSimple) !== undefined;
}

export function followsUnterminated(statement: ts.Statement): boolean {
  const siblings = siblingsOf(statement);
  const previous = siblings?.[siblings.indexOf(statement) - 1];
  return previous !== undefined && isUnterminated(previous);
}

/** With a semicolon in front, if it would otherwise continue the line above. */
export function withSemicolonGuard(text: string, isAfterUnterminated: boolean): string {
  const code = withoutComments(text);
  return isAfterUnterminated && CONTINUES_LINE_ABOVE.test(code)
    ? `${text.slice(0, -code.length)};${code}`
    : text;
}

export function withoutComments(text: string): string {
  return text.replace(/^(?:\s+|\/\/.*|\/\*[\s\S]*?\*\/)*/, "");
}

function withSemicolonGuards(
  place: ts.Node,
  pieces: readonly string[],
  startsAfterUnterminated: boolean,
): { lines: string[]; endsUnterminated: boolean } {
  let endsUnterminated = startsAfterUnterminated;
  const lines = pieces.filter(Boolean).map((piece) => {
    const line = withSemicolonGuard(piece, endsUnterminated);
    const last = parseSnippet(place, piece).statements.at(-1);
    if (last) endsUnterminated = isUnterminated(last);
    return line;
  });
  return { lines, endsUnterminated };
}

function endsInLineComment(place: ts.Node, code: string): boolean {
  return code.includes("//") && /\/\/.*$/.test(code.slice(parseSnippet(place, code).endOfFileToken.pos));
}

function parseSnippet(place: ts.Node, code: string): ts.SourceFile {
  return ts.createSourceFile(place.getSourceFile().fileName, code, ts.ScriptTarget.Latest, true);
}
