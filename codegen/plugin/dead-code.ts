// Finds the code that can never run because of a fixed feature.

import type { IfStatement, Loop, Node, SwitchStatement } from "@babel/types";
import type { Module } from "../code/module.js";
import { asCall, isFunction } from "../code/nodes.js";
import type { Values } from "./values.js";

/** These take effect, or may be used, wherever in their block they stand. */
const HOISTED = /^(FunctionDeclaration$|Import|Export|TS)/;
const LOOP = /^(For(In|Of)?|(Do)?While)Statement$/;
const THROWS_IN_NEXT = /^(notFound|redirect|permanentRedirect|forbidden|unauthorized)$/;
const HAS_OWN_FLOW = /^(Program|StaticBlock|TSModuleBlock)$/;

/** The outermost dead nodes of a module, each with the feature that it is behind. */
export class DeadCode {
  readonly nodes = new Map<Node, string>();
  readonly #module: Module;

  constructor(module: Module) {
    this.#module = module;
  }

  /** The feature that `node` is behind, if it is dead or inside something dead. */
  featureOf(node: Node): string | undefined {
    const parent = this.#module.parentOf(node);
    return this.nodes.get(node) ?? (parent && this.featureOf(parent));
  }

  add(node: Node | null | undefined, feature: string | undefined): void {
    if (node && feature !== undefined) this.nodes.set(node, feature);
  }

  outermost(): Node[] {
    return [...this.nodes.keys()].filter((node) => !this.featureOf(this.#module.parentOf(node) as Node));
  }
}

export function findDeadCode(module: Module, values: Values): DeadCode {
  const dead = new DeadCode(module);
  for (const node of module.nodes) {
    if (node.type === "ConditionalExpression") {
      const test = values.of(node.test);
      dead.add(test?.isTruthy ? node.alternate : node.consequent, test?.feature);
    } else if (node.type === "LogicalExpression" && values.shortCircuits(node))
      dead.add(node.right, values.of(node.left)?.feature);
    else if (HAS_OWN_FLOW.test(node.type) || isFunctionBody(node, module))
      new Flow(module, values, dead).list((node as { body: Node[] }).body);
  }
  return dead;
}

export function isFunctionBody(node: Node, module: Module): boolean {
  return node.type === "BlockStatement" && isFunction(module.parentOf(node) as Node);
}

function neverReturns(expression: Node, module: Module): boolean {
  const callee = asCall(expression)?.callee;
  const imported = callee?.type === "Identifier" ? module.bindingOf(callee)?.imported : undefined;
  return imported?.source === "next/navigation" && THROWS_IN_NEXT.test(imported.name ?? "");
}

/** Walks the statements of one function. Each method tells whether control can reach what follows. */
class Flow {
  readonly #module: Module;
  readonly #values: Values;
  readonly #dead: DeadCode;
  /** The statements that a reachable `break` leaves. */
  readonly #left = new Set<Node | undefined>();
  /** Whether any `continue` has been reached. */
  #hasContinued = false;
  /** The feature of each decision so far. */
  readonly #decisions: string[] = [];

  constructor(module: Module, values: Values, dead: DeadCode) {
    this.#module = module;
    this.#values = values;
    this.#dead = dead;
  }

  list(statements: readonly Node[]): boolean {
    const before = this.#decisions.length;
    const exit = statements.findIndex((statement) => !this.#statement(statement));
    if (exit < 0) return true;
    // Code that was unreachable anyway is not ours to take out.
    if (this.#decisions.length > before) this.#drop(statements.slice(exit + 1), this.#decisions.at(-1));
    return false;
  }

  #statement(node: Node): boolean {
    switch (node.type) {
      case "ReturnStatement":
      case "ThrowStatement":
        return false;
      case "ContinueStatement":
        this.#hasContinued = true;
        return false;
      case "BreakStatement":
        this.#left.add(this.#targetOf(node, node.label?.name));
        return false;
      case "ExpressionStatement":
        return !neverReturns(node.expression, this.#module);
      case "BlockStatement":
        return this.list(node.body);
      case "LabeledStatement":
        return this.#statement(node.body) || this.#left.has(node);
      case "IfStatement":
        return this.#if(node);
      case "SwitchStatement":
        return this.#switch(node);
      case "TryStatement": {
        const ends = [node.block, node.handler?.body].map((block) => block && this.list(block.body));
        return this.list(node.finalizer?.body ?? []) && ends.includes(true);
      }
      default:
        return LOOP.test(node.type) ? this.#loop(node as Loop) : true;
    }
  }

  #if({ test, consequent, alternate }: IfStatement): boolean {
    const known = this.#values.of(test);
    const feature = this.#decide(test);
    const sides = [consequent, alternate];
    if (feature !== undefined) this.#dead.add(known?.isTruthy ? sides.pop() : sides.shift(), feature);
    return sides.map((side) => !side || this.#statement(side)).includes(true);
  }

  #loop(node: Loop): boolean {
    if (node.type !== "WhileStatement" && node.type !== "ForStatement") {
      const mayRepeat = this.#statement(node.body) || this.#hasContinued;
      // Only the body of a `do` is sure to run.
      return node.type !== "DoWhileStatement" || mayRepeat || this.#left.has(node);
    }
    const isTruthy = node.test ? this.#values.of(node.test)?.isTruthy : true;
    const feature = node.test ? this.#decide(node.test) : undefined;
    if (feature !== undefined && !isTruthy) {
      this.#dead.add(node.body, feature);
      if (node.type === "ForStatement") this.#dead.add(node.update, feature);
    } else this.#statement(node.body);
    return !isTruthy || this.#left.has(node);
  }

  #switch(node: SwitchStatement): boolean {
    const { discriminant, cases } = node;
    const matches = cases.map(({ test }) => (test ? this.#values.areEqual(discriminant, test) : false));
    const certain = matches.indexOf(true);
    const feature = [discriminant, ...cases.flatMap(({ test }) => test ?? [])]
      .map((one) => this.#decide(one))
      .find((one) => one !== undefined);
    let fallsThrough = false;
    for (const [index, { test, consequent }] of cases.entries()) {
      const isEntered = test ? matches[index] !== false && (certain < 0 || index <= certain) : certain < 0;
      if (isEntered || fallsThrough) fallsThrough = this.list(consequent);
      else this.#drop(consequent, feature);
    }
    const mayMatchNone = certain < 0 && cases.every(({ test }) => test);
    return fallsThrough || mayMatchNone || this.#left.has(node);
  }

  #decide(test: Node): string | undefined {
    const feature = this.#values.of(test)?.feature;
    if (feature !== undefined) this.#decisions.push(feature);
    return feature;
  }

  #drop(statements: readonly Node[], feature: string | undefined): void {
    for (const statement of statements) if (!HOISTED.test(statement.type)) this.#dead.add(statement, feature);
  }

  #targetOf(inner: Node, label: string | undefined): Node | undefined {
    const node = this.#module.parentOf(inner);
    if (!node) return undefined;
    const isTarget = label
      ? node.type === "LabeledStatement" && node.label.name === label
      : node.type === "SwitchStatement" || LOOP.test(node.type);
    return isTarget ? node : this.#targetOf(node, label);
  }
}
