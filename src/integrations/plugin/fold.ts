// Turns reads of fixed features into constants, in forms that every bundler takes for dead code.

import type { JSXElement, Node } from "@babel/types";
import MagicString from "magic-string";
import { isReadMethod } from "../../../codegen/code/handles.js";
import { type Json, valueFor } from "../../core/definition.js";
import type { Fixed } from "./baking.js";
import { accessIn, bare, callIn, type Module, nameOf } from "./module.js";
import { type Origins, textOf } from "./origins.js";

/** Some bundlers do not carry a constant to where it is tested, so a name is folded there too. */
const TESTS =
  /^(IfStatement|ConditionalExpression|LogicalExpression|UnaryExpression|BinaryExpression|SwitchStatement)$/;
const CANDIDATES = /^(Optional)?(Call|Member)Expression$|^AwaitExpression$/;
const INERT =
  /Literal$|^(Identifier|ThisExpression|TemplateElement|Object(Expression|Property)|ArrayExpression|SpreadElement|(Optional)?MemberExpression|LogicalExpression|TS)/;

interface Constant {
  readonly value: Json;
  /** Whether the expression must still run: a hook, an `await`, or a context that calls something. */
  readonly mustRun: boolean;
}

export class Folder {
  readonly #module: Module;
  readonly #origins: Origins;
  readonly #fixed: ReadonlyMap<string, Fixed>;
  readonly #code: MagicString;
  /** Nodes that are gone or done with. Their children follow, since outer nodes come first. */
  readonly #closed = new Set<Node | undefined>();

  constructor(module: Module, code: string, origins: Origins, fixed: ReadonlyMap<string, Fixed>) {
    this.#module = module;
    this.#origins = origins;
    this.#fixed = fixed;
    this.#code = new MagicString(code);
  }

  async fold(): Promise<MagicString> {
    for (const node of this.#module.nodes) {
      const parent = this.#module.parentOf(node);
      if (this.#closed.has(node) || (parent && this.#closed.has(parent))) this.#closed.add(node);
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
    const access = accessIn(node);
    if (access) return memberOfConstant(await this.#constantOf(access.object, depth + 1), access.name);
    const call = callIn(node);
    return call && this.#read(call.callee, call.arguments);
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
        : origin?.kind === "gates"
          ? named
          : undefined;
    if (!fixed || method.name === (fixed.definition.variants ? "isEnabled" : "getVariant")) return undefined;
    const value = method.name === "getVariant" ? fixed.choice : valueFor(fixed.definition, fixed.choice);
    const [start, end] = [callee.start as number, (given.at(-1) ?? callee).end as number];
    const acts = (inner: Node): boolean =>
      inner.type === "AwaitExpression" ||
      ((inner.start as number) >= (callee.end as number) && !INERT.test(inner.type));
    return {
      value,
      mustRun: this.#module.nodes.some(
        (inner) => (inner.start as number) >= start && (inner.end as number) <= end && acts(inner),
      ),
    };
  }

  #replace(node: Node, { value, mustRun }: Constant): void {
    const [start, end] = [node.start as number, node.end as number];
    const literal = JSON.stringify(value);
    const guard = this.#startsListedStatement(node) ? ";" : "";
    this.#closed.add(node);
    if (!mustRun) this.#code.update(start, end, typeof value === "number" ? `${guard}(${literal})` : literal);
    // webpack does not see through a comma, and esbuild needs the deciding side on the right.
    else if (value === false) this.#code.prependRight(start, `${guard}([`).appendLeft(end, "] && false)");
    else if (value === true) this.#code.prependRight(start, `${guard}(![`).appendLeft(end, "] || true)");
    else this.#code.prependRight(start, `${guard}(`).appendLeft(end, `, ${literal})`);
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
