// The last step: each kept value that is left is written as code.

import { append } from "../../code/lists.js";
import { ts } from "../../code/typescript.cjs";
import { typeLiteral, valueLiteral } from "../../emit/literals.js";
import { bracketed, replaceExpression, takesAnything } from "../editing/brackets.js";
import type { Edit } from "../editing/edits.js";
import { childAsText } from "../editing/jsx.js";
import { commentsBetween, guarded, rangeOf, semicolonIn } from "../editing/layout.js";
import { isObject, type Kept, type Known, keptIn, knownOf } from "../syntax/kept.js";
import { descendants, isAccess, isConst } from "../syntax/tree.js";

/** Which literals are cast to the type that the read had. */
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
  const written = (known: Known, isCast: boolean): string => {
    const code = known.spelling ?? quoted(valueLiteral(known.value));
    if (isTyped && isCast) return `${code} as ${quoted(typeOf(known))}`;
    return isTyped && isObject(known.value) ? `${code} as const` : code;
  };

  const all = keptIn(file);
  const edits = all.flatMap((kept) => {
    const known = knownOf(kept);
    if (isObject(known.value)) return [];
    const isCast = isTyped && needsCast(kept, casting);
    const code = written(known, isCast);
    const needsBrackets = isCast ? !takesAnything(kept) && bracketed(kept) === kept : bindsWrongly(kept);
    return (!isCast && asText(kept)) || replaceExpression(kept, needsBrackets ? `(${code})` : code, false);
  });

  // Every read gave the same object, which a list of React's dependencies or a cache may count on.
  const taken = new Set(descendants(file, ts.isIdentifier).map(({ text }) => text));
  const declarations = [...byOutermostObject(all)].flatMap(([first, uses]) => {
    const code = written(knownOf(first), casting !== "none");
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
    const accessOf = (kept: Kept): string =>
      pathOf(kept).slice(pathOf(first).length).map(accessText).join("");
    edits.push(...uses.map((kept) => ({ ...rangeOf(kept), text: name + quoted(accessOf(kept)) })));
    return `const ${name} = ${code}`;
  });
  return declarations.length > 0 ? [atTheTop(file, declarations), ...edits] : edits;
}

/** The uses of objects, each under the first use of the outermost object that holds it. */
function byOutermostObject(all: readonly Kept[]): Map<Kept, Kept[]> {
  const objects = all.filter((kept) => isObject(knownOf(kept).value));
  const firsts = new Map(objects.toReversed().map((kept) => [JSON.stringify(pathOf(kept)), kept]));
  const groups = new Map<Kept, Kept[]>();
  for (const kept of objects) {
    const path = pathOf(kept);
    const holders = path.map((_, index) => firsts.get(JSON.stringify(path.slice(0, index + 1))));
    append(groups, holders.find(Boolean) as Kept, kept);
  }
  return groups;
}

function pathOf(kept: Kept): readonly string[] {
  return knownOf(kept).path ?? [];
}

function accessText(key: string): string {
  if (/^[A-Za-z_$][\w$]*$/.test(key)) return `.${key}`;
  return `[${/^(0|[1-9]\d{0,8})$/.test(key) ? key : JSON.stringify(key)}]`;
}

function typeOf({ value, range = [] }: Known): string {
  const types = [...range, value].map((one) => (typeof one === "boolean" ? "boolean" : typeLiteral(one)));
  return [...new Set(types)].join(" | ");
}

function needsCast(kept: Kept, casting: Casting): boolean {
  const { parent } = bracketed(kept);
  if (casting === "none" || ts.isTemplateSpan(parent) || ts.isJsxExpression(parent)) return false;
  return casting === "all" || (typeof knownOf(kept).value !== "boolean" && !ts.isCallExpression(parent));
}

function bindsWrongly(kept: Kept): boolean {
  const { value } = knownOf(kept);
  const { parent } = kept;
  if (typeof value !== "number") return false;
  const isPower =
    ts.isBinaryExpression(parent) && parent.operatorToken.kind === ts.SyntaxKind.AsteriskAsteriskToken;
  const followsSign = kept.getSourceFile().text[kept.getStart() - 1] === "-";
  return (isAccess(parent) && parent.expression === kept) || (value < 0 && (isPower || followsSign));
}

/** In JSX, plain words need no braces, and neither does an attribute that is `true`. */
function asText(kept: Kept): Edit | undefined {
  const { value } = knownOf(kept);
  const { parent } = kept;
  if (!ts.isJsxExpression(parent) || commentsBetween(parent, [kept]).length > 0) return undefined;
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

/** After the imports and directives, and above the comment on the first statement unless that opens the file. */
function atTheTop(file: ts.SourceFile, declarations: readonly string[]): Edit {
  const isPreamble = (statement: ts.Statement): boolean =>
    ts.isImportDeclaration(statement) ||
    (ts.isExpressionStatement(statement) && ts.isStringLiteral(statement.expression));
  const first = file.statements.find((statement) => !isPreamble(statement)) as ts.Statement;
  let start = first.getStart();
  for (const { pos, end } of (ts.getLeadingCommentRanges(file.text, first.pos) ?? []).toReversed()) {
    if (/\n\s*\n/.test(file.text.slice(end, start)) || (pos === 0 && !file.text.startsWith("/**"))) break;
    start = pos;
  }
  const semicolon = guarded(first.getText(), true) === first.getText() ? semicolonIn(file) : ";";
  return { start, end: start, text: `${declarations.map((one) => `${one}${semicolon}\n`).join("")}\n` };
}
