// Where a name comes from: back through constants, imports and re-exports, to the generated module or nothing.

import { readFileSync } from "node:fs";
import type { Node, Statement } from "@babel/types";
import { decodeText } from "../../files/text.js";
import {
  GENERATED_EXPORTS,
  type Handle,
  memberOf,
  REACT_BINDINGS,
  REACT_ENTRY,
  REACT_EXPORTS,
} from "./handles.js";
import { accessIn, type Binding, bare, callIn, Module, nameOf } from "./module.js";

/** Constants and modules may refer to each other in a circle. */
const DEEPEST = 24;

export interface Host {
  /** The real path of the generated module. */
  readonly generated: string;
  /** By the bundler's own rules, so that its aliases work. Gives the real path of a script of the project. */
  resolve(specifier: string, importer: string): Promise<string | undefined>;
  /** Told of each other file that the answer rests on. */
  dependOn(path: string): void;
  /** Lasts for one build. Each is parsed only when a name that it may export is asked for. */
  readonly modules: Map<string, { readonly text: string; parsed?: Module }>;
}

/** A module is opened only when one of its exports is asked for. */
type Origin = Handle | { readonly kind: "module"; readonly source: string; readonly importer: string };

export class Origins {
  readonly #host: Host;

  constructor(host: Host) {
    this.#host = host;
  }

  async of(module: Module, given: Node, depth = 0): Promise<Origin | undefined> {
    if (depth > DEEPEST) return undefined;
    const node = bare(given);
    const inner = (part: Node): Promise<Origin | undefined> => this.of(module, part, depth + 1);
    if (node.type === "Identifier" || node.type === "JSXIdentifier")
      return this.#bound(module, module.bindingOf(node), depth + 1);
    if (node.type === "AwaitExpression") return inner(node.argument);
    if (node.type === "ImportExpression") return moduleNamed(module, node.source);
    const access = accessIn(node);
    if (access) return this.#member(await inner(access.object), access.name, depth + 1);

    const { callee, arguments: [first] = [] } = callIn(node) ?? {};
    if (!callee || !first) return undefined;
    if (
      callee.type === "Import" ||
      (callee.type === "Identifier" && callee.name === "require" && !module.bindingOf(callee))
    )
      return moduleNamed(module, first);
    const method = accessIn(callee);
    if (method?.name === "fromId")
      return (await inner(method.object))?.kind === "gates"
        ? { kind: "gate", id: textOf(module, first) }
        : undefined;
    return (await inner(callee))?.kind === "bindReact" && (await inner(first))?.kind === "gates"
      ? REACT_BINDINGS
      : undefined;
  }

  async #bound(
    module: Module,
    { imported, constant }: Binding = {},
    depth: number,
  ): Promise<Origin | undefined> {
    let origin: Origin | undefined = imported
      ? { kind: "module", source: imported.source, importer: module.path }
      : constant && (await this.of(module, constant.value, depth));
    for (const name of imported?.name === undefined ? (constant?.path ?? []) : [imported.name])
      origin = await this.#member(origin, name, depth);
    return origin;
  }

  async #member(
    origin: Origin | undefined,
    name: string | undefined,
    depth: number,
    searched = new Set<string>(),
  ): Promise<Origin | undefined> {
    if (origin?.kind !== "module") return memberOf(origin, name);
    if (name === undefined || depth > DEEPEST) return undefined;
    if (origin.source === REACT_ENTRY) return REACT_EXPORTS.get(name);
    const path = await this.#host.resolve(origin.source, origin.importer);
    // The default import of a CommonJS module is all of it.
    if (path === this.#host.generated) return name === "default" ? origin : GENERATED_EXPORTS.get(name);
    // Stars may lead in a circle.
    if (path === undefined || searched.has(path)) return undefined;
    searched.add(path);
    const module = this.#open(path, name);
    for (const statement of module?.program.body ?? []) {
      const found = await this.#exported(module as Module, statement, name, depth + 1, searched);
      if (found) return found;
    }
    return undefined;
  }

  async #exported(
    module: Module,
    statement: Statement,
    name: string,
    depth: number,
    searched: Set<string>,
  ): Promise<Origin | undefined> {
    if (statement.type === "ExportDefaultDeclaration")
      return name === "default" ? this.of(module, statement.declaration, depth) : undefined;
    // A module's own export hides one of the same name that comes through a star.
    if (statement.type === "ExportAllDeclaration")
      return name === "default" || exportsItself(module, name)
        ? undefined
        : this.#member(moduleNamed(module, statement.source), name, depth, searched);
    if (statement.type !== "ExportNamedDeclaration") return undefined;
    const { declaration, specifiers, source } = statement;
    if (declaration) {
      const binding = module.topLevel(name);
      const start = binding?.constant?.value.start ?? -1;
      return start >= (declaration.start as number) && start < (declaration.end as number)
        ? this.#bound(module, binding, depth)
        : undefined;
    }
    const specifier = specifiers.find(({ exported }) => nameOf(exported) === name);
    if (specifier?.type !== "ExportSpecifier")
      return specifier && source ? moduleNamed(module, source) : undefined;
    return source
      ? this.#member(moduleNamed(module, source), nameOf(specifier.local), depth)
      : this.of(module, specifier.local, depth);
  }

  #open(path: string, name: string): Module | undefined {
    const { modules } = this.#host;
    this.#host.dependOn(path);
    try {
      const file = modules.get(path) ?? { text: decodeText(readFileSync(path)).text };
      modules.set(path, file);
      if (!file.text.includes(name) && !/\bexport\s*\*/.test(file.text)) return undefined;
      file.parsed ??= new Module(path, file.text);
      return file.parsed;
    } catch {
      // The bundler reports a file that cannot be read or parsed, in its own way.
      return undefined;
    }
  }
}

/** A literal, or a constant of this module that holds one. */
export function textOf(module: Module, given: Node | null | undefined): string | undefined {
  let node = given && bare(given.type === "JSXExpressionContainer" ? given.expression : given);
  const constant = node?.type === "Identifier" ? module.bindingOf(node)?.constant : undefined;
  if (constant?.path.length === 0) node = bare(constant.value);
  if (node?.type === "TemplateLiteral")
    return node.expressions.length === 0 ? (node.quasis[0]?.value.cooked ?? undefined) : undefined;
  return node?.type === "StringLiteral" ? node.value : undefined;
}

function moduleNamed(module: Module, specifier: Node): Origin | undefined {
  const source = textOf(module, specifier);
  return source === undefined ? undefined : { kind: "module", source, importer: module.path };
}

function exportsItself(module: Module, name: string): boolean {
  return module.program.body.some(
    (statement) =>
      statement.type === "ExportNamedDeclaration" &&
      (statement.declaration
        ? module.topLevel(name) !== undefined && !module.topLevel(name)?.imported
        : statement.specifiers.some(({ exported }) => nameOf(exported) === name)),
  );
}
