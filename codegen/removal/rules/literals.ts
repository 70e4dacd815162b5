// The last step of a rewrite: each marker that is left is written as a literal.

import { append } from "../../code/lists.js";
import { ts } from "../../code/typescript.cjs";
import { typeLiteral, valueLiteral } from "../../emit/literals.js";
import type { Edit } from "../editing/edits.js";
import { acceptsAnyExpression, replaceExpression, withParentheses } from "../editing/expressions.js";
import { childAsText } from "../editing/jsx.js";
import { commentsBetween, rangeOf, semicolonStyle, withSemicolonGuard } from "../editing/layout.js";
import { isObject, type KnownValue, type Marker, markersIn, markerValue } from "../syntax/markers.js";
import { descendants, isAccess, isConst } from "../syntax/tree.js";

/** Which literals are cast to the type that the read had. `stored` leaves out booleans and the arguments of calls. */
export type Casting = "none" | "stored" | "all";

export interface Style {
  readonly casting: Casting;
  readonly hasSingleQuotes: boolean;
}

export function writeLiterals(file: ts.SourceFile, { casting, hasSingleQuotes }: Style): Edit[] {
  const isTyped = /\.tsx?$/.test(file.fileName);
  const quoted = (code: string): string =>
    code.replace(/"(?:[^"\\]|\\.)*"/g, (text) =>
      hasSingleQuotes && !/['\\]/.test(text) ? `'${text.slice(1, -1)}'` : text,
    );
  const written = (known: KnownValue, isCast: boolean): string => {
    const code = known.sourceText ?? quoted(valueLiteral(known.value));
    if (isTyped && isCast) return `${code} as ${quoted(typeOf(known))}`;
    return isTyped && isObject(known.value) ? `${code} as const` : code;
  };

  const all = markersIn(file);
  const edits = all.flatMap((marker) => {
    const known = markerValue(marker);
    if (isObject(known.value)) return [];
    const isCast = isTyped && needsCast(marker, casting);
    const code = written(known, isCast);
    const needsParentheses = isCast
      ? !acceptsAnyExpression(marker) && withParentheses(marker) === marker
      : numberNeedsParentheses(marker);
    return (
      (!isCast && asText(marker)) || replaceExpression(marker, needsParentheses ? `(${code})` : code, false)
    );
  });

  // Every read returned the same object, and React's dependencies or a cache may rely on that. So each object becomes
  // one shared constant.
  const taken = new Set(descendants(file, ts.isIdentifier).map(({ text }) => text));
  const declarations = [...byOutermostObject(all)].flatMap(([first, uses]) => {
    const code = written(markerValue(first), casting !== "none");
    const { parent } = first;
    if (
      uses.length === 1 &&
      isConst(parent) &&
      ts.isIdentifier(parent.name) &&
      !parent.type &&
      parent.parent.parent.parent === file
    ) {
      edits.push({ ...rangeOf(first), text: code });
      return [];
    }
    const name = freshName(pathOf(first).join(" "), taken);
    const accessOf = (marker: Marker): string =>
      pathOf(marker).slice(pathOf(first).length).map(accessText).join("");
    edits.push(...uses.map((marker) => ({ ...rangeOf(marker), text: name + quoted(accessOf(marker)) })));
    return `const ${name} = ${code}`;
  });
  return declarations.length > 0 ? [insertAtTop(file, declarations), ...edits] : edits;
}

/** The uses of objects, each under the first use of the outermost object that holds it. */
function byOutermostObject(all: readonly Marker[]): Map<Marker, Marker[]> {
  const objects = all.filter((marker) => isObject(markerValue(marker).value));
  const firsts = new Map(objects.toReversed().map((marker) => [JSON.stringify(pathOf(marker)), marker]));
  const groups = new Map<Marker, Marker[]>();
  for (const marker of objects) {
    const path = pathOf(marker);
    const holders = path.map((_, index) => firsts.get(JSON.stringify(path.slice(0, index + 1))));
    append(groups, holders.find(Boolean) as Marker, marker);
  }
  return groups;
}

function pathOf(marker: Marker): readonly string[] {
  return markerValue(marker).path ?? [];
}

function accessText(key: string): string {
  if (/^[A-Za-z_$][\w$]*$/.test(key)) return `.${key}`;
  return `[${/^(0|[1-9]\d{0,8})$/.test(key) ? key : JSON.stringify(key)}]`;
}

function typeOf({ value, possibleValues = [] }: KnownValue): string {
  const types = [...possibleValues, value].map((one) =>
    typeof one === "boolean" ? "boolean" : typeLiteral(one),
  );
  return [...new Set(types)].join(" | ");
}

function needsCast(marker: Marker, casting: Casting): boolean {
  const { parent } = withParentheses(marker);
  if (casting === "none" || ts.isTemplateSpan(parent) || ts.isJsxExpression(parent)) return false;
  return (
    casting === "all" || (typeof markerValue(marker).value !== "boolean" && !ts.isCallExpression(parent))
  );
}

function numberNeedsParentheses(marker: Marker): boolean {
  const { value } = markerValue(marker);
  const { parent } = marker;
  if (typeof value !== "number") return false;
  const isPower =
    ts.isBinaryExpression(parent) && parent.operatorToken.kind === ts.SyntaxKind.AsteriskAsteriskToken;
  const followsSign = marker.getSourceFile().text[marker.getStart() - 1] === "-";
  return (isAccess(parent) && parent.expression === marker) || (value < 0 && (isPower || followsSign));
}

/** In JSX, plain words need no braces, and neither does an attribute that is `true`. */
function asText(marker: Marker): Edit | undefined {
  const { value } = markerValue(marker);
  const { parent } = marker;
  if (!ts.isJsxExpression(parent) || commentsBetween(parent, [marker]).length > 0) return undefined;
  if (value === true && ts.isJsxAttribute(parent.parent))
    return { start: parent.parent.name.end, end: parent.end, text: "" };
  if (typeof value !== "string" || /[{}<>&"'\\\p{C}]|[^\S ]| {2}/u.test(value)) return undefined;
  return ts.isJsxAttribute(parent.parent)
    ? { ...rangeOf(parent), text: `"${value}"` }
    : childAsText(parent, value);
}

function freshName(words: string, taken: Set<string>): string {
  const [first = "", ...rest] = words.split(/[^A-Za-z0-9]+/).filter(Boolean);
  const joined = first + rest.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join("");
  const stem = `${joined.replace(/^\d/, "_$&")}Value`;
  let name = stem;
  for (let count = 2; taken.has(name); count++) name = `${stem}${count}`;
  taken.add(name);
  return name;
}

/**
 * Inserts after the imports and directives, and above the first statement's comment unless that is the file's header.
 */
function insertAtTop(file: ts.SourceFile, declarations: readonly string[]): Edit {
  const isPreamble = (statement: ts.Statement): boolean =>
    ts.isImportDeclaration(statement) ||
    (ts.isExpressionStatement(statement) && ts.isStringLiteral(statement.expression));
  const first = file.statements.find((statement) => !isPreamble(statement)) as ts.Statement;
  let start = first.getStart();
  for (const { pos, end } of (ts.getLeadingCommentRanges(file.text, first.pos) ?? []).toReversed()) {
    if (/\n\s*\n/.test(file.text.slice(end, start)) || (pos === 0 && !file.text.startsWith("/**"))) break;
    start = pos;
  }
  const semicolon =
    withSemicolonGuard(first.getText(), true) === first.getText() ? semicolonStyle(file) : ";";
  return { start, end: start, text: `${declarations.map((one) => `${one}${semicolon}\n`).join("")}\n` };
}
