// Calls that load modules in a way that the import graph does not follow: by a computed name, by a glob, or with a
// loader other than `import` and `require`.

import { dirname, posix, sep } from "node:path";
import type { Node } from "@babel/types";
import type { Definitions } from "./definitions.js";
import { SCRIPT } from "./file-kinds.js";
import { specifierLoadedBy } from "./linkage.js";
import type { Module } from "./module.js";
import {
  accessIn,
  bare,
  type Call,
  callIn,
  contains,
  dottedName,
  keyOf,
  lastNameIn,
  stringIn,
} from "./nodes.js";

/** A file whose text does not match has none, and need not be parsed. */
export const MAY_HOLD_COMPUTED_LOAD =
  /\b(import|require)\s*\((?!\s*["'][^"'\n]*["']\s*\))|\.(import|require)\s*[(<]|\.(glob|webpackContext)|\brequire\.context|createRequire|ssrLoadModule/;

const LOADER = /^(import|require|ssrLoadModule)$/;
const WILDCARD = /\*\*\/|\{[^}]*\}|\[[^\]]*\]|[?*+@!]?\([^)]*\)|[?*]+/;
const RELATIVE = /^\.\.?\//;
/** The source of a regular expression that looks only at how a name ends, such as `\.spec\.tsx?$`. */
const TESTS_AN_ENDING = /^\\\.[\w|()?:\\.[\]]+\$$/;

export interface ComputedLoad {
  readonly node: Call;
  /** Whether the call gives one module, or a collection of all that match. */
  readonly gives: "module" | "collection";
  /** Whether the file at this path fits what is written of the name. */
  matches(path: string): boolean;
  /** Unless the name is relative, it may also lead to a file that does not seem to fit. */
  readonly isRelative: boolean;
}

/** The parts of a name that are written out. Any text may stand between two of them. */
type Pieces = readonly string[];

export function computedLoadsIn(module: Module, definitions: Definitions): ComputedLoad[] {
  return module.nodes.flatMap((candidate): ComputedLoad[] => {
    const node = callIn(candidate);
    const name = node?.arguments[0];
    if (!node || !name || specifierLoadedBy(node) !== undefined) return [];
    const loadOf = (gives: ComputedLoad["gives"], pieces: Pieces, filter?: RegExp): ComputedLoad => {
      const pattern = patternOf(pieces, module.path);
      const matches = (path: string): boolean =>
        pattern ? pattern.test(withSlashes(path)) && (filter?.test(path) ?? true) : false;
      return { node, gives, matches, isRelative: RELATIVE.test(pieces[0] as string) };
    };

    const method = methodOfImportMeta(node.callee);
    if (method?.startsWith("glob"))
      return globsIn(name).map((glob) => loadOf("collection", glob.split(WILDCARD)));
    if (method === "webpackContext" || dottedName(node.callee) === "require.context")
      return [loadOf("collection", concatenate(piecesOf(name), ["/", ""]), endingFilterIn(node, module))];
    return isLoader(node.callee, module, definitions) ? [loadOf("module", piecesOf(name))] : [];
  });
}

function isLoader(callee: Node, module: Module, definitions: Definitions): boolean {
  if (callee.type === "Import" || LOADER.test(lastNameIn(callee))) return true;
  const found = definitions.of(module, callee);
  return found?.kind === "code" && lastNameIn(found.node) === "createRequire";
}

function methodOfImportMeta(callee: Node): string | undefined {
  const access = accessIn(callee);
  return access && bare(access.object).type === "MetaProperty" ? access.name : undefined;
}

/** Those that start with `!` only take files away, and are passed over. */
function globsIn(argument: Node): string[] {
  const items = argument.type === "ArrayExpression" ? argument.elements : [argument];
  return items.map((item) => (item && stringIn(item)) ?? "*").filter((glob) => !glob.startsWith("!"));
}

/** The regular expression of a webpack context, if it means the same for a whole path as for a relative one. */
function endingFilterIn(call: Call, module: Module): RegExp | undefined {
  const filter = module.nodes.find((node) => {
    if (node.type !== "RegExpLiteral" || !contains(call, node)) return false;
    const parent = module.parentOf(node) as Node;
    return parent === call || keyOf(parent) === "regExp";
  });
  if (filter?.type !== "RegExpLiteral" || !TESTS_AN_ENDING.test(filter.pattern)) return undefined;
  try {
    return new RegExp(filter.pattern, "i");
  } catch {
    // The parser does not check regular expressions. Without a filter, every file in the folder counts.
    return undefined;
  }
}

function piecesOf(given: Node): Pieces {
  const node = bare(given);
  if (node.type === "StringLiteral") return [node.value];
  if (node.type === "TemplateLiteral") return node.quasis.map(({ value }) => value.cooked ?? "");
  if (node.type === "BinaryExpression" && node.operator === "+")
    return concatenate(piecesOf(node.left), piecesOf(node.right));
  return ["", ""];
}

function concatenate(left: Pieces, right: Pieces): Pieces {
  return [...left.slice(0, -1), `${left.at(-1)}${right[0]}`, ...right.slice(1)];
}

/** Gives nothing if the name does not start with a folder or a file. */
function patternOf([first = "", ...others]: Pieces, importer: string): RegExp | undefined {
  // What follows an alias, as in `@/pages/`, may be anywhere in a path.
  const start = RELATIVE.test(first)
    ? posix.join(withSlashes(dirname(importer)), first)
    : /\/[^/].*/.exec(first)?.[0];
  if (start === undefined) return undefined;
  const pieces = [start, ...others];
  // The name of a script may have another ending than its file, or none, or be that of its folder.
  const end = (pieces.pop() as string).replace(/\?.*/, "").replace(SCRIPT, "");
  const written = [...pieces, end].map((piece) => piece.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
  return new RegExp(`${written.join(".*")}(/?index)?(${SCRIPT.source})?$`);
}

function withSlashes(path: string): string {
  return path.replaceAll(sep, "/");
}
