// Classifies the strings that equal an id but are not the argument of a traced read. If every gate was traced, such a
// string can read a feature only through another client, such as OpenFeature's.

import type { Node } from "@babel/types";
import type { Definitions } from "./definitions.js";
import type { Module, Spot } from "./module.js";
import { asCall, asCallOrNew, asMemberAccess, isCast, isHtmlTag, lastNameIn, withoutCasts } from "./nodes.js";
import { parameterReceiving } from "./positions.js";
import type { Mention } from "./site-collector.js";
import type { Unknown, Use } from "./sites.js";

const OUR_METHOD = /^(fromId|isEnabled|getValue|addObserver|removeObserver)$/;
const READING_METHOD = /^(fromId|isEnabled|get(Boolean|String|Number|Object)(Value|Details))$/;
/** Collections, emitters and the DOM have these too, so a wrapper of such a name says nothing about a call. */
const COMMON_METHOD = /^(get|has|is|on|toggle|includes|contains|matches|test|select|index|read|load)$/;
const FLAG_WORD = /(^|[^a-z])(flag|feature|gate|rollout)s?(?![a-z])|(Flag|Feature|Gate|Rollout)s?(?![a-z])/;

/** What tracing has learned about the project's functions. */
export interface ProjectFunctions {
  readonly definitions: Definitions;
  readonly wrapperNames: ReadonlySet<string>;
}

/** `hasUnknownReads` is true if some read has an unknown id, or if gates have gone where they cannot be followed. */
export function classifyMention(
  functions: ProjectFunctions,
  mention: Mention,
  hasUnknownReads: boolean,
): Use | Unknown | undefined {
  const { module, node, id, flow } = mention;
  const spot = { module, node, id };
  if (flow.path.length > 0) return undefined;
  if (isInDnsRelease(functions.definitions, mention))
    return { kind: "named", ...spot, why: "this names the feature" };
  if (mayReachAClient(functions, mention, new Set())) {
    const call = asCall(module.parentOf(node) as Node);
    return call && isMethodOfParameter(module, call.callee)
      ? { kind: "other", ...spot, node: call, why: "the gates are handed in, so they may be others" }
      : {
          kind: "unknown",
          ...spot,
          why: "this looks like a read, through something that cannot be followed",
        };
  }
  return hasUnknownReads && !isHtmlAttribute(module, node)
    ? { kind: "unknown", ...spot, why: "this string is the feature's id, and may reach a read" }
    : undefined;
}

/**
 * Whether the string is passed to a function or component that may be a flag client: one whose import is unresolved, or
 * whose name suggests it.
 */
function mayReachAClient(functions: ProjectFunctions, { module, node }: Spot, visited: Set<Node>): boolean {
  const parent = module.parentOf(node) as Node;
  if (
    isCast(parent) ||
    /^(JSX(ExpressionContainer|Attribute)|(Conditional|Logical)Expression)$/.test(parent.type)
  )
    return mayReachAClient(functions, { module, node: parent }, visited);
  const call = asCallOrNew(parent);
  const callee = parent.type === "JSXOpeningElement" ? parent.name : call?.callee;
  if (!callee || callee === node || isHtmlAttribute(module, node)) return false;
  const found = functions.definitions.of(module, callee);
  if (found?.kind === "unresolved") return true;
  // A wrapper may have come here by a way that the tracer does not see, such as a container or a plugin.
  const name = lastNameIn(callee);
  const isCommon = asMemberAccess(withoutCasts(callee)) !== undefined && COMMON_METHOD.test(name);
  if (!found && functions.wrapperNames.has(name) && !isCommon) return true;
  const parameter =
    call && found?.kind === "code" ? parameterReceiving(found, call.arguments, node) : undefined;
  if (found?.kind !== "code" || parameter?.type !== "Identifier") return isNamedLikeARead(callee);
  const binding = found.module.bindingOf(parameter);
  if (!binding || visited.has(parameter)) return false;
  visited.add(parameter);
  const uses = found.module.referencesTo(binding);
  return uses.some((use) => mayReachAClient(functions, { module: found.module, node: use }, visited));
}

function isNamedLikeARead(given: Node): boolean {
  const access = asMemberAccess(withoutCasts(given));
  const name = lastNameIn(given);
  return (
    READING_METHOD.test(name) ||
    FLAG_WORD.test(name) ||
    (!!access && FLAG_WORD.test(lastNameIn(access.object)))
  );
}

function isMethodOfParameter(module: Module, callee: Node): boolean {
  const access = asMemberAccess(callee);
  const receiver = access && OUR_METHOD.test(access.name ?? "") ? withoutCasts(access.object) : undefined;
  return receiver?.type === "Identifier" && module.bindingOf(receiver)?.parameter !== undefined;
}

function isInDnsRelease(definitions: Definitions, { module, node }: Spot): boolean {
  const call = module.ancestorOf(node, (above): above is Node => asCall(above) !== undefined);
  const callee = call && definitions.of(module, asCall(call)?.callee as Node);
  return callee?.kind === "package" && callee.name === "dnsRelease";
}

/** As in `<div className="sidebar">`. */
function isHtmlAttribute(module: Module, node: Node): boolean {
  const parent = module.parentOf(node);
  if (parent?.type === "JSXOpeningElement") return isHtmlTag(parent);
  return (
    !!parent && /^JSX(ExpressionContainer|Attribute)$/.test(parent.type) && isHtmlAttribute(module, parent)
  );
}
