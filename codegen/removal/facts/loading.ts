// Which of the project's modules do something when they are loaded, such as configuring the gates.

import { isScript } from "../../code/file-kinds.js";
import type { ProjectSurvey } from "../../code/project-survey.js";
import { ts } from "../../code/typescript.cjs";
import { parse } from "../syntax/tree.js";

/** Gives, for one importer, a test of its specifiers. Packages and style sheets are taken to do nothing. */
export function actingModules({
  texts,
  graph,
}: ProjectSurvey): (importer: string) => (specifier: string) => boolean {
  const known = new Map<string, boolean>();

  function acts(specifier: string, importer: string): boolean {
    const path = graph.targetOf(specifier, importer);
    if (typeof path !== "string") return false;
    const text = isScript(path) ? texts.get(path) : undefined;
    if (!text) return false;
    if (!known.has(path)) {
      // Set first, for modules that import each other.
      known.set(path, false);
      known.set(
        path,
        parse(path, text).statements.some((statement) => isAction(statement, path)),
      );
    }
    return known.get(path) as boolean;
  }

  function isAction(statement: ts.Statement, path: string): boolean {
    if (ts.isImportDeclaration(statement) || ts.isExportDeclaration(statement)) {
      const { moduleSpecifier } = statement;
      // What it imports by name serves its own code, which is no longer used.
      const isForEffect = ts.isExportDeclaration(statement) || !statement.importClause;
      return (
        isForEffect &&
        moduleSpecifier !== undefined &&
        ts.isStringLiteral(moduleSpecifier) &&
        acts(moduleSpecifier.text, path)
      );
    }
    if (!ts.isExpressionStatement(statement))
      return (
        ts.isIfStatement(statement) ||
        ts.isTryStatement(statement) ||
        ts.isIterationStatement(statement, false)
      );
    // Directives do nothing, and `Panel.displayName = …` or `exports.x = …` nothing to anyone else.
    const { expression } = statement;
    return ts.isBinaryExpression(expression) && expression.operatorToken.kind === ts.SyntaxKind.EqualsToken
      ? /^(globalThis|window|self|global|process|document)\b/.test(expression.left.getText())
      : !ts.isStringLiteral(expression);
  }

  return (importer) => (specifier) => acts(specifier, importer);
}
