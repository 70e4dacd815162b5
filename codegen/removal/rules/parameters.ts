// Parameters that are no longer used. Most have to stay, since callers pass them.

import { isTypeScript } from "../../code/file-kinds.js";
import { ts } from "../../code/typescript.cjs";
import type { Edit } from "../editing/edits.js";
import { rangeOf } from "../editing/layout.js";
import type { Facts } from "../facts/facts.js";
import { importedName } from "../facts/libraries.js";
import { accessedName, identifiersNamed, isAccess } from "../syntax/tree.js";

/**
 * Only these methods' callbacks lose a parameter. Other functions may count their callback's parameters, as Express
 * does.
 */
const ARRAY_METHOD = /^(every|filter|find\w*|flatMap|forEach|map|some)$/;

/**
 * Deletes the last parameter of an array method's callback, or the props of a component in JavaScript, where no type
 * needs them. Any other is at most renamed as unused.
 */
export function dropParameter(parameter: ts.ParameterDeclaration, facts: Facts): Edit | undefined {
  const { name, initializer, parent: owner } = parameter;
  const { parameters } = owner;
  if (name.getText() === "this") return undefined;
  const isLast = parameters.at(-1) === parameter && !initializer;
  const isUntypedProps =
    isComponent(owner) &&
    !ts.isIdentifier(name) &&
    parameters.length === 1 &&
    !isTypeScript(name.getSourceFile().fileName);
  if (isLast && (isArrayCallback(owner) || isUntypedProps)) {
    const hasParentheses = owner.getChildren().some(({ kind }) => kind === ts.SyntaxKind.OpenParenToken);
    return {
      start: parameters.at(-2)?.end ?? parameter.getStart(),
      end: parameters.end,
      text: hasParentheses ? "" : "()",
    };
  }
  return ts.isIdentifier(name)
    ? markUnused(parameter, facts.types.options.noUnusedParameters)
    : { ...rangeOf(name), text: unusedNameFor(isComponent(owner) ? "props" : "options", name) };
}

/** A test runner reads its callback's pattern, to learn which fixtures to set up. */
export function isReadByCaller({ parent: pattern }: ts.BindingElement): boolean {
  if (!ts.isParameter(pattern.parent) || !ts.isObjectBindingPattern(pattern)) return false;
  const owner = pattern.parent.parent;
  return ts.isCallExpression(owner.parent) && !isArrayCallback(owner) && !isComponent(owner);
}

/** The compiler lets a name that starts with `_` go unused. */
export function markUnused(
  binding: ts.BindingElement | ts.VariableDeclaration | ts.ParameterDeclaration,
  isRequired: boolean | undefined,
): Edit | undefined {
  const { name } = binding;
  if (!isRequired || name.getText().startsWith("_")) return undefined;
  const isShorthand =
    ts.isBindingElement(binding) &&
    ts.isObjectBindingPattern(binding.parent) &&
    !binding.propertyName &&
    !binding.dotDotDotToken;
  const unused = unusedNameFor(ts.isIdentifier(name) ? name.text : "item", name);
  return { ...rangeOf(name), text: isShorthand ? `${name.getText()}: ${unused}` : unused };
}

function unusedNameFor(word: string, place: ts.Node): string {
  const { pos, end } = ts.findAncestor(place, ts.isFunctionLike) ?? place.getSourceFile();
  const isTaken = identifiersNamed(place.getSourceFile(), `_${word}`).some(
    (other) => pos <= other.pos && other.end <= end,
  );
  return isTaken ? unusedNameFor(`_${word}`, place) : `_${word}`;
}

function isArrayCallback(owner: ts.SignatureDeclaration): boolean {
  const { parent: call } = owner;
  return (
    ts.isArrowFunction(owner) &&
    ts.isCallExpression(call) &&
    isAccess(call.expression) &&
    ARRAY_METHOD.test(accessedName(call.expression) ?? "")
  );
}

function isComponent(owner: ts.SignatureDeclaration): boolean {
  const { parent: call } = owner;
  return (
    /^[A-Z]/.test(ts.getNameOfDeclaration(owner)?.getText() ?? "") ||
    (ts.isCallExpression(call) && /^react\.(memo|forwardRef)$/.test(importedName(call.expression) ?? ""))
  );
}
