// Works out as much of a module's name as possible from the expression that computes it.

import type { Node } from "@babel/types";
import type { Definitions } from "./definitions.js";
import type { Spot } from "./module.js";
import { concatenate, type NamePattern } from "./module-names.js";
import { asCallOrNew, asMemberAccess, dottedName, lastNameIn, memberOfImportMeta } from "./nodes.js";

const UNKNOWN: NamePattern = ["", ""];
const MAX_NAMES = 16;
/** How many expressions deep a name is worked out. This also stops at constants that refer to each other. */
const MAX_DEPTH = 8;
const CONVERTS_PATH = /^(pathToFileURL|fileURLToPath)$/;

/** Each name that the expression may give. */
export function possibleNames(spot: Spot, definitions: Definitions, depth = 0): NamePattern[] {
  if (depth > MAX_DEPTH) return [UNKNOWN];
  if (isDirname(spot.node)) return [["."]];
  const access = asMemberAccess(spot.node);
  const found = definitions.of(spot.module, access?.name === "href" ? access.object : spot.node);
  if (found?.kind !== "code") return [UNKNOWN];
  const { module, node } = found;
  const inner = (part: Node): NamePattern[] => possibleNames({ module, node: part }, definitions, depth + 1);
  if (node.type === "StringLiteral") return [[node.value]];
  if (node.type === "TemplateLiteral") {
    const parts = node.quasis.flatMap(({ value }, index) => {
      const filled = node.expressions[index];
      return [[[value.cooked ?? ""]], ...(filled ? [inner(filled)] : [])];
    });
    return joinAlternatives(parts, "");
  }
  if (node.type === "ConditionalExpression") return [node.consequent, node.alternate].flatMap(inner);
  if (node.type === "BinaryExpression" && node.operator === "+")
    return joinAlternatives([node.left, node.right].map(inner), "");
  const { callee, arguments: parts = [] } = asCallOrNew(node) ?? {};
  const [first, second] = parts;
  if (!callee || !first) return [UNKNOWN];
  const name = lastNameIn(callee);
  if (CONVERTS_PATH.test(name) || (name === "URL" && second && memberOfImportMeta(second) === "url"))
    return inner(first);
  return /^(join|resolve)$/.test(name) && isDirname(first)
    ? joinAlternatives(parts.map(inner), "/")
    : [UNKNOWN];
}

function isDirname(node: Node): boolean {
  return dottedName(node) === "__dirname" || memberOfImportMeta(node) === "dirname";
}

/** Each of `parts` is a list of alternatives. Returns every way to join them. */
function joinAlternatives(parts: readonly NamePattern[][], separator: string): NamePattern[] {
  return parts.reduce((starts, ends) =>
    starts.length * ends.length > MAX_NAMES
      ? starts.map((start) => concatenate(start, UNKNOWN))
      : starts.flatMap((start) => ends.map((end) => concatenate(concatenate(start, [separator]), end))),
  );
}
