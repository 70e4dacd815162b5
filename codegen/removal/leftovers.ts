// Finds code that looks unused after the rewriting, but that only a person can know is safe to delete.

import { ts } from "../code/typescript.cjs";
import { compactText } from "./editing/layout.js";
import { isCaught } from "./facts/throwing.js";
import { newlyFound } from "./rules/cleanup.js";
import { isEmptyBlock } from "./rules/empty.js";
import { isDiscarded, isLogical } from "./syntax/operators.js";
import { scopedName } from "./syntax/scopes.js";
import { everyNode, parse } from "./syntax/tree.js";

export interface Leftover {
  readonly key: string;
  /** In the rewritten text. */
  readonly offset: number;
  readonly message: string;
  readonly help: string;
}

export function findLeftovers(path: string, before: string, after: string): Leftover[] {
  return newlyFound(asLeftover, everyNode(parse(path, before)))(everyNode(parse(path, after)));
}

function asLeftover(node: ts.Node): Leftover | undefined {
  const leftover = (key: string, message: string, help: string): Leftover => ({
    key,
    offset: node.getStart(),
    message,
    help,
  });
  if (ts.isImportDeclaration(node) && !node.importClause)
    return leftover(
      `import ${node.moduleSpecifier.getText()}`,
      `no value from ${node.moduleSpecifier.getText()} is used any more, but it is still imported since loading it may have an effect`,
      "delete the import if the program does not need that",
    );
  if (ts.isCallOrNewExpression(node) && isDiscarded(ts.isAwaitExpression(node.parent) ? node.parent : node)) {
    const { expression: callee } = node;
    const name = ts.isPropertyAccessExpression(callee) ? callee.name : callee;
    return ts.isMemberName(name)
      ? leftover(
          name.text,
          `the result of ${name.text}() is no longer used, but the call stays since it may have an effect`,
          "delete it if it only gives a value",
        )
      : undefined;
  }
  if (ts.isPropertyAccessExpression(node) && isDiscarded(node))
    return leftover(
      `.${node.name.text}`,
      `the value of .${node.name.text} is no longer used, but it is still read since ${isCaught(node) ? "it may throw" : "a getter may have an effect"}`,
      "delete it if it only gives a value",
    );
  if (isLogical(node) && node.operatorToken.kind !== ts.SyntaxKind.QuestionQuestionToken) {
    const { kind } = node.right;
    return kind === ts.SyntaxKind.TrueKeyword || kind === ts.SyntaxKind.FalseKeyword
      ? leftover(
          compactText(node),
          `"${node.operatorToken.getText()} ${node.right.getText()}" stays, since what comes before it may not be a boolean, or may have an effect`,
          "simplify it if only its truth matters",
        )
      : undefined;
  }
  if (!ts.isFunctionLike(node) || !isEmptyBlock((node as ts.FunctionLikeDeclaration).body)) return undefined;
  return leftover(
    scopedName("", node),
    "this function is now empty",
    "delete it, with the code that calls it",
  );
}
