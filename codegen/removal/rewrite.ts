// Rewrites one file: each read becomes the kept value, and then small steps are taken until none is left.

import { ts } from "ts-morph";
import { type Behaviour, type Choice, type Json, valueFor } from "../../src/core/definition.js";
import type { Site } from "../code/sites.js";
import { accessedName, isAccess, isConst, isInType, Syntax } from "../code/syntax.js";
import { valueLiteral } from "../emit/literals.js";
import { applyEdits, type Edit } from "./edits.js";
import type { IsGetter } from "./effects.js";
import { isObject, memberIn, simplifyAround, simplifyOperator } from "./expressions.js";
import { featureAsConditional } from "./jsx.js";
import { isSettled, type Kept, keptIn, keptOpening, keptText, keptValue } from "./kept.js";
import { rangeOf, replaceExpression } from "./layout.js";
import { dropDeclaration, dropUnreachable, unreachableIn, unusedIn } from "./leftovers.js";
import { simplifyStatement } from "./statements.js";

/** The first edits for a site, if it is of a kind that can be rewritten. */
export function editsFor(site: Site, definition: Behaviour, choice: Choice): Edit[] | undefined {
  const value = valueFor(definition, choice);
  if (site.kind === "component") return featureAsConditional(site.node, choice === true);
  if (site.kind === "hook") return hookEdits(site.node, value);
  if (site.kind !== "read" || site.context.some(ts.isSpreadElement)) return undefined;
  // The first throws, and the second gives `undefined`.
  if (site.method === (definition.variants ? "isEnabled" : "getVariant")) return undefined;
  const kept = site.method === "getVariant" ? choice : value;
  const [context] = site.context;
  const { start, end } = rangeOf(site.node);
  return [
    context
      ? { start, end: context.getStart(), text: `${keptOpening(kept)}, ` }
      : { start, end, text: keptText(kept) },
  ];
}

export interface Rewriting {
  readonly path: string;
  readonly text: string;
  readonly edits: readonly Edit[];
  /** Constants and imports that held the gate and are to go, even if they are exported or were never used. */
  readonly holders: readonly ts.Identifier[];
  readonly isGetter: IsGetter;
}

export function rewrite({ path, text: original, edits, holders, isGetter }: Rewriting): string {
  const parse = (text: string): [Syntax, ts.SourceFile] => {
    const syntax = new Syntax();
    return [syntax, syntax.parse(path, text)];
  };
  const before = parse(original);
  const wasUnreachable = new Set(unreachableIn(before[1]).map(([first]) => first?.getText()));
  const wasUnused = new Set(unusedIn(...before).map(({ text }) => text));
  for (const { text } of holders) wasUnused.delete(text);

  const steps: ((syntax: Syntax, file: ts.SourceFile) => (Edit | undefined)[])[] = [
    (_, file) => keptIn(file).map((kept) => simplifyAround(kept, isGetter)),
    (syntax, file) => keptIn(file).flatMap((kept) => inlineConstant(syntax, kept)),
    // One at a time, since each looks at its neighbours for names and semicolons.
    (_, file) => [
      firstAbove(
        keptIn(file),
        (node) => simplifyOperator(node, isGetter) ?? simplifyStatement(node, isGetter),
      ),
    ],
    (_, file) =>
      unreachableIn(file)
        .filter(([first]) => !wasUnreachable.has(first?.getText()))
        .map(dropUnreachable),
    (syntax, file) => [
      unusedIn(syntax, file)
        .filter(({ text }) => !wasUnused.has(text))
        .map((name) => dropDeclaration(name, isGetter))
        .find(Boolean),
    ],
  ];
  let text = applyEdits(original, [...edits, ...holders.flatMap(unexport)]);
  for (;;) {
    const [syntax, file] = parse(text);
    let next = text;
    for (const step of steps) {
      if (next === text)
        next = applyEdits(
          text,
          step(syntax, file).filter((edit) => edit !== undefined),
        );
    }
    if (next === text) return applyEdits(text, keptIn(file).map(asLiteral));
    text = next;
  }
}

/** Only the value can be kept: the status has no meaning without the hook. */
function hookEdits(call: ts.CallExpression, value: Json): Edit[] | undefined {
  const { parent } = call;
  if (isAccess(parent) && accessedName(parent) === "0")
    return [{ ...rangeOf(parent), text: keptText(value) }];
  const [element, ...others] =
    isConst(parent) && ts.isArrayBindingPattern(parent.name) && !parent.type ? parent.name.elements : [];
  if (!element || !ts.isBindingElement(element) || element.dotDotDotToken || others.length > 0)
    return undefined;
  return [{ ...rangeOf(parent), text: `${element.name.getText()} = ${keptText(value)}` }];
}

function unexport({ parent }: ts.Identifier): Edit[] {
  const statement = isConst(parent) ? parent.parent.parent : undefined;
  if (!statement || !ts.isVariableStatement(statement) || statement.declarationList.declarations.length > 1)
    return [];
  return [{ start: statement.getStart(), end: statement.declarationList.getStart(), text: "" }];
}

function firstAbove(
  nodes: readonly ts.Node[],
  simplify: (node: ts.Node) => Edit | undefined,
): Edit | undefined {
  for (const kept of nodes) {
    for (let node = kept; !ts.isStatement(node) && node.parent; ) {
      node = node.parent;
      const edit = simplify(node);
      if (edit) return edit;
    }
  }
  return undefined;
}

/** A payload that is an object stays one object, so only reads of its plain fields are inlined. */
function inlineConstant(syntax: Syntax, kept: Kept): Edit[] {
  const [{ parent }, value] = [kept, keptValue(kept)];
  if (!isSettled(kept) || !isConst(parent) || !ts.isIdentifier(parent.name)) return [];
  return syntax.referencesTo(parent.name).flatMap((name) => {
    const use = name.parent;
    if (
      isInType(name) ||
      ts.isExportSpecifier(use) ||
      ts.isJsxOpeningLikeElement(use) ||
      ts.isJsxClosingElement(use)
    )
      return [];
    if (!isObject(value))
      return {
        ...rangeOf(name),
        text: `${ts.isShorthandPropertyAssignment(use) ? `${name.text}: ` : ""}${keptText(value)}`,
      };
    const member = isAccess(use) && use.expression === name ? memberIn(value, use) : undefined;
    return member && !isObject(member.value) ? { ...rangeOf(use), text: keptText(member.value) } : [];
  });
}

function asLiteral(kept: Kept): Edit {
  const [value, { parent }] = [keptValue(kept), kept];
  const needsBrackets =
    typeof value === "number" &&
    (isAccess(parent) ||
      (value < 0 && (ts.isBinaryExpression(parent) || ts.isPrefixUnaryExpression(parent))));
  return replaceExpression(kept, needsBrackets ? `(${value})` : valueLiteral(value), false);
}
