// Parsed source files, and what their names refer to. No import is resolved and no library loaded, so it is quick.

import { Project, ts } from "./typescript.cjs";

export class Syntax {
  readonly #project = new Project({
    useInMemoryFileSystem: true,
    skipLoadingLibFiles: true,
    compilerOptions: {
      allowJs: true,
      noLib: true,
      noResolve: true,
      types: [],
      moduleDetection: ts.ModuleDetectionKind.Force,
    },
  });
  readonly #identifiers = new WeakMap<ts.SourceFile, Map<string, ts.Identifier[]>>();
  #files = 0;

  /** Parse all that is needed before asking for references, since each new file costs a new checker. */
  parse(path: string, text: string): ts.SourceFile {
    // TypeScript takes no JSX in .ts, and does in every kind of JavaScript.
    const name = `/${this.#files++}${/\.[cm]?ts$/.test(path) ? ".ts" : path.endsWith(".tsx") ? ".tsx" : ".jsx"}`;
    return this.#project.createSourceFile(name, text).compilerNode;
  }

  /** Every other place in the file where the name that is declared at `name` stands. */
  referencesTo(name: ts.Identifier): ts.Identifier[] {
    const namesakes = this.named(name.getSourceFile(), name.text).filter((other) => other !== name);
    // Then nothing declares the name again, and most files need no checker at all.
    const isPlainUse = (other: ts.Identifier): boolean =>
      (isAccess(other.parent) || ts.isCallExpression(other.parent)) && other.parent.expression === other;
    if (ts.isImportSpecifier(name.parent) && namesakes.every(isPlainUse)) return namesakes;
    return namesakes.filter((other) => this.declarationsOf(other).includes(name.parent as ts.Declaration));
  }

  declarationsOf(name: ts.Identifier): readonly ts.Declaration[] {
    const checker = this.#project.getTypeChecker().compilerObject;
    const { parent } = name;
    if (ts.isShorthandPropertyAssignment(parent) && parent.name === name)
      return checker.getShorthandAssignmentValueSymbol(parent)?.declarations ?? [];
    if (ts.isExportSpecifier(parent)) {
      const isLocal = !parent.parent.parent.moduleSpecifier && (parent.propertyName ?? parent.name) === name;
      return (isLocal && checker.getExportSpecifierLocalTargetSymbol(parent)?.declarations) || [];
    }
    // Asking about a property would make the checker work out types.
    if (isPropertyName(name)) return [];
    return checker.getSymbolAtLocation(name)?.declarations ?? [];
  }

  named(file: ts.SourceFile, text: string): readonly ts.Identifier[] {
    let byText = this.#identifiers.get(file);
    if (!byText) {
      byText = new Map();
      for (const name of descendants(file, ts.isIdentifier)) {
        if (!byText.get(name.text)?.push(name)) byText.set(name.text, [name]);
      }
      this.#identifiers.set(file, byText);
    }
    return byText.get(text) ?? [];
  }
}

/** In the order of the text. Not recursive, since a long chain of operators is a deep tree. */
export function descendants<T extends ts.Node>(
  root: ts.Node,
  test: (node: ts.Node) => node is T,
  enters = (_: ts.Node): boolean => true,
): T[] {
  const found: T[] = [];
  const waiting = [root];
  for (let node = waiting.pop(); node; node = waiting.pop()) {
    if (test(node)) found.push(node);
    if (node !== root && !enters(node)) continue;
    const children: ts.Node[] = [];
    ts.forEachChild(node, (child) => void children.push(child));
    while (children.length > 0) waiting.push(children.pop() as ts.Node);
  }
  return found;
}

/** Whether the node gives just what is inside it. */
export function isWrapper(
  node: ts.Node,
): node is
  | ts.ParenthesizedExpression
  | ts.AssertionExpression
  | ts.SatisfiesExpression
  | ts.NonNullExpression {
  return (
    ts.isParenthesizedExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isNonNullExpression(node)
  );
}

export function unwrapped(node: ts.Expression): ts.Expression {
  return isWrapper(node) ? unwrapped(node.expression) : node;
}

export function isAccess(node: ts.Node): node is ts.AccessExpression {
  return ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node);
}

/** `b` of `a.b` and `a["b"]`, and `0` of `a[0]`. */
export function accessedName(node: ts.AccessExpression): string | undefined {
  return ts.isPropertyAccessExpression(node)
    ? node.name.text
    : ts.isLiteralExpression(node.argumentExpression)
      ? node.argumentExpression.text
      : undefined;
}

export function isConst(node: ts.Node): node is ts.VariableDeclaration {
  return (
    ts.isVariableDeclaration(node) && (node.parent.flags & ts.NodeFlags.BlockScoped) === ts.NodeFlags.Const
  );
}

export function isExported(node: ts.Declaration): boolean {
  return (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Export) !== 0;
}

export function isInType(node: ts.Node): boolean {
  return (
    ts.findAncestor(node, (ancestor) => ts.isTypeQueryNode(ancestor) || ts.isTypeReferenceNode(ancestor)) !==
    undefined
  );
}

function isPropertyName(name: ts.Identifier): boolean {
  const { parent } = name;
  if (ts.isBindingElement(parent) || ts.isImportSpecifier(parent)) return parent.propertyName === name;
  return (
    (ts.isPropertyAccessExpression(parent) || ts.isPropertyAssignment(parent) || ts.isJsxAttribute(parent)) &&
    parent.name === name
  );
}
