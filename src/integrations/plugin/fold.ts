// Turns reads of fixed features into constants, in forms that every bundler takes for dead code.

import type { BinaryExpression, IfStatement, JSXElement, Node } from "@babel/types";
import MagicString from "magic-string";
import { type Json, valueFor } from "../../core/definition.js";
import type { Fixed } from "./baking.js";
import { isReadMethod } from "./handles.js";
import { accessIn, bare, callIn, type Module, nameOf } from "./module.js";
import { type Origins, textOf } from "./origins.js";

/** Some bundlers do not carry a constant to where it is tested, so a name is folded there too. */
const TESTS =
  /^(IfStatement|ConditionalExpression|LogicalExpression|UnaryExpression|BinaryExpression|SwitchStatement)$/;
const CANDIDATES = /^(Optional)?(Call|Member)Expression$|^(Await|Binary)Expression$/;
const PLAIN = /^((String|Numeric|Boolean|Null)Literal|Identifier|ThisExpression)$/;

interface Constant {
  readonly value: Json;
  /** Whether the expression must still run: a hook, an `await`, or a context that may do something. */
  readonly mustRun: boolean;
}

export class Folder {
  readonly #module: Module;
  readonly #origins: Origins;
  readonly #fixed: ReadonlyMap<string, Fixed>;
  readonly #code: MagicString;
  /** Whether the bundler takes `(read(), false)` for false. webpack does not, and Rollup takes nothing else. */
  readonly #seesThroughCommas: boolean;
  /** Nodes that are gone or done with. Their children follow, since outer nodes come first. */
  readonly #closed = new Set<Node | undefined>();

  constructor(
    module: Module,
    code: string,
    origins: Origins,
    fixed: ReadonlyMap<string, Fixed>,
    seesThroughCommas: boolean,
  ) {
    this.#seesThroughCommas = seesThroughCommas;
    this.#module = module;
    this.#origins = origins;
    this.#fixed = fixed;
    this.#code = new MagicString(code);
  }

  async fold(): Promise<MagicString> {
    for (const node of this.#module.nodes) {
      const parent = this.#module.parentOf(node);
      if (this.#closed.has(node) || (parent && this.#closed.has(parent))) this.#closed.add(node);
      else if (node.type === "IfStatement" && parent?.type === "BlockStatement")
        await this.#foldEarlyExit(node, parent.body);
      else if (node.type === "JSXElement") await this.#foldComponent(node);
      else if (CANDIDATES.test(node.type) || (node.type === "Identifier" && TESTS.test(parent?.type ?? ""))) {
        const constant = isWritten(node, parent) ? undefined : await this.#constantOf(node, 0);
        // An object stays the one that the gate gives, since code may compare it.
        if (constant && (constant.value === null || typeof constant.value !== "object"))
          this.#replace(node, constant);
      }
    }
    return this.#code;
  }

  async #constantOf(given: Node, depth: number): Promise<Constant | undefined> {
    const node = bare(given);
    if (depth > 16) return undefined;
    if (node.type === "AwaitExpression") {
      const awaited = await this.#constantOf(node.argument, depth + 1);
      return awaited && { ...awaited, mustRun: true };
    }
    if (node.type === "Identifier") {
      const { value, path = [] } = this.#module.bindingOf(node)?.constant ?? {};
      const held = path.reduce(memberOfConstant, value && (await this.#constantOf(value, depth + 1)));
      return held && { ...held, mustRun: false };
    }
    if (node.type === "BinaryExpression") return this.#comparison(node, depth);
    const access = accessIn(node);
    if (access) return memberOfConstant(await this.#constantOf(access.object, depth + 1), access.name);
    const call = callIn(node);
    return call && this.#read(call.callee, call.arguments);
  }

  /** No bundler sees through a read that must still run to the comparison around it. */
  async #comparison(
    { operator, left, right }: BinaryExpression,
    depth: number,
  ): Promise<Constant | undefined> {
    const [literal, other] = left.type === "StringLiteral" ? [left, right] : [right, left];
    if (!/^[!=]==?$/.test(operator) || literal.type !== "StringLiteral") return undefined;
    const constant = await this.#constantOf(other, depth + 1);
    if (typeof constant?.value !== "string") return undefined;
    return { ...constant, value: (constant.value === literal.value) === operator.startsWith("=") };
  }

  async #read(callee: Node, given: readonly Node[]): Promise<Constant | undefined> {
    const method = accessIn(bare(callee));
    const named = this.#fixed.get(textOf(this.#module, given[0]) ?? "");
    if (!isReadMethod(method?.name)) {
      const isHook = named && (await this.#origins.of(this.#module, callee))?.kind === "hook";
      return isHook ? { value: [valueFor(named.definition, named.choice)], mustRun: true } : undefined;
    }
    const origin = await this.#origins.of(this.#module, method.object);
    const fixed =
      origin?.kind === "gate"
        ? this.#fixed.get(origin.id ?? "")
        : origin?.kind === "gates" && method.name !== "getVariant"
          ? named
          : undefined;
    if (!fixed || method.name === (fixed.definition.variants ? "isEnabled" : "getVariant")) return undefined;
    const value = method.name === "getVariant" ? fixed.choice : valueFor(fixed.definition, fixed.choice);
    return { value, mustRun: awaits(callee) || !given.every(isInert) };
  }

  #replace(node: Node, { value, mustRun }: Constant): void {
    const [start, end] = [node.start as number, node.end as number];
    const literal = JSON.stringify(value);
    const guard = this.#startsListedStatement(node) ? ";" : "";
    this.#closed.add(node);
    // As in `return(gate).isEnabled()`, where a bare word would join the one before it.
    const touchesWord = /\w/.test(`${this.#code.original[start - 1] ?? ""}${this.#code.original[end] ?? ""}`);
    if (!mustRun)
      this.#code.update(
        start,
        end,
        typeof value === "number" || touchesWord ? `${guard}(${literal})` : literal,
      );
    else if (this.#seesThroughCommas || typeof value !== "boolean")
      this.#code.prependRight(start, `${guard}(`).appendLeft(end, `, ${literal})`);
    else if (value) this.#code.prependRight(start, `${guard}(![`).appendLeft(end, "] || true)");
    else this.#code.prependRight(start, `${guard}([`).appendLeft(end, "] && false)");
  }

  /** esbuild bundles whatever is used after a `return` that is always taken, unless it is marked as dead. */
  async #foldEarlyExit(node: IfStatement, block: readonly Node[]): Promise<void> {
    if (!exits(node.consequent) || !(await this.#isAlways(true, node.test))) return;
    const rest = block.slice(block.indexOf(node) + 1);
    // A function is hoisted, so the code above may call it.
    const isDead = (one: Node | undefined): boolean => !!one && one.type !== "FunctionDeclaration";
    for (const [index, statement] of rest.entries()) {
      if (!isDead(statement)) continue;
      if (!isDead(rest[index - 1])) this.#code.prependRight(statement.start as number, ";if (false) {");
      if (!isDead(rest[index + 1])) this.#code.appendLeft(statement.end as number, "}");
      this.#closed.add(statement);
    }
  }

  async #isAlways(truth: boolean, test: Node): Promise<boolean> {
    if (test.type === "UnaryExpression" && test.operator === "!")
      return this.#isAlways(!truth, test.argument);
    if (test.type === "LogicalExpression" && test.operator === (truth ? "||" : "&&"))
      return (await this.#isAlways(truth, test.left)) || this.#isAlways(truth, test.right);
    const constant = await this.#constantOf(test, 0);
    return constant !== undefined && Boolean(constant.value) === truth;
  }

  /** The element stays, without the side that can never show. */
  async #foldComponent({
    openingElement: opening,
    closingElement: closing,
    children,
  }: JSXElement): Promise<void> {
    const attribute = (name: string) =>
      opening.attributes.findLast((one) => one.type !== "JSXAttribute" || nameOf(one.name) === name);
    const [id, fallback] = [attribute("id"), attribute("fallback")];
    const fixed =
      id?.type === "JSXAttribute" ? this.#fixed.get(textOf(this.#module, id.value) ?? "") : undefined;
    if (!fixed || (await this.#origins.of(this.#module, opening.name))?.kind !== "component") return;
    const dead: readonly Node[] =
      fixed.choice !== true ? (closing ? children : []) : fallback?.type === "JSXAttribute" ? [fallback] : [];
    for (const node of dead) {
      this.#code.remove(node.start as number, node.end as number);
      this.#closed.add(node);
    }
  }

  /** There, a bracket would continue the line above in code without semicolons. */
  #startsListedStatement(node: Node): boolean {
    const parent = this.#module.parentOf(node);
    if (!parent || parent.start !== node.start) return false;
    if (parent.type !== "ExpressionStatement") return this.#startsListedStatement(parent);
    return /^(Program|BlockStatement|SwitchCase|StaticBlock|TSModuleBlock)$/.test(
      this.#module.parentOf(parent)?.type ?? "",
    );
  }
}

/** Even a property or a spread may run a getter or an iterator. */
function isInert(given: Node): boolean {
  const node = bare(given);
  if (node.type === "TemplateLiteral") return node.expressions.length === 0;
  if (node.type === "ArrayExpression") return node.elements.every((one) => !one || isInert(one));
  if (node.type === "ObjectExpression")
    return node.properties.every(
      (one) => one.type === "ObjectProperty" && !one.computed && isInert(one.value),
    );
  return PLAIN.test(node.type);
}

function exits(node: Node | undefined): boolean {
  if (node?.type === "BlockStatement") return exits(node.body.at(-1));
  return /^(Return|Throw|Continue|Break)Statement$/.test(node?.type ?? "");
}

function awaits(given: Node): boolean {
  const node = bare(given);
  const inner = accessIn(node)?.object ?? callIn(node)?.callee;
  return inner ? awaits(inner) : node.type === "AwaitExpression";
}

function memberOfConstant(constant: Constant | undefined, name: string | undefined): Constant | undefined {
  const { value = null, mustRun = false } = constant ?? {};
  if (
    typeof value !== "object" ||
    value === null ||
    name === undefined ||
    !Object.hasOwn(value, name) ||
    name === "length"
  )
    return undefined;
  return { value: (value as Record<string, Json>)[name] as Json, mustRun };
}

function isWritten(node: Node, parent: Node | undefined): boolean {
  return (
    parent?.type === "UpdateExpression" ||
    (parent?.type === "AssignmentExpression" && parent.left === node) ||
    (parent?.type === "UnaryExpression" && parent.operator === "delete")
  );
}
