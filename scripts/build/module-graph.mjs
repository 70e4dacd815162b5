// Finds and rewrites the imports of built modules and declarations. Paths start from a package's dist/.

import { posix } from "node:path";
import { ts } from "ts-morph";
import { PLATFORM_IMPORTS } from "./entry-points.mjs";

/** The text of the entry points' modules and declarations, and of all that those import, by path. */
export function reachedFiles(entries, read) {
  const texts = new Map();
  // A loop over a set also visits what is added meanwhile.
  const paths = new Set(entries.flatMap(({ source }) => [`${source}.js`, `${source}.d.ts`]));
  for (const path of paths) {
    texts.set(path, read(path));
    for (const specifier of specifiersIn(path, texts.get(path))) {
      for (const module of modulesNamedBy(specifier, path))
        paths.add(isDeclaration(path) ? module.replace(/\.(c?)js$/, ".d.$1ts") : module);
    }
  }
  return texts;
}

export function specifiersIn(path, text) {
  return specifierNodes(path, text).map((node) => node.text);
}

/** `text`, with each specifier replaced by what `rewrite` makes of it. */
export function rewriteImports(path, text, rewrite) {
  let rewritten = "";
  let done = 0;
  for (const node of specifierNodes(path, text)) {
    // A node starts with the space before it.
    const start = node.pos + text.slice(node.pos, node.end).search(/["']/);
    rewritten += text.slice(done, start) + JSON.stringify(rewrite(node.text));
    done = node.end;
  }
  return rewritten + text.slice(done);
}

export function isRelative(specifier) {
  return specifier.startsWith(".");
}

export function isDeclaration(path) {
  return /\.d\.c?ts$/.test(path);
}

/** Gives none for a module of another package, or of the platform. */
function modulesNamedBy(specifier, importer) {
  if (isRelative(specifier)) return [posix.join(posix.dirname(importer), specifier)];
  return Object.values(PLATFORM_IMPORTS[specifier] ?? {}).map((source) => `${source}.js`);
}

function specifierNodes(path, text) {
  const nodes = [];
  function visit(node) {
    const specifier = specifierOf(node);
    if (specifier && ts.isStringLiteral(specifier)) nodes.push(specifier);
    ts.forEachChild(node, visit);
  }
  visit(ts.createSourceFile(path, text, ts.ScriptTarget.Latest));
  return nodes;
}

function specifierOf(node) {
  if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) return node.moduleSpecifier;
  if (ts.isImportTypeNode(node)) return node.argument.literal;
  const isDynamicImport = ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword;
  return isDynamicImport ? node.arguments[0] : undefined;
}
