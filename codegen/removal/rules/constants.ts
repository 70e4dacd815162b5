// Inlines constants that hold the removed feature's value.

import { ts } from "../../code/typescript.cjs";
import { type Edit, indentAt } from "../editing/edits.js";
import { withParentheses } from "../editing/expressions.js";
import { commentsBetween, rangeOf, semicolonStyle, siblingsOf } from "../editing/layout.js";
import type { Facts } from "../facts/facts.js";
import { isHookDependency } from "../facts/libraries.js";
import { isOnlyTruthTested } from "../facts/truthiness.js";
import { isObject, isPureMarker, type Marker, markerText, markerValue, memberOf } from "../syntax/markers.js";
import { isLogical } from "../syntax/operators.js";
import { isConst, isInType, referencesTo } from "../syntax/tree.js";
import { evaluateParent, outermostWithSameValue } from "./expressions.js";

/**
 * A boolean is inlined at every use. Any other value is inlined only where that lets a condition or a lookup be
 * simplified.
 */
export function inlineConstant(marker: Marker, facts: Facts): Edit[] {
  const { parent } = outermostWithSameValue(marker);
  const known = markerValue(marker);
  if (!isPureMarker(marker) || !isConst(parent) || !ts.isIdentifier(parent.name)) return [];
  return referencesTo(parent.name).flatMap((name) => {
    const outer = withParentheses(name);
    const use = outer.parent;
    if (
      isInType(name) ||
      ts.isExportSpecifier(use) ||
      ts.isJsxOpeningLikeElement(use) ||
      ts.isJsxClosingElement(use)
    )
      return [];
    const result = evaluateParent(outer, known);
    const decides =
      (result && !isObject(result.value)) ||
      isOnlyTruthTested(name, facts) ||
      isHookDependency(outer) ||
      ts.isSwitchStatement(use) ||
      (!isObject(known.value) && isLogical(use) && use.left === outer);
    if (!decides && typeof known.value !== "boolean") return [];
    const key = ts.isShorthandPropertyAssignment(use) ? `${name.text}: ` : "";
    return { ...rangeOf(name), text: `${key}${markerText(known)}` };
  });
}

/** `const { a, b } = payload` becomes a declaration for each. */
export function splitPattern(marker: Marker): Edit | undefined {
  const { parent } = withParentheses(marker);
  if (
    !isPureMarker(marker) ||
    !ts.isVariableDeclaration(parent) ||
    ts.isIdentifier(parent.name) ||
    parent.type
  )
    return undefined;
  const declarations: string[] = [];
  for (const [index, element] of parent.name.elements.entries()) {
    if (!ts.isBindingElement(element)) continue;
    const name = element.propertyName ?? element.name;
    const written = ts.isIdentifier(name) || ts.isStringLiteral(name) ? name.text : undefined;
    const member = memberOf(
      markerValue(marker),
      ts.isArrayBindingPattern(parent.name) ? `${index}` : written,
    );
    if (!member || element.dotDotDotToken) return undefined;
    declarations.push(`${element.name.getText()} = ${markerText(member)}`);
  }
  if (declarations.length === 0) return undefined;
  const { text } = marker.getSourceFile();
  const list = parent.parent as ts.VariableDeclarationList;
  const statement = parent.parent.parent;
  const indent = indentAt(text, statement.getStart());
  const keyword = text.slice(statement.getStart(), list.declarations.pos);
  const isAlone =
    list.declarations.length === 1 && ts.isVariableStatement(statement) && siblingsOf(statement);
  const names = parent.name.elements.map((one) => (ts.isBindingElement(one) ? one.name : undefined));
  const comments = commentsBetween(parent, names).map((comment) => `${comment}\n${indent}`);
  const code = declarations.join(isAlone ? `${semicolonStyle(marker)}\n${indent}${keyword} ` : ", ");
  return isAlone
    ? { start: statement.getStart(), end: parent.end, text: `${comments.join("")}${keyword} ${code}` }
    : { ...rangeOf(parent), text: `${comments.join("")}${code}` };
}
