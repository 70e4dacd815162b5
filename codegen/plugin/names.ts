// The names that a module declares, and where it uses each as a value.

import type { Node, VariableDeclaration } from "@babel/types";
import type { Binding, Module, Name } from "../code/module.js";
import { asMemberAccess } from "../code/nodes.js";

const BLOCK = /^(Program|BlockStatement)$/;

export interface DeclaredName {
  readonly binding: Binding;
  /** A variable's declarator, a function, a class or an import's specifier. */
  readonly declaration: Node;
  readonly uses: readonly Name[];
}

/** Parameters and types are left out. */
export function declaredNames(module: Module): DeclaredName[] {
  // The metadata that TypeScript emits for a decorator refers at run time to a class that is written as a type.
  const hasDecorators = module.nodes.some(({ type }) => type === "Decorator");
  return module.nodes.flatMap((node) => {
    const declaration = node.type === "Identifier" ? declarationOf(node, module) : undefined;
    const binding = declaration && module.bindingOf(node as Name);
    if (!declaration || binding?.name !== node) return [];
    const includesTypeUses = hasDecorators && !binding.imported;
    const uses = module.referencesTo(binding).filter((use) => includesTypeUses || !module.isInType(use));
    return { binding, declaration, uses };
  });
}

export function isVar({ name }: Binding, module: Module): boolean {
  const declaration = declarationOf(name, module);
  return declaration !== undefined && (module.parentOf(declaration) as VariableDeclaration).kind === "var";
}

export function isExported(declaration: Node, module: Module): boolean {
  const parent = module.parentOf(declaration) as Node;
  return parent.type === "VariableDeclaration"
    ? isExported(parent, module)
    : parent.type.startsWith("Export");
}

/**
 * The statements beside a declaration that only set it up, as `Editor.displayName = "Editor"` and `router.get(…)`
 * do.
 */
export function setupStatementsOf(binding: Binding, module: Module): Node[] {
  const blockOf = (node: Node): Node | undefined =>
    module.ancestorOf(node, (above): above is Node => BLOCK.test(above.type));
  return module.referencesTo(binding).flatMap((use) => {
    const statement = module.ancestorOf(use, (above): above is Node => above.type.endsWith("Statement"));
    const startsIt = statement?.type === "ExpressionStatement" && statement.start === use.start;
    const isBeside = startsIt && module.parentOf(statement) === blockOf(binding.name);
    return isBeside && !binding.imported && asMemberAccess(module.parentOf(use) as Node) ? statement : [];
  });
}

function declarationOf(node: Node, module: Module): Node | undefined {
  const parent = module.parentOf(node) as Node;
  if (/^Import\w*Specifier$/.test(parent.type)) return parent;
  if (/^(VariableDeclarator|(Function|Class|TSImportEquals)Declaration)$/.test(parent.type))
    return "id" in parent && parent.id === node ? parent : undefined;
  const isInPattern = /^(\w+Pattern|RestElement|ObjectProperty)$/.test(parent.type);
  return isInPattern ? declarationOf(parent, module) : undefined;
}
