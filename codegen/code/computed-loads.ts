// Calls that load modules in a way that the import graph does not follow: by a computed name, by a glob, or with a
// loader other than `import` and `require`.

import { dirname, resolve } from "node:path";
import type { Node } from "@babel/types";
import { possibleNames } from "./computed-names.js";
import type { Definitions } from "./definitions.js";
import { specifierLoadedBy } from "./linkage.js";
import type { Module, Spot } from "./module.js";
import {
  hasDataExtension,
  matcherOfContext,
  matcherOfGlobs,
  matcherOfName,
  type PathMatcher,
} from "./module-names.js";
import {
  asCall,
  type Call,
  dottedName,
  lastMember,
  lastNameIn,
  memberOfImportMeta,
  stringValueOf,
} from "./nodes.js";

/** A file whose text does not match has no computed load, and need not be parsed. */
export const MAY_HOLD_COMPUTED_LOAD =
  /\b(import|require)\s*\((?!\s*["'][^"'\n]*["']\s*\))|\.(import|require)\s*[(<]|\.(glob(?!al)|webpackContext)|\brequire\b[^\n.]{0,20}\.context|createRequire|ssrLoadModule/;

const LOADER = /^(import|require|ssrLoadModule)$/;
const AS_ASSET = /^\??(raw|url)$/;

export interface ComputedLoad {
  readonly node: Call;
  /** What the call returns: one module, one file that is not a script, or a collection of all the files that match. */
  readonly gives: "module" | "data" | "collection";
  /** Whether a file matches the literal parts of the name. */
  readonly matches: PathMatcher;
}

export function computedLoadsIn(module: Module, definitions: Definitions): ComputedLoad[] {
  const folder = dirname(module.path);
  return module.nodes.flatMap((candidate): ComputedLoad[] => {
    const node = asCall(candidate);
    const [name, options, filter] = node?.arguments ?? [];
    if (!node || !name || specifierLoadedBy(node) !== undefined) return [];
    const method = memberOfImportMeta(node.callee);
    if (method?.startsWith("glob")) {
      const base = stringOptionIn(options, "base") ?? ".";
      const globs = globsIn(name).map((glob) => (base.startsWith("/") ? glob.replace(/^\./, base) : glob));
      const matches = matcherOfGlobs(globs, resolve(folder, base));
      return importsAsAssets(options) ? [] : [{ node, gives: "collection", matches }];
    }
    const isContext = method === "webpackContext" || dottedName(node.callee) === "require.context";
    if (!isContext && !isLoader({ module, node: node.callee }, definitions)) return [];
    const pattern = regExpIn(filter ?? optionIn(options, "regExp"));
    const names = possibleNames({ module, node: name }, definitions);
    if (isContext)
      return names.map((one) => ({
        node,
        gives: "collection",
        matches: matcherOfContext(one, pattern, folder),
      }));
    return names.map((one) => ({
      node,
      gives: hasDataExtension(one) ? "data" : "module",
      matches: matcherOfName(one, folder),
    }));
  });
}

function isLoader({ module, node }: Spot, definitions: Definitions): boolean {
  // In `require("debug")("app")`, the second call is not to `require`.
  if (node.type === "Import" || (!asCall(node) && LOADER.test(lastNameIn(node)))) return true;
  const found = definitions.of(module, node);
  const factory = found?.kind === "code" ? asCall(found.node)?.callee : undefined;
  if (found?.kind !== "code" || !factory) return false;
  const imported = definitions.of(found.module, factory);
  return (imported?.kind === "package" ? imported.name : lastNameIn(factory)) === "createRequire";
}

function globsIn(argument: Node): string[] {
  const items = argument.type === "ArrayExpression" ? argument.elements : [argument];
  return items.flatMap((item) => (item && stringValueOf(item)) || []);
}

function importsAsAssets(options: Node | undefined): boolean {
  return AS_ASSET.test(stringOptionIn(options, "query") ?? stringOptionIn(options, "as") ?? "");
}

function stringOptionIn(options: Node | undefined, name: string): string | undefined {
  const value = optionIn(options, name);
  return value && stringValueOf(value);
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
