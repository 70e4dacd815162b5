// Calls that load modules in a way that the import graph does not follow: by a computed name, by a glob, or with a
// loader other than `import` and `require`.

import { dirname, resolve } from "node:path";
import type { Node } from "@babel/types";
import type { Definitions } from "./definitions.js";
import { specifierLoadedBy } from "./linkage.js";
import type { Module, Spot } from "./module.js";
import {
  concatenate,
  namesData,
  type PathTest,
  type Pieces,
  testOfContext,
  testOfGlobs,
  testOfName,
} from "./module-names.js";
import {
  accessIn,
  bare,
  type Call,
  callIn,
  callOrNewIn,
  dottedName,
  lastMember,
  lastNameIn,
  stringIn,
} from "./nodes.js";

/** A file whose text does not match has none, and need not be parsed. */
export const MAY_HOLD_COMPUTED_LOAD =
  /\b(import|require)\s*\((?!\s*["'][^"'\n]*["']\s*\))|\.(import|require)\s*[(<]|\.(glob|webpackContext)|\brequire\b[^\n.]{0,20}\.context|createRequire|ssrLoadModule/;

const LOADER = /^(import|require|ssrLoadModule)$/;
const AS_ASSET = /^\??(raw|url)$/;
const UNKNOWN: Pieces = ["", ""];
const MOST_NAMES = 16;
/** How many expressions deep a name is worked out. This also ends a circle of constants. */
const DEEPEST = 8;
const SAME_PATH = /^(pathToFileURL|fileURLToPath)$/;

export interface ComputedLoad {
  readonly node: Call;
  /** One module, one file that is no script, or a collection of all that match. */
  readonly gives: "module" | "data" | "collection";
  /** Whether a file fits what is written of the name. */
  readonly matches: PathTest;
}

export function computedLoadsIn(module: Module, definitions: Definitions): ComputedLoad[] {
  const folder = dirname(module.path);
  return module.nodes.flatMap((candidate): ComputedLoad[] => {
    const node = callIn(candidate);
    const [name, options, filter] = node?.arguments ?? [];
    if (!node || !name || specifierLoadedBy(node) !== undefined) return [];
    const method = memberOfImportMeta(node.callee);
    if (method?.startsWith("glob")) {
      const base = stringOptionIn(options, "base") ?? ".";
      const globs = globsIn(name).map((glob) => (base.startsWith("/") ? glob.replace(/^\./, base) : glob));
      const matches = testOfGlobs(globs, resolve(folder, base));
      return givesAssets(options) ? [] : [{ node, gives: "collection", matches }];
    }
    const isContext = method === "webpackContext" || dottedName(node.callee) === "require.context";
    if (!isContext && !isLoader({ module, node: node.callee }, definitions)) return [];
    const pattern = regExpIn(filter ?? optionIn(options, "regExp"));
    const names = namesIn({ module, node: name }, definitions);
    if (isContext)
      return names.map((one) => ({
        node,
        gives: "collection",
        matches: testOfContext(one, pattern, folder),
      }));
    return names.map((one) => ({
      node,
      gives: namesData(one) ? "data" : "module",
      matches: testOfName(one, folder),
    }));
  });
}

function isLoader({ module, node }: Spot, definitions: Definitions): boolean {
  // In `require("debug")("app")`, the second call is not to `require`.
  if (node.type === "Import" || (!callIn(node) && LOADER.test(lastNameIn(node)))) return true;
  const found = definitions.of(module, node);
  const maker = found?.kind === "code" ? callIn(found.node)?.callee : undefined;
  if (found?.kind !== "code" || !maker) return false;
  const imported = definitions.of(found.module, maker);
  return (imported?.kind === "package" ? imported.name : lastNameIn(maker)) === "createRequire";
}

function memberOfImportMeta(node: Node): string | undefined {
  const access = accessIn(node);
  return access && bare(access.object).type === "MetaProperty" ? access.name : undefined;
}

function globsIn(argument: Node): string[] {
  const items = argument.type === "ArrayExpression" ? argument.elements : [argument];
  return items.flatMap((item) => (item && stringIn(item)) || []);
}

function givesAssets(options: Node | undefined): boolean {
  return AS_ASSET.test(stringOptionIn(options, "query") ?? stringOptionIn(options, "as") ?? "");
}

function stringOptionIn(options: Node | undefined, name: string): string | undefined {
  const value = optionIn(options, name);
  return value && stringIn(value);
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

/** Each name that the expression may give. */
function namesIn(spot: Spot, definitions: Definitions, depth = 0): Pieces[] {
  if (depth > DEEPEST) return [UNKNOWN];
  if (isOwnFolder(spot.node)) return [["."]];
  const access = accessIn(spot.node);
  const found = definitions.of(spot.module, access?.name === "href" ? access.object : spot.node);
  if (found?.kind !== "code") return [UNKNOWN];
  const { module, node } = found;
  const inner = (part: Node): Pieces[] => namesIn({ module, node: part }, definitions, depth + 1);
  if (node.type === "StringLiteral") return [[node.value]];
  if (node.type === "TemplateLiteral") {
    const parts = node.quasis.flatMap(({ value }, index) => {
      const filled = node.expressions[index];
      return [[[value.cooked ?? ""]], ...(filled ? [inner(filled)] : [])];
    });
    return joined(parts, "");
  }
  if (node.type === "ConditionalExpression") return [node.consequent, node.alternate].flatMap(inner);
  if (node.type === "BinaryExpression" && node.operator === "+")
    return joined([node.left, node.right].map(inner), "");
  const { callee, arguments: parts = [] } = callOrNewIn(node) ?? {};
  const [first, second] = parts;
  if (!callee || !first) return [UNKNOWN];
  const name = lastNameIn(callee);
  if (SAME_PATH.test(name) || (name === "URL" && second && memberOfImportMeta(second) === "url"))
    return inner(first);
  return /^(join|resolve)$/.test(name) && isOwnFolder(first) ? joined(parts.map(inner), "/") : [UNKNOWN];
}

function isOwnFolder(node: Node): boolean {
  return dottedName(node) === "__dirname" || memberOfImportMeta(node) === "dirname";
}

/** Each of `parts` is a choice of names. */
function joined(parts: readonly Pieces[][], separator: string): Pieces[] {
  return parts.reduce((starts, ends) =>
    starts.length * ends.length > MOST_NAMES
      ? starts.map((start) => concatenate(start, UNKNOWN))
      : starts.flatMap((start) => ends.map((end) => concatenate(concatenate(start, [separator]), end))),
  );
}
