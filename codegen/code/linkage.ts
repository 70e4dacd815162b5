// What a module loads and what it exports, in ES syntax and in CommonJS.

import type { Node } from "@babel/types";
import type { Module } from "./module.js";
import { callIn, dottedName, nameOf, stringIn } from "./nodes.js";

const LOADER = /^(require|jest\.requireActual|vi\.importActual)$/;

/** The specifier, if the node is an import, a re-export, or a call that loads a module. */
export function specifierLoadedBy(node: Node): string | undefined {
  if (node.type === "TSImportEqualsDeclaration")
    return node.moduleReference.type === "TSExternalModuleReference"
      ? node.moduleReference.expression.value
      : undefined;
  if ("source" in node) return node.source ? stringIn(node.source) : undefined;
  const { callee, arguments: [first] = [] } = callIn(node) ?? {};
  const loads = callee?.type === "Import" || LOADER.test((callee && dottedName(callee)) ?? "");
  return loads && first ? stringIn(first) : undefined;
}

/** For `exports.a` and `module.exports.a`, the path `["a"]`. For `module.exports`, an empty one. */
export function commonJsExportIn(module: Module, node: Node): string[] | undefined {
  const match = /^(?:module\.exports|exports(?=\.))(?:\.([^.]+))?$/.exec(dottedName(node) ?? "");
  if (!match || module.topLevel(match[0].split(".")[0] as string)) return undefined;
  return match[1] === undefined ? [] : [match[1]];
}

/** Whether the declaration of this name starts with `export`. */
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
  const declared = module.topLevel(name)?.name;
  if (declared && exportDeclaring(module, declared)?.type === "ExportNamedDeclaration") return declared;
  for (const statement of module.program.body) {
    if (statement.type === "ExportDefaultDeclaration" && name === "default") return statement.declaration;
    const specifiers = statement.type === "ExportNamedDeclaration" ? statement.specifiers : [];
    const specifier = specifiers.find(({ exported }) => nameOf(exported) === name);
    if (specifier) return specifier;
  }
  return undefined;
}

/** The value of the module's one assignment to `module.exports`, or to the member of it at `path`. */
export function commonJsValue(module: Module, path: readonly string[]): Node | undefined {
  if (module.named("exports").length === 0) return undefined;
  const [only, ...others] = module.nodes.flatMap((node) =>
    node.type === "AssignmentExpression" && commonJsExportIn(module, node.left)?.join() === path.join()
      ? node.right
      : [],
  );
  return others.length === 0 ? only : undefined;
}
