// What is known of the functions that packages and the standard library provide.

import { ts } from "../../code/typescript.cjs";
import { declarationsOf } from "../syntax/lexical-scope.js";
import { unwrapped } from "../syntax/tree.js";

/**
 * The exports of each package that have no side effects. They call none of the caller's functions, or only ones that
 * must be pure.
 */
const PURE_EXPORTS = new Map(
  Object.entries({
    react:
      /^(lazy|memo|forwardRef|create(Context|Ref)|use(Callback|Context|DeferredValue|Id|Memo|Reducer|Ref|State|Transition))$/,
    "react-redux": /^use(Dispatch|Selector|Store)$/,
    "react-router": /^use(History|Location|Match|Navigate|Params|SearchParams)$/,
    "next/navigation": /^use(Params|Pathname|Router|SearchParams)$/,
    "next/router": /^useRouter$/,
    "react-intl": /^useIntl$/,
    clsx: /^(default|clsx)$/,
    fs: /^existsSync$/,
    path: /^(basename|dirname|extname|join|normalize|relative|resolve)$/,
  }),
);

const SAME_PACKAGE = new Map([
  ["preact/compat", "react"],
  ["preact/hooks", "react"],
  ["react-router-dom", "react-router"],
  ["classnames", "clsx"],
  ["node:fs", "fs"],
  ["node:path", "path"],
]);

/** Each is named as the standard library declares it, `Interface.member`. A global function has no interface. */
const PURE_BUILT_INS = [
  /^(Boolean|Number|String|Date|parseInt|parseFloat|isNaN|isFinite|encodeURI(Component)?)$/,
  /^((Range|Type)?Error|(Weak)?(Map|Set))$/,
  /^(Math|NumberConstructor)\./,
  /^(DateConstructor\.now|Performance\.now|ArrayConstructor\.isArray|ObjectConstructor\.(entries|keys|values|hasOwn|is))$/,
  /^Date\.(get\w+|to(Date|ISO)String)$/,
  /^Number\.to(Fixed|String)$/,
  /^String\.(at|charAt|endsWith|includes|indexOf|match|pad\w+|replace\w*|search|slice|split|startsWith|substring|to\w+Case|trim\w*)$/,
  /^(Readonly)?Array\.(at|concat|flat|includes|indexOf|join|lastIndexOf|slice|toReversed)$/,
  /^(Readonly)?Array\.(every|filter|find\w*|flatMap|forEach|map|reduce|some|toSorted)$/,
  /^(Readonly|Weak)?(Map|Set)\.(get|has)$/,
];

/** Such as `react.useMemo`, for a name or a property that is imported, under whatever name. */
export function importedName(expression: ts.Expression): string | undefined {
  const node = unwrapped(expression);
  if (ts.isPropertyAccessExpression(node))
    return importedName(node.expression)
      ?.match(/^.*\.(?=default$)/)?.[0]
      .concat(node.name.text);
  const [declaration] = ts.isIdentifier(node) ? declarationsOf(node) : [];
  const from = ts.findAncestor(declaration, ts.isImportDeclaration)?.moduleSpecifier;
  if (!declaration || !from || !ts.isStringLiteral(from)) return undefined;
  const name = ts.isImportSpecifier(declaration)
    ? (declaration.propertyName ?? declaration.name).text
    : "default";
  return `${SAME_PACKAGE.get(from.text) ?? from.text}.${name}`;
}

export function isPureExport(name: string): boolean {
  const dot = name.lastIndexOf(".");
  return PURE_EXPORTS.get(name.slice(0, dot))?.test(name.slice(dot + 1)) ?? false;
}

/** Such as `Map.get` or `parseInt`, for a declaration in the standard library. */
export function builtInName(declaration: ts.Declaration): string {
  const owner = ts.isInterfaceDeclaration(declaration.parent) ? `${declaration.parent.name.text}.` : "";
  return owner + ts.getNameOfDeclaration(declaration)?.getText();
}

/** The caller must still check the arguments, such as a callback. */
export function isPureBuiltIn(name: string): boolean {
  return PURE_BUILT_INS.some((pattern) => pattern.test(name));
}

export function isGlobal(node: ts.Node, name: string): boolean {
  return ts.isIdentifier(node) && node.text === name && declarationsOf(node).length === 0;
}

/** Whether `node` is an argument of `clsx` or `classnames`, which skip whatever is falsy. */
export function isClsxArgument(node: ts.Node): boolean {
  const { parent } = node;
  return (
    ts.isCallExpression(parent) &&
    parent.expression !== node &&
    !!importedName(parent.expression)?.startsWith("clsx.")
  );
}

export function isEffectHook(call: ts.CallExpression): boolean {
  return /^react\.use(Layout|Insertion)?Effect$/.test(importedName(call.expression) ?? "");
}

/** Whether `node` is in the dependency array of one of React's hooks. Another hook's array may be data. */
export function isHookDependency({ parent: list }: ts.Node): boolean {
  const call = list.parent;
  if (!ts.isArrayLiteralExpression(list) || !ts.isCallExpression(call) || call.arguments.indexOf(list) < 1)
    return false;
  return (
    isEffectHook(call) ||
    /^react\.use(Memo|Callback|ImperativeHandle)$/.test(importedName(call.expression) ?? "")
  );
}
