// What the type checker knows of a file that is being rewritten. The checker has seen only the original file, so an
// expression is looked up there by its text, and an answer must hold for every expression with that text.

import { isTypeScript } from "../../code/file-kinds.js";
import { append } from "../../code/lists.js";
import { ts } from "../../code/typescript.cjs";
import { compactText } from "../editing/layout.js";
import { descendants, isAccess } from "../syntax/tree.js";
import type { Checkers } from "./checkers.js";
import { ANY_KIND, type Kind, NUMBERS, STRINGS } from "./value-kinds.js";

const { TypeFlags } = ts;

type Subject = ts.Expression | ts.ArrayBindingPattern;

export class FileTypes {
  readonly options: ts.CompilerOptions;
  readonly #path: string;
  readonly #checkers: Checkers;
  #byText: Map<string, Subject[]> | undefined;

  constructor(path: string, checkers: Checkers) {
    this.options = checkers.optionsFor(path);
    this.#path = path;
    this.#checkers = checkers;
  }

  get #program(): ts.Program {
    return this.#checkers.programFor(this.#path);
  }

  /** Inferred types are not trusted in unchecked JavaScript, since nothing enforces them. */
  kindsOf(node: Subject): readonly Kind[] {
    const originals =
      isTypeScript(node.getSourceFile().fileName) || this.options.checkJs ? this.#originalsOf(node) : [];
    if (originals.length === 0) return ANY_KIND;
    const checker = this.#program.getTypeChecker();
    const { strictNullChecks, strict = true } = this.options;
    return originals.flatMap((original): Kind[] => {
      // `list[9]` and `table.key` are typed as if they were there.
      const mayBeMissing =
        ts.isElementAccessExpression(original) ||
        (ts.isPropertyAccessExpression(original) &&
          !checker
            .getNonNullableType(checker.getTypeAtLocation(original.expression))
            .getProperty(original.name.text));
      const kinds = kindsOfType(checker.getTypeAtLocation(original), checker);
      return mayBeMissing || !(strictNullChecks ?? strict) ? [...kinds, "nullish"] : [...kinds];
    });
  }

  /** Where a name or a property is declared, through any imports. Empty if that is not known. */
  declarationsOf(node: Subject): ts.Declaration[] {
    const checker = this.#program.getTypeChecker();
    const all = this.#originalsOf(node).map((original) => {
      const symbol = ts.isShorthandPropertyAssignment(original.parent)
        ? checker.getShorthandAssignmentValueSymbol(original.parent)
        : checker.getSymbolAtLocation(original);
      const target =
        symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
      return target?.declarations?.filter((one) => !ts.isInterfaceDeclaration(one)) ?? [];
    });
    return all.some(({ length }) => length === 0) ? [] : [...new Set(all.flat())];
  }

  isBuiltIn(declaration: ts.Declaration): boolean {
    return this.#program.isSourceFileDefaultLibrary(declaration.getSourceFile());
  }

  /** Whether it is a package's, or has no code to look at. */
  isForeign(declaration: ts.Node): boolean {
    const file = declaration.getSourceFile();
    return file.isDeclarationFile || file.fileName.includes("/node_modules/");
  }

  #originalsOf(node: Subject): readonly Subject[] {
    const file = node.getSourceFile();
    if (this.#program.getSourceFile(file.fileName) === file) return [node];
    if (!this.#byText) {
      // Making the checker gives the nodes their parents.
      this.#program.getTypeChecker();
      this.#byText = new Map();
      const original = this.#program.getSourceFile(this.#path);
      for (const one of original ? descendants(original, isLookedUp) : []) {
        const key = keyOf(one);
        append(this.#byText, key, one);
      }
    }
    return this.#byText.get(keyOf(node)) ?? [];
  }
}

function isLookedUp(node: ts.Node): node is Subject {
  if (!ts.isIdentifier(node))
    return (
      isAccess(node) ||
      ts.isArrayBindingPattern(node) ||
      ts.isCallExpression(node) ||
      ts.isAwaitExpression(node)
    );
  const { name, propertyName } = node.parent as Partial<ts.BindingElement>;
  return name !== node && propertyName !== node;
}

/** The node's text with the name of its top-level declaration, to tell it from the same text in other functions. */
function keyOf(node: ts.Node): string {
  const top = ts.findAncestor(node, ({ parent }) => ts.isSourceFile(parent));
  const owner =
    top && ts.isVariableStatement(top)
      ? top.declarationList.declarations.find(({ end }) => end >= node.end)
      : top;
  const isInFunction = !!ts.findAncestor(node, ts.isFunctionLike);
  const name = isInFunction ? (owner as ts.NamedDeclaration | undefined)?.name : undefined;
  return `${name?.getText() ?? ""} ${compactText(node)}`;
}

function kindsOfType(type: ts.Type, checker: ts.TypeChecker): readonly Kind[] {
  if (type.isUnion()) return type.types.flatMap((one) => kindsOfType(one, checker));
  const { flags } = type;
  if (flags & TypeFlags.BooleanLiteral) return [checker.typeToString(type) === "true" ? "true" : "false"];
  if (flags & (TypeFlags.Null | TypeFlags.Undefined)) return ["nullish"];
  if (type.isStringLiteral()) return [type.value ? "text" : "empty"];
  if (type.isNumberLiteral()) return [type.value ? "number" : "zero"];
  if (flags & TypeFlags.StringLike) return STRINGS;
  if (flags & TypeFlags.NumberLike) return NUMBERS;
  if (checker.isArrayType(type) || checker.isTupleType(type)) return ["array"];
  if (type.getCallSignatures().length > 0) return ["function"];
  // `{}` and `{ length: number }` take a primitive too.
  const primitives = [checker.getNumberType(), checker.getStringType(), checker.getBooleanType()];
  const isObject =
    (type.isIntersection() ? type.types : [type]).every((part) => part.flags & TypeFlags.Object) &&
    !primitives.some((one) => checker.isTypeAssignableTo(one, type));
  return isObject ? ["object"] : ANY_KIND;
}
