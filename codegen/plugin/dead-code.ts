// Finds the code that can never run because of a fixed feature.

import type { IfStatement, Loop, Node, SwitchStatement } from "@babel/types";
import type { Module } from "../code/module.js";
import { asCall, isFunction } from "../code/nodes.js";
import type { KnownValues } from "./values.js";

/** These are never removed as unreachable, since they apply to their whole block wherever they stand in it. */
const HOISTED = /^(FunctionDeclaration$|Import|Export|TS)/;
const LOOP = /^(For(In|Of)?|(Do)?While)Statement$/;
const THROWS_IN_NEXT = /^(notFound|redirect|permanentRedirect|forbidden|unauthorized)$/;
const HAS_OWN_CONTROL_FLOW = /^(Program|StaticBlock|TSModuleBlock)$/;

/** The dead nodes of a module, each with the feature that it is behind. What is inside one is dead too. */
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

export function findDeadCode(module: Module, values: KnownValues): DeadCode {
  const dead = new DeadCode(module);
  for (const node of module.nodes) {
    if (node.type === "ConditionalExpression") {
      const test = values.of(node.test);
      dead.add(test?.isTruthy ? node.alternate : node.consequent, test?.feature);
    } else if (node.type === "LogicalExpression" && values.shortCircuits(node))
      dead.add(node.right, values.of(node.left)?.feature);
    else if (HAS_OWN_CONTROL_FLOW.test(node.type) || isFunctionBody(node, module))
      new ControlFlow(module, values, dead).list((node as { body: Node[] }).body);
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
class ControlFlow {
  readonly #module: Module;
  readonly #values: KnownValues;
  readonly #dead: DeadCode;
  /** The statements that a reachable `break` exits. */
  readonly #exitedByBreak = new Set<Node | undefined>();
  /** Whether any `continue` has been reached. */
  #hasContinued = false;
  /** For each condition so far that a feature decides, that feature. */
  readonly #decidingFeatures: string[] = [];

  constructor(module: Module, values: KnownValues, dead: DeadCode) {
    this.#module = module;
    this.#values = values;
    this.#dead = dead;
  }

  list(statements: readonly Node[]): boolean {
    const before = this.#decidingFeatures.length;
    const exit = statements.findIndex((statement) => !this.#statement(statement));
    if (exit < 0) return true;
    // Code that was unreachable anyway is not ours to take out.
    if (this.#decidingFeatures.length > before)
      this.#markDead(statements.slice(exit + 1), this.#decidingFeatures.at(-1));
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
        this.#exitedByBreak.add(this.#breakTargetOf(node, node.label?.name));
        return false;
      case "ExpressionStatement":
        return !neverReturns(node.expression, this.#module);
      case "BlockStatement":
        return this.list(node.body);
      case "LabeledStatement":
        return this.#statement(node.body) || this.#exitedByBreak.has(node);
      case "IfStatement":
        return this.#if(node);
      case "SwitchStatement":
        return this.#switch(node);
      case "TryStatement": {
        const completions = [node.block, node.handler?.body].map((block) => block && this.list(block.body));
        return this.list(node.finalizer?.body ?? []) && completions.includes(true);
      }
      default:
        return LOOP.test(node.type) ? this.#loop(node as Loop) : true;
    }
  }

  #if({ test, consequent, alternate }: IfStatement): boolean {
    const known = this.#values.of(test);
    const feature = this.#recordDecision(test);
    const completes = (branch: Node | null | undefined): boolean => !branch || this.#statement(branch);
    // Both branches are walked, since either may hold dead code.
    if (feature === undefined) return [consequent, alternate].map(completes).includes(true);
    this.#dead.add(known?.isTruthy ? alternate : consequent, feature);
    return completes(known?.isTruthy ? consequent : alternate);
  }

  #loop(node: Loop): boolean {
    if (node.type !== "WhileStatement" && node.type !== "ForStatement") {
      const mayRepeat = this.#statement(node.body) || this.#hasContinued;
      // Only the body of a `do` is sure to run.
      return node.type !== "DoWhileStatement" || mayRepeat || this.#exitedByBreak.has(node);
    }
    const isTruthy = node.test ? this.#values.of(node.test)?.isTruthy : true;
    const feature = node.test ? this.#recordDecision(node.test) : undefined;
    if (feature !== undefined && !isTruthy) {
      this.#dead.add(node.body, feature);
      if (node.type === "ForStatement") this.#dead.add(node.update, feature);
    } else this.#statement(node.body);
    return !isTruthy || this.#exitedByBreak.has(node);
  }

  #switch(node: SwitchStatement): boolean {
    const { discriminant, cases } = node;
    const matches = cases.map(({ test }) => (test ? this.#values.areEqual(discriminant, test) : false));
    const firstMatch = matches.indexOf(true);
    const feature = [discriminant, ...cases.flatMap(({ test }) => test ?? [])]
      .map((one) => this.#recordDecision(one))
      .find((one) => one !== undefined);
    let fallsThrough = false;
    for (const [index, { test, consequent }] of cases.entries()) {
      const isEntered = test
        ? matches[index] !== false && (firstMatch < 0 || index <= firstMatch)
        : firstMatch < 0;
      if (isEntered || fallsThrough) fallsThrough = this.list(consequent);
      else this.#markDead(consequent, feature);
    }
    const mayMatchNone = firstMatch < 0 && cases.every(({ test }) => test);
    return fallsThrough || mayMatchNone || this.#exitedByBreak.has(node);
  }

  /** Gives the feature that decides `test`, if one does, and records it. */
  #recordDecision(test: Node): string | undefined {
    const feature = this.#values.of(test)?.feature;
    if (feature !== undefined) this.#decidingFeatures.push(feature);
    return feature;
  }

  #markDead(statements: readonly Node[], feature: string | undefined): void {
    for (const statement of statements) if (!HOISTED.test(statement.type)) this.#dead.add(statement, feature);
  }

  #breakTargetOf(inner: Node, label: string | undefined): Node | undefined {
    const node = this.#module.parentOf(inner);
    if (!node) return undefined;
    const isTarget = label
      ? node.type === "LabeledStatement" && node.label.name === label
      : node.type === "SwitchStatement" || LOOP.test(node.type);
    return isTarget ? node : this.#breakTargetOf(node, label);
  }
}
