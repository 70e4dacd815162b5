// Rewrites one file. Each read becomes a marker for the value that the feature keeps, and rules then simplify the code
// until none applies.

import { type Behaviour, type Choice, valueFor } from "../../src/core/definition.js";
import { ts } from "../code/typescript.cjs";
import type { Attempt } from "./attempts.js";
import { independentEdits, type Step } from "./editing/batch.js";
import { applyEdits, deletion, type Edit } from "./editing/edits.js";
import { rangeOf, semicolonStyle } from "./editing/layout.js";
import type { Facts } from "./facts/facts.js";
import { type Cleanup, type CleanupRule, newlyFound } from "./rules/cleanup.js";
import { componentAsConditional, markComponent } from "./rules/component.js";
import { inlineConstant, splitPattern } from "./rules/constants.js";
import { emptyStatement, loneFragment } from "./rules/empty.js";
import { simplifyAround, simplifyOperator } from "./rules/expressions.js";
import { foldable } from "./rules/folding.js";
import { falsySpread, literalSpread, redundantItem } from "./rules/lists.js";
import { writeLiterals } from "./rules/literals.js";
import { unusedMember } from "./rules/members.js";
import { simplifyStatement } from "./rules/statements.js";
import { simplifySwitch } from "./rules/switches.js";
import { unreachable } from "./rules/unreachable.js";
import { erasedImport, unusedName } from "./rules/unused.js";
import { overwrittenLet, unchangedLet, unfilledArray } from "./rules/variables.js";
import type { LocatedSite } from "./sites.js";
import { isMarker, type KnownValue, markerOpening, markerText } from "./syntax/markers.js";
import { accessedName, everyNode, isAccess, isConst, parse } from "./syntax/tree.js";

/** A feature, and the value that it keeps. */
export interface Retirement {
  readonly id: string;
  readonly definition: Behaviour;
  readonly choice: Choice;
}

/** The first edits for a site, if it is of a kind that can be rewritten. */
export function editsFor(
  site: LocatedSite,
  { id, definition, choice }: Retirement,
  facts: Facts,
): Edit[] | undefined {
  const { variants } = definition;
  const value: KnownValue = {
    value: valueFor(definition, choice),
    possibleValues: variants && Object.values(variants),
    path: [id],
  };
  if (site.kind === "component") return markComponent(site.node, value.value === true, facts);
  if (site.kind === "hook") return hookEdits(site.node, value);
  if (site.kind !== "read" || site.context.some(ts.isSpreadElement)) return undefined;
  // The first throws, and the second gives `undefined`.
  if (site.method === (variants ? "isEnabled" : "getVariant")) return undefined;
  const known: KnownValue =
    site.method === "getVariant" ? { value: choice, possibleValues: Object.keys(variants ?? {}) } : value;
  const [context] = site.context;
  const { start, end } = rangeOf(site.node);
  return [
    context
      ? { start, end: context.pos, text: `${markerOpening(known)}, ` }
      : { start, end, text: markerText(known) },
  ];
}

export interface Rewriting {
  readonly path: string;
  readonly text: string;
  readonly edits: readonly Edit[];
  /** Constants and imports that held the gate and are to go, even if they are exported or were never used. */
  readonly holders: readonly ts.Identifier[];
  readonly facts: Facts;
  readonly mayBecomeScript: boolean;
}

/** In the order in which they are applied. */
const CLEANUP_RULES: readonly CleanupRule[] = [
  unreachable,
  redundantItem,
  falsySpread,
  literalSpread,
  foldable,
  emptyStatement,
  unusedName,
  unusedMember,
  erasedImport,
  overwrittenLet,
  unchangedLet,
  unfilledArray,
  loneFragment,
];

/** Returns a function that gives the new text for an attempt, or undefined if the rules never finish. */
export function rewrite({
  path,
  text: original,
  edits,
  holders,
  facts,
  mayBecomeScript,
}: Rewriting): ((attempt: Attempt) => string) | undefined {
  const before = parse(path, original);
  // Code that was already unused is not cleaned up. Holders are left out of that comparison, so that they are deleted
  // even then.
  const oldNodes = everyNode(before).filter(
    ({ pos, end }) => !holders.some((one) => one.pos === pos && one.end === end),
  );
  const searches = CLEANUP_RULES.map((find) => newlyFound(find, oldNodes));
  const marked = applyEdits(original, [...edits, ...holders.flatMap(unexport)]);
  const simplified = (keepsTypes: boolean): ts.SourceFile | undefined => {
    let file = parse(path, marked);
    // Far more passes than any file needs. The bound guards against a bug in a rule.
    for (let passesLeft = original.length; passesLeft > 0; passesLeft--) {
      const next = nextEdits(file, searches, facts, keepsTypes);
      if (next.length === 0) return file;
      file = parse(path, applyEdits(file.text, next));
    }
    return undefined;
  };

  const simplest = simplified(false);
  if (!simplest) return undefined;
  const hasSingleQuotes = /\b(?:from |require\()(["'])/.exec(original)?.[1] === "'";
  const wasModule = mayBecomeScript && isModule(before);
  let typePreserving: ts.SourceFile | undefined;
  return ({ casting, keepsTypes }) => {
    if (keepsTypes) typePreserving ??= simplified(true);
    const file = (keepsTypes && typePreserving) || simplest;
    const ending =
      wasModule && !isModule(file)
        ? `${file.text.trim() ? "\n" : ""}export {}${semicolonStyle(before)}\n`
        : "";
    return applyEdits(file.text, writeLiterals(file, { casting, hasSingleQuotes })) + ending;
  };
}

/**
 * The edits of the first rule that applies. Each rule takes away an operator, a statement, a name or a pair of
 * parentheses, so repeating this ends.
 */
function nextEdits(
  file: ts.SourceFile,
  searches: readonly ((nodes: readonly ts.Node[]) => Cleanup[])[],
  facts: Facts,
  keepsTypes: boolean,
): Edit[] {
  const nodes = everyNode(file);
  const markers = nodes.filter(isMarker);
  const batch = (steps: readonly (Step | undefined)[]): Edit[] => independentEdits(file, steps);
  const rules = [
    () => batch(nodes.map((node) => componentAsConditional(node, facts))),
    () => batch(markers.map((one) => simplifyAround(one, facts) ?? splitPattern(one))),
    () => batch(markers.map((one) => simplifyAbove(one, facts))),
    () => markers.flatMap((one) => inlineConstant(one, facts)),
    ...searches.map((search) => () => batch(search(nodes).map((cleanup) => cleanup.fix(facts, keepsTypes)))),
  ];
  for (const rule of rules) {
    const edits = rule();
    if (edits.length > 0) return edits;
  }
  return [];
}

/** Only the value can be kept: the status has no meaning without the hook. */
function hookEdits(call: ts.CallExpression, known: KnownValue): Edit[] | undefined {
  const { parent } = call;
  if (isAccess(parent) && accessedName(parent) === "0")
    return [{ ...rangeOf(parent), text: markerText(known) }];
  const [element, ...others] =
    ts.isVariableDeclaration(parent) && ts.isArrayBindingPattern(parent.name) && !parent.type
      ? parent.name.elements
      : [];
  if (!element || !ts.isBindingElement(element) || element.dotDotDotToken || others.length > 0)
    return undefined;
  return [
    {
      ...rangeOf(parent),
      text: ` ${element.name.getText()} = ${markerText(known)}`,
      start: parent.getStart() - gapBefore(parent),
    },
  ];
}

function isModule({ statements }: ts.SourceFile): boolean {
  return statements.some((statement) => /^(import|export)\b(?!\s*[(.])/.test(statement.getText()));
}

function gapBefore(node: ts.Node): number {
  return node.getSourceFile().text[node.getStart() - 1] === " " ? 1 : 0;
}

function unexport({ parent }: ts.Identifier): Edit[] {
  const statement = isConst(parent) ? parent.parent.parent : parent;
  const isAlone = ts.isVariableStatement(statement)
    ? statement.declarationList.declarations.length === 1
    : ts.isFunctionDeclaration(statement);
  const modifiers = (isAlone && ts.canHaveModifiers(statement) && ts.getModifiers(statement)) || [];
  const last = modifiers.findLast(
    ({ kind }) => kind === ts.SyntaxKind.ExportKeyword || kind === ts.SyntaxKind.DefaultKeyword,
  );
  return last ? [deletion(parent.getSourceFile().text, { start: statement.getStart(), end: last.end })] : [];
}

function simplifyAbove(markers: ts.Node, facts: Facts): Edit | undefined {
  for (let node = markers; !ts.isStatement(node) && node.parent; ) {
    const child = node;
    node = node.parent;
    const edit = ts.isSwitchStatement(node)
      ? node.expression === child && simplifySwitch(node)
      : (simplifyOperator(node, facts) ?? simplifyStatement(node, facts));
    if (edit) return edit;
  }
  return undefined;
}
