// Calls that load modules in a way that the import graph does not follow: by a computed name, by a glob, or with a
// loader other than `import` and `require`.

import type { Node } from "@babel/types";
import type { Definitions } from "./definitions.js";
import { specifierLoadedBy } from "./linkage.js";
import type { Module, Spot } from "./module.js";
import {
  concatenate,
  type PathTest,
  type Pieces,
  testOfFolder,
  testOfGlobs,
  testOfName,
} from "./module-names.js";
import { accessIn, bare, type Call, callIn, dottedName, lastMember, lastNameIn, stringIn } from "./nodes.js";

/** A file whose text does not match has none, and need not be parsed. */
export const MAY_HOLD_COMPUTED_LOAD =
  /\b(import|require)\s*\((?!\s*["'][^"'\n]*["']\s*\))|\.(import|require)\s*[(<]|\.(glob|webpackContext)|\brequire\.context|createRequire|ssrLoadModule/;

const LOADER = /^(import|require|ssrLoadModule)$/;
const AS_ASSET = /^\??(raw|url)$/;
const UNKNOWN: Pieces = ["", ""];
const MOST_NAMES = 16;

export interface ComputedLoad {
  readonly node: Call;
  /** Whether the call gives one module, or a collection of all that match. */
  readonly gives: "module" | "collection";
  /** Whether a file fits what is written of the name. */
  readonly matches: PathTest;
}

export function computedLoadsIn(module: Module, definitions: Definitions): ComputedLoad[] {
  return module.nodes.flatMap((candidate): ComputedLoad[] => {
    const node = callIn(candidate);
    const [name, options, filter] = node?.arguments ?? [];
    if (!node || !name || specifierLoadedBy(node) !== undefined) return [];
    const method = methodOfImportMeta(node.callee);
    if (method?.startsWith("glob")) {
      const matches = testOfGlobs(globsIn(name), module.path);
      return givesAssets(options) ? [] : [{ node, gives: "collection", matches }];
    }
    const isContext = method === "webpackContext" || dottedName(node.callee) === "require.context";
    if (!isContext && !isLoader({ module, node: node.callee }, definitions)) return [];
    const pattern = regExpIn(filter ?? optionIn(options, "regExp"));
    return namesIn({ module, node: name }, definitions).map((pieces) =>
      isContext
        ? { node, gives: "collection", matches: testOfFolder(pieces, pattern, module.path) }
        : { node, gives: "module", matches: testOfName(pieces, module.path) },
    );
  });
}

function isLoader({ module, node }: Spot, definitions: Definitions): boolean {
  if (node.type === "Import" || LOADER.test(lastNameIn(node))) return true;
  const found = definitions.of(module, node);
  return found?.kind === "code" && lastNameIn(found.node) === "createRequire";
}

function methodOfImportMeta(callee: Node): string | undefined {
  const access = accessIn(callee);
  return access && bare(access.object).type === "MetaProperty" ? access.name : undefined;
}

function globsIn(argument: Node): string[] {
  const items = argument.type === "ArrayExpression" ? argument.elements : [argument];
  return items.flatMap((item) => (item && stringIn(item)) || []);
}

function givesAssets(options: Node | undefined): boolean {
  const query = optionIn(options, "query") ?? optionIn(options, "as");
  return AS_ASSET.test((query && stringIn(query)) ?? "");
}

function optionIn(options: Node | undefined, name: string): Node | undefined {
  const member = options?.type === "ObjectExpression" ? lastMember(options.properties, name) : undefined;
  return member?.type === "ObjectProperty" ? member.value : undefined;
}

function regExpIn(node: Node | undefined): RegExp | undefined {
  try {
    return node?.type === "RegExpLiteral"
      ? new RegExp(node.pattern, node.flags.replace(/[gy]/g, ""))
      : undefined;
  } catch {
    // The parser does not check regular expressions. Without a filter, every file in the folder counts.
    return undefined;
  }
}

/** Each name that the expression may give. `open` holds the expressions around it, since constants may form a circle. */
function namesIn(spot: Spot, definitions: Definitions, open: readonly Node[] = []): Pieces[] {
  if (isOwnFolder(spot.node)) return [["."]];
  const found = definitions.of(spot.module, spot.node);
  if (found?.kind !== "code" || open.includes(found.node)) return [UNKNOWN];
  const { module, node } = found;
  const inner = (part: Node): Pieces[] => namesIn({ module, node: part }, definitions, [...open, node]);
  if (node.type === "StringLiteral") return [[node.value]];
  if (node.type === "TemplateLiteral") return [node.quasis.map(({ value }) => value.cooked ?? "")];
  if (node.type === "ConditionalExpression") return [node.consequent, node.alternate].flatMap(inner);
  if (node.type === "BinaryExpression" && node.operator === "+")
    return joined([node.left, node.right].map(inner), "");
  const parts = callIn(node)?.arguments ?? [];
  const isPath = /^(join|resolve)$/.test(lastNameIn(node)) && parts[0] && isOwnFolder(parts[0]);
  return isPath ? joined(parts.map(inner), "/") : [UNKNOWN];
}

function isOwnFolder(node: Node): boolean {
  return dottedName(node) === "__dirname" || methodOfImportMeta(node) === "dirname";
}

/** Each of `parts` is a choice of names. */
function joined(parts: readonly Pieces[][], separator: string): Pieces[] {
  return parts.reduce((starts, ends) =>
    starts.length * ends.length > MOST_NAMES
      ? starts.map((start) => concatenate(start, UNKNOWN))
      : starts.flatMap((start) => ends.map((end) => concatenate(concatenate(start, [separator]), end))),
  );
}
