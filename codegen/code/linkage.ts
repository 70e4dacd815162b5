// What a module loads and what it exports, in ES syntax and in CommonJS.

import type { Node } from "@babel/types";
import { append } from "./lists.js";
import type { Module } from "./module.js";
import { asCall, asMemberAccess, dottedName, nameOf, stringValueOf } from "./nodes.js";

const LOADER = /^(require|jest\.requireActual|vi\.importActual)$/;

/** The specifier, if the node is an import, a re-export, or a call that loads a module. */
export function specifierLoadedBy(node: Node): string | undefined {
  if (node.type === "TSImportEqualsDeclaration")
    return node.moduleReference.type === "TSExternalModuleReference"
      ? node.moduleReference.expression.value
      : undefined;
  if ("source" in node) return node.source ? stringValueOf(node.source) : undefined;
  const { callee, arguments: [first] = [] } = asCall(node) ?? {};
  const loads = callee?.type === "Import" || LOADER.test((callee && dottedName(callee)) ?? "");
  return loads && first ? stringValueOf(first) : undefined;
}

/** For `exports.a` and `module.exports.a`, the path `["a"]`. For `module.exports`, an empty one. */
export function commonJsExportIn(module: Module, node: Node): string[] | undefined {
  const [written, name] =
    /^(?:module\.exports|exports(?=\.))(?:\.([^.]+))?$/.exec(dottedName(node) ?? "") ?? [];
  if (written === undefined) return undefined;
  const isShadowed =
    module.topLevelBinding(written.startsWith("module") ? "module" : "exports") !== undefined;
  if (isShadowed) return undefined;
  return name === undefined ? [] : [name];
}

/** The `export` statement that declares this name, if one does. */
export function exportDeclaring(module: Module, name: Node): Node | undefined {
  let node = module.parentOf(name);
  while (node && /^(\w+Pattern|ObjectProperty|RestElement|VariableDeclarator)$/.test(node.type))
    node = module.parentOf(node);
  if (node?.type === "TSImportEqualsDeclaration" && node.isExport) return node;
  const declares = node?.type === "VariableDeclaration" || (node && "id" in node && node.id === name);
  const statement = node && declares ? module.parentOf(node) : undefined;
  return statement?.type.startsWith("Export") ? statement : undefined;
}

/** The declaration, specifier or expression that the module itself exports under `name`. */
export function ownExport(module: Module, name: string): Node | undefined {
  const declared = module.topLevelBinding(name)?.name;
  if (declared && exportDeclaring(module, declared)?.type === "ExportNamedDeclaration") return declared;
  for (const statement of module.program.body) {
    if (statement.type === "ExportDefaultDeclaration" && name === "default") return statement.declaration;
    const specifiers = statement.type === "ExportNamedDeclaration" ? statement.specifiers : [];
    const specifier = specifiers.find(({ exported }) => nameOf(exported) === name);
    if (specifier) return specifier;
  }
  return undefined;
}

/** Stands for `module.exports` itself where the name of an export is expected. */
export const WHOLE_MODULE = "";
/** Stands for the name in `exports[name]`, which is known only when the code runs. */
const COMPUTED_NAME = "[]";

export interface CommonJs {
  /** What is assigned to each export. */
  readonly values: ReadonlyMap<string, readonly Node[]>;
  /** Where the module reads its own exports. */
  readonly uses: readonly Node[];
}

const commonJs = new WeakMap<Module, CommonJs>();

/** How the module assigns to and reads its CommonJS exports. */
export function commonJsOf(module: Module): CommonJs {
  const known = commonJs.get(module);
  if (known) return known;
  const found = { values: new Map<string, Node[]>(), uses: [] as Node[] };
  for (const name of module.topLevelBinding("exports") ? [] : module.identifiersNamed("exports")) {
    const access = module.parentOf(name) as Node;
    const whole = asMemberAccess(access)?.property === name ? access : name;
    if (!/^(module\.)?exports$/.test(dottedName(whole) ?? "")) continue;
    const above = module.parentOf(whole) as Node;
    const target = asMemberAccess(above)?.object === whole ? above : whole;
    const assignment = module.parentOf(target);
    if (assignment?.type === "AssignmentExpression" && assignment.left === target)
      append(
        found.values,
        target === whole ? WHOLE_MODULE : (asMemberAccess(target)?.name ?? COMPUTED_NAME),
        assignment.right,
      );
    else if (!("key" in above && above.key === whole)) found.uses.push(whole);
  }
  commonJs.set(module, found);
  return found;
}

/** The value that the module assigns to this export, if it assigns exactly one. */
export function commonJsValue(module: Module, name: string): Node | undefined {
  const [only, ...others] = commonJsOf(module).values.get(name) ?? [];
  return others.length === 0 ? only : undefined;
}
