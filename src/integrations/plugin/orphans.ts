// Finds the declarations that only dead code uses, such as `const Editor = lazy(() => import("./editor.js"))`.
// Bundlers keep many of them, and webpack and esbuild emit the chunk of every `import()` that they see.

import type { Node, VariableDeclaration } from "@babel/types";
import type { Module } from "../../../codegen/code/module.js";
import { type DeadCode, isFunctionBody } from "./dead-code.js";
import { isInert } from "./effects.js";
import { contains, type Declared, isExported } from "./names.js";

export interface Orphan extends Declared {
  readonly feature: string;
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
    const uses = one.uses.filter((use) => !contains(one.declaration, use));
    const feature = firstFeature(uses, dead);
    const remains = !dropped.has(one) && !dead.featureOf(one.declaration);
    return feature && remains && uses.every((use) => dead.featureOf(use)) ? { ...one, feature } : [];
  });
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
