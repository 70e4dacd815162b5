// What the simplifying leaves unreachable or unused. What already was so before it is left alone.

import { ts } from "ts-morph";
import { descendants, isConst, isExported, type Syntax, unwrapped } from "../code/syntax.js";
import { deletionFromList, type Edit } from "./edits.js";
import { effectsOf, type IsGetter } from "./effects.js";
import { asStatement, rangeOf, replaceStatements } from "./layout.js";
import { endsFlow, hoistedFrom, isVar, lexicalNames, namesIn } from "./scopes.js";

/** Calls that only make a value. */
const HARMLESS_CALLS = /(^|\.)(lazy|memo|require|fromId)$/;

/** The first run of such statements in each block. */
export function unreachableIn(file: ts.SourceFile): ts.Statement[][] {
  return descendants(file, (node): node is ts.Block => "statements" in node).flatMap(({ statements }) => {
    const last = statements.findIndex(endsFlow);
    const after = last < 0 ? [] : statements.slice(last + 1);
    const code = after.filter((statement) => !isHoisted(statement));
    // A closure made earlier may name a later constant.
    const isNamed = (statement: ts.Statement): boolean =>
      lexicalNames(statement).some((name) => namesIn(statement.parent, code).includes(name));
    const start = after.findIndex((statement) => code.includes(statement) && !isNamed(statement));
    const length = after
      .slice(start)
      .findIndex((statement) => !code.includes(statement) || isNamed(statement));
    return start < 0 ? [] : [after.slice(start, length < 0 ? undefined : start + length)];
  });
}

/** With the comments that introduce them, which describe code that is gone. */
export function dropUnreachable(run: readonly ts.Statement[]): Edit {
  const [first, last] = [run[0], run.at(-1)] as [ts.Statement, ts.Statement];
  const { text } = first.getSourceFile();
  const start = ts.getTrailingCommentRanges(text, first.pos)?.at(-1)?.end ?? first.pos;
  const end = ts.getTrailingCommentRanges(text, last.end)?.at(-1)?.end ?? last.end;
  const hoisted = hoistedFrom(run);
  return hoisted.length > 0 ? replaceStatements(first, hoisted, last) : { start, end, text: "" };
}

/** The names of imports, constants, functions and types that nothing outside themselves refers to. */
export function unusedIn(syntax: Syntax, file: ts.SourceFile): ts.Identifier[] {
  return descendants(file, ts.isIdentifier).filter((name) => {
    const { parent } = name;
    if (!isDroppable(parent) || parent.name !== name || isExported(parent)) return false;
    const own = ts.isImportClause(parent) ? name : parent;
    return syntax.referencesTo(name).every(({ pos, end }) => own.pos <= pos && end <= own.end);
  });
}

/** Keeps the effects of its initializer. Gives nothing if they cannot be kept apart from it. */
export function dropDeclaration(name: ts.Identifier, isGetter: IsGetter): Edit | undefined {
  const { parent } = name;
  const { text } = name.getSourceFile();
  const without = (items: readonly ts.Node[]): Edit =>
    deletionFromList(text, items.map(rangeOf), items.indexOf(parent));
  if (ts.isImportSpecifier(parent) && parent.parent.elements.length > 1)
    return without(parent.parent.elements);
  const clause = ts.findAncestor(name, ts.isImportClause);
  if (clause) {
    if (!clause.name || !clause.namedBindings) return replaceStatements(clause.parent as ts.Statement, []);
    return name === clause.name
      ? { start: name.getStart(), end: clause.namedBindings.getStart(), text: "" }
      : { start: clause.name.end, end: clause.end, text: "" };
  }
  if (ts.isBindingElement(parent)) {
    const { elements, parent: declaration } = parent.parent;
    if (
      !ts.isObjectBindingPattern(parent.parent) ||
      parent.initializer ||
      elements.some((one) => ts.isBindingElement(one) && one.dotDotDotToken)
    )
      return undefined;
    if (isGetter((parent.propertyName ?? name).getText())) return undefined;
    return elements.length > 1
      ? without(elements)
      : dropVariable(declaration as ts.VariableDeclaration, isGetter);
  }
  return ts.isVariableDeclaration(parent)
    ? dropVariable(parent, isGetter)
    : withItsDoc(parent as ts.Statement, []);
}

function dropVariable(declaration: ts.VariableDeclaration, isGetter: IsGetter): Edit | undefined {
  const { initializer, parent: list } = declaration;
  if (!ts.isVariableDeclarationList(list) || !ts.isVariableStatement(list.parent)) return undefined;
  const effects = initializer && !isHarmless(initializer) ? effectsOf(initializer, isGetter) : [];
  if (list.declarations.length === 1) return withItsDoc(list.parent, effects.map(asStatement));
  const { text } = list.getSourceFile();
  return effects.length > 0
    ? undefined
    : deletionFromList(text, list.declarations.map(rangeOf), list.declarations.indexOf(declaration));
}

/** The doc comment goes first, and the statement in the next pass. One at the top may be the file's own. */
function withItsDoc(statement: ts.Statement, pieces: readonly string[]): Edit {
  const { text } = statement.getSourceFile();
  const doc = ts.getLeadingCommentRanges(text, statement.pos)?.at(-1);
  const isAttached =
    doc &&
    doc.pos > 0 &&
    text.startsWith("/**", doc.pos) &&
    !/\n\s*\n/.test(text.slice(doc.end, statement.getStart()));
  return isAttached && pieces.length === 0
    ? { start: doc.pos, end: statement.getStart(), text: "" }
    : replaceStatements(statement, pieces);
}

function isHarmless(initializer: ts.Expression): boolean {
  let call = unwrapped(initializer);
  if (ts.isAwaitExpression(call)) call = unwrapped(call.expression);
  return (
    ts.isCallExpression(call) &&
    HARMLESS_CALLS.test(call.expression.getText()) &&
    call.arguments.every((one) => effectsOf(one, () => false).length === 0)
  );
}

function isDroppable(node: ts.Node): node is ts.NamedDeclaration {
  if (ts.isBindingElement(node)) return isConst(node.parent.parent);
  if (ts.isVariableDeclaration(node))
    return ts.isVariableDeclarationList(node.parent) && !(node.parent.flags & ts.NodeFlags.Using);
  return (
    ts.isImportSpecifier(node) ||
    ts.isImportClause(node) ||
    ts.isNamespaceImport(node) ||
    ts.isFunctionDeclaration(node) ||
    ts.isTypeAliasDeclaration(node) ||
    ts.isInterfaceDeclaration(node)
  );
}

function isHoisted(statement: ts.Statement): boolean {
  if (ts.isVariableStatement(statement))
    return (
      isVar(statement.declarationList) &&
      statement.declarationList.declarations.every(({ initializer }) => !initializer)
    );
  return (
    ts.isFunctionDeclaration(statement) ||
    ts.isTypeAliasDeclaration(statement) ||
    ts.isInterfaceDeclaration(statement) ||
    ts.isImportDeclaration(statement) ||
    ts.isExportDeclaration(statement)
  );
}
