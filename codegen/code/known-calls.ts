// Calls of other packages that are known to read no feature, although they are given a gate or a wrapper.

import type { Node } from "@babel/types";
import type { Definitions } from "./definitions.js";
import type { Flow } from "./handles.js";
import type { Module, Spot } from "./module.js";
import { asCall, dottedName, isFunction, soleReturnValue, withoutCasts } from "./nodes.js";

const RETURNS_ITS_ARGUMENT = /^((React\.)?(memo|forwardRef|useCallback)|(vi|jest)\.mocked)$/;
const TEST_TOOL = /^((vi|jest)\.(spyOn|mock|doMock)|expect)$/;
const TAKES_DEPENDENCIES = /^(React\.)?use(\w*Effect|Memo|Callback)$/;
const TAKES_DEFAULT_EXPORT = /^((React\.)?lazy|dynamic|defineAsyncComponent)$/;

/** Properties that React and test tools put on any function. */
export const MEMBER_OF_ANY_FUNCTION = /^(name|length|displayName|propTypes|mock([A-Z]\w*)?)$/;

/**
 * What a known call does with the value at `spot`: `returned` if it returns it, `unread` if it reads no feature through
 * it. Returns undefined for any other code.
 */
export function knownCallOutcome(
  definitions: Definitions,
  spot: Spot,
  flow: Flow,
): "returned" | "unread" | undefined {
  const { module, node } = spot;
  const calleeTaking = (argument: Node | undefined): string =>
    nameOfCalleeTaking(definitions, module, argument);
  const callee = calleeTaking(node);
  if (RETURNS_ITS_ARGUMENT.test(callee)) return "returned";
  // `expect` looks into what it is given, so it reads every feature of a snapshot or of the list of gates.
  if (callee === "expect" && (flow.handle.kind === "snapshot" || flow.handle.kind === "list"))
    return undefined;
  if (TEST_TOOL.test(callee)) return "unread";
  const parent = module.parentOf(node) as Node;
  if (parent.type === "ArrayExpression" && TAKES_DEPENDENCIES.test(calleeTaking(parent))) return "unread";
  const isLoader =
    isFunction(parent) && soleReturnValue(parent) === node && asCall(node)?.callee.type === "Import";
  return isLoader && flow.path[0] !== "default" && TAKES_DEFAULT_EXPORT.test(calleeTaking(parent))
    ? "unread"
    : undefined;
}

/**
 * The name of the known function that `argument` is passed to. Empty if there is none, or if the project declares that
 * function itself.
 */
function nameOfCalleeTaking(definitions: Definitions, module: Module, argument: Node | undefined): string {
  const call = argument && asCall(module.parentOf(argument) as Node);
  if (!call || call.callee === argument) return "";
  const name = dottedName(withoutCasts(call.callee)) ?? "";
  const isListed = [RETURNS_ITS_ARGUMENT, TEST_TOOL, TAKES_DEPENDENCIES, TAKES_DEFAULT_EXPORT].some((one) =>
    one.test(name),
  );
  return isListed && definitions.of(module, call.callee)?.kind !== "code" ? name : "";
}
