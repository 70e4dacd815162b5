// Deletes a declaration, and keeps its side effects.

import { ts } from "../../code/typescript.cjs";
import type { Step } from "../editing/batch.js";
import { deletionFromList, type Edit } from "../editing/edits.js";
import { asStatement, rangeOf, replaceStatements, semicolonStyle } from "../editing/layout.js";
import { sideEffectsOf } from "../facts/effects.js";
import type { Facts } from "../facts/facts.js";
import { isPlainElement, isPlainPattern } from "../facts/purity.js";
import { isCaught } from "../facts/throwing.js";
import { writingStatement } from "../syntax/operators.js";
import { descendants, unwrapped } from "../syntax/tree.js";
import { withoutItem } from "./lists.js";
import { dropParameter, isReadByCaller, markUnused } from "./parameters.js";

/**
 * `writes` are the assignments to the variable, which are deleted first. Returns undefined if the declaration has to
 * stay.
 */
export function dropDeclaration(
  name: ts.Identifier,
  writes: readonly ts.Identifier[],
  facts: Facts,
): Step | undefined {
  const { parent } = name;
  const write = writes[0] && writingStatement(writes[0]);
  if (write) {
    const effects = ts.isBinaryExpression(write.expression)
      ? sideEffectsOf(write.expression.right, facts)
      : [];
    return replaceStatements(
      write,
      effects.map((effect) => asStatement(effect, write)),
    );
  }
  if (ts.isImportSpecifier(parent) && parent.parent.elements.length > 1) return withoutItem(parent);
  const clause = ts.findAncestor(name, ts.isImportClause);
  if (clause) {
    if (!clause.name || !clause.namedBindings) return dropImport(clause, facts);
    return name === clause.name
      ? { start: name.getStart(), end: clause.namedBindings.getStart(), text: "" }
      : { start: clause.name.end, end: clause.end, text: "" };
  }
  if (ts.isBindingElement(parent) || ts.isVariableDeclaration(parent) || ts.isParameter(parent))
    return dropBinding(parent, facts);
  return hasDeclarationEffects(parent, facts) ? undefined : replaceStatements(parent as ts.Statement, []);
}

function hasDeclarationEffects(node: ts.Node, facts: Facts): boolean {
  const hasEffects = (part: ts.Expression | undefined): boolean =>
    part !== undefined && sideEffectsOf(part, facts).length > 0;
  if (ts.isImportEqualsDeclaration(node) && ts.isExternalModuleReference(node.moduleReference))
    return facts.hasLoadEffects((node.moduleReference.expression as ts.StringLiteral).text);
  if (ts.isEnumDeclaration(node)) return node.members.some(({ initializer }) => hasEffects(initializer));
  if (!ts.isClassDeclaration(node)) return false;
  return (
    descendants(node, ts.isDecorator).length > 0 ||
    !!node.heritageClauses?.some(({ types }) => types.some(({ expression }) => hasEffects(expression))) ||
    node.members.some(
      (member) =>
        ts.isClassStaticBlockDeclaration(member) ||
        (member.name && ts.isComputedPropertyName(member.name) && hasEffects(member.name.expression)) ||
        (ts.isPropertyDeclaration(member) &&
          ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Static &&
          hasEffects(member.initializer)),
    )
  );
}

/** The binding's name is unused, or is a pattern that holds only an unused name. */
function dropBinding(
  binding: ts.BindingElement | ts.VariableDeclaration | ts.ParameterDeclaration,
  facts: Facts,
): Edit | undefined {
  if (ts.isParameter(binding)) return dropParameter(binding, facts);
  if (ts.isVariableDeclaration(binding)) {
    const isOfLoop = ts.isForOfStatement(binding.parent.parent) || ts.isForInStatement(binding.parent.parent);
    return isOfLoop ? markUnused(binding, facts.types.options.noUnusedLocals) : dropVariable(binding, facts);
  }
  const { parent: pattern } = binding;
  const elements = [...pattern.elements].filter(ts.isBindingElement);
  const last = elements.at(-1);
  const previous = elements.at(-2);
  if (isReadByCaller(binding)) return markUnused(binding, facts.types.options.noUnusedParameters);
  if (!isPlainElement(binding, facts)) return undefined;
  // Destructuring `undefined` throws, and a `catch` may rely on that, so the pattern has to stay.
  if (!previous && isCaught(binding)) return markUnused(binding, facts.types.options.noUnusedLocals);
  // The rest element would gain the property.
  if (ts.isObjectBindingPattern(pattern) && last !== binding && last?.dotDotDotToken) return undefined;
  if (ts.isArrayBindingPattern(pattern)) {
    if (last !== binding) return { ...rangeOf(binding), text: "" };
    if (!isPlainPattern(pattern, facts)) return markUnused(binding, facts.types.options.noUnusedLocals);
    if (previous) return { start: previous.end, end: binding.end, text: "" };
  }
  return previous ? withoutItem(binding) : dropBinding(pattern.parent, facts);
}

function dropImport(clause: ts.ImportClause, { hasLoadEffects }: Facts): Edit {
  const declaration = clause.parent as ts.ImportDeclaration;
  const specifier = declaration.moduleSpecifier as ts.StringLiteral;
  return clause.phaseModifier === undefined && hasLoadEffects(specifier.text)
    ? { start: clause.getStart(), end: specifier.getStart(), text: "" }
    : replaceStatements(declaration, []);
}

function dropVariable(declaration: ts.VariableDeclaration, facts: Facts): Edit | undefined {
  const { initializer, parent: list } = declaration;
  if (!ts.isVariableDeclarationList(list) || !ts.isVariableStatement(list.parent)) return undefined;
  const { parent: statement, declarations } = list;
  const effects = (
    initializer && !isRemovableRequire(initializer, facts) ? sideEffectsOf(initializer, facts) : []
  ).map((effect) => asStatement(effect, statement));
  if (declarations.length === 1) return replaceStatements(statement, effects);
  const { text } = list.getSourceFile();
  const index = declarations.indexOf(declaration);
  if (effects.length === 0) return deletionFromList(text, declarations.map(rangeOf), index);
  const keyword = list.getFirstToken()?.getText();
  const declaring = (some: readonly ts.Node[]): string =>
    some[0] ? `${keyword} ${text.slice(some[0].getStart(), some.at(-1)?.end)}${semicolonStyle(list)}` : "";
  return replaceStatements(statement, [
    declaring(declarations.slice(0, index)),
    ...effects,
    declaring(declarations.slice(index + 1)),
  ]);
}

/** Like an import, a `require` can be deleted if loading its module has no side effects. */
function isRemovableRequire(initializer: ts.Expression, { hasLoadEffects }: Facts): boolean {
  const call = unwrapped(initializer);
  return (
    ts.isCallExpression(call) &&
    call.expression.getText() === "require" &&
    call.arguments.every((specifier) => ts.isStringLiteralLike(specifier) && !hasLoadEffects(specifier.text))
  );
}
