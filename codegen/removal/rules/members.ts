// Private members of a class that nothing reads any more.

import { ts } from "../../code/typescript.cjs";
import { deletion, type Edit } from "../editing/edits.js";
import { rangeOf, withOwnComments } from "../editing/layout.js";
import { sideEffectsOf } from "../facts/effects.js";
import { scopedName } from "../syntax/scopes.js";
import { accessedName, descendants, everyNode, isAccess } from "../syntax/tree.js";
import type { CleanupRule } from "./cleanup.js";

type Member =
  ts.MethodDeclaration | ts.PropertyDeclaration | ts.AccessorDeclaration | ts.ParameterDeclaration;

/**
 * An unused `#name` is deleted. A `private` member can still be reached at run time, by `JSON.stringify` for one, so it
 * is changed only if TypeScript would report it as unused.
 */
export const unusedMember: CleanupRule = (node) => {
  if (!isMember(node) || !ts.isMemberName(node.name)) return undefined;
  const { text } = node.name;
  const keyword = ts.getModifiers(node)?.find(({ kind }) => kind === ts.SyntaxKind.PrivateKeyword);
  const owner = (keyword || ts.isPrivateIdentifier(node.name)) && ts.findAncestor(node, ts.isClassLike);
  if (!owner) return undefined;
  const isMention = (other: ts.Node): other is ts.Node =>
    (other as Partial<ts.Identifier>).text === text && other !== node.name;
  const mentions = descendants(owner, isMention, (inner) => inner !== node);
  if (keyword ? mentions.some(isRead) : mentions.length > 0) return undefined;
  return {
    key: `${owner.name?.text} ${scopedName(text, node)}`,
    fix(facts) {
      if (keyword && !facts.types.options.noUnusedLocals) return undefined;
      const isOutOfReach =
        ts.isMethodDeclaration(node) &&
        descendants(node.getSourceFile(), isMention, (inner) => inner !== node).length === 0 &&
        !mayBeLookedUp(node, owner);
      if (keyword && !isOutOfReach) return madePublic(node, keyword);
      const initializer = ts.isPropertyDeclaration(node) ? node.initializer : undefined;
      return ts.getDecorators(node) || (initializer && sideEffectsOf(initializer, facts).length > 0)
        ? undefined
        : deletion(node.getSourceFile().text, withOwnComments(node, rangeOf(node)));
    },
  };
};

function isMember(node: ts.Node): node is Member {
  return (
    ts.isMethodDeclaration(node) ||
    ts.isPropertyDeclaration(node) ||
    ts.isAccessor(node) ||
    ts.isParameter(node)
  );
}

function isRead(name: ts.Node): boolean {
  const { parent } = name;
  if (!isAccess(parent) || parent.expression === name) return ts.isBindingElement(parent);
  const { parent: outer } = parent;
  return !(
    ts.isBinaryExpression(outer) &&
    outer.left === parent &&
    outer.operatorToken.kind === ts.SyntaxKind.EqualsToken
  );
}

/**
 * Whether the method may be called by a computed name: on `this`, or by a parent class, a decorator or any code that is
 * given `this`.
 */
function mayBeLookedUp(method: ts.MethodDeclaration, owner: ts.ClassLikeDeclaration): boolean {
  const isEscapingThis = ({ kind, parent }: ts.Node): boolean =>
    kind === ts.SyntaxKind.ThisKeyword && !(isAccess(parent) && accessedName(parent) !== undefined);
  return (
    (ts.getCombinedModifierFlags(method) & ts.ModifierFlags.Static) !== 0 ||
    !!ts.getDecorators(method) ||
    !!owner.heritageClauses?.some(({ token }) => token === ts.SyntaxKind.ExtendsKeyword) ||
    everyNode(owner).some(isEscapingThis)
  );
}

/** A parameter needs some modifier to stay a property. */
function madePublic(member: Member, keyword: ts.Modifier): Edit {
  return ts.isParameter(member) && ts.getModifiers(member)?.length === 1
    ? { ...rangeOf(keyword), text: "public" }
    : deletion(member.getSourceFile().text, rangeOf(keyword));
}
