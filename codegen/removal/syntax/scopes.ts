// What moving or dropping statements does to names and to the flow.

import { ts } from "../../code/typescript.cjs";
import { semicolonStyle, siblingsOf } from "../editing/layout.js";
import { isVar } from "./lexical-scope.js";
import { descendants } from "./tree.js";

/**
 * Whether `statements` can replace `place` without their braces, with no name changing its meaning. `gone` is the code
 * being deleted.
 */
export function canInlineBlock(
  statements: readonly ts.Statement[],
  place: ts.Statement,
  gone: readonly ts.Statement[],
): boolean {
  // These are hoisted, or disposed of, by their block.
  if (
    statements.some(
      (one) =>
        ts.isFunctionDeclaration(one) ||
        (ts.isVariableStatement(one) && one.declarationList.flags & ts.NodeFlags.Using),
    )
  )
    return false;
  const names = new Set(statements.flatMap(lexicalNames));
  if (names.size === 0) return true;
  const except = [...statements, ...(hoistedDeclarations(gone).length > 0 ? [] : gone)];
  if (!siblingsOf(place)) return !namesIn(place, except).some((name) => names.has(name));
  if (ts.isCaseOrDefaultClause(place.parent)) return false;
  const owner = place.parent.parent as ts.Node | undefined;
  const scope = owner && (ts.isFunctionLike(owner) || ts.isCatchClause(owner)) ? owner : place.parent;
  return !namesIn(scope, except).some((name) => names.has(name));
}

export function lexicalNames(statement: ts.Statement): string[] {
  if (ts.isVariableStatement(statement))
    return isVar(statement.declarationList)
      ? []
      : statement.declarationList.declarations.flatMap(({ name }) => boundNames(name));
  const { name } = statement as Partial<ts.DeclarationStatement>;
  return name && ts.isIdentifier(name) ? [name.text] : [];
}

/** Every name that is written in `root` outside `except`, other than a property's. */
export function namesIn(root: ts.Node, except: readonly ts.Node[] = []): string[] {
  return descendants(root, ts.isIdentifier, (node) => !except.includes(node))
    .filter(
      (name) =>
        !(
          (ts.isPropertyAccessExpression(name.parent) || ts.isPropertyAssignment(name.parent)) &&
          name.parent.name === name
        ),
    )
    .map(({ text }) => text);
}

/** A `var` in dead code still declares its name for the whole function. */
export function hoistedDeclarations(dead: readonly ts.Statement[]): string[] {
  const lists = dead.filter((statement) => !isVarScope(statement)).flatMap((statement) => varsIn(statement));
  if (!dead[0] || lists.length === 0) return [];
  const container = ts.findAncestor(dead[0].parent, isVarScope) as ts.Node;
  const needed = new Set(namesIn(container, dead));
  for (const { declarations } of varsIn(container).filter((list) => !lists.includes(list)))
    for (const name of declarations.flatMap(({ name }) => boundNames(name))) needed.delete(name);
  const declared = lists.flatMap(({ declarations }) =>
    declarations.flatMap(({ name, type }) =>
      boundNames(name)
        .filter((one) => needed.delete(one))
        .map((one) => (type && ts.isIdentifier(name) ? `${one}: ${type.getText()}` : one)),
    ),
  );
  return declared.length > 0 ? [`var ${declared.join(", ")}${semicolonStyle(container)}`] : [];
}

function varsIn(root: ts.Node): ts.VariableDeclarationList[] {
  return descendants(root, ts.isVariableDeclarationList, (node) => !isVarScope(node)).filter(isVar);
}

function isVarScope(node: ts.Node): boolean {
  return (
    ts.isFunctionLike(node) ||
    ts.isClassStaticBlockDeclaration(node) ||
    ts.isModuleBlock(node) ||
    ts.isSourceFile(node)
  );
}

/** Whether what follows it in its block can never run. */
export function alwaysExits(statement: ts.Statement): boolean {
  if (ts.isBlock(statement)) return statement.statements.some(alwaysExits);
  if (ts.isTryStatement(statement)) {
    const { tryBlock, catchClause, finallyBlock } = statement;
    if (finallyBlock && alwaysExits(finallyBlock)) return true;
    return alwaysExits(tryBlock) && (!catchClause || alwaysExits(catchClause.block));
  }
  if (ts.isIfStatement(statement))
    return (
      statement.elseStatement !== undefined &&
      alwaysExits(statement.thenStatement) &&
      alwaysExits(statement.elseStatement)
    );
  return (
    ts.isReturnStatement(statement) ||
    ts.isThrowStatement(statement) ||
    ts.isBreakOrContinueStatement(statement)
  );
}

/**
 * A name with those of the functions around it. It tells same-named declarations apart, and survives edits to the file.
 */
export function scopedName(name: string, container: ts.Node): string {
  const path = [name];
  for (let node = container; node; node = node.parent)
    if (ts.isFunctionLike(node)) path.push(ts.getNameOfDeclaration(node as ts.Declaration)?.getText() ?? "");
  return path.join(" ");
}

function boundNames(name: ts.BindingName): string[] {
  return ts.isIdentifier(name)
    ? [name.text]
    : name.elements.flatMap((element) => (ts.isBindingElement(element) ? boundNames(element.name) : []));
}
