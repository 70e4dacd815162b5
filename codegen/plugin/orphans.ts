// Finds the declarations that only dead code uses, such as `const Editor = lazy(() => import("./editor.js"))`.
// Bundlers keep many of them, and webpack and esbuild emit the chunk of every `import()` that they see.

import type { Node, VariableDeclaration } from "@babel/types";
import { specifierLoadedBy } from "../code/linkage.js";
import type { Module } from "../code/module.js";
import { asCall, asCallOrNew, asMemberAccess, childrenOf, contains, isFunction } from "../code/nodes.js";
import { type DeadCode, isFunctionBody } from "./dead-code.js";
import { isInert } from "./effects.js";
import { type Declared, isExported, setUpOf } from "./names.js";

/** A relative path, or one of the usual aliases. */
const OWN_MODULE = /^(\.|[@~]\/|[#$])/;

export interface Orphan extends Declared {
  readonly feature: string;
  /** Whether code that is there for the feature alone may ship with it. */
  readonly holdsCode: boolean;
}

/** Adds to `dead` the orphans that can go. Gives the others: imports, exports, and what may have an effect. */
export function dropOrphans(module: Module, names: readonly Declared[], dead: DeadCode): Orphan[] {
  const live = names.filter(({ declaration }) => !dead.featureOf(declaration));
  const droppable = new Map(live.flatMap((one) => codeOf(one, module).map((code) => [code, one] as const)));

  // Orphans may use each other, even in a circle. So all that dead code leads to is dropped on trial.
  let count: number;
  do {
    count = dead.nodes.size;
    for (const [code, { uses }] of droppable)
      if (!dead.nodes.has(code)) dead.add(code, firstFeature(uses, dead));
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
    const feature = firstFeature(uses, dead);
    if (!feature || !uses.every((use) => dead.featureOf(use))) return [];
    return { ...one, feature, holdsCode: holdsCode(one, live, dead, module) };
  });
}

/** The declaration, and the statements that set it up if dead code takes the whole of it, as in `app.use(router)`. */
function ownCodeOf({ binding, declaration, uses }: Declared, dead: DeadCode, module: Module): Node[] {
  const isTakenWhole = uses.some(
    (use) => dead.featureOf(use) && !asMemberAccess(module.parentOf(use) as Node),
  );
  return [declaration, ...(isTakenWhole ? setUpOf(binding, module) : [])];
}

/**
 * Whether it, or a name that nothing else needs, loads a module of the project or holds a function. Inside a
 * function, one that is called or written on the spot is just the work of getting a value, and does not count.
 */
function holdsCode(orphan: Declared, names: readonly Declared[], dead: DeadCode, module: Module): boolean {
  const isTopLevel = ({ binding }: Declared): boolean =>
    module.topLevelBinding(binding.name.name) === binding;
  const [members, code] = [new Set([orphan]), ownCodeOf(orphan, dead, module)];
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
  const isOwnImport = (one: Declared): boolean =>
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
export function mayLeaveItsBlock(declaration: Node, module: Module): boolean {
  const parent = module.parentOf(declaration) as Node;
  const isInBlock = parent.type !== "Program" && !isFunctionBody(parent, module);
  const isStrict = (): boolean => module.program.body.some(({ type }) => /^(Import|Export)/.test(type));
  return declaration.type === "FunctionDeclaration" && isInBlock && !isStrict();
}

function firstFeature(uses: readonly Node[], dead: DeadCode): string | undefined {
  return uses.map((use) => dead.featureOf(use)).find((feature) => feature !== undefined);
}

/** What would go with the name, if it can: a function, a class, or the value of a variable. */
function codeOf({ binding, declaration }: Declared, module: Module): Node[] {
  if (!module.isConstant(binding) || isExported(declaration, module)) return [];
  if (declaration.type === "VariableDeclarator") {
    const { id, init } = declaration;
    const { kind } = module.parentOf(declaration) as VariableDeclaration;
    return id === binding.name && init && !kind.endsWith("using") && isInert(init, module) ? [init] : [];
  }
  return isInert(declaration, module) && !mayLeaveItsBlock(declaration, module) ? [declaration] : [];
}
