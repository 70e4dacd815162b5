// Whether a call is free of side effects. Code that cannot be inspected is assumed to have them.

import { ts } from "../../code/typescript.cjs";
import { declarationsOf } from "../syntax/lexical-scope.js";
import { isAssignment, isUpdate, isWritten } from "../syntax/operators.js";
import { descendants, isConst, referencesTo, unwrapped } from "../syntax/tree.js";
import { STRINGS } from "../types/value-kinds.js";
import { sideEffectsOf } from "./effects.js";
import type { Facts } from "./facts.js";
import { mayHideGetters } from "./getters.js";
import { isAlways, kindsOf } from "./kinds.js";
import { builtInName, importedName, isPureBuiltIn, isPureExport } from "./libraries.js";

type Callable = ts.FunctionLikeDeclaration;

/** These hooks call the function that they are given at once. */
const CALLS_BACK = /^react\.use(Memo|Reducer|State)$/;
const RETURNS_A_TUPLE = /^react\.use(ActionState|Optimistic|Reducer|State|Transition)$/;

const purityCache = new WeakMap<ts.Node, boolean>();

/** The caller must still check the effects of evaluating the callee and the arguments. */
export function isPureCall(call: ts.CallExpression | ts.NewExpression, facts: Facts): boolean {
  return isPureCallee(call.expression, call.arguments ?? [], facts);
}

/** For a property that has the name of some getter: whether its own getter only gives a value. */
export function isPureGetter(access: ts.AccessExpression, facts: Facts): boolean {
  if (mayHideGetters(access.getSourceFile())) return false;
  const getters = facts.types.declarationsOf(access).filter((one) => !ts.isSetAccessor(one));
  return (
    getters.length > 0 &&
    getters.every((one) => ts.isGetAccessor(one) && !ts.getDecorators(one) && isPureFunction(one, facts))
  );
}

/** Whether destructuring by this pattern runs no iterator but an array's. `isPlainElement` checks for getters. */
export function isPlainPattern(pattern: ts.BindingPattern, facts: Facts): boolean {
  const { initializer } = pattern.parent;
  if (ts.isObjectBindingPattern(pattern)) return true;
  if (!initializer || !ts.isVariableDeclaration(pattern.parent))
    return facts.types.kindsOf(pattern).every((kind) => kind === "array");
  const call = ts.isAwaitExpression(initializer) ? initializer.expression : initializer;
  const givesArray =
    ts.isCallExpression(call) &&
    (facts.isGateCall(call) ||
      RETURNS_A_TUPLE.test(importedName(call.expression) ?? "") ||
      /^Promise\.all(Settled)?$/.test(call.expression.getText()));
  return givesArray || isAlways(initializer, ["array"], facts);
}

/** Whether giving the element its value runs no code. */
export function isPlainElement(element: ts.BindingElement, facts: Facts): boolean {
  const { propertyName: key = element.name, initializer, dotDotDotToken } = element;
  if (initializer && sideEffectsOf(initializer, facts).length > 0) return false;
  if (ts.isArrayBindingPattern(element.parent)) return true;
  if (ts.isComputedPropertyName(key)) return false;
  return !facts.isGetter(dotDotDotToken ? undefined : (key as ts.Identifier).text);
}

function isPureCallee(expression: ts.Expression, given: readonly ts.Expression[], facts: Facts): boolean {
  const callee = unwrapped(expression);
  if (ts.isArrowFunction(callee) || ts.isFunctionExpression(callee)) return isPureFunction(callee, facts);
  const areCallbacksPure = (): boolean =>
    given.every((one) => !kindsOf(one, facts).includes("function") || isPureCallee(one, [], facts));
  const imported = importedName(callee);
  if (imported && isPureExport(imported)) return !CALLS_BACK.test(imported) || areCallbacksPure();
  // Redux's `useSelector.withTypes<State>()` gives the hook itself.
  if (ts.isCallExpression(callee) && ts.isPropertyAccessExpression(callee.expression))
    return (
      callee.expression.name.text === "withTypes" && isPureCallee(callee.expression.expression, given, facts)
    );
  if (!ts.isIdentifier(callee) && !ts.isPropertyAccessExpression(callee)) return false;

  // Only a regular expression that is kept somewhere remembers where it last matched.
  if (ts.isPropertyAccessExpression(callee) && ts.isRegularExpressionLiteral(callee.expression))
    return /^(exec|test)$/.test(callee.name.text);

  const declarations = facts.types.declarationsOf(callee);
  if (declarations.length === 0) return false;
  if (declarations.every((one) => facts.types.isBuiltIn(one))) {
    const takesCallback = declarations.some((one) => descendants(one, ts.isFunctionTypeNode).length > 0);
    return (
      declarations.every((one) => isPureUseOfBuiltIn(builtInName(one), given, facts)) &&
      (!takesCallback || areCallbacksPure())
    );
  }
  // A method is followed only if no subclass can override it.
  return declarations.every((one) => {
    const isPrivate =
      ts.isMethodDeclaration(one) && ts.isPrivateIdentifier(one.name) && !ts.getDecorators(one);
    if (isPrivate) return isPureFunction(one, facts);
    if (ts.isFunctionDeclaration(one))
      return !(one.name && referencesTo(one.name).some(isWritten)) && isPureFunction(one, facts);
    if (!isConst(one) || !one.initializer) return false;
    const { initializer } = one;
    return unlessCircular(one, () => isPureCallee(initializer, given, facts), { caches: false });
  });
}

function isPureUseOfBuiltIn(name: string, [first]: readonly ts.Expression[], facts: Facts): boolean {
  const [owner = "", member] = name.split(".");
  if (!isPureBuiltIn(name) || (member && facts.isSubclassed(owner))) return false;
  if (!first) return true;
  // String methods can move a regular expression's `lastIndex`, `new Map` runs an iterator, and `Object.entries` runs
  // getters.
  if (/^String\.(match|replace\w*|search|split)$/.test(name))
    return ts.isRegularExpressionLiteral(first) || isAlways(first, STRINGS, facts);
  if (/^(Weak)?(Map|Set)$/.test(name)) return isAlways(first, ["array", "nullish"], facts);
  return !/^ObjectConstructor\.(entries|values)$/.test(name) || !facts.isGetter(undefined);
}

function isPureFunction(callable: Callable, facts: Facts): boolean {
  const { body, parameters } = callable;
  if (!body || mayHideGetters(callable.getSourceFile())) return false;
  const isOwn = (target: ts.Expression): boolean =>
    ts.isIdentifier(target) &&
    declarationsOf(target).some(({ pos, end }) => body.pos <= pos && end <= body.end);
  const isPureExpression = (expression: ts.Expression): boolean =>
    sideEffectsOf(expression, facts).every((effect) =>
      ts.isBinaryExpression(effect) && isAssignment(effect)
        ? isOwn(effect.left) && isPureExpression(effect.right)
        : isUpdate(effect) && isOwn(effect.operand),
    );
  const isPure = (node: ts.Node): boolean => {
    if (ts.isTypeNode(node) || ts.isFunctionDeclaration(node) || isProviderGuard(node)) return true;
    if (ts.isExpression(node)) return isPureExpression(node);
    if (ts.isThrowStatement(node) || ts.isClassDeclaration(node)) return false;
    if (ts.isVariableDeclarationList(node) && node.flags & ts.NodeFlags.Using) return false;
    if (ts.isForOfStatement(node) && (node.awaitModifier || !isAlways(node.expression, ["array"], facts)))
      return false;
    if ((ts.isForOfStatement(node) || ts.isForInStatement(node)) && ts.isExpression(node.initializer))
      return false;
    if (ts.isArrayBindingPattern(node) && !isPlainPattern(node, facts)) return false;
    if (ts.isBindingElement(node) && !isPlainElement(node, facts)) return false;
    return !ts.forEachChild(node, (child) => !isPure(child));
  };
  return unlessCircular(callable, () => [...parameters, body].every(isPure), { caches: true });
}

/** Runs `check`. If it recurses back to `node`, that counts as a side effect. */
function unlessCircular(node: ts.Node, check: () => boolean, { caches }: { caches: boolean }): boolean {
  const known = purityCache.get(node);
  if (known !== undefined) return known;
  purityCache.set(node, false);
  const isPure = check();
  if (caches) purityCache.set(node, isPure);
  else purityCache.delete(node);
  return isPure;
}

/** `if (!value) throw …` on a React context's value only protects uses of the value, so it can be dropped with them. */
function isProviderGuard(node: ts.Node): boolean {
  if (!ts.isIfStatement(node) || node.elseStatement) return false;
  const [first] = ts.isBlock(node.thenStatement) ? node.thenStatement.statements : [node.thenStatement];
  const [name] = descendants(node.expression, ts.isIdentifier);
  const isAbsence = /^(!\w+|\w+ ===? (null|undefined))$/.test(node.expression.getText());
  const [declaration] = name && isAbsence && first && ts.isThrowStatement(first) ? declarationsOf(name) : [];
  const source = declaration && isConst(declaration) ? declaration.initializer : undefined;
  return !!source && ts.isCallExpression(source) && importedName(source.expression) === "react.useContext";
}
