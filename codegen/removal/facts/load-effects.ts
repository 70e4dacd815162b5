// Which of the project's modules have side effects when they are loaded, such as configuring the gates.

import { dirname } from "node:path";
import { isScript, isTypeScript } from "../../code/file-kinds.js";
import type { ProjectAnalysis } from "../../code/project-analysis.js";
import { ts } from "../../code/typescript.cjs";
import { descendants, isInType, parse, referencesTo } from "../syntax/tree.js";

interface ModuleLoad {
  readonly hasOwnEffects: boolean;
  /** The project's modules that are loaded along with it. */
  readonly loads: readonly string[];
}

/**
 * Returns a test of whether an importer's specifier loads a module with side effects. Packages and style sheets are
 * assumed to have none.
 */
export function loadEffectFinder({
  texts,
  graph,
  configs,
}: ProjectAnalysis): (importer: string) => (specifier: string) => boolean {
  const known = new Map<string, ModuleLoad>();

  function targetOf(specifier: string, importer: string): string[] {
    const path = graph.targetOf(specifier, importer);
    return typeof path === "string" && isScript(path) && texts.has(path) ? [path] : [];
  }

  function moduleLoadOf(path: string): ModuleLoad {
    let load = known.get(path);
    if (!load) {
      const { statements } = parse(path, texts.get(path) as string);
      const options = configs.optionsFor(dirname(path));
      load = {
        hasOwnEffects: statements.some(isSideEffect),
        loads: statements.flatMap((one) => loadedBy(one, options)).flatMap((one) => targetOf(one, path)),
      };
      known.set(path, load);
    }
    return load;
  }

  return (importer) => (specifier) => {
    const reached = new Set(targetOf(specifier, importer));
    for (const path of reached) {
      const { hasOwnEffects, loads } = moduleLoadOf(path);
      if (hasOwnEffects) return true;
      for (const next of loads) reached.add(next);
    }
    // None of them leads to a side effect, so later searches can stop at them.
    for (const path of reached) known.set(path, { hasOwnEffects: false, loads: [] });
    return false;
  };
}

/**
 * Whether none of its names is used as a value, so that TypeScript leaves the import out. Syntax cannot tell what
 * `export { name }` gives, so the caller says which is the safe guess.
 */
export function isErased(
  { importClause: clause }: ts.ImportDeclaration,
  options: ts.CompilerOptions,
  exported: "value" | "type" = "value",
): boolean {
  if (!clause) return false;
  if (clause.phaseModifier === ts.SyntaxKind.TypeKeyword) return true;
  if (options.verbatimModuleSyntax || !isTypeScript(clause.getSourceFile().fileName)) return false;
  return descendants(clause, ts.isIdentifier)
    .filter((name) => (name.parent as ts.NamedDeclaration).name === name)
    .filter((name) => !ts.isTypeOnlyImportDeclaration(name.parent))
    .flatMap(referencesTo)
    .every((use) =>
      ts.isExportSpecifier(use.parent)
        ? exported === "type" || ts.isTypeOnlyExportDeclaration(use.parent)
        : isInType(use) || ts.findAncestor(use, ts.isPartOfTypeNode),
    );
}

function loadedBy(statement: ts.Statement, options: ts.CompilerOptions): string[] {
  const isLoading = ts.isImportDeclaration(statement)
    ? !isErased(statement, options)
    : ts.isExportDeclaration(statement) && !statement.isTypeOnly;
  const specifiers = isLoading
    ? [(statement as ts.ImportDeclaration | ts.ExportDeclaration).moduleSpecifier]
    : descendants(statement, ts.isCallExpression, runsOnLoad)
        .filter(({ expression }) => ts.isIdentifier(expression) && expression.text === "require")
        .map((call) => call.arguments[0]);
  return specifiers.flatMap((one) => (one && ts.isStringLiteralLike(one) ? one.text : []));
}

function runsOnLoad(node: ts.Node): boolean {
  return !ts.isBlock(node) && !ts.isArrowFunction(node);
}

function isSideEffect(statement: ts.Statement): boolean {
  const isClassEffect = (node: ts.Node): node is ts.Node =>
    ts.isDecorator(node) || ts.isClassStaticBlockDeclaration(node);
  if (descendants(statement, isClassEffect, runsOnLoad).length > 0) return true;
  if (!ts.isExpressionStatement(statement))
    return (
      ts.isIfStatement(statement) ||
      ts.isTryStatement(statement) ||
      ts.isSwitchStatement(statement) ||
      ts.isBlock(statement) ||
      ts.isIterationStatement(statement, false)
    );
  // A directive has no effect. An assignment such as `Panel.displayName = …` or `exports.x = …` has none outside its
  // module, unless it is to a global.
  const { expression } = statement;
  return ts.isBinaryExpression(expression) && expression.operatorToken.kind === ts.SyntaxKind.EqualsToken
    ? /^(globalThis|window|self|global|process|document)\b/.test(expression.left.getText())
    : !ts.isStringLiteral(expression);
}
