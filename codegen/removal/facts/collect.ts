// Collects the facts about a file's calls, properties and imports, before the file is rewritten.

import { ts } from "../../code/typescript.cjs";
import type { LocatedSite } from "../sites.js";
import { accessedName, descendants, isAccess, isConst, parse, unwrapped } from "../syntax/tree.js";
import type { Checkers } from "../types/checkers.js";
import { FileTypes } from "../types/file-types.js";
import type { Facts } from "./facts.js";
import { mayHideGetters } from "./getters.js";
import { isErased } from "./load-effects.js";
import { isPureCall, isPureGetter } from "./purity.js";

/** The standard classes that a class of the project extends or implements. */
export function subclassedBuiltIns(texts: ReadonlyMap<string, string>): Set<string> {
  const names = [...texts]
    .filter(([, text]) => /\b(extends|implements)\s+(Readonly|Weak)?(Array|Date|Map|Set)\b/.test(text))
    .flatMap(([path, text]) => descendants(parse(path, text), ts.isClassLike))
    .flatMap(({ heritageClauses = [] }) => heritageClauses.flatMap(({ types }) => types))
    .map(({ expression }) => expression.getText().replace(/^Readonly/, ""));
  return new Set(names);
}

/** What only the whole project can tell. */
interface ProjectFacts {
  readonly getters: ReadonlySet<string>;
  readonly subclassed: ReadonlySet<string>;
  hasLoadEffects(specifier: string): boolean;
}

/** `sites` are those of every feature in `file`. */
export function collectFacts(
  file: ts.SourceFile,
  sites: readonly LocatedSite[],
  { getters, subclassed, hasLoadEffects }: ProjectFacts,
  { path, checkers }: { readonly path: string; readonly checkers: Checkers },
): Facts {
  const hasHiddenGetters = mayHideGetters(file);
  const gateNodes = new Set<ts.Node>(
    sites.flatMap(({ kind, node }) => {
      if (kind === "read")
        return isAccess(node.expression) ? [node, unwrapped(node.expression.expression)] : node;
      if (kind === "hook") return node;
      return kind === "held" && isConst(node.parent) ? unwrapped(node.parent.initializer ?? node) : [];
    }),
  );
  // Once the file is edited, a call can be recognised only by its text. So a text that some other call shares does not
  // count.
  const calls = descendants(file, ts.isCallExpression);
  const gateCallTexts = new Set(calls.filter((call) => gateNodes.has(call)).map((call) => call.getText()));
  for (const call of calls) if (!gateNodes.has(call)) gateCallTexts.delete(call.getText());
  const booleanReadTexts = new Set(
    sites.flatMap((site) => (site.kind === "read" && site.method === "isEnabled" ? site.node.getText() : [])),
  );
  const wasErased = (specifier: string): boolean => {
    const imports = file.statements
      .filter(ts.isImportDeclaration)
      .filter(({ moduleSpecifier }) => (moduleSpecifier as ts.StringLiteral).text === specifier);
    return imports.length > 0 && imports.every((one) => isErased(one, facts.types.options));
  };
  const facts: Facts = {
    hasLoadEffects: (specifier) => !wasErased(specifier) && hasLoadEffects(specifier),
    isGateCall: (call) => gateCallTexts.has(call.getText()),
    isSubclassed: (name) => subclassed.has(name.replace(/^Readonly/, "")),
    types: new FileTypes(path, checkers),
    isGetter: (name) => hasHiddenGetters || (name === undefined ? getters.size > 0 : getters.has(name)),
    mayRunGetter: (access) => facts.isGetter(accessedName(access)) && !isPureGetter(access, facts),
    isPure: (call) => facts.isGateCall(call) || isPureCall(call, facts),
    isBooleanRead: (call) => facts.isGateCall(call) && booleanReadTexts.has(call.getText()),
  };
  return facts;
}
