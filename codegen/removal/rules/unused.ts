// Declarations that nothing uses any more.

import { ts } from "../../code/typescript.cjs";
import { compactText, semicolonStyle } from "../editing/layout.js";
import type { Facts } from "../facts/facts.js";
import { isErased } from "../facts/load-effects.js";
import { isJsx, writingStatement } from "../syntax/operators.js";
import { scopedName } from "../syntax/scopes.js";
import { descendants, isExported, referencesTo } from "../syntax/tree.js";
import type { CleanupRule } from "./cleanup.js";
import { dropDeclaration } from "./declarations.js";

/** JSX may be compiled to calls of these. */
const JSX_FACTORIES = ["React", "h", "jsx", "createElement", "Fragment"];
/** In a comment: a pragma's name, a parent class, and whatever is in the braces of a type or a link. */
const NAMING =
  /@(?:jsx|jsxFrag|extends|augments|implements)\s+[\w$]+|@\w+\s*\{[\s\S]*?\}(?![^\n]*\})|\{@link\w*\s+[\w$]+/g;

const commentWords = new WeakMap<ts.SourceFile, Set<string>>();

/** An import, variable, parameter, function, class or type that nothing reads outside itself. */
export const unusedName: CleanupRule = (name) => {
  if (!ts.isIdentifier(name)) return undefined;
  const { parent } = name;
  if (!isDroppable(parent) || parent.name !== name || isExported(parent)) return undefined;
  const own = ts.isImportClause(parent) ? name : parent;
  const uses = referencesTo(name).filter(({ pos, end }) => pos < own.pos || own.end < end);
  // A variable that is only assigned to is unused, unless it is ambient (`declare`), since then other files may read
  // it.
  const isOwnVariable = ts.isVariableDeclaration(parent) && !isAmbient(parent);
  if (!uses.every((use) => isOwnVariable && writingStatement(use))) return undefined;
  return {
    key: scopedName(name.text, parent),
    fix: (facts) => (isUsedImplicitly(name, facts) ? undefined : dropDeclaration(name, uses, facts)),
  };
};

/** An import that now gives only types no longer loads its module, so another is added that does. */
export const erasedImport: CleanupRule = (node) => {
  if (!ts.isImportDeclaration(node) || node.importClause?.phaseModifier || !isErased(node, {}, "type"))
    return undefined;
  const specifier = node.moduleSpecifier as ts.StringLiteral;
  return {
    key: compactText(node),
    fix({ hasLoadEffects, types: { options } }) {
      const isLoadedEarlier = node
        .getSourceFile()
        .statements.filter(ts.isImportDeclaration)
        .some(
          (other) =>
            other.pos <= node.pos &&
            (other.moduleSpecifier as ts.StringLiteral).text === specifier.text &&
            !isErased(other, options, "type"),
        );
      if (isLoadedEarlier || !hasLoadEffects(specifier.text)) return undefined;
      const start = node.getStart();
      return { start, end: start, text: `import ${specifier.getText()}${semicolonStyle(node)}\n` };
    },
  };
};

/** Whether JSX, a comment or another file can use the name without a reference to it. */
function isUsedImplicitly(name: ts.Identifier, { types: { options } }: Facts): boolean {
  const file = name.getSourceFile();
  const isAugmenting = ts.findAncestor(name, (node) => ts.isModuleDeclaration(node) && isAmbient(node));
  if (isAugmenting || wordsInComments(file).has(name.text)) return true;
  // Under the automatic runtime, the compiler takes an import of React for unused.
  const isAutomatic = options.jsx === ts.JsxEmit.ReactJSX || options.jsx === ts.JsxEmit.ReactJSXDev;
  if (isAutomatic && options.noUnusedLocals && !file.text.includes("@jsxRuntime")) return false;
  const configured = [options.jsxFactory, options.jsxFragmentFactory, options.reactNamespace];
  return (
    [...JSX_FACTORIES, ...configured.map((factory) => factory?.split(".")[0])].includes(name.text) &&
    descendants(file, (node): node is ts.Node => isJsx(node)).length > 0
  );
}

function isAmbient(node: ts.Declaration): boolean {
  return (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Ambient) !== 0;
}

function wordsInComments(file: ts.SourceFile): Set<string> {
  const words =
    commentWords.get(file) ??
    new Set(
      (file.text.match(/\/\*[\s\S]*?\*\/|\/\/\s*@jsx.*/g) ?? [])
        .flatMap((comment) => comment.match(NAMING) ?? [])
        .flatMap((naming) => naming.replace(/@\w+/, "").match(/[\p{ID_Continue}$]+/gu) ?? []),
    );
  commentWords.set(file, words);
  return words;
}

function isDroppable(node: ts.Node): node is ts.NamedDeclaration {
  if (ts.isVariableDeclaration(node))
    return ts.isVariableDeclarationList(node.parent) && !(node.parent.flags & ts.NodeFlags.Using);
  return (
    ts.isBindingElement(node) ||
    (ts.isParameter(node) && !ts.getModifiers(node)) ||
    ts.isImportSpecifier(node) ||
    ts.isImportClause(node) ||
    ts.isNamespaceImport(node) ||
    ts.isImportEqualsDeclaration(node) ||
    ts.isFunctionDeclaration(node) ||
    ts.isClassDeclaration(node) ||
    ts.isEnumDeclaration(node) ||
    ts.isTypeAliasDeclaration(node) ||
    ts.isInterfaceDeclaration(node)
  );
}
