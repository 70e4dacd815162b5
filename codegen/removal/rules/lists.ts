// Items that add nothing to their list, and spreads of a literal.

import { ts } from "../../code/typescript.cjs";
import type { Step } from "../editing/batch.js";
import { deletion, deletionFromList, type Edit, indentAt, standsAlone } from "../editing/edits.js";
import { replaceKeepingEffects, skipParentheses } from "../editing/expressions.js";
import { isInComponent, isJsxChild, replaceChild } from "../editing/jsx.js";
import { commentsBetween, compactText, rangeOf, reindented, withOwnComments } from "../editing/layout.js";
import { isInspectedByParent } from "../facts/children.js";
import { evaluateCondition, sideEffectsOf } from "../facts/effects.js";
import type { Facts } from "../facts/facts.js";
import { isClsxArgument, isGlobal, isHookDependency } from "../facts/libraries.js";
import { isBooleanAttribute, isOnHtmlElement, skipsFalsy } from "../facts/truthiness.js";
import { constantOf, isObject, isPureMarker, markerValue } from "../syntax/markers.js";
import { isComma } from "../syntax/operators.js";
import { isWrapper, unwrapped } from "../syntax/tree.js";
import type { Cleanup, CleanupRule } from "./cleanup.js";

type Property = ts.ObjectLiteralElementLike | ts.JsxAttributeLike;
type Spread = ts.SpreadElement | ts.SpreadAssignment | ts.JsxSpreadAttribute;

/** A constant among a hook's dependencies, or a falsy value where it is skipped or not shown. */
export const redundantItem: CleanupRule = (node) => {
  if (ts.isObjectLiteralExpression(node) && node.properties.length === 0 && isClsxArgument(node))
    return { key: compactText(node.parent), fix: () => withoutItem(node) };
  const isUndefined = isGlobal(node, "undefined");
  if (!isPureMarker(node) && !isUndefined) return undefined;
  const value = isPureMarker(node) ? markerValue(node).value : undefined;
  let item = node;
  while (isWrapper(item.parent)) item = item.parent;
  const { parent } = item;
  const dropping = (one: ts.Node): Cleanup => ({ key: compactText(one.parent), fix: () => withoutItem(one) });
  if (isHookDependency(item)) return dropping(item);
  if (ts.isSpreadAssignment(parent) || ts.isJsxSpreadAttribute(parent))
    return isObject(value ?? null) || (typeof value === "string" && value) ? undefined : dropping(parent);
  if (!value && skipsFalsy(item)) return dropping(item);
  if (!value && ts.isPropertyAssignment(parent) && isClsxArgument(parent.parent) && overridesNothing(parent))
    return dropping(parent);
  if (value || !ts.isJsxExpression(parent)) return undefined;
  if (isJsxChild(parent)) return value === 0 ? undefined : redundantChild(parent);
  // A component can tell a missing prop from an undefined one.
  const attribute = parent.parent as ts.JsxAttribute;
  return (isUndefined ? isOnHtmlElement(attribute) : isBooleanAttribute(attribute)) &&
    overridesNothing(attribute)
    ? { key: compactText(attribute), fix: () => withoutItem(attribute) }
    : undefined;
};

/** A component's type may ask for a child, so with `keepsTypes` its only one stays. */
function redundantChild(child: ts.JsxExpression): Cleanup {
  const isOnlyChild = (): boolean =>
    (child.parent as ts.JsxElement).children.every(
      (one) => one === child || (ts.isJsxText(one) && one.containsOnlyTriviaWhiteSpaces),
    );
  return {
    key: compactText(child),
    fix: (facts, keepsTypes) =>
      (keepsTypes && isInComponent(child) && isOnlyChild()) || isInspectedByParent(child, facts)
        ? undefined
        : replaceChild(child),
  };
}

/**
 * TypeScript rejects a spread that is always falsy, so one that must stay for its side effects is made to end in `{}`.
 */
export const falsySpread: CleanupRule = (node) => {
  if (!ts.isSpreadAssignment(node) && !ts.isJsxSpreadAttribute(node)) return undefined;
  const whole = skipParentheses(node.expression);
  if (!ts.isBinaryExpression(whole)) return undefined;
  return {
    key: compactText(node),
    fix(facts) {
      if (isComma(whole) && isGlobal(whole.right, "undefined"))
        return { ...rangeOf(whole.right), text: "{}" };
      const { truth, effects = [] } = evaluateCondition(whole, facts) ?? {};
      return truth === false
        ? replaceKeepingEffects(whole, effects, "{}", commentsBetween(whole, effects))
        : undefined;
    },
  };
};

export const literalSpread: CleanupRule = (node) => {
  if (!isSpread(node)) return undefined;
  const literal = unwrapped(node.expression);
  const isLiteral = ts.isSpreadElement(node) ? ts.isArrayLiteralExpression : ts.isObjectLiteralExpression;
  if (!isLiteral(literal)) return undefined;
  return {
    key: compactText(node),
    fix(facts, keepsTypes) {
      if (itemsIn(literal).length === 0) return withoutItem(node);

      if (literal !== skipParentheses(node.expression) || itemsIn(literal).some(ts.isOmittedExpression))
        return undefined;
      if (!ts.isObjectLiteralExpression(literal)) return keepsTypes ? undefined : inlineSpread(node, literal);
      // TypeScript checks inlined properties for excess ones, so `keepsTypes` leaves the spread, unless a repeated key
      // is already an error.
      const siblings = itemsIn(node.parent) as ts.NodeArray<Property>;
      if (keepsTypes && literal.properties.every((own) => withSameKey(own, siblings).length === 0))
        return undefined;
      if (!ts.isJsxSpreadAttribute(node)) return asProperties(node, literal, facts);
      return literal.properties.every(isPlainProperty) ? asAttributes(node, literal, facts) : undefined;
    },
  };
};

/** Deletes an item with its comma. Returns undefined in an array with holes, where the commas count. */
export function withoutItem(item: ts.Node): Edit | undefined {
  const { parent } = item;
  const { text } = item.getSourceFile();
  const items = itemsIn(parent);
  if (items.some(ts.isOmittedExpression)) return undefined;
  if (ts.isJsxAttributes(parent))
    return item.getFullText().trimStart() === item.getText()
      ? { start: item.pos, end: item.end, text: "" }
      : deletion(text, withOwnComments(item, rangeOf(item)));
  if (items.length === 1 && commentsBetween(parent, [item]).length === 0)
    return { start: items.pos, end: parent.end - 1, text: "" };
  const withComma = { start: item.getStart(), end: item.end + 1 };
  return text[item.end] === "," && !ts.isImportSpecifier(item)
    ? deletion(text, withOwnComments(item, withComma))
    : deletionFromList(text, items.map(rangeOf), items.indexOf(item));
}

function inlineSpread(spread: Spread, literal: ts.Expression): Edit | undefined {
  const { text } = spread.getSourceFile();
  const items = itemsIn(literal);
  const last = items.at(-1) as ts.Node;
  if (commentsBetween(spread, [literal]).length > 0) return undefined;
  const isOneLine = !/\n|\/[/*]/.test(literal.getText());
  if (
    isOneLine &&
    standsAlone(text, { start: spread.getStart(), end: spread.end + (text[spread.end] === "," ? 1 : 0) })
  )
    return {
      ...rangeOf(spread),
      text: items.map((item) => item.getText()).join(`,\n${indentAt(text, spread.getStart())}`),
    };
  const start = literal.end - text.slice(items.pos, literal.end).trimStart().length;
  const tail = text.slice(last.end, literal.end - 1).trimEnd();
  if (/^\s*,?$/.test(tail))
    return { ...rangeOf(spread), text: reindented(literal, { start, end: last.end }, spread.getStart()) };
  // A comment after the last item needs the rest of the line.
  return tail.startsWith(",") && text.startsWith(",\n", spread.end)
    ? {
        start: spread.getStart(),
        end: spread.end + 1,
        text: reindented(literal, { start, end: last.end + tail.length }, spread.getStart()),
      }
    : undefined;
}

/** A key that comes twice has the place of the first and the value of the last. */
function asProperties(spread: Spread, literal: ts.ObjectLiteralExpression, facts: Facts): Step | undefined {
  const { properties } = spread.parent as ts.ObjectLiteralExpression;
  // Many spreads are inlined in one pass, so this one waits if an earlier one has one of its keys.
  const earlier = properties.flatMap((one) => {
    const source = ts.isSpreadAssignment(one) && one.pos < spread.pos && unwrapped(one.expression);
    return source && ts.isObjectLiteralExpression(source) ? source.properties : [];
  });
  if (literal.properties.some((own) => withSameKey(own, earlier).length > 0)) return undefined;
  const [clash] = literal.properties.flatMap((own) =>
    withSameKey(own, properties).map((other) => ({ own, other })),
  );
  if (!clash) return literal.properties.every(isPlainProperty) ? inlineSpread(spread, literal) : undefined;
  const { own, other } = clash;
  const passed = [...properties, ...literal.properties].filter(
    ({ pos, end }) => other.pos <= pos && end <= own.end,
  );
  const canMove =
    other.pos < spread.pos &&
    !literal.properties.some((one) => one !== own && keyOf(one) === keyOf(own)) &&
    passed.every((one) => keyOf(one) !== undefined && isPlainProperty(one) && !hasEffects(one, facts));
  const removal = canMove && withoutItem(own);
  return removal
    ? [{ ...rangeOf(other), text: reindented(own, rangeOf(own), other.getStart()) }, removal]
    : undefined;
}

function asAttributes(
  spread: ts.JsxSpreadAttribute,
  literal: ts.ObjectLiteralExpression,
  facts: Facts,
): Step | undefined {
  const { text } = spread.getSourceFile();
  const attributes = literal.properties.map((property) => attributeFor(property, spread));
  const others = literal.properties.flatMap((own) => withSameKey(own, spread.parent.properties));
  if (attributes.includes(undefined) || commentsBetween(spread, literal.properties).length > 0)
    return undefined;
  if (others.some((other) => other.pos > spread.pos || hasEffects(other, facts))) return undefined;
  const gap = standsAlone(text, rangeOf(spread)) ? `\n${indentAt(text, spread.getStart())}` : " ";
  return [
    ...others.flatMap((other) => withoutItem(other) ?? []),
    { ...rangeOf(spread), text: attributes.join(gap) },
  ];
}

function attributeFor(property: Property, place: ts.Node): string | undefined {
  if (ts.isSpreadAssignment(property)) return `{${property.getText()}}`;
  const key = keyOf(property);
  const value = valueIn(property);
  if (!key || !value || !/^[A-Za-z_$][\w$-]*$/.test(key)) return undefined;
  const constant = constantOf(value)?.value;
  if (constant === true) return key;
  return typeof constant === "string" && !/["&\\\p{C}]|[^\S ]/u.test(constant)
    ? `${key}="${constant}"`
    : `${key}={${reindented(value, rangeOf(value), place.getStart())}}`;
}

/**
 * Whether the property means the same once inlined. A spread runs getters and skips `__proto__`, and `super` belongs to
 * the object that it is written in.
 */
function isPlainProperty(property: Property): boolean {
  return !ts.isAccessor(property) && keyOf(property) !== "__proto__" && !/\bsuper\b/.test(property.getText());
}

/** Whether no earlier property can have the same key, so that deleting this one uncovers no other value. */
function overridesNothing(property: ts.PropertyAssignment | ts.JsxAttribute): boolean {
  const key = keyOf(property);
  const earlier = itemsIn(property.parent).filter(({ end }) => end <= property.pos) as Property[];
  return key !== undefined && earlier.every((other) => ![undefined, key].includes(keyOf(other)));
}

function withSameKey(own: Property, others: readonly Property[]): Property[] {
  const key = keyOf(own);
  return key === undefined ? [] : others.filter((other) => keyOf(other) === key);
}

function keyOf({ name }: Property): string | undefined {
  return name && "text" in name ? name.text : undefined;
}

function valueIn(property: Property): ts.Expression | undefined {
  if (ts.isShorthandPropertyAssignment(property)) return property.name;
  const { initializer } = property as Partial<ts.PropertyAssignment>;
  return initializer && ts.isJsxExpression(initializer) ? initializer.expression : initializer;
}

function hasEffects(property: Property, facts: Facts): boolean {
  const value = valueIn(property);
  return value !== undefined && sideEffectsOf(value, facts).length > 0;
}

function isSpread(node: ts.Node): node is Spread {
  return ts.isSpreadElement(node) || ts.isSpreadAssignment(node) || ts.isJsxSpreadAttribute(node);
}

function itemsIn(list: ts.Node): ts.NodeArray<ts.Node> {
  if (ts.isEnumDeclaration(list)) return list.members;
  if (ts.isCallOrNewExpression(list)) return list.arguments as ts.NodeArray<ts.Node>;
  return "properties" in list
    ? (list as ts.ObjectLiteralExpression).properties
    : (list as ts.ArrayLiteralExpression).elements;
}
