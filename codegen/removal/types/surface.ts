// The part of a file that can affect the types in other files. The body of a function that states its
// return type cannot, and neither can an import that only such bodies use.

import { isDeclarationFile, isTypeScript } from "../../code/file-kinds.js";
import { ts } from "../../code/typescript.cjs";
import { descendants } from "../syntax/tree.js";

export interface Surface {
  /** If two versions of a file have the same text here, its importers need no new check. */
  readonly text: string;
  /** The specifiers of imports that the surface does not use. */
  readonly privateImports: ReadonlySet<string>;
}

const DECLARES_GLOBALS =
  /\bdeclare\s+(global|module)\b|^\/\/\/\s*<reference|^import\s*["'](?!\.)(?![^"']*css["'])/m;
const IS_MODULE = /^(import\b(?!\s*[(.])|export\b)/m;
const IS_COMMON_JS = /\brequire\(|\bexports\b/;

const surfaces = new WeakMap<ts.SourceFile, Surface>();

export function surfaceOf(file: ts.SourceFile): Surface {
  // In JavaScript the types are in comments, which this does not read.
  if (!isTypeScript(file.fileName) || file.isDeclarationFile)
    return { text: file.text, privateImports: new Set() };
  const surface = surfaces.get(file) ?? computeSurface(file);
  surfaces.set(file, surface);
  return surface;
}

/** Whether files that do not import it may see its declarations. This searches the text alone, and errs toward yes. */
export function mayDeclareGlobals(path: string, text: string): boolean {
  if (DECLARES_GLOBALS.test(text)) return true;
  if (isDeclarationFile(path) && /^export as namespace\b/m.test(text)) return true;
  return !IS_MODULE.test(text) && (isTypeScript(path) || !IS_COMMON_JS.test(text));
}

function computeSurface(file: ts.SourceFile): Surface {
  const imports = file.statements.filter(ts.isImportDeclaration).filter(({ importClause }) => importClause);
  const hidden = new Set<ts.Node>(imports);
  const words = new Set<string>();
  let text = "";
  let done = 0;
  const visit = (node: ts.Node): boolean => {
    const { type, body } = node as Partial<ts.FunctionLikeDeclaration>;
    if (type && body) hidden.add(body);
    if (ts.isIdentifier(node) || ts.isStringLiteralLike(node)) words.add(node.text);
    if (!hidden.has(node)) return true;
    text += file.text.slice(done, node.pos);
    done = node.end;
    return false;
  };
  descendants(file, ts.isSourceFile, visit);

  const specifierOf = ({ moduleSpecifier }: ts.ImportDeclaration): string =>
    (moduleSpecifier as ts.StringLiteral).text;
  const privateImports = new Set(imports.map(specifierOf).filter((specifier) => !words.has(specifier)));
  for (const declaration of imports)
    if (descendants(declaration, ts.isIdentifier).some((name) => words.has(name.text)))
      privateImports.delete(specifierOf(declaration));
  return { text: (text + file.text.slice(done)).trim(), privateImports };
}
