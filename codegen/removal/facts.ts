// What is known of a file's calls and properties without their types.

import { descendants, isAccess, isConst, unwrapped } from "../code/syntax.js";
import { ts } from "../code/typescript.cjs";
import type { Site } from "./sites.js";

export interface Facts {
  /** Whether reading a property of this name may run code. An unknown name is `undefined`. */
  isGetter(name: string | undefined): boolean;
  /** Whether the call only makes a value, once its arguments are worked out. */
  isHarmless(call: ts.CallExpression): boolean;
  /** Whether loading the module does something, so that it must still be loaded. */
  actsOnLoad(specifier: string): boolean;
}

/** The names of the getters that the project declares. */
export function gettersIn(texts: Iterable<string>): Set<string> {
  return new Set(
    [...texts].flatMap((text) =>
      [...text.matchAll(/\bget\s+["']?([#\p{ID_Continue}$-]+)["']?\s*\(/gu)].map(
        ([, name]) => name as string,
      ),
    ),
  );
}

/** `sites` are those of every feature in `file`. */
export function factsOf(
  file: ts.SourceFile,
  sites: readonly Site[],
  getters: ReadonlySet<string>,
  actsOnLoad: Facts["actsOnLoad"],
): Facts {
  const hasHiddenGetters = /\bProxy\b|\bdefinePropert|\bget\s+\[/.test(file.text);
  const ours = new Set<ts.Node>(
    sites.flatMap(({ kind, node }) => {
      if (kind === "read")
        return isAccess(node.expression) ? [node, unwrapped(node.expression.expression)] : node;
      return kind === "held" && isConst(node.parent) ? unwrapped(node.parent.initializer ?? node) : [];
    }),
  );
  // Calls are known by their text once the file is edited, so one that has a namesake does not count.
  const calls = descendants(file, ts.isCallExpression);
  const harmless = new Set(calls.filter((call) => ours.has(call)).map((call) => call.getText()));
  for (const call of calls) if (!ours.has(call)) harmless.delete(call.getText());
  const makers = componentMakers(file);
  return {
    actsOnLoad,
    isGetter: (name) => hasHiddenGetters || (name === undefined ? getters.size > 0 : getters.has(name)),
    isHarmless: (call) =>
      harmless.has(call.getText()) ||
      ((ts.isIdentifier(call.expression) || isAccess(call.expression)) &&
        makers.includes(call.expression.getText())),
  };
}

/** How the file spells React's `lazy` and `memo`. */
function componentMakers(file: ts.SourceFile): string[] {
  const names = ["lazy", "memo"];
  return file.statements.filter(ts.isImportDeclaration).flatMap(({ moduleSpecifier, importClause }) => {
    if (!/^.(react|preact\/compat).$/.test(moduleSpecifier.getText())) return [];
    const bindings = importClause?.namedBindings;
    const wholes = [
      importClause?.name,
      bindings && ts.isNamespaceImport(bindings) ? bindings.name : undefined,
    ];
    return [
      ...wholes.flatMap((whole) => (whole ? names.map((name) => `${whole.text}.${name}`) : [])),
      ...(bindings && ts.isNamedImports(bindings) ? bindings.elements : [])
        .filter(({ name, propertyName }) => names.includes((propertyName ?? name).text))
        .map(({ name }) => name.text),
    ];
  });
}
