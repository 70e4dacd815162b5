// What is known of an expression's value at build time, given the reads of fixed features in its module.

import type { ConditionalExpression, Identifier, LogicalExpression, Node } from "@babel/types";
import type { Json } from "../../src/core/definition.js";
import type { Module } from "../code/module.js";
import { asCall, asMemberAccess, withoutCasts } from "../code/nodes.js";
import { isVar } from "./names.js";

/** A read of a fixed feature. */
export interface FixedRead {
  readonly feature: string;
  readonly value: Json;
  /** A hook gives `[value, status, error]`. */
  readonly isHook: boolean;
  /** Whether it must still run: a hook, an `await`, or a context that may have side effects. */
  readonly mustRun: boolean;
}

export interface KnownValue {
  readonly isTruthy: boolean;
  /** Absent if only the truthiness is known, as for `user && false`. */
  readonly exact?: { readonly value: Json | undefined };
  /** The feature that it comes from. A plain literal has none. */
  readonly feature?: string | undefined;
  /** The value is a hook's array, of which only the first item is known. */
  readonly isHook?: boolean;
  /**
   * It is the value of the branch that was taken, like the `null` of `on ? <Editor /> : null`, and not itself a
   * condition.
   */
  readonly isBranchResult?: boolean;
}

type Primitive = Exclude<Json, object> | undefined;

const COMPARISONS: Readonly<Record<string, (left: number, right: number) => boolean>> = {
  "<": (left, right) => left < right,
  "<=": (left, right) => left <= right,
  ">": (left, right) => left > right,
  ">=": (left, right) => left >= right,
};

/** Expressions that are used for their value, and not as conditions. */
const CONTENT =
  /^(JSX(Element|Fragment)|(Object|Array|Function|ArrowFunction|Class|New|Import)Expression|(String|Template|Numeric)Literal)$/;

export class KnownValues {
  readonly #module: Module;
  readonly #reads: ReadonlyMap<Node, FixedRead>;
  readonly #known = new Map<Node, KnownValue | undefined>();

  constructor(module: Module, reads: ReadonlyMap<Node, FixedRead>) {
    this.#module = module;
    this.#reads = reads;
  }

  of(node: Node): KnownValue | undefined {
    if (!this.#known.has(node)) {
      // Constants may refer to each other in a circle.
      this.#known.set(node, undefined);
      this.#known.set(node, this.#evaluate(node));
    }
    return this.#known.get(node);
  }

  /** Whether `left` alone gives the result, so that `right` never runs. */
  shortCircuits({ operator, left }: LogicalExpression): boolean | undefined {
    const known = this.of(left);
    if (operator !== "??") return known && known.isTruthy === (operator === "||");
    return known?.isTruthy || (known?.exact && !isNullish(known.exact.value));
  }

  /** The result of `===`, if both sides are known. */
  areEqual(left: Node, right: Node): boolean | undefined {
    const [one, other] = [primitiveOf(this.of(left)), primitiveOf(this.of(right))];
    return one && other && one.value === other.value;
  }

  #evaluate(node: Node): KnownValue | undefined {
    const read = this.#reads.get(node);
    if (read?.isHook) return { ...exactly([read.value], read), isHook: true };
    if (read) return exactly(read.value, read);
    if (withoutCasts(node) !== node) return this.of(withoutCasts(node));
    switch (node.type) {
      case "BooleanLiteral":
      case "NumericLiteral":
      case "StringLiteral":
        return exactly(node.value);
      case "NullLiteral":
        return exactly(null);
      case "TemplateLiteral":
        return node.expressions.length === 0 ? exactly(node.quasis[0]?.value.cooked) : undefined;
      case "Identifier":
        return this.#constant(node);
      case "AwaitExpression":
        return this.of(node.argument)?.exact && this.of(node.argument);
      case "SequenceExpression":
        return this.of(node.expressions.at(-1) as Node);
      case "UnaryExpression":
        return unary(node.operator, this.of(node.argument));
      case "BinaryExpression":
        return binary(node.operator, this.of(node.left), this.of(node.right));
      case "LogicalExpression":
        return this.#logical(node);
      case "ConditionalExpression":
        return this.#conditional(node);
    }
    const access = asMemberAccess(node);
    if (access) return memberOf(this.of(access.object), access.name);
    const { callee, arguments: [first] = [] } = asCall(node) ?? {};
    const isCast =
      callee?.type === "Identifier" && callee.name === "Boolean" && !this.#module.bindingOf(callee);
    const cast = isCast && first ? this.of(first) : undefined;
    return cast && exactly(cast.isTruthy, cast);
  }

  #constant(name: Identifier): KnownValue | undefined {
    const binding = this.#module.bindingOf(name);
    if (!binding) return name.name === "undefined" ? exactly(undefined) : undefined;
    // A `var` can be read before it has its value.
    if (!binding.initial || !this.#module.isConstant(binding) || isVar(binding, this.#module))
      return undefined;
    return binding.initial.path.reduce(memberOf, this.of(binding.initial.value));
  }

  #logical(node: LogicalExpression): KnownValue | undefined {
    const [left, right] = [this.of(node.left), this.of(node.right)];
    const shortCircuits = this.shortCircuits(node);
    if (shortCircuits)
      return left && { ...left, isBranchResult: left.isBranchResult || isContent(node.right) };
    if (!right) return undefined;
    if (shortCircuits === false) return right.feature ? right : chosenBy(left, right);
    // Whichever side gives the result, `user && false` is falsy and `user || true` is truthy.
    const agrees = node.operator !== "??" && right.isTruthy === (node.operator === "||");
    return agrees ? truthinessOf(right) : undefined;
  }

  #conditional(node: ConditionalExpression): KnownValue | undefined {
    const test = this.of(node.test);
    if (test) {
      const taken = this.of(test.isTruthy ? node.consequent : node.alternate);
      return taken?.feature ? taken : taken && chosenBy(test, taken);
    }
    const [one, other] = [this.of(node.consequent), this.of(node.alternate)];
    return one && one.isTruthy === other?.isTruthy ? truthinessOf(one.feature ? one : other) : undefined;
  }
}

/** The value, if it is known and is a primitive. A literal cannot replace an object, which has an identity. */
export function primitiveOf(known: KnownValue | undefined): { readonly value: Primitive } | undefined {
  const value = known?.exact?.value;
  return known?.exact && (value === null || typeof value !== "object") ? { value } : undefined;
}

function exactly(value: Json | undefined, from?: Pick<KnownValue, "feature">): KnownValue {
  return { isTruthy: Boolean(value), exact: { value }, feature: from?.feature };
}

function truthinessOf({ exact: _exact, ...rest }: KnownValue): KnownValue {
  return rest;
}

/** A literal that a feature picked. `on ? true : false` is still a condition. */
function chosenBy(test: KnownValue | undefined, literal: KnownValue): KnownValue {
  return { ...literal, feature: test?.feature, isBranchResult: typeof literal.exact?.value !== "boolean" };
}

function unary(operator: string, known: KnownValue | undefined): KnownValue | undefined {
  const value = known?.exact?.value;
  if (operator === "-" && typeof value === "number") return exactly(-value, known);
  return operator === "!" && known ? exactly(!known.isTruthy, known) : undefined;
}

function binary(
  operator: string,
  left: KnownValue | undefined,
  right: KnownValue | undefined,
): KnownValue | undefined {
  const [one, other] = [primitiveOf(left), primitiveOf(right)];
  if (!one || !other) return undefined;
  const from = left?.feature ? left : right;
  const compare = COMPARISONS[operator];
  if (compare && typeof one.value === "number" && typeof other.value === "number")
    return exactly(compare(one.value, other.value), from);
  if (!/^[!=]==?$/.test(operator)) return undefined;
  const isLoose = operator.length === 2;
  const hasNullish = isNullish(one.value) || isNullish(other.value);
  if (isLoose && !hasNullish && typeof one.value !== typeof other.value) return undefined;
  const areEqual = one.value === other.value || (isLoose && isNullish(one.value) && isNullish(other.value));
  return exactly(areEqual === operator.startsWith("="), from);
}

function memberOf(known: KnownValue | undefined, name: string | undefined): KnownValue | undefined {
  const value = known?.exact?.value;
  if (typeof value !== "object" || value === null || name === undefined) return undefined;
  if (known?.isHook && name !== "0") return undefined;
  const isInherited = name in value && !Object.hasOwn(value, name);
  return isInherited ? undefined : exactly((value as Record<string, Json>)[name], known);
}

function isContent(given: Node): boolean {
  const node = withoutCasts(given);
  return CONTENT.test(node.type) || asCall(node)?.callee.type === "Import";
}

function isNullish(value: unknown): boolean {
  return value === null || value === undefined;
}
