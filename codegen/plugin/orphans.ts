// Finds orphans: the declarations that only dead code uses, such as `const Editor = lazy(() => import("./editor.js"))`.
// Bundlers keep many of them, and webpack and esbuild emit the chunk of every `import()` that they see.

import type { Node, VariableDeclaration } from "@babel/types";
import { specifierLoadedBy } from "../code/linkage.js";
import type { Module } from "../code/module.js";
import { asCall, asCallOrNew, asMemberAccess, childrenOf, contains, isFunction } from "../code/nodes.js";
import { type DeadCode, isFunctionBody } from "./dead-code.js";
import { isPure } from "./effects.js";
import { type DeclaredName, isExported, setupStatementsOf } from "./names.js";

/** A relative path, or one of the usual aliases. */
const OWN_MODULE = /^(\.|[@~]\/|[#$])/;

export interface Orphan extends DeclaredName {
  readonly feature: string;
  /** Whether code that is there for the feature alone may ship with it. */
  readonly holdsCode: boolean;
}

/** Adds to `dead` the orphans that can be removed. Gives the others: imports, exports, and those with side effects. */
export function dropOrphans(module: Module, names: readonly DeclaredName[], dead: DeadCode): Orphan[] {
  const live = names.filter(({ declaration }) => !dead.featureOf(declaration));
  const droppable = new Map(
    live.flatMap((one) => removableCodeOf(one, module).map((code) => [code, one] as const)),
  );

  // Orphans may use each other, even in a circle. So everything that dead code leads to is first marked as dead.
  let count: number;
  do {
    count = dead.nodes.size;
    for (const [code, { uses }] of droppable)
      if (!dead.nodes.has(code)) dead.add(code, featureOfFirstDeadUse(uses, dead));
  } while (dead.nodes.size > count);
  // Then whatever has a use that is still live is put back.
  do {
    count = dead.nodes.size;
    for (const [code, { uses }] of droppable)
      if (uses.some((use) => !dead.featureOf(use))) dead.nodes.delete(code);
  } while (dead.nodes.size < count);

  const dropped = new Set([...droppable].flatMap(([code, one]) => (dead.featureOf(code) ? one : [])));
  return live.flatMap((one) => {
    if (dropped.has(one) || dead.featureOf(one.declaration)) return [];
    const own = ownCodeOf(one, dead, module);
    const uses = one.uses.filter((use) => !own.some((code) => contains(code, use)));
    const feature = featureOfFirstDeadUse(uses, dead);
    if (!feature || !uses.every((use) => dead.featureOf(use))) return [];
    return { ...one, feature, holdsCode: holdsCode(one, live, dead, module) };
  });
}

/** The declaration, and the statements that set it up if dead code uses the value itself, as in `app.use(router)`. */
function ownCodeOf({ binding, declaration, uses }: DeclaredName, dead: DeadCode, module: Module): Node[] {
  const isUsedWhole = uses.some(
    (use) => dead.featureOf(use) && !asMemberAccess(module.parentOf(use) as Node),
  );
  return [declaration, ...(isUsedWhole ? setupStatementsOf(binding, module) : [])];
}

/**
 * Whether the orphan, or a declaration that only it needs, loads a module of the project or holds a function.
 * For an orphan inside a function, a function that it only calls or passes inline does not count, since that
 * just computes its value.
 */
function holdsCode(
  orphan: DeclaredName,
  names: readonly DeclaredName[],
  dead: DeadCode,
  module: Module,
): boolean {
  const isTopLevel = ({ binding }: DeclaredName): boolean =>
    module.topLevelBinding(binding.name.name) === binding;
  // These grow to hold every declaration that only the orphan needs, and its code.
  const members = new Set([orphan]);
  const code = ownCodeOf(orphan, dead, module);
  const isInside = (node: Node): boolean => code.some((one) => contains(one, node));
  const isKeptUse = (use: Node): boolean =>
    isInside(use) && (isTopLevel(orphan) || asCallOrNew(module.parentOf(use) as Node)?.callee !== use);
  for (let size = 0; size < members.size; ) {
    size = members.size;
    for (const one of names) {
      if (members.has(one) || !one.uses.some(isKeptUse) || isExported(one.declaration, module)) continue;
      if (!one.uses.every((use) => isInside(use) || dead.featureOf(use))) continue;
      members.add(one);
      code.push(one.declaration);
    }
  }
  const isOwnImport = (one: DeclaredName): boolean =>
    one !== orphan && OWN_MODULE.test(one.binding.imported?.source ?? "");
  const isCode = (node: Node, owner: Node): boolean =>
    isDynamicImport(node) ||
    OWN_MODULE.test(specifierLoadedBy(node) ?? "") ||
    (isFunction(node) && (node === owner || !module.ancestorOf(owner, isFunction))) ||
    childrenOf(node).some((child) => isCode(child, owner));
  return [...members].some(isOwnImport) || code.some((node) => isCode(node, node));
}

export function isDynamicImport(node: Node): boolean {
  return asCall(node)?.callee.type === "Import";
}

/** Outside strict mode, a function that a block declares is a variable of the function around it too. */
export function isHoistedOutOfBlock(declaration: Node, module: Module): boolean {
  const parent = module.parentOf(declaration) as Node;
  const isInBlock = parent.type !== "Program" && !isFunctionBody(parent, module);
  const isStrict = (): boolean => module.program.body.some(({ type }) => /^(Import|Export)/.test(type));
  return declaration.type === "FunctionDeclaration" && isInBlock && !isStrict();
}

function featureOfFirstDeadUse(uses: readonly Node[], dead: DeadCode): string | undefined {
  return uses.map((use) => dead.featureOf(use)).find((feature) => feature !== undefined);
}

/** What can be removed if the name is unused: a function, a class, or the value of a variable. */
function removableCodeOf({ binding, declaration }: DeclaredName, module: Module): Node[] {
  if (!module.isConstant(binding) || isExported(declaration, module)) return [];
  if (declaration.type === "VariableDeclarator") {
    const { id, init } = declaration;
    const { kind } = module.parentOf(declaration) as VariableDeclaration;
    return id === binding.name && init && !kind.endsWith("using") && isPure(init, module) ? [init] : [];
  }
  return isPure(declaration, module) && !isHoistedOutOfBlock(declaration, module) ? [declaration] : [];
}
