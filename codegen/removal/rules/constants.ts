// Constants that hold a kept value.

import { ts } from "../../code/typescript.cjs";
import { bracketed } from "../editing/brackets.js";
import { type Edit, indentAt } from "../editing/edits.js";
import { commentsBetween, rangeOf, semicolonIn, siblingsOf } from "../editing/layout.js";
import type { Facts } from "../facts/facts.js";
import { isDependency } from "../facts/libraries.js";
import { isTested } from "../facts/truth.js";
import { isObject, isSettled, type Kept, keptText, knownOf, memberOf } from "../syntax/kept.js";
import { isLogical } from "../syntax/operators.js";
import { isConst, isInType, referencesTo } from "../syntax/tree.js";
import { endedBy, resultOf } from "./expressions.js";

/** A boolean goes to every use. Any other value keeps its name, except where it decides something. */
export function inlineConstant(kept: Kept, facts: Facts): Edit[] {
  const { parent } = endedBy(kept);
  const known = knownOf(kept);
  if (!isSettled(kept) || !isConst(parent) || !ts.isIdentifier(parent.name)) return [];
  return referencesTo(parent.name).flatMap((name) => {
    const outer = bracketed(name);
    const use = outer.parent;
    if (
      isInType(name) ||
      ts.isExportSpecifier(use) ||
      ts.isJsxOpeningLikeElement(use) ||
      ts.isJsxClosingElement(use)
    )
      return [];
    const result = resultOf(outer, known);
    const decides =
      (result && !isObject(result.value)) ||
      isTested(name, facts) ||
      isDependency(outer) ||
      ts.isSwitchStatement(use) ||
      (!isObject(known.value) && isLogical(use) && use.left === outer);
    if (!decides && typeof known.value !== "boolean") return [];
    const key = ts.isShorthandPropertyAssignment(use) ? `${name.text}: ` : "";
    return { ...rangeOf(name), text: `${key}${keptText(known)}` };
  });
}

/** `const { a, b } = payload` becomes a declaration for each. */
export function splitPattern(kept: Kept): Edit | undefined {
  const { parent } = bracketed(kept);
  if (!isSettled(kept) || !ts.isVariableDeclaration(parent) || ts.isIdentifier(parent.name) || parent.type)
    return undefined;
  const declarations: string[] = [];
  for (const [index, element] of parent.name.elements.entries()) {
    if (!ts.isBindingElement(element)) continue;
    const name = element.propertyName ?? element.name;
    const written = ts.isIdentifier(name) || ts.isStringLiteral(name) ? name.text : undefined;
    const member = memberOf(knownOf(kept), ts.isArrayBindingPattern(parent.name) ? `${index}` : written);
    if (!member || element.dotDotDotToken) return undefined;
    declarations.push(`${element.name.getText()} = ${keptText(member)}`);
  }
  if (declarations.length === 0) return undefined;
  const { text } = kept.getSourceFile();
  const list = parent.parent as ts.VariableDeclarationList;
  const statement = parent.parent.parent;
  const indent = indentAt(text, statement.getStart());
  const keyword = text.slice(statement.getStart(), list.declarations.pos);
  const isAlone =
    list.declarations.length === 1 && ts.isVariableStatement(statement) && siblingsOf(statement);
  const names = parent.name.elements.map((one) => (ts.isBindingElement(one) ? one.name : undefined));
  const comments = commentsBetween(parent, names).map((comment) => `${comment}\n${indent}`);
  const code = declarations.join(isAlone ? `${semicolonIn(kept)}\n${indent}${keyword} ` : ", ");
  return isAlone
    ? { start: statement.getStart(), end: parent.end, text: `${comments.join("")}${keyword} ${code}` }
    : { ...rangeOf(parent), text: `${comments.join("")}${code}` };
}
