// Folds one module: the reads of fixed features become constants, and the code that they rule out is taken out.

import type { JSXElement, Node } from "@babel/types";
import type MagicString from "magic-string";
import type { Module } from "../code/module.js";
import { asMemberAccess, contains, isFunction, nameOf, withoutCasts } from "../code/nodes.js";
import { type DeadCode, findDeadCode } from "./dead-code.js";
import { Edits } from "./edits.js";
import { type Escape, findEscapes } from "./escapes.js";
import { type DeclaredName, declaredNames, isVar } from "./names.js";
import { dropOrphans, isHoistedOutOfBlock, type Orphan } from "./orphans.js";
import { type FixedRead, type KnownValue, KnownValues, primitiveOf } from "./values.js";

export interface Fold {
  readonly module: Module;
  readonly text: MagicString;
  readonly reads: ReadonlyMap<Node, FixedRead>;
  readonly dead: DeadCode;
  readonly escapes: readonly Escape[];
  /** The declarations that only dead code uses, and that could not be removed with it. */
  readonly orphans: readonly Orphan[];
}

/** A constant is replaced only where it is tested. Elsewhere, as in `{ on }`, a literal may not fit. */
const TESTS_ITS_OPERAND =
  /^((If|While|DoWhile|For|Switch)Statement|SwitchCase|(Conditional|Logical|Unary|Binary)Expression)$/;

export function fold(module: Module, reads: ReadonlyMap<Node, FixedRead>): Fold {
  const values = new KnownValues(
    module,
    new Map([...reads].filter(([node]) => node.type !== "JSXOpeningElement")),
  );
  const names = declaredNames(module);
  const dead = findDeadCode(module, values);
  for (const [node, { feature, value }] of reads) {
    if (node.type !== "JSXOpeningElement") continue;
    for (const side of hiddenBranch(module.parentOf(node) as JSXElement, value === true))
      dead.add(side, feature);
  }
  const orphans = dropOrphans(module, names, dead);

  const uses = new Set<Node>(names.flatMap((one) => one.uses));
  const folded = new Map<Node, KnownValue>();
  for (const node of module.nodes) {
    const known = node.type !== "Identifier" || uses.has(node) ? values.of(node) : undefined;
    if (known?.feature !== undefined && !dead.featureOf(node)) folded.set(node, known);
  }

  const edits = new Edits(module);
  for (const node of dead.outermost()) edits.remove(node, placeholderDeclarations(node, names, dead, module));
  writeConstants(folded, reads, module, edits);
  keepImports(names, edits);
  if (edits.text.hasChanged() && /\.[cm]?tsx?$/.test(module.path)) skipTypeCheck(module, edits);
  return { module, text: edits.text, reads, dead, escapes: findEscapes(folded, module, values), orphans };
}

/** The part of a `<Feature>` that is never shown: its fallback if it is on, or else its children. */
function hiddenBranch({ openingElement, children }: JSXElement, isOn: boolean): readonly Node[] {
  const attributesNamed = (name: string): Node[] =>
    openingElement.attributes.filter((one) => one.type === "JSXAttribute" && nameOf(one.name) === name);
  return isOn ? attributesNamed("fallback") : [...children, ...attributesNamed("children")];
}

/** A dead statement never runs, but it still declares its names for the code around it. */
function placeholderDeclarations(
  statement: Node,
  names: readonly DeclaredName[],
  dead: DeadCode,
  module: Module,
): string {
  const kept = names.flatMap(({ binding, declaration, uses }) => {
    if (!contains(statement, declaration)) return [];
    const owner = module.ancestorOf(declaration, isFunction);
    if (owner && contains(statement, owner)) return [];
    const { name } = binding.name;
    if (isHoistedOutOfBlock(declaration, module)) return `{function ${name}() {}}`;
    if (uses.every((use) => dead.featureOf(use))) return [];
    return `${isVar(binding, module) ? "var" : "let"} ${name};`;
  });
  return kept.join("");
}

function writeConstants(
  folded: ReadonlyMap<Node, KnownValue>,
  reads: ReadonlyMap<Node, FixedRead>,
  module: Module,
  edits: Edits,
): void {
  const mustRun = (node: Node): boolean => {
    const object = asMemberAccess(node)?.object;
    return reads.get(node)?.mustRun ?? (object ? mustRun(withoutCasts(object)) : node.type !== "Identifier");
  };
  const overridden = new Map<Node, string>();
  for (const [node, known] of folded) {
    const primitive = primitiveOf(known);
    const parent = module.parentOf(node) as Node;
    const acceptsLiteral =
      node.type === "Identifier"
        ? TESTS_ITS_OPERAND.test(parent.type)
        : reads.has(node) || asMemberAccess(node);
    if (!primitive || !acceptsLiteral || module.isWritten(node) || edits.isRemoved(node)) continue;
    const literal = JSON.stringify(primitive.value) ?? "(void 0)";
    if (mustRun(node)) overridden.set(node, literal);
    else edits.replace(node, literal);
  }
  for (const [node, literal] of overridden) edits.override(node, literal);
}

/** TypeScript drops an import whose names are unused, and with it the effects of that module. */
function keepImports(names: readonly DeclaredName[], edits: Edits): void {
  const unused = names
    .filter(({ declaration, uses }) => declaration.type.includes("Import") && uses.length > 0)
    .filter(({ uses }) => uses.every((use) => edits.isRemoved(use)))
    .map(({ binding }) => binding.name.name);
  if (unused.length > 0) edits.text.append(`\n;false && [${unused.join(", ")}];\n`);
}

/** A loader that checks types would take `"blue" === "green"` for a mistake. */
function skipTypeCheck({ program }: Module, { text }: Edits): void {
  const shebangEnd = program.interpreter?.end;
  text.prependLeft(shebangEnd ?? 0, shebangEnd ? "\n// @ts-nocheck" : "// @ts-nocheck\n");
}
