// What the simplifying leaves unreachable or unused. What already was so before it is left alone.

import { descendants, isConst, isExported, type Syntax, unwrapped } from "../code/syntax.js";
import { ts } from "../code/typescript.cjs";
import { deletionFromList, type Edit, lineEnd } from "./edits.js";
import { effectsOf, isJsx } from "./effects.js";
import type { Facts } from "./facts.js";
import { asStatement, endOf, rangeOf, replaceStatements, semicolonIn, siblingsOf } from "./layout.js";
import { endsFlow, hoistedFrom, isVar, lexicalNames, namesIn } from "./scopes.js";

/** JSX may be compiled to calls of these. */
const JSX_FACTORIES = /^(React|h|jsx|createElement|Fragment)$/;

/** The first run of such statements in each block. */
export function unreachableIn(file: ts.SourceFile): ts.Statement[][] {
  return descendants(file, (node): node is ts.Block => "statements" in node).flatMap(({ statements }) => {
    const last = statements.findIndex(endsFlow);
    const after = last < 0 ? [] : statements.slice(last + 1);
    const code = after.filter((statement) => !isHoisted(statement));
    // A closure made earlier may name a later constant.
    const isNamed = (statement: ts.Statement): boolean =>
      lexicalNames(statement).some((name) => {
        const { parent } = statement;
        return namesIn(ts.isCaseOrDefaultClause(parent) ? parent.parent : parent, code).includes(name);
      });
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
  const hoisted = hoistedFrom(run);
  if (hoisted.length > 0) return replaceStatements(first, hoisted, last);
  const withItsComment = (offset: number): number =>
    ts.getTrailingCommentRanges(text, offset)?.at(-1)?.end ?? offset;
  const siblings = siblingsOf(first) as readonly ts.Statement[];
  const start = withItsComment(endOf(siblings[siblings.indexOf(first) - 1] as ts.Statement));
  const end = withItsComment(last.end);
  const joinsLines = text.slice(start, end).includes("\n") && text.slice(end, lineEnd(text, end)).trim();
  return { start, end, text: joinsLines ? "\n" : "" };
}

/** Tells a declaration from its namesakes in other functions, before and after the file is edited. */
export function addressOf(name: ts.Identifier): string {
  const path = [name.text];
  for (let node = name.parent.parent; node; node = node.parent)
    if (ts.isFunctionLike(node)) path.push(ts.getNameOfDeclaration(node as ts.Declaration)?.getText() ?? "");
  return path.join(" ");
}

/** The names of imports, constants, functions and types that nothing outside themselves refers to. */
export function unusedIn(syntax: Syntax, file: ts.SourceFile): ts.Identifier[] {
  const hasJsx = descendants(file, (node): node is ts.Node => isJsx(node)).length > 0;
  return descendants(file, ts.isIdentifier).filter((name) => {
    const { parent } = name;
    if (!isDroppable(parent) || parent.name !== name || isExported(parent)) return false;
    if (hasJsx && JSX_FACTORIES.test(name.text) && ts.findAncestor(name, ts.isImportClause)) return false;
    const own = ts.isImportClause(parent) ? name : parent;
    return syntax.referencesTo(name).every(({ pos, end }) => own.pos <= pos && end <= own.end);
  });
}

/** Keeps the effects of its initializer. Gives nothing if they cannot be kept apart from it. */
export function dropDeclaration(name: ts.Identifier, facts: Facts): Edit | undefined {
  const { parent } = name;
  const { text } = name.getSourceFile();
  const without = (items: readonly ts.Node[]): Edit =>
    deletionFromList(text, items.map(rangeOf), items.indexOf(parent));
  if (ts.isImportSpecifier(parent) && parent.parent.elements.length > 1)
    return without(parent.parent.elements);
  const clause = ts.findAncestor(name, ts.isImportClause);
  if (clause) {
    if (!clause.name || !clause.namedBindings) return dropImport(clause, facts);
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
    if (facts.isGetter((parent.propertyName ?? name).getText())) return undefined;
    return elements.length > 1
      ? without(elements)
      : dropVariable(declaration as ts.VariableDeclaration, facts);
  }
  return ts.isVariableDeclaration(parent)
    ? dropVariable(parent, facts)
    : withItsDoc(parent as ts.Statement, []);
}

function dropImport(clause: ts.ImportClause, { actsOnLoad }: Facts): Edit {
  const declaration = clause.parent as ts.ImportDeclaration;
  const specifier = declaration.moduleSpecifier as ts.StringLiteral;
  return clause.phaseModifier === undefined && actsOnLoad(specifier.text)
    ? { start: clause.getStart(), end: specifier.getStart(), text: "" }
    : replaceStatements(declaration, []);
}

function dropVariable(declaration: ts.VariableDeclaration, facts: Facts): Edit | undefined {
  const { initializer, parent: list } = declaration;
  if (!ts.isVariableDeclarationList(list) || !ts.isVariableStatement(list.parent)) return undefined;
  const { parent: statement, declarations } = list;
  const effects = (
    initializer && !isIdleRequire(initializer, facts) ? effectsOf(initializer, facts) : []
  ).map((effect) => asStatement(effect, statement));
  if (declarations.length === 1) return withItsDoc(statement, effects);
  const { text } = list.getSourceFile();
  const index = declarations.indexOf(declaration);
  if (effects.length === 0) return deletionFromList(text, declarations.map(rangeOf), index);
  const keyword = list.getFirstToken()?.getText();
  const declaring = (some: readonly ts.Node[]): string =>
    some[0] ? `${keyword} ${text.slice(some[0].getStart(), some.at(-1)?.end)}${semicolonIn(list)}` : "";
  return replaceStatements(statement, [
    declaring(declarations.slice(0, index)),
    ...effects,
    declaring(declarations.slice(index + 1)),
  ]);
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

/** It goes as an import does. */
function isIdleRequire(initializer: ts.Expression, { actsOnLoad }: Facts): boolean {
  const call = unwrapped(initializer);
  return (
    ts.isCallExpression(call) &&
    call.expression.getText() === "require" &&
    call.arguments.every((specifier) => ts.isStringLiteralLike(specifier) && !actsOnLoad(specifier.text))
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
