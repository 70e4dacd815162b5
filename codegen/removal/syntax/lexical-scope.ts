// Finds what a name refers to by the language's scopes alone, which is far quicker than starting a type checker.

import { append } from "../../code/lists.js";
import { ts } from "../../code/typescript.cjs";

type SymbolTable = Map<string, ts.Declaration[]>;

const tables = new WeakMap<ts.Node, SymbolTable>();

/** Empty for a global, and for a name that is not a variable's or a type's, such as a property's. */
export function declarationsOf(name: ts.Identifier): readonly ts.Declaration[] {
  if (!isScoped(name)) return [];
  const fits = meaningOf(name);
  for (let inner: ts.Node = name; inner.parent; inner = inner.parent) {
    const scope = inner.parent;
    if (!isScope(scope) || isEvaluatedOutside(inner, name)) continue;
    const found = symbolTableOf(scope).get(name.text);
    if (found?.some(fits)) return found;
  }
  return [];
}

/** Whether the name is looked up in scopes, or declared in one. A property's, a label's or an HTML tag's is not. */
export function isScoped(name: ts.Identifier): boolean {
  const { parent } = name;
  if (ts.isExportSpecifier(parent))
    return !parent.parent.parent.moduleSpecifier && (parent.propertyName ?? parent.name) === name;
  if (ts.isBindingElement(parent) || ts.isImportSpecifier(parent)) return parent.propertyName !== name;
  if (ts.isQualifiedName(parent)) return parent.left === name;
  if (ts.isJsxOpeningLikeElement(parent) || ts.isJsxClosingElement(parent))
    return !/^[a-z]|-/.test(name.text);
  if (ts.isLabeledStatement(parent) || ts.isBreakOrContinueStatement(parent)) return false;
  if (ts.isImportTypeNode(parent) || ts.isJsxNamespacedName(parent)) return false;
  const namesMember =
    ts.isPropertyAccessExpression(parent) ||
    (ts.isObjectLiteralElement(parent) && !ts.isShorthandPropertyAssignment(parent)) ||
    ts.isClassElement(parent) ||
    ts.isTypeElement(parent) ||
    ts.isNamedTupleMember(parent) ||
    ts.isMetaProperty(parent) ||
    ts.isImportAttribute(parent) ||
    ts.isNamespaceExport(parent);
  return !namesMember || (parent as ts.NamedDeclaration).name !== name;
}

/** A type and a value can share a name without hiding each other. */
function meaningOf(name: ts.Identifier): (declaration: ts.Declaration) => boolean {
  let whole: ts.Node = name;
  while (ts.isQualifiedName(whole.parent) || ts.isPropertyAccessExpression(whole.parent))
    whole = whole.parent;
  const { parent } = whole;
  if (ts.isExportSpecifier(parent) || ts.isExportAssignment(parent)) return () => true;
  const isType =
    ts.isTypeReferenceNode(parent) ||
    isOnlyType(parent) ||
    (ts.isExpressionWithTypeArguments(parent) && ts.isPartOfTypeNode(parent));
  return isType ? (one) => !isOnlyValue(one) : (one) => !isOnlyType(one);
}

function isOnlyType(node: ts.Node): boolean {
  return (
    ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node) || ts.isTypeParameterDeclaration(node)
  );
}

function isOnlyValue(node: ts.Node): boolean {
  return (
    ts.isVariableDeclaration(node) ||
    ts.isBindingElement(node) ||
    ts.isParameter(node) ||
    ts.isFunctionLike(node)
  );
}

function isScope(node: ts.Node): boolean {
  return (
    "statements" in node ||
    ts.isFunctionLike(node) ||
    ts.isClassLike(node) ||
    ts.isCaseBlock(node) ||
    ts.isCatchClause(node) ||
    ts.isIterationStatement(node, false) ||
    ts.isEnumDeclaration(node) ||
    ts.isInterfaceDeclaration(node) ||
    ts.isTypeAliasDeclaration(node)
  );
}

/** A function's own name, its computed key and its decorators do not see its parameters. */
function isEvaluatedOutside(child: ts.Node, name: ts.Identifier): boolean {
  const owner = child.parent;
  if (ts.isFunctionExpression(owner) || ts.isClassExpression(owner)) return false;
  if (child === (owner as ts.NamedDeclaration).name || ts.isDecorator(child)) return true;
  return (
    ts.isParameter(child) && !!child.modifiers?.some(({ pos, end }) => pos <= name.pos && name.end <= end)
  );
}

function symbolTableOf(scope: ts.Node): SymbolTable {
  let table = tables.get(scope);
  if (table) return table;
  table = new Map();
  for (const declaration of declaredBy(scope).flatMap(withoutPatterns)) {
    const { name } = declaration;
    if (name && ts.isIdentifier(name)) append(table, name.text, declaration);
  }
  // A `var` that is named after a parameter is that parameter.
  if (ts.isBlock(scope) && ts.isFunctionLike(scope.parent))
    for (const [name, own] of table)
      own.unshift(
        ...(symbolTableOf(scope.parent).get(name) ?? []).filter((one) => !ts.isFunctionExpression(one)),
      );
  tables.set(scope, table);
  return table;
}

function declaredBy(scope: ts.Node): readonly ts.NamedDeclaration[] {
  if (ts.isCatchClause(scope)) return scope.variableDeclaration ? [scope.variableDeclaration] : [];
  if (ts.isEnumDeclaration(scope)) return scope.members;
  if (ts.isCaseOrDefaultClause(scope)) return [];
  if (ts.isCaseBlock(scope)) return scope.clauses.flatMap(({ statements }) => statements.flatMap(declaredIn));
  if (ts.isIterationStatement(scope, false)) {
    const { initializer } = scope as Partial<ts.ForStatement>;
    return initializer && ts.isVariableDeclarationList(initializer) && !isVar(initializer)
      ? initializer.declarations
      : [];
  }
  if (ts.isBlock(scope) || ts.isSourceFile(scope) || ts.isModuleBlock(scope)) {
    const holdsVars =
      !ts.isBlock(scope) || ts.isFunctionLike(scope.parent) || ts.isClassStaticBlockDeclaration(scope.parent);
    return [...scope.statements.flatMap(declaredIn), ...(holdsVars ? varsIn(scope) : [])];
  }
  const { typeParameters = [], parameters = [] } = scope as Partial<ts.SignatureDeclarationBase>;
  const itself = ts.isFunctionExpression(scope) || ts.isClassExpression(scope) ? [scope] : [];
  return [...typeParameters, ...parameters, ...itself];
}

function declaredIn(statement: ts.Statement): readonly ts.NamedDeclaration[] {
  if (ts.isVariableStatement(statement))
    return isVar(statement.declarationList) ? [] : statement.declarationList.declarations;
  if (!ts.isImportDeclaration(statement))
    return "name" in statement ? [statement as ts.DeclarationStatement] : [];
  const { importClause: clause } = statement;
  const bindings = clause?.namedBindings;
  if (!bindings) return clause ? [clause] : [];
  return [clause, ...(ts.isNamespaceImport(bindings) ? [bindings] : bindings.elements)];
}

function varsIn(root: ts.Node): ts.VariableDeclaration[] {
  const found: ts.VariableDeclaration[] = [];
  const visit = (node: ts.Node): void => {
    if (ts.isVariableDeclarationList(node)) found.push(...(isVar(node) ? node.declarations : []));
    else if (!("name" in node) && !ts.isExpression(node)) ts.forEachChild(node, visit);
  };
  ts.forEachChild(root, visit);
  return found;
}

function withoutPatterns(declaration: ts.NamedDeclaration): ts.NamedDeclaration[] {
  const { name } = declaration;
  return name && (ts.isObjectBindingPattern(name) || ts.isArrayBindingPattern(name))
    ? [...name.elements].filter(ts.isBindingElement).flatMap(withoutPatterns)
    : [declaration];
}

export function isVar({ flags }: ts.VariableDeclarationList): boolean {
  return (flags & ts.NodeFlags.BlockScoped) === 0;
}
