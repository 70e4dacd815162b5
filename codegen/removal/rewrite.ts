// Rewrites one file: each read becomes the kept value, and then small steps are taken until none is left.

import { type Behaviour, type Choice, valueFor } from "../../src/core/definition.js";
import { accessedName, isAccess, isConst, Syntax } from "../code/syntax.js";
import { ts } from "../code/typescript.cjs";
import { componentAsConditional, markComponent } from "./component.js";
import { inlineConstant, splitPattern } from "./constants.js";
import { applyEdits, type Edit } from "./edits.js";
import { simplifyAround, simplifyOperator } from "./expressions.js";
import type { Facts } from "./facts.js";
import { type Known, keptIn, keptOpening, keptText } from "./kept.js";
import { rangeOf, semicolonIn } from "./layout.js";
import { addressOf, dropDeclaration, dropUnreachable, unreachableIn, unusedIn } from "./leftovers.js";
import { type Casting, writeLiterals } from "./literals.js";
import type { Site } from "./sites.js";
import { simplifyStatement } from "./statements.js";
import { simplifySwitch } from "./switches.js";

/** A feature, and the value that it keeps. */
export interface Retirement {
  readonly id: string;
  readonly definition: Behaviour;
  readonly choice: Choice;
}

/** The first edits for a site, if it is of a kind that can be rewritten. */
export function editsFor(
  site: Site,
  { id, definition, choice }: Retirement,
  facts: Facts,
): Edit[] | undefined {
  const { variants } = definition;
  const value = { value: valueFor(definition, choice), range: variants && Object.values(variants), name: id };
  if (site.kind === "component") return markComponent(site.node, value.value === true, facts);
  if (site.kind === "hook") return hookEdits(site.node, value);
  if (site.kind !== "read" || site.context.some(ts.isSpreadElement)) return undefined;
  // The first throws, and the second gives `undefined`.
  if (site.method === (variants ? "isEnabled" : "getVariant")) return undefined;
  const known = site.method === "getVariant" ? { value: choice, range: Object.keys(variants ?? {}) } : value;
  const [context] = site.context;
  const { start, end } = rangeOf(site.node);
  return [
    context
      ? { start, end: context.pos, text: `${keptOpening(known)}, ` }
      : { start, end, text: keptText(known) },
  ];
}

export interface Rewriting {
  readonly path: string;
  readonly text: string;
  readonly edits: readonly Edit[];
  /** Constants and imports that held the gate and are to go, even if they are exported or were never used. */
  readonly holders: readonly ts.Identifier[];
  readonly facts: Facts;
  readonly mayTurnScript: boolean;
}

/** The new text, for each way of casting. Gives nothing if the steps do not come to an end. */
export function rewrite({
  path,
  text: original,
  edits,
  holders,
  facts,
  mayTurnScript,
}: Rewriting): ((casting: Casting) => string) | undefined {
  const parse = (text: string): [Syntax, ts.SourceFile] => {
    const syntax = new Syntax();
    return [syntax, syntax.parse(path, text)];
  };
  const before = parse(original);
  const wasUnreachable = new Set(unreachableIn(before[1]).map(([first]) => first?.getText()));
  const wasUnused = new Set(unusedIn(...before).map(addressOf));
  for (const holder of holders) wasUnused.delete(addressOf(holder));
  const hasSingleQuotes = /\b(?:from |require\()(["'])/.exec(original)?.[1] === "'";

  // Each takes away an operator, a statement, a name or a pair of brackets, or moves an effect outward.
  // They are taken one at a time, since each looks at its neighbours for names, semicolons and white space.
  const step = (syntax: Syntax, file: ts.SourceFile): Edit[] | Edit | undefined => {
    const kept = keptIn(file);
    return (
      componentAsConditional(file, facts) ??
      firstOf(kept, (one) => simplifyAround(one, facts) ?? splitPattern(one)) ??
      firstOf(kept, (one) => simplifyAbove(one, facts)) ??
      firstOf(kept, (one) => {
        const uses = inlineConstant(syntax, one);
        return uses.length > 0 ? uses : undefined;
      }) ??
      firstOf(unreachableIn(file), (run) =>
        wasUnreachable.has(run[0]?.getText()) ? undefined : dropUnreachable(run),
      ) ??
      firstOf(unusedIn(syntax, file), (name) =>
        wasUnused.has(addressOf(name)) ? undefined : dropDeclaration(name, facts),
      )
    );
  };
  let text = applyEdits(original, [...edits, ...holders.flatMap(unexport)]);
  // Far more than any file needs: the bound is for a fault in a step.
  for (let left = original.length; left > 0; left--) {
    const [syntax, file] = parse(text);
    const next = applyEdits(text, [step(syntax, file) ?? []].flat());
    if (next === text) {
      const isScript = mayTurnScript && isModule(before[1]) && !isModule(file);
      const ending = isScript ? `${next.trim() ? "\n" : ""}export {}${semicolonIn(before[1])}\n` : "";
      return (casting) => applyEdits(next, writeLiterals(file, { casting, hasSingleQuotes })) + ending;
    }
    text = next;
  }
  return undefined;
}

/** Only the value can be kept: the status has no meaning without the hook. */
function hookEdits(call: ts.CallExpression, known: Known): Edit[] | undefined {
  const { parent } = call;
  if (isAccess(parent) && accessedName(parent) === "0")
    return [{ ...rangeOf(parent), text: keptText(known) }];
  const [element, ...others] =
    ts.isVariableDeclaration(parent) && ts.isArrayBindingPattern(parent.name) && !parent.type
      ? parent.name.elements
      : [];
  if (!element || !ts.isBindingElement(element) || element.dotDotDotToken || others.length > 0)
    return undefined;
  return [
    {
      ...rangeOf(parent),
      text: ` ${element.name.getText()} = ${keptText(known)}`,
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
  const statement = isConst(parent) ? parent.parent.parent : undefined;
  if (!statement || !ts.isVariableStatement(statement) || statement.declarationList.declarations.length > 1)
    return [];
  return [{ start: statement.getStart(), end: statement.declarationList.getStart(), text: "" }];
}

function simplifyAbove(kept: ts.Node, facts: Facts): Edit | undefined {
  for (let node = kept; !ts.isStatement(node) && node.parent; ) {
    const child = node;
    node = node.parent;
    const edit = ts.isSwitchStatement(node)
      ? node.expression === child && simplifySwitch(node)
      : (simplifyOperator(node, facts) ?? simplifyStatement(node, facts));
    if (edit) return edit;
  }
  return undefined;
}

function firstOf<Item, Result>(
  items: readonly Item[],
  take: (item: Item) => Result | undefined,
): Result | undefined {
  for (const item of items) {
    const result = take(item);
    if (result !== undefined) return result;
  }
  return undefined;
}
